# Decide whether a VAR is stable without finding its roots, one VAR in each lane.
#
# The companion matrix C, of order n, is squared until a power settles the matter: a norm below 1
# proves that every root is inside the unit circle, and a trace above n proves that one is outside.
# Each block row of a power is the one below it times C, so only the last needs a full product.

from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, if_greater, splat, vabs, vec, vsum
from fxfast._ext.var.lanes cimport Model
from fxfast._ext.var.products cimport Strided, multiply


cdef inline vec _sum_of_squares(const vec *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef vec total[8]
    for j in range(8):
        total[j] = splat(0.0)
    for i in range(count >> 3):
        for j in range(8):
            total[j] += x[8 * i + j] * x[8 * i + j]
    for i in range(count & -8, count):
        total[0] += x[i] * x[i]
    for j in range(1, 8):
        total[0] += total[j]
    return total[0]


cdef inline vec is_explosive(const Model *model, vec *power, vec *last) noexcept nogil:
    """Return 1 in the lanes with a root on or outside the unit circle, and 0 in the others.

    `power` holds (n, n + series) vectors and `last` for (series, n).
    """
    cdef Py_ssize_t _, lag, i, j, k = model.series, m = model.width, n = m - model.terms
    cdef Py_ssize_t down = n + k  # rows end in zeros, which the product with C shifts in
    cdef Strided slopes = Strided(model.coef + model.terms, m, 1)
    cdef Strided whole = Strided(power, down, 1), bottom = Strided(power + (n - k) * down, down, 1)
    cdef Strided block, above
    cdef vec zero = splat(0.0), one = splat(1.0), stable = zero, undecided = one
    cdef vec squares, trace
    for i in range(n):
        fill(<double *>(power + i * down + n), LANES * k, 0.0)
    # The last block row of C^lags is the first of C.
    for i in range(k):
        for j in range(n):
            bottom.start[i * down + j] = slopes.start[i * m + j]
    # After 30 squarings, what is still undecided is within 1e-8 of the circle.
    for _ in range(30):
        for lag in range(model.lags - 1, 0, -1):
            block = Strided(power + lag * k * down, down, 1)
            above = Strided(block.start - k * down, down, 1)
            multiply(k, k, n, block, slopes, above, block.start + k)
        squares, trace = _sum_of_squares(power, n * down), zero
        for i in range(n):
            trace += power[i * down + i]
        stable += if_greater(one, squares, undecided, zero)
        undecided = if_greater(squares, one, undecided, zero)
        # Only a repeated root at the circle grows this far with a small trace, and rounding would
        # soon decide the matter at random.
        undecided = if_greater(splat(1e14), squares, undecided, zero)
        undecided = if_greater(splat(2.0 * n), vabs(trace), undecided, zero)
        if vsum(undecided) == 0.0:
            break
        multiply(k, n, n, bottom, whole, Strided(last, n, 1), NULL)
        # Lanes that are done go to zero, and not through the slow subnormal numbers.
        for i in range(k):
            for j in range(n):
                bottom.start[i * down + j] = if_greater(undecided, zero, last[i * n + j], zero)
    return one - stable
