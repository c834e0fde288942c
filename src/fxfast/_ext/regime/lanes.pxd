# The switching regression's likelihood and score, with a set of parameters in each vector lane.

from fxfast._ext.optimise.quasi_newton cimport EM, IDLE, RESTART, Search
from fxfast._ext.regime.hamilton_lanes cimport backward, clear, forward, take_vectors
from fxfast._ext.regime.hidden cimport set_chain, sum_logit_terms
from fxfast._ext.regime.model cimport Model, load_lane, moment_count, series_seen
from fxfast._ext.regime.score cimport finish_lane
from fxfast._ext.vectors.simd cimport LANES, inlined, splat, vec, vlog


cdef inline double rows_scratch(const Model *p) noexcept nogil:
    return <int>LANES * (p.hidden.chain.nobs * ((6.0 if p.shapes else 4.0) * p.k + 1))


cdef inline void place_rows(Model *p, double *work) noexcept nogil:
    """Take `rows_scratch` doubles from a workspace."""
    cdef Py_ssize_t nobs = p.hidden.chain.nobs, size = nobs * p.k
    p.hidden.chain.density = take_vectors(&work, size)
    p.hidden.chain.reach = take_vectors(&work, size)
    p.hidden.chain.filtered = take_vectors(&work, size)
    p.hidden.chain.smoothed = take_vectors(&work, size)
    p.hidden.chain.terms = take_vectors(&work, nobs)
    if p.shapes:
        p.weight, p.row_by_nu = take_vectors(&work, size), take_vectors(&work, size)


cdef inline inlined set_errors(
    const vec *coefficients, const double *row, Py_ssize_t d, Py_ssize_t m, vec *errors
) noexcept nogil:
    cdef Py_ssize_t a, c
    cdef vec error
    for a in range(d):
        error = splat(row[m + a])
        for c in range(m):
            error -= coefficients[a * m + c] * splat(row[c])
        errors[a] = error


cdef inline inlined set_log_densities(
    Model *p, Py_ssize_t k, Py_ssize_t d, Py_ssize_t m, vec *errors
) noexcept nogil:
    cdef Py_ssize_t t, j, a, b, at
    cdef const vec *precision
    cdef vec total, inner
    for t in range(p.hidden.chain.nobs):
        for j in range(k):
            set_errors(p.coefficients + j * d * m, p.rows + t * (m + d), d, m, errors)
            at = p.pattern[t] * k + j
            total, precision = p.constant[at], p.precision + at * d * d
            for a in range(d):
                inner = splat(0.5) * precision[a * d + a] * errors[a]
                for b in range(a):
                    inner += precision[a * d + b] * errors[b]
                total -= inner * errors[a]
            p.hidden.chain.density[t * k + j] = total


cdef inline void fatten_tails(Model *p) noexcept nogil:
    """Turn the densities that `set_log_densities` has written into Student's."""
    cdef Py_ssize_t t, j, at, k = p.k
    cdef vec *density = p.hidden.chain.density
    cdef vec d, q, logs, ratio, half = splat(0.5), one = splat(1.0)
    for j in range(k):
        ratio = one / (p.nu[j] - splat(2.0))
        for t in range(p.hidden.chain.nobs):
            at, d = p.pattern[t] * k + j, splat(series_seen(p, p.pattern[t]))
            q = splat(2.0) * (p.constant[at] - density[t * k + j]) * ratio
            logs = vlog(one + q) + splat(0.0) * q  # the product keeps an overflow in sight
            density[t * k + j] = p.constant[at] - half * (p.nu[j] + d) * logs
            p.weight[t * k + j] = (p.nu[j] + d) * ratio / (one + q)
            p.row_by_nu[t * k + j] = p.constant_by_nu[at] + half * (p.weight[t * k + j] * q - logs)


cdef inline inlined sum_moments(
    Model *p, Py_ssize_t k, Py_ssize_t d, Py_ssize_t m, vec *errors, bint with_regressors
) noexcept nogil:
    cdef Py_ssize_t t, j, a, b, width = moment_count(d, m)
    cdef const double *row
    cdef vec *sums
    cdef vec weight, weighted
    cdef bint student = p.shapes
    clear(p.moments, p.patterns * k * width)
    clear(p.by_nu, k)
    for t in range(p.hidden.chain.nobs):
        row = p.rows + t * (m + d)
        for j in range(k):
            set_errors(p.coefficients + j * d * m, row, d, m, errors)
            weight = p.hidden.chain.smoothed[t * k + j]
            sums = p.moments + (p.pattern[t] * k + j) * width
            sums[0] += weight
            if student:
                p.by_nu[j] += weight * p.row_by_nu[t * k + j]
                weight *= p.weight[t * k + j]
            for a in range(d):
                weighted = weight * errors[a]
                for b in range(m):
                    sums[1 + a * m + b] += weighted * splat(row[b])
                for b in range(a + 1):
                    sums[1 + d * m + a * d + b] += weighted * errors[b]
            if with_regressors:
                for a in range(m):
                    weighted = weight * splat(row[a])
                    for b in range(a + 1):
                        sums[width - m * m + a * m + b] += weighted * splat(row[b])


cdef inline void evaluate_lanes(void *model, Search *lanes) noexcept nogil:
    cdef Model *p = <Model *>model
    cdef Py_ssize_t lane
    cdef bint informed = False, varying = p.hidden.drivers > 1
    cdef vec error
    for lane in range(LANES):
        load_lane(p, lanes[lane].trial, lane)
        informed |= lanes[lane].stage == EM or lanes[lane].stage == RESTART
    set_chain(&p.hidden, lanes)

    # Constant sizes let the compiler unroll the common cases.
    if p.d == 1 and p.m == 1 and p.k == 2:
        set_log_densities(p, 2, 1, 1, &error)
    elif p.d == 1:
        set_log_densities(p, p.k, 1, p.m, &error)
    else:
        set_log_densities(p, p.k, p.d, p.m, p.errors)
    if p.shapes:
        fatten_tails(p)
    if p.k == 2 and not varying:
        forward(&p.hidden.chain, 2, False, False)
        backward(&p.hidden.chain, 2, False, False)
    elif p.k == 3 and not varying:
        forward(&p.hidden.chain, 3, False, False)
        backward(&p.hidden.chain, 3, False, False)
    else:
        forward(&p.hidden.chain, p.k, False, varying)
        backward(&p.hidden.chain, p.k, False, varying)
    if p.d == 1 and p.m == 1 and p.k == 2:
        sum_moments(p, 2, 1, 1, &error, informed)
    elif p.d == 1:
        sum_moments(p, p.k, 1, p.m, &error, informed)
    else:
        sum_moments(p, p.k, p.d, p.m, p.errors, informed)

    sum_logit_terms(&p.hidden)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            finish_lane(p, lanes + lane, lane)
