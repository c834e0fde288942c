# Move rows of doubles into vector lanes, a row in each, and back.

from fxfast._ext.vectors.simd cimport LANES, load, vec


cdef inline void gather(
    vec *target, Py_ssize_t count, const double *source, Py_ssize_t used, Py_ssize_t stride
) noexcept nogil:
    """Read `count` values of rows `stride` apart. Lanes past those `used` repeat the last."""
    cdef Py_ssize_t i, j
    cdef double values[LANES]
    for j in range(count):
        for i in range(LANES):
            values[i] = source[min(i, used - 1) * stride + j]
        target[j] = load(values)


cdef inline void scatter(
    const vec *source, Py_ssize_t count, double *target, Py_ssize_t used, Py_ssize_t stride
) noexcept nogil:
    """Write the first `used` lanes to rows `stride` apart."""
    cdef Py_ssize_t i, j
    for i in range(used):
        for j in range(count):
            target[i * stride + j] = (<const double *>source)[j * LANES + i]
