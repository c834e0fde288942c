# Decide whether a VAR is stable without finding its roots, one VAR in each lane.
#
# The companion matrix C, of order n, is squared until a power settles the matter: a norm below 1
# proves that every root is inside the unit circle, and a trace above n proves that one is outside.
# Each block row of a power is the one below it times C, so only the last needs a full product.

from fxfast._ext.simd cimport if_greater, splat, vabs, vec, vsum
from fxfast._ext.var_lanes cimport Model
from fxfast._ext.var_refit cimport products


cdef inline vec is_explosive(const Model *model, vec *power, vec *last) noexcept nogil:
    """Return 1 in the lanes with a root on or outside the unit circle, and 0 in the others.

    `power` has room for (n, n) vectors and `last` for (series, n).
    """
    cdef Py_ssize_t _, i, j, k = model.series, m = model.width, n = m - model.terms
    cdef const vec *coef = model.coef + model.terms
    cdef vec zero = splat(0.0), one = splat(1.0), stable = zero, undecided = one
    cdef vec squares, trace, part
    # The last block row of C^lags is the first of C.
    for i in range(k):
        for j in range(n):
            last[i * n + j] = coef[i * m + j]
    # After 30 squarings, what is still undecided is within 1e-8 of the circle.
    for _ in range(30):
        for i in range(k * n):
            power[(n - k) * n + i] = last[i]
        for i in range(n - k - 1, -1, -1):
            products(power + (i + k) * n, 1, coef, m, k, n, power + i * n, 1)
            for j in range(n - k):
                power[i * n + j] += power[(i + k) * n + j + k]
        squares = trace = zero
        for i in range(n):
            trace += power[i * n + i]
            part = zero
            for j in range(n):
                part += power[i * n + j] * power[i * n + j]
            squares += part
        stable += if_greater(one, squares, undecided, zero)
        undecided = if_greater(squares, one, undecided, zero)
        # Only a repeated root at the circle grows this far with a small trace, and rounding would
        # soon decide the matter at random.
        undecided = if_greater(splat(1e14), squares, undecided, zero)
        undecided = if_greater(splat(2.0 * n), vabs(trace), undecided, zero)
        if vsum(undecided) == 0.0:
            break
        for i in range(k):
            products(power + (n - k + i) * n, 1, power, n, n, n, last + i * n, 1)
        # Lanes that are done go to zero, and not through the slow subnormal numbers.
        for i in range(k * n):
            last[i] = if_greater(undecided, zero, last[i], zero)
    return one - stable
