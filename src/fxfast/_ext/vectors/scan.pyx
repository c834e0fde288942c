"""The pass over every input that looks for NaN, infinity and overflow."""

from libc.math cimport fabs

from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, vabs, vec, vsum


def all_within(const double[::1] values, double limit):
    """Return whether every value is smaller in size than `limit`; NaN is not."""
    cdef Py_ssize_t i, pair, n = values.shape[0], whole = n - n % (2 * LANES)
    cdef vec bound = splat(limit), one = splat(1.0), zero = splat(0.0), count = zero
    cdef double inside
    with nogil:
        for pair in range(n // (2 * LANES)):
            i = pair * 2 * LANES
            count += (
                if_greater(bound, vabs(load(&values[i])), one, zero)
                + if_greater(bound, vabs(load(&values[i + LANES])), one, zero)
            )
        inside = vsum(count)
        for i in range(whole, n):
            inside += fabs(values[i]) < limit
    return inside == n
