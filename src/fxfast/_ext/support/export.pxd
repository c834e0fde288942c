# Checks shared by the export.pxi files, which hold the functions of fxfast.lowlevel.
#
# Each is included in its family's kernel module, so both interfaces run one copy of the code.

from libc.float cimport DBL_MAX
from libc.math cimport fabs

cdef extern from "support/boundary.h":
    pass


cdef inline bint is_size(Py_ssize_t size, Py_ssize_t least) noexcept nogil:
    """Say if `size` is in range. The upper limit keeps a product of two sizes from wrapping."""
    return least <= size <= 0x7fffffff


cdef inline Py_ssize_t as_size(double count) noexcept nogil:
    """Return a count of doubles, or -1 if no machine could hold them."""
    return <Py_ssize_t>count if count <= 1e15 and count < <double>((<size_t>-1) // 16) else -1


cdef inline bint all_within(const double *values, Py_ssize_t count, double limit) noexcept nogil:
    cdef Py_ssize_t i
    cdef bint inside = True
    for i in range(count):
        inside &= fabs(values[i]) <= limit
    return inside


cdef inline bint all_usable(const double *values, Py_ssize_t count) noexcept nogil:
    """Say if the Python interface would accept these values."""
    return all_within(values, count, 1e140)


cdef inline bint all_finite(const double *values, Py_ssize_t count) noexcept nogil:
    return all_within(values, count, DBL_MAX)
