# The filter for its commonest case: two regimes, with densities by regime.
#
# Only the recursion itself is serial. The exponentials before it, one to a row, and the divisions
# after it run a vector of dates at a time.

from libc.math cimport M_LN2, isfinite, log

from fxfast._ext.regime.hamilton_problem cimport Problem
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, store, vabs, vec, vexp, vsum

cdef extern from * nogil:
    """
    #include "vectors/simd.h"
    #if FX_LANES == 4
    #define FX_ZIP(a, b, i) ((fx_vec){(a)[i], (b)[i], (a)[i + 2], (b)[i + 2]})
    #else
    #define FX_ZIP(a, b, i) ((fx_vec){(a)[i], (b)[i]})
    #endif
    typedef double fx_couple __attribute__((vector_size(16), aligned(8)));
    FX_INLINE fx_couple fx_couple_of(double a, double b) { return (fx_couple){a, b}; }
    FX_INLINE fx_couple fx_first_of(fx_couple x) { return (fx_couple){x[0], x[0]}; }
    FX_INLINE fx_couple fx_second_of(fx_couple x) { return (fx_couple){x[1], x[1]}; }
    FX_INLINE double fx_total_of(fx_couple x) { return x[0] + x[1]; }
    """
    # The even (0) or odd (1) lanes of a and b, in turn. Doing both twice gives a and b back.
    vec zipped "FX_ZIP"(vec a, vec b, int parity)

    # A value for each regime. Like `vec`, it is declared as a double.
    ctypedef double couple "fx_couple"
    couple couple_of "fx_couple_of"(double a, double b)
    couple first_of "fx_first_of"(couple x)  # in both places
    couple second_of "fx_second_of"(couple x)
    double total_of "fx_total_of"(couple x)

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
    cdef couple *both = <couple *>&block[0]
    cdef couple weights = couple_of(p.initial[0], p.initial[1]), w0, w1, one, two, from0, from1
    cdef couple row0 = couple_of(p.transition[0], p.transition[1])
    cdef couple row1 = couple_of(p.transition[2], p.transition[3])
    cdef double boost = 1.6069380442589903e60  # 2^200, so that scaling is exact
    cdef Py_ssize_t i, t, at, rows, whole, first = 0, rescalings = 0
    cdef vec removed = splat(0.0)
    copy(matrix, p.transition, 4)
    if min(matrix[0], matrix[1], matrix[2], matrix[3]) < 1e-15:
        return False
    for i in range(2):
        p.predicted[i] = p.initial[0] * matrix[i] + p.initial[1] * matrix[2 + i]
    while first < p.nobs:
        # The last vector of rows is padded with missing ones, and goes through `tail`.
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
        # Two dates at a step, since the product of their matrices need not wait for the weights.
        for t in range((rows + 1) // 2):
            one, two = both[2 * t], both[2 * t + 1]
            w0, w1 = first_of(weights), second_of(weights)
            from0, from1 = row0 * one, row1 * one
            both[2 * t] = w0 * from0 + w1 * from1
            from0 = (first_of(from0) * row0 + second_of(from0) * row1) * two
            from1 = (first_of(from1) * row0 + second_of(from1) * row1) * two
            both[2 * t + 1] = weights = w0 * from0 + w1 * from1
            if t & 1 and total_of(weights) < 1.0 / boost:
                weights, rescalings = weights * couple_of(boost, boost), rescalings + 1
        for i in range(whole):
            t = 2 * (first + i * LANES)
            normalise(block + 2 * i * LANES, matrix, p.filtered + t, p.predicted + t + 2)
        if at < 2 * rows:
            normalise(block + at, matrix, tail[0], tail[1])
            copy(p.filtered + 2 * first + at, tail[0], 2 * rows - at)
            copy(p.predicted + 2 * first + at + 2, tail[1], 2 * rows - at - 2)
        first += rows
    p.loglik = vsum(removed) + (log(total_of(weights)) - M_LN2 * 200 * rescalings)
    return isfinite(p.loglik)
