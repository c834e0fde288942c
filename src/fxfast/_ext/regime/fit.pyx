"""The likelihood of a switching regression, its score, and its maximisation from many starts."""

from libc.math cimport NAN

from fxfast._ext.regime cimport markov_chain
from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.regime.hamilton_lanes cimport (
    backward, clear, first_lane, forward, in_lane, relative_exp, take_vectors
)
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.optimise.quasi_newton cimport EM, IDLE, RESTART, Search
from fxfast._ext.regime.model cimport Model, load_lane, moment_count, triangle
from fxfast._ext.regime.score cimport finish_lane, score_room
from fxfast._ext.vectors.simd cimport LANES, inlined, splat, vec


cdef void set_transitions(Model *p) noexcept nogil:
    cdef Py_ssize_t t, i, j, c, k = p.k
    cdef const vec *logits
    cdef vec *row = p.chain.transition
    cdef vec total
    for t in range(p.chain.nobs if p.drivers > 1 else 1):
        logits = p.logits
        for i in range(k):
            for j in range(k):
                total = splat(0.0)
                if j != i:
                    for c in range(p.drivers):
                        total += logits[c] * splat(p.driver_rows[t * p.drivers + c])
                    logits += p.drivers
                row[j] = total
            relative_exp(row, k, -100.0, &total)
            total = splat(0.0)
            for j in range(k):
                total += row[j]
            for j in range(k):
                row[j] = row[j] / total
            row += k


cdef void set_initial(Model *p, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, k = p.k
    cdef double *start = p.work + k * k
    for i in range(k * k):
        p.work[i] = in_lane(p.chain.transition, i, lane)[0]
    if p.initial != NULL:
        copy(start, p.initial, k)
    elif not markov_chain.stationary(p.work, k, start, start + k):
        fill(start, k, NAN)
    for i in range(k):
        in_lane(p.chain.initial, i, lane)[0] = start[i]


cdef void sum_logit_terms(Model *p) noexcept nogil:
    cdef Py_ssize_t t, i, j, c, at, k = p.k
    cdef const vec *moves = p.chain.moves
    cdef const vec *row = p.chain.transition
    cdef vec visits, surprise, spread, driver
    clear(p.logit_gradient, p.n - p.first_logit)
    clear(p.logit_information, p.n - p.first_logit)
    for t in range(p.chain.nobs if p.drivers > 1 else 1):
        at = 0
        for i in range(k):
            visits = splat(0.0)
            for j in range(k):
                visits += moves[j]
            for j in range(k):
                if j != i:
                    surprise = moves[j] - visits * row[j]
                    spread = visits * row[j] * (splat(1.0) - row[j])
                    for c in range(p.drivers):
                        driver = splat(p.driver_rows[t * p.drivers + c])
                        p.logit_gradient[at] += surprise * driver
                        p.logit_information[at] += spread * driver * driver
                        at += 1
            moves += k
            row += k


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
    for t in range(p.chain.nobs):
        for j in range(k):
            set_errors(p.coefficients + j * d * m, p.rows + t * (m + d), d, m, errors)
            at = p.pattern[t] * k + j
            total, precision = p.constant[at], p.precision + at * d * d
            for a in range(d):
                inner = splat(0.5) * precision[a * d + a] * errors[a]
                for b in range(a):
                    inner += precision[a * d + b] * errors[b]
                total -= inner * errors[a]
            p.chain.density[t * k + j] = total


cdef inline inlined sum_moments(
    Model *p, Py_ssize_t k, Py_ssize_t d, Py_ssize_t m, vec *errors, bint with_regressors
) noexcept nogil:
    cdef Py_ssize_t t, j, a, b, width = moment_count(d, m)
    cdef const double *row
    cdef vec *sums
    cdef vec weight, weighted
    clear(p.moments, p.patterns * k * width)
    for t in range(p.chain.nobs):
        row = p.rows + t * (m + d)
        for j in range(k):
            set_errors(p.coefficients + j * d * m, row, d, m, errors)
            weight, sums = p.chain.smoothed[t * k + j], p.moments + (p.pattern[t] * k + j) * width
            sums[0] += weight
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


cdef void evaluate_lanes(void *model, Search *lanes) noexcept nogil:
    cdef Model *p = <Model *>model
    cdef Py_ssize_t lane
    cdef bint informed = False, varying = p.drivers > 1
    cdef vec error
    for lane in range(LANES):
        load_lane(p, lanes[lane].trial, lane)
        informed |= lanes[lane].stage == EM or lanes[lane].stage == RESTART
    set_transitions(p)
    for lane in range(LANES):
        set_initial(p, lane)

    # Constant sizes let the compiler unroll the common cases.
    if p.d == 1 and p.m == 1 and p.k == 2:
        set_log_densities(p, 2, 1, 1, &error)
    elif p.d == 1:
        set_log_densities(p, p.k, 1, p.m, &error)
    else:
        set_log_densities(p, p.k, p.d, p.m, p.errors)
    if p.k == 2 and not varying:
        forward(&p.chain, 2, False, False)
        backward(&p.chain, 2, False, False)
    elif p.k == 3 and not varying:
        forward(&p.chain, 3, False, False)
        backward(&p.chain, 3, False, False)
    else:
        forward(&p.chain, p.k, False, varying)
        backward(&p.chain, p.k, False, varying)
    if p.d == 1 and p.m == 1 and p.k == 2:
        sum_moments(p, 2, 1, 1, &error, informed)
    elif p.d == 1:
        sum_moments(p, p.k, 1, p.m, &error, informed)
    else:
        sum_moments(p, p.k, p.d, p.m, p.errors, informed)

    sum_logit_terms(p)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            finish_lane(p, lanes + lane, lane)


cdef bytes read_problem(Model *p, problem):
    """Point `p` at the arrays of `problem`, and return the working memory."""
    cdef const double[:, ::1] rows = problem.rows, drivers = problem.drivers
    cdef const Py_ssize_t[::1] pattern = problem.pattern
    cdef const unsigned char[:, ::1] observed = problem.observed
    cdef const double[::1] floor = problem.floor, initial = problem.initial
    cdef Py_ssize_t k = problem.k, nobs = rows.shape[0], d = floor.shape[0], m = rows.shape[1] - d
    p.k, p.d, p.m, p.chain.nobs = k, d, m, nobs
    p.switching, p.covariances = problem.switching, problem.covariances
    p.drivers, p.patterns = drivers.shape[1], observed.shape[0]
    p.rows, p.driver_rows, p.floor = &rows[0, 0], &drivers[0, 0], &floor[0]
    p.pattern, p.observed = &pattern[0], &observed[0, 0]
    p.initial = NULL
    if initial is not None:
        p.initial = &initial[0]
    p.first_covariance = d * (m + (k - 1) * p.switching)
    p.first_logit = p.first_covariance + p.covariances * triangle(d)
    p.n = p.first_logit + k * (k - 1) * p.drivers

    cdef Py_ssize_t matrices = nobs if p.drivers > 1 else 1, logits = p.n - p.first_logit
    cdef double vectors = (
        nobs * (4.0 * k + 1) + 2.0 * matrices * k * k + 2 * k + k * d * m + 3 * logits + d
        + p.patterns * k * (1.0 + d * d + moment_count(d, m))
    )
    cdef bytes space = scratch(<int>LANES * vectors + score_room(d, m, k))
    cdef double *work = start_of(space)
    p.chain.initial, p.chain.origin = take_vectors(&work, k), take_vectors(&work, k)
    p.chain.transition = take_vectors(&work, matrices * k * k)
    p.chain.moves = take_vectors(&work, matrices * k * k)
    p.chain.density, p.chain.reach = take_vectors(&work, nobs * k), take_vectors(&work, nobs * k)
    p.chain.filtered = take_vectors(&work, nobs * k)
    p.chain.smoothed = take_vectors(&work, nobs * k)
    p.chain.terms = take_vectors(&work, nobs)
    p.coefficients, p.errors = take_vectors(&work, k * d * m), take_vectors(&work, d)
    p.logits, p.logit_gradient = take_vectors(&work, logits), take_vectors(&work, logits)
    p.logit_information = take_vectors(&work, logits)
    p.precision = take_vectors(&work, p.patterns * k * d * d)
    p.constant = take_vectors(&work, p.patterns * k)
    p.moments = take_vectors(&work, p.patterns * k * moment_count(d, m))
    p.work = work
    return space


def evaluate(
    problem, const double[::1] x, double[:, ::1] by_parameter, double[::1] terms,
    double[:, :, ::1] paths, double[:, :, ::1] transition
):
    """Return the log likelihood at `x`, and fill the other arguments.

    The rows of `by_parameter` are the gradient, the information's diagonal and the EM update.
    `paths` gets the relative densities and the predicted, filtered and smoothed probabilities.
    """
    cdef Model p
    cdef Search[LANES] lanes
    cdef bytes _space = read_problem(&p, problem), _lanes = quasi_newton.prepare(lanes, &x[0], p.n)
    cdef Py_ssize_t i, size = p.chain.nobs * p.k
    lanes[0].stage = EM
    with nogil:
        evaluate_lanes(&p, lanes)
        for i in range(p.n):
            by_parameter[0, i] = lanes[0].trial_gradient[i]
            by_parameter[1, i] = lanes[0].information[i * (p.n + 1)]
            by_parameter[2, i] = lanes[0].proposal[i]
        first_lane(&terms[0], p.chain.terms, p.chain.nobs)
        first_lane(&paths[0, 0, 0], p.chain.density, size)
        first_lane(&paths[1, 0, 0], p.chain.reach, size)
        first_lane(&paths[2, 0, 0], p.chain.filtered, size)
        first_lane(&paths[3, 0, 0], p.chain.smoothed, size)
        first_lane(&transition[0, 0, 0], p.chain.transition, transition.shape[0] * p.k * p.k)
    return lanes[0].trial_value


def maximise(problem, Py_ssize_t em_steps, starts, ends, values, converged):
    """Maximise from each row of `starts`: at most `em_steps` of EM, and then BFGS."""
    cdef Model p
    cdef bytes _space = read_problem(&p, problem)
    cdef double cost = p.chain.nobs * p.k * (20.0 + p.k * p.drivers + p.d * (p.d + p.m))
    quasi_newton.maximise(evaluate_lanes, &p, cost, em_steps, starts, ends, values, converged)
