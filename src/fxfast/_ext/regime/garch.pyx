"""Haas, Mittnik and Paolella's switching GARCH: its likelihood, search, forecasts and paths.

Regime j's variance is h = c + w m, where m[t] = beta m[t - 1] + (1 - beta) e[t - 1]^2. That is
GARCH(1,1) with omega = c (1 - beta) and alpha = w (1 - beta). The parameters are mu, if there is
one; for each regime the root of c less its floor, the angle of w (or without a bound, its root)
and the angle of beta; the logits; and for t errors the angle of nu. Roots and angles make every
bound an ordinary stationary point.
"""

from libc.math cimport M_PI, fabs, log, sin, sqrt

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.quasi_newton cimport IDLE, LINE, RESTART, Search
from fxfast._ext.regime.columns cimport Columns, columns_scratch, place_columns, smooth_columns
from fxfast._ext.regime.hamilton_lanes cimport clear, in_lane
from fxfast._ext.regime.hidden cimport (
    Hidden, hidden_scratch, logit_count, place_hidden, set_chain, sum_logit_terms,
    write_logit_terms,
)
from fxfast._ext.regime.markov_chain cimport pick
from fxfast._ext.regime.search cimport Switching, search_rows
from fxfast._ext.regime.student cimport degrees, tail_constant, write_tail_terms
from fxfast._ext.support.buffers cimport to_read
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport (
    LANES, Recurrence, inlined, lagged, load, padded, recurrence_next, recurrence_start, splat,
    store, vec, vlog, vsum,
)

ctypedef struct Model:
    Py_ssize_t k, n
    bint constant, student, stationary
    double floor, one
    const double *first_average  # (k,): m on the first date
    double *y  # (stride,)
    double *average  # (k, stride): m
    double *precision  # (k, stride): 1 / h
    double *logs  # (k, stride): for t errors, ln(1 + e^2 / (h (nu - 2)))
    Hidden hidden
    Columns columns

# One regime's parameters. `rate` holds the derivatives of c, w and beta in their variables.
ctypedef struct Regime:
    double mu, c, w, beta, nu, constant, constant_by_nu
    double rate[3]


cdef Regime regime_at(const Model *m, const double *x, Py_ssize_t j) noexcept nogil:
    cdef const double *own = x + m.constant + 3 * j
    cdef Regime r
    r.mu = x[0] if m.constant else 0.0
    r.c, r.rate[0] = m.floor + own[0] * own[0], 2.0 * own[0]
    if m.stationary:
        r.w, r.rate[1] = sin(own[1]) * sin(own[1]), sin(2.0 * own[1])
    else:
        r.w, r.rate[1] = own[1] * own[1], 2.0 * own[1]
    r.beta, r.rate[2] = 0.9999 * sin(own[2]) * sin(own[2]), 0.9999 * sin(2.0 * own[2])
    r.nu, r.constant, r.constant_by_nu = 0.0, -0.5 * log(2.0 * M_PI), 0.0
    if m.student:
        r.nu = degrees(x[m.n - 1])
        r.constant += tail_constant(r.nu, 1.0, &r.constant_by_nu)
    return r


cdef inline inlined log_densities(Model *m, Regime r, Py_ssize_t j, bint student) noexcept nogil:
    cdef Py_ssize_t v, stride = m.columns.stride
    cdef const double *y = m.y
    cdef double *average = m.average + j * stride
    cdef double *precision = m.precision + j * stride
    cdef double *logs = m.logs + j * stride
    cdef double *density = m.columns.density + j * stride
    cdef Recurrence recursion = recurrence_start(r.beta, m.first_average[j])
    cdef vec square, mean, inverse, spread, before = splat(m.first_average[j])
    cdef vec ratio = splat(1.0 / (r.nu - 2.0)), one = splat(1.0)
    for v in range(stride // LANES):
        square = load(y + v * LANES) - splat(r.mu)
        square *= square
        mean = recurrence_next(&recursion, splat(1.0 - r.beta) * lagged(before, square))
        before = square
        store(average + v * LANES, mean)
        inverse = one / (splat(r.c) + splat(r.w) * mean)
        store(precision + v * LANES, inverse)
    for v in range(stride // LANES):
        square, inverse = load(y + v * LANES) - splat(r.mu), load(precision + v * LANES)
        spread = square * square * inverse
        if student:
            spread = vlog(one + spread * ratio) + splat(0.0) * spread  # keeps an overflow in sight
            store(logs + v * LANES, spread)
            spread *= splat(r.nu + 1.0)
        store(density + v * LANES, splat(r.constant) + splat(0.5) * (vlog(inverse) - spread))


cdef inline inlined add_scores(
    Model *m, Regime r, Py_ssize_t j, bint student, bint informed, vec *sums
) noexcept nogil:
    """Sum the smoothed scores in c, w, beta, mu and nu; then the information in the first four."""
    cdef Py_ssize_t v, t, stride = m.columns.stride
    cdef const double *y = m.y
    cdef const double *average = m.average + j * stride
    cdef const double *precision = m.precision + j * stride
    cdef const double *logs = m.logs + j * stride
    cdef const double *smoothed = m.columns.smoothed + j * stride
    cdef Recurrence by_beta = recurrence_start(r.beta, 0.0), by_mu = recurrence_start(r.beta, 0.0)
    cdef vec e, mean, inverse, p, q, gap, by_h, h_beta, h_mu, weight = splat(1.0), half = splat(0.5)
    cdef vec e_before = splat(0.0), gap_before = splat(0.0)
    cdef vec c = splat(0.0), w = c, beta = c, mu = c, nu = c
    clear(sums, 12)
    for v in range(stride // LANES - 1):
        t = v * LANES
        e, mean = load(y + t) - splat(r.mu), load(average + t)
        inverse, p = load(precision + t), load(smoothed + t)
        q, gap = e * e * inverse, mean - e * e
        h_beta = splat(r.w) * recurrence_next(&by_beta, lagged(gap_before, gap))
        h_mu = splat(2.0 * r.w * (r.beta - 1.0)) * recurrence_next(&by_mu, lagged(e_before, e))
        e_before, gap_before = e, gap
        if student:
            weight = splat(r.nu + 1.0) / (splat(r.nu - 2.0) + q)
            nu += p * (weight * q * splat(1.0 / (r.nu - 2.0)) - load(logs + t))
        p *= inverse
        by_h = half * p * (weight * q - splat(1.0))
        c += by_h
        w += by_h * mean
        beta += by_h * h_beta
        mu += by_h * h_mu + p * weight * e
        if informed:
            sums[5] += p * weight
            p *= half * inverse
            sums[6] += p
            sums[7] += p * mean
            sums[8] += p * mean * mean
            sums[9] += p * h_beta
            sums[10] += p * h_beta * mean
            sums[11] += p * h_beta * h_beta
    sums[0], sums[1], sums[2], sums[3], sums[4] = c, w, beta, mu, half * nu


cdef void write_densities(Model *m, const double *x) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(m.k):
        if m.student:
            log_densities(m, regime_at(m, x, j), j, True)
        else:
            log_densities(m, regime_at(m, x, j), j, False)


cdef void write_scores(Model *m, Search *s) noexcept nogil:
    """Write the score by Fisher's identity, and about the information of known regimes."""
    cdef Py_ssize_t j, a, b, at, n = m.n, nobs = m.columns.nobs
    cdef bint informed = s.stage != LINE
    cdef double slope, by_nu = 0.0
    cdef Regime r
    cdef vec[12] sums
    fill(s.trial_gradient, n, 0.0)
    fill(s.information, n * n if informed else 0, 0.0)
    for j in range(m.k):
        r, at = regime_at(m, s.trial, j), m.constant + 3 * j
        if m.student or informed:
            add_scores(m, r, j, m.student, informed, sums)
        else:
            add_scores(m, r, j, False, False, sums)
        for a in range(3):
            slope = vsum(sums[a])
            s.trial_gradient[at + a] = slope * r.rate[a]
            if informed:
                for b in range(a + 1):
                    s.information[(at + a) * n + at + b] = (
                        vsum(sums[6 + a * (a + 1) // 2 + b]) * r.rate[a] * r.rate[b]
                    )
                s.information[(at + a) * (n + 1)] += 2.0 * fabs(slope)  # all there is on a bound
        if m.constant:
            s.trial_gradient[0] += vsum(sums[3])
            if informed:
                s.information[0] += vsum(sums[5])
        by_nu += vsum(sums[4]) + r.constant_by_nu * nobs / m.k
    if m.student:
        write_tail_terms(s, n, n - 1, by_nu, nobs)


cdef void evaluate_lanes(void *model, Search *lanes) noexcept nogil:
    cdef Model *m = <Model *>model
    cdef Py_ssize_t lane
    set_chain(&m.hidden, lanes)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            write_densities(m, lanes[lane].trial)
            smooth_columns(&m.columns, &m.hidden, lane)
            lanes[lane].trial_value = in_lane(&m.hidden.chain.loglik, 0, lane)[0]
            write_scores(m, lanes + lane)
    sum_logit_terms(&m.hidden)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            write_logit_terms(&m.hidden, lanes + lane, m.n, lane)


cdef bytes read_problem(Model *m, problem):
    """Point `m` at the arrays of `problem`, and return the working memory."""
    cdef Py_ssize_t k = problem.k, nobs = len(problem.y), stride = padded(nobs) + LANES
    m.k, m.floor, m.first_average, m.one = k, problem.floor, to_read(problem.first_average), 1.0
    m.constant, m.student, m.stationary = problem.constant, problem.student, problem.stationary
    m.hidden.k, m.hidden.chain.nobs, m.hidden.first = k, nobs, m.constant + 3 * k
    m.hidden.drivers, m.hidden.driver_rows = 1, &m.one
    m.hidden.initial = m.hidden.fixed = NULL
    if problem.initial is not None:
        m.hidden.initial = to_read(problem.initial)
    m.n = m.hidden.first + logit_count(&m.hidden) + m.student
    cdef bytes space = scratch(
        hidden_scratch(&m.hidden) + columns_scratch(nobs, k) + (3.0 * k + 1) * stride
    )
    cdef double *work = start_of(space)
    place_hidden(&m.hidden, &work)
    place_columns(&m.columns, nobs, k, &work)
    m.y, m.average = take(&work, stride), take(&work, k * stride)
    m.precision, m.logs = take(&work, k * stride), take(&work, k * stride)
    copy(m.y, to_read(problem.y), nobs)
    fill(m.y + nobs, stride - nobs, 0.0)
    return space


def evaluate(problem, x, double[:, ::1] by_parameter, double[:, :, ::1] paths):
    """Write the gradient and the information's diagonal at `x`.

    `paths`, shape (2, nobs + 1, k), gets the log densities and m. The last row is the next date's.
    """
    cdef Model m
    cdef Search[LANES] lanes
    cdef bytes _space = read_problem(&m, problem)
    cdef bytes _lanes = quasi_newton.prepare(lanes, to_read(x), m.n)
    cdef Py_ssize_t t, j
    lanes[0].stage = RESTART
    with nogil:
        evaluate_lanes(&m, lanes)
        for j in range(m.n):
            by_parameter[0, j] = lanes[0].trial_gradient[j]
            by_parameter[1, j] = lanes[0].information[j * (m.n + 1)]
        write_densities(&m, lanes[0].trial)
        for t in range(paths.shape[1]):
            for j in range(m.k):
                paths[0, t, j] = m.columns.density[j * m.columns.stride + t]
                paths[1, t, j] = m.average[j * m.columns.stride + t]


def maximise(problem, starts, ends, values, converged):
    """Maximise from each row of `starts`."""
    cdef Model m
    cdef bytes _space = read_problem(&m, problem)
    cdef Switching w = Switching(evaluate_lanes, &m, &m.hidden, m.n, 0, NULL, NULL)
    search_rows(&w, 100.0 * m.columns.nobs * m.k, 0, starts, ends, values, converged)


def forecast(
    const double[:, ::1] weights, const double[:, ::1] P, const double[::1] h,
    const double[::1] filtered, double[:, ::1] probabilities, double[::1] variance
):
    """Write exact forecasts. The rows of `weights` are omega, alpha and beta; h is the next date's.

    The recursion carries G[i, j], the expectation of regime j's variance times 1(s = i).
    """
    cdef Py_ssize_t t, i, j, a, k = h.shape[0]
    cdef bytes space = scratch(2.0 * k * k)
    cdef double *G = start_of(space)
    cdef double *following = G + k * k  # the same for the next date's variances
    cdef const double *before = &filtered[0]
    with nogil:
        for i in range(k):
            for j in range(k):
                following[i * k + j] = before[i] * h[j]
        for t in range(variance.shape[0]):
            fill(G, k * k, 0.0)
            variance[t] = 0.0
            for i in range(k):
                probabilities[t, i] = 0.0
                for a in range(k):
                    probabilities[t, i] += before[a] * P[a, i]
                    for j in range(k):
                        G[i * k + j] += following[a * k + j] * P[a, i]
                variance[t] += G[i * k + i]
            before = &probabilities[t, 0]
            for i in range(k):
                for j in range(k):
                    following[i * k + j] = (
                        weights[0, j] * before[i] + weights[1, j] * G[i * k + i]
                        + weights[2, j] * G[i * k + j]
                    )


def simulate(
    const double[:, ::1] weights, const double[:, ::1] P, const double[::1] first,
    const double[::1] filtered, const double[:, ::1] uniforms, double[:, ::1] errors,
    Py_ssize_t[:, ::1] regimes
):
    """Turn the standardised draws in `errors` into paths, a row each, from the variances `first`.

    `uniforms` has one more date than `errors`: its first picks the regime before the path.
    """
    cdef Py_ssize_t path, t, j, s, k = first.shape[0]
    cdef bytes space = scratch(k)
    cdef double *h = start_of(space)
    cdef double e
    with nogil:
        for path in range(errors.shape[0]):
            copy(h, &first[0], k)
            s = pick(&filtered[0], k, uniforms[path, 0])
            for t in range(errors.shape[1]):
                s = pick(&P[s, 0], k, uniforms[path, t + 1])
                e = errors[path, t] * sqrt(h[s])
                errors[path, t], regimes[path, t] = e, s
                for j in range(k):
                    h[j] = weights[0, j] + weights[1, j] * e * e + weights[2, j] * h[j]
