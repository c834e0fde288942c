# Pointers into arrays, for calls so short that typed memoryviews would cost as much as the work.

from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer


cdef inline double *_start(array, int flags) except NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, flags)
    cdef double *start = <double *>view.buf
    PyBuffer_Release(&view)
    return start


cdef inline const double *to_read(array) except NULL:
    """Return the start of a float64 ndarray in C order, valid while the caller holds the array."""
    return _start(array, PyBUF_SIMPLE)


cdef inline double *to_write(array) except NULL:
    """Do as `to_read` does, for an array that must be writable."""
    return _start(array, PyBUF_WRITABLE)
