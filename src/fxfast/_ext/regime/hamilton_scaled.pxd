# The fast regime recursions, on probabilities. They give up where underflow could matter.

from libc.math cimport M_LN2, log

from fxfast._ext.regime.hamilton_problem cimport Problem
from fxfast._ext.regime.hamilton_two cimport forward_two
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, load, padded, store, vexp

cdef enum:
    BLOCK = 512  # densities exponentiated at a time: few enough to stay in the first cache
    RESCALE_BITS = 200


cdef inline Py_ssize_t block_rows(Py_ssize_t width) noexcept nogil:
    return BLOCK // width if width < BLOCK else 1


cdef inline inlined exponentiate(
    const double *logdens, Py_ssize_t rows, Py_ssize_t width, double *dens, double *removed
) noexcept nogil:
    """Write densities relative to each row's largest, and add the largest logs to `removed`."""
    cdef Py_ssize_t t, j, vectors = padded(rows * width) // LANES
    cdef double largest, total = 0.0
    for t in range(rows):
        largest = logdens[t * width]
        for j in range(1, width):
            largest = max(largest, logdens[t * width + j])
        for j in range(width):
            dens[t * width + j] = logdens[t * width + j] - largest
        total += largest
    fill(dens + rows * width, LANES, 0.0)
    for j in range(vectors):
        store(dens + j * LANES, vexp(load(dens + j * LANES)))
    removed[0] += total


cdef inline inlined forward(
    Problem *p, Py_ssize_t k, bint by_pair, const double *transition, double *state, double *dens,
    bint *safe
) noexcept nogil:
    """Filter. `state` holds 3 k doubles.

    The weights are carried unnormalised, so no date waits for a division or takes a logarithm.
    Their total stays above 2^-200, so underflow loses probabilities below 1e-180 only. That is
    harmless while every regime is refilled with at least 1e-60: by the transition matrix, or,
    since densities by pair can close a transition, by the two together.
    """
    cdef Py_ssize_t width = k * k if by_pair else k
    cdef Py_ssize_t t, i, j, rows, first = 0, rescalings = 0
    cdef double *weight = state
    cdef double *prior = state + k
    cdef double *posterior = state + 2 * k
    cdef double *predicted = p.predicted
    cdef double *filtered = p.filtered
    cdef double total = 1.0, inverse = 1.0, removed = 0.0, floor
    cdef double boost = 1.6069380442589903e60  # 2^RESCALE_BITS, so that scaling is exact
    # Applying the densities to the transition matrix first shortens the wait between dates.
    cdef bint fused = by_pair or k == 2
    cdef Py_ssize_t stride = k if by_pair else 0
    safe[0] = False
    copy(weight, p.initial, k)
    while first < p.nobs:
        rows = min(block_rows(width), p.nobs - first)
        exponentiate(p.logdens + first * width, rows, width, dens, &removed)
        for t in range(rows):
            for j in range(k):
                prior[j] = weight[0] * transition[j]
                if fused:
                    posterior[j] = weight[0] * (transition[j] * dens[t * width + j])
            for i in range(1, k):
                for j in range(k):
                    prior[j] += weight[i] * transition[i * k + j]
                    if fused:
                        posterior[j] += weight[i] * (
                            transition[i * k + j] * dens[t * width + i * stride + j]
                        )
            floor, total = 1e-60 * total, -0.0  # adding to minus zero compiles to nothing
            for j in range(k):
                weight[j] = posterior[j] if fused else prior[j] * dens[t * k + j]
                if not (weight[j] if by_pair else prior[j]) >= floor:
                    return
                predicted[j] = min(prior[j] * inverse, 1.0)
                total += weight[j]
            if not total >= floor:  # also catches the NaN from a row that is all -inf
                return
            if total < 1.0 / boost:
                for j in range(k):
                    weight[j] *= boost
                total *= boost
                rescalings += 1
            inverse = 1.0 / total
            for j in range(k):
                filtered[j] = weight[j] * inverse
            predicted += k
            filtered += k
        first += rows
    p.loglik = removed + (log(total) - M_LN2 * RESCALE_BITS * rescalings)
    safe[0] = True


cdef inline inlined backward(
    Problem *p, Py_ssize_t k, bint by_pair, const double *transition, double *state, double *dens
) noexcept nogil:
    """Smooth, after `forward` has succeeded: its floor keeps every divisor here positive."""
    cdef Py_ssize_t width = k * k if by_pair else k
    cdef Py_ssize_t t, i, j, first, stop = p.nobs
    cdef double *weight = state
    cdef double *ratio = state + k
    cdef const double *before
    cdef const double *link = transition
    cdef double total, inverse, unused = 0.0
    copy(weight, p.filtered + (stop - 1) * k, k)
    copy(p.smoothed + (stop - 1) * k, weight, k)
    while stop > 1:
        first = max(1, stop - block_rows(width))
        if by_pair:
            # Taking the exponentials again costs less than keeping nobs k^2 of them.
            exponentiate(p.logdens + first * width, stop - first, width, dens, &unused)
        for t in range(stop - 1, first - 1, -1):
            before = p.filtered + (t - 1) * k
            if by_pair:
                for j in range(width):
                    dens[(t - first) * width + j] *= transition[j]
                link = dens + (t - first) * width
            for j in range(k):
                if by_pair:
                    total = 0.0
                    for i in range(k):
                        total += before[i] * link[i * k + j]
                else:
                    total = p.predicted[t * k + j]
                ratio[j] = weight[j] * (1.0 / total)
            total = 0.0
            for i in range(k):
                weight[i] = link[i * k] * ratio[0]
                for j in range(1, k):
                    weight[i] += link[i * k + j] * ratio[j]
                weight[i] *= before[i]
                total += weight[i]
            inverse = 1.0 / total
            for i in range(k):
                p.smoothed[(t - 1) * k + i] = weight[i] * inverse
        stop = first


cdef inline inlined both_passes(
    Problem *p, Py_ssize_t k, const double *transition, double *state, double *dens, bint *safe
) noexcept nogil:
    if p.by_pair:
        forward(p, k, True, transition, state, dens, safe)
        if safe[0] and p.smoothed != NULL:
            backward(p, k, True, transition, state, dens)
    else:
        # A single step gains nothing from vectors of dates.
        safe[0] = k == 2 and p.nobs > 1 and forward_two(p)
        if not safe[0]:
            forward(p, k, False, transition, state, dens, safe)
        if safe[0] and p.smoothed != NULL:
            backward(p, k, False, transition, state, dens)


cdef inline double scaled_room(double k) noexcept nogil:
    """Return the doubles of working space that `run_scaled` needs."""
    return 3 * k + k * k + <int>BLOCK + <int>LANES


cdef inline bint run_scaled(Problem *p, double *work) noexcept nogil:
    """Fill the results, or return false if they need logarithms."""
    # With two regimes, local arrays of constant size let the state live in registers.
    cdef double[4] small_transition
    cdef double[6] small_state
    cdef double *state
    cdef bint safe = False
    if p.k == 2:
        copy(small_transition, p.transition, 4)
        both_passes(p, 2, small_transition, small_state, work, &safe)
    else:
        state = take(&work, 3 * p.k)
        both_passes(p, p.k, p.transition, state, work, &safe)
    return safe
