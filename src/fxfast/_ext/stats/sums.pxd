# Sums over a whole series.

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.vectors.simd cimport LANES, load, splat, vec, vsum


cdef inline double long_dot(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t _i, blocks = n // (4 * LANES), rest = n % (4 * LANES)
    cdef vec s0 = splat(0.0), s1 = s0, s2 = s0, s3 = s0
    for _i in range(blocks):
        s0 += load(a) * load(b)
        s1 += load(a + LANES) * load(b + LANES)
        s2 += load(a + 2 * LANES) * load(b + 2 * LANES)
        s3 += load(a + 3 * LANES) * load(b + 3 * LANES)
        a += 4 * LANES
        b += 4 * LANES
    return vsum((s0 + s1) + (s2 + s3)) + dot(a, b, rest)
