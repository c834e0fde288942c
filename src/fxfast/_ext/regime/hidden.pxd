# The hidden chain of any switching model, with a set of parameters in each vector lane: from
# logits to transition matrices, and from smoothed moves back to the score in the logits.
#
# The logits have shape (k, k - 1, drivers), and are the log odds of each move against staying.
# Probabilities that the user has fixed keep their values, and the others share what is left.

from libc.math cimport NAN, isnan, log

from fxfast._ext.optimise.quasi_newton cimport LINE, Search
from fxfast._ext.regime cimport markov_chain
from fxfast._ext.regime.hamilton_lanes cimport Chain, clear, in_lane, relative_exp, take_vectors
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, splat, vec

ctypedef struct Hidden:
    Py_ssize_t k, drivers
    Py_ssize_t first  # where the logits begin among the parameters
    const double *driver_rows  # (nobs, drivers); the first column is ones
    const double *initial  # (k,), or NULL for the stationary distribution
    const double *fixed  # (k, k), NaN where free; or NULL
    Chain chain
    vec *logits
    vec *gradient
    vec *information  # the diagonal
    double *work


cdef inline Py_ssize_t logit_count(const Hidden *h) noexcept nogil:
    return h.k * (h.k - 1) * h.drivers


cdef inline Py_ssize_t matrix_count(const Hidden *h) noexcept nogil:
    return h.chain.nobs if h.drivers > 1 else 1


cdef inline double hidden_scratch(const Hidden *h) noexcept nogil:
    cdef double k = h.k
    return <int>LANES * (2 * k + (2.0 * matrix_count(h) + 3 * h.drivers) * k * k + k * (2 * k + 3))


cdef inline void place_hidden(Hidden *h, double **work) noexcept nogil:
    """Take `hidden_scratch` doubles from a workspace."""
    cdef Py_ssize_t k = h.k, cells = matrix_count(h) * k * k, count = logit_count(h)
    h.chain.initial, h.chain.origin = take_vectors(work, k), take_vectors(work, k)
    h.chain.transition, h.chain.moves = take_vectors(work, cells), take_vectors(work, cells)
    h.logits, h.gradient = take_vectors(work, count), take_vectors(work, count)
    h.information = take_vectors(work, count)
    h.work = take(work, LANES * k * (2 * k + 3))
    clear(h.chain.moves, cells)


cdef inline bint is_free(const Hidden *h, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return h.fixed == NULL or isnan(h.fixed[i * h.k + j])


cdef inline double free_mass(const Hidden *h, Py_ssize_t i) noexcept nogil:
    """Return the probability that the fixed moves from regime i leave to the others."""
    cdef Py_ssize_t j
    cdef double mass = 1.0
    for j in range(h.k):
        if not is_free(h, i, j):
            mass -= h.fixed[i * h.k + j]
    return max(mass, 1e-43)


cdef inline void set_chain(Hidden *h, const Search *lanes) noexcept nogil:
    """Set each lane's transition matrices and initial distribution from its trial point."""
    cdef Py_ssize_t t, i, j, c, lane, k = h.k
    cdef const vec *logits
    cdef vec *row = h.chain.transition
    cdef vec total
    for lane in range(LANES):
        for c in range(logit_count(h)):
            in_lane(h.logits, c, lane)[0] = lanes[lane].trial[h.first + c]
    for t in range(matrix_count(h)):
        logits = h.logits
        for i in range(k):
            for j in range(k):
                total = splat(0.0)
                if j != i:
                    for c in range(h.drivers):
                        total += logits[c] * splat(h.driver_rows[t * h.drivers + c])
                    logits += h.drivers
                row[j] = total if is_free(h, i, j) else splat(-1e300)
            relative_exp(row, k, -100.0, &total)
            total = splat(0.0)
            for j in range(k):
                total += row[j]
            total = splat(free_mass(h, i)) / total
            for j in range(k):
                row[j] = row[j] * total if is_free(h, i, j) else splat(h.fixed[i * k + j] + 1e-43)
            row += k
    for lane in range(LANES):
        _set_initial(h, lane)


cdef inline void _set_initial(Hidden *h, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, k = h.k
    cdef double *start = h.work + k * k
    for i in range(k * k):
        h.work[i] = in_lane(h.chain.transition, i, lane)[0]
    if h.initial != NULL:
        copy(start, h.initial, k)
    elif not markov_chain.stationary(h.work, k, start, start + k):
        fill(start, k, NAN)
    for i in range(k):
        in_lane(h.chain.initial, i, lane)[0] = start[i]


cdef inline void sum_logit_terms(Hidden *h) noexcept nogil:
    """Turn the chain's `moves` into `gradient` and `information`."""
    cdef Py_ssize_t t, i, j, c, at, k = h.k
    cdef const vec *moves = h.chain.moves
    cdef const vec *row = h.chain.transition
    cdef vec visits, share, surprise, spread, driver
    clear(h.gradient, logit_count(h))
    clear(h.information, logit_count(h))
    for t in range(matrix_count(h)):
        for i in range(k):
            visits = splat(0.0)
            for j in range(k):
                if is_free(h, i, j):
                    visits += moves[j]
            for j in range(k):
                if j != i and is_free(h, i, j):
                    share = row[j] * splat(1.0 / free_mass(h, i))
                    surprise = moves[j] - visits * share
                    spread = visits * share * (splat(1.0) - share)
                    at = (i * (k - 1) + j - (j > i)) * h.drivers
                    for c in range(h.drivers):
                        driver = splat(h.driver_rows[t * h.drivers + c])
                        h.gradient[at + c] += surprise * driver
                        h.information[at + c] += spread * driver * driver
            moves += k
            row += k


cdef inline void write_logit_terms(
    const Hidden *h, Search *s, Py_ssize_t n, Py_ssize_t lane
) noexcept nogil:
    """Write one lane's gradient in the logits, and their information if its stage asks for it."""
    cdef Py_ssize_t i
    for i in range(logit_count(h)):
        s.trial_gradient[h.first + i] = in_lane(h.gradient, i, lane)[0]
        if s.stage != LINE:
            s.information[(h.first + i) * (n + 1)] = in_lane(h.information, i, lane)[0]
    if h.initial == NULL:
        _add_start_terms(h, s, lane)


cdef inline void _add_start_terms(const Hidden *h, Search *s, Py_ssize_t lane) noexcept nogil:
    """Add the effect of the logits through the stationary start pi.

    That is sum_ij pi[i] dP[i, j] v[j], where (I - P) v = origin / pi - 1. The elimination takes
    its pivots as `markov_chain.stationary` does, without subtracting.
    """
    cdef Py_ssize_t i, j, last, c, k = h.k
    cdef double *matrix = h.work
    cdef double *v = h.work + k * k
    cdef double total, share
    for i in range(k * k):
        matrix[i] = in_lane(h.chain.transition, i, lane)[0]
    for i in range(k):
        v[i] = in_lane(h.chain.origin, i, lane)[0] / in_lane(h.chain.initial, i, lane)[0] - 1.0
    for last in range(k - 1, 0, -1):
        total = 0.0
        for j in range(last):
            total += matrix[last * k + j]
        v[last] /= total
        for j in range(last):
            matrix[last * k + j] /= total
        for i in range(last):
            v[i] += matrix[i * k + last] * v[last]
            for j in range(last):
                matrix[i * k + j] += matrix[i * k + last] * matrix[last * k + j]
    v[0] = 0.0
    for i in range(1, k):
        for j in range(i):
            v[i] += matrix[i * k + j] * v[j]
    for i in range(k):
        for j in range(k):
            if j != i and is_free(h, i, j):
                total = 0.0
                for c in range(k):
                    if is_free(h, i, c):
                        total += in_lane(h.chain.transition, i * k + c, lane)[0] * (v[j] - v[c])
                share = in_lane(h.chain.initial, i, lane)[0] * total / free_mass(h, i)
                share *= in_lane(h.chain.transition, i * k + j, lane)[0]
                last = h.first + (i * (k - 1) + j - (j > i)) * h.drivers
                for c in range(h.drivers):
                    s.trial_gradient[last + c] += share * h.driver_rows[c]


cdef inline void propose_logits(const Hidden *h, Search *s, Py_ssize_t lane) noexcept nogil:
    """Set the odds to those of the expected moves. Slopes on drivers wait for BFGS."""
    cdef Py_ssize_t t, i, j, k = h.k
    cdef double *moves = h.work
    fill(moves, k * k, 1e-3)  # from zero, a probability could never come back
    for t in range(matrix_count(h)):
        for i in range(k * k):
            moves[i] += in_lane(h.chain.moves, t * k * k + i, lane)[0]
    fill(s.proposal + h.first, logit_count(h), 0.0)
    for i in range(k):
        for j in range(k):
            if j != i:
                s.proposal[h.first + (i * (k - 1) + j - (j > i)) * h.drivers] = log(
                    moves[i * k + j] / moves[i * k + i]
                )
