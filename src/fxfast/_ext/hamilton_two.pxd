# The filter for its commonest case: two regimes, with densities by regime.
#
# Only the recursion itself is serial. The exponentials before it, one to a row, and the divisions
# after it run a vector of dates at a time.

from libc.math cimport M_LN2, isfinite, log

from fxfast._ext.hamilton_problem cimport Problem
from fxfast._ext.memory cimport copy, fill
from fxfast._ext.simd cimport LANES, if_greater, load, splat, store, vabs, vec, vexp, vsum

cdef extern from * nogil:
    """
    #include "simd.h"
    #if FX_LANES == 4
    #define FX_ZIP(a, b, i) ((fx_vec){(a)[i], (b)[i], (a)[i + 2], (b)[i + 2]})
    #else
    #define FX_ZIP(a, b, i) ((fx_vec){(a)[i], (b)[i]})
    #endif
    """
    # The even (0) or odd (1) lanes of a and b, in turn. Doing both twice gives a and b back.
    vec zipped "FX_ZIP"(vec a, vec b, int parity)

cdef enum:
    ROWS = 256  # at a time: few enough to stay in the first cache


cdef inline vec relative_densities(const double *logdens, double *dens) noexcept nogil:
    """Do LANES rows, and return their largest logs."""
    cdef vec a = load(logdens), b = load(logdens + LANES), one = splat(1.0)
    cdef vec first = zipped(a, b, 0), second = zipped(a, b, 1)
    cdef vec smaller = vexp(-vabs(first - second))
    a, b = if_greater(first, second, one, smaller), if_greater(first, second, smaller, one)
    store(dens, zipped(a, b, 0))
    store(dens + LANES, zipped(a, b, 1))
    return if_greater(first, second, first, second)


cdef inline void normalise(
    const double *weights, const double *transition, double *filtered, double *following
) noexcept nogil:
    """Turn LANES rows of weights into probabilities, and predictions for the rows after."""
    cdef vec a = load(weights), b = load(weights + LANES), one = splat(1.0)
    cdef vec first = zipped(a, b, 0), second = zipped(a, b, 1)
    cdef vec inverse = one / (first + second)
    first, second = first * inverse, second * inverse
    store(filtered, zipped(first, second, 0))
    store(filtered + LANES, zipped(first, second, 1))
    a = first * splat(transition[0]) + second * splat(transition[2])
    b = first * splat(transition[1]) + second * splat(transition[3])
    store(following, zipped(a, b, 0))
    store(following + LANES, zipped(a, b, 1))


cdef inline bint forward_two(Problem *p) noexcept nogil:
    """Filter, or return false if a transition is rarer than 1e-15 or a row is impossible.

    A date then shrinks the weights by at most 2^-50, so checking them every fourth will do.
    """
    cdef double[2 * ROWS] block
    cdef double[4] matrix
    cdef double[2][2 * LANES] tail
    cdef double w0 = p.initial[0], w1 = p.initial[1], d0, d1
    cdef double boost = 1.6069380442589903e60  # 2^200, so that scaling is exact
    cdef Py_ssize_t i, t, at, rows, whole, first = 0, rescalings = 0
    cdef vec removed = splat(0.0)
    copy(matrix, p.transition, 4)
    if min(matrix[0], matrix[1], matrix[2], matrix[3]) < 1e-15:
        return False
    for i in range(2):
        p.predicted[i] = w0 * matrix[i] + w1 * matrix[2 + i]
    while first < p.nobs:
        # The last vector of rows is padded, and goes through `tail`.
        rows = min(<Py_ssize_t>ROWS, p.nobs - first)
        whole = min(rows, p.nobs - first - 1) // LANES
        for i in range(whole):
            at = 2 * i * LANES
            removed += relative_densities(p.logdens + 2 * first + at, block + at)
        at = 2 * whole * LANES
        if at < 2 * rows:
            fill(tail[0], 2 * LANES, 0.0)
            copy(tail[0], p.logdens + 2 * first + at, 2 * rows - at)
            removed += relative_densities(tail[0], block + at)
        for t in range(rows):
            d0, d1 = block[2 * t], block[2 * t + 1]
            w0, w1 = (
                w0 * (matrix[0] * d0) + w1 * (matrix[2] * d0),
                w0 * (matrix[1] * d1) + w1 * (matrix[3] * d1),
            )
            block[2 * t], block[2 * t + 1] = w0, w1
            if t & 3 == 3 and w0 + w1 < 1.0 / boost:
                w0, w1, rescalings = w0 * boost, w1 * boost, rescalings + 1
        for i in range(whole):
            t = 2 * (first + i * LANES)
            normalise(block + 2 * i * LANES, matrix, p.filtered + t, p.predicted + t + 2)
        if at < 2 * rows:
            normalise(block + at, matrix, tail[0], tail[1])
            copy(p.filtered + 2 * first + at, tail[0], 2 * rows - at)
            copy(p.predicted + 2 * first + at + 2, tail[1], 2 * rows - at - 2)
        first += rows
    p.loglik = vsum(removed) + (log(w0 + w1) - M_LN2 * 200 * rescalings)
    return isfinite(p.loglik)
