"""Hamilton's autoregression around a switching mean, with a set of parameters in each lane.

y[t] - mu[s[t]] = sum_l phi[s[t], l] (y[t - l] - mu[s[t - l]]) + e[t]

A row's density depends on the last p + 1 regimes. They are the digits of its state S in base k,
the latest first. The filter carries the last p of them, S // k. The parameters are mu, phi, the
logs of the variances less their floor, and the logits; each of the first three has a row for
every regime, or one for all.
"""

from libc.math cimport M_PI, exp, log

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.quasi_newton cimport IDLE, LINE, RESTART, Search
from fxfast._ext.regime.hamilton_lanes cimport (
    clear, first_lane, in_lane, relative_exp, take_vectors
)
from fxfast._ext.regime.hidden cimport (
    Hidden, hidden_scratch, logit_count, matrix_count, place_hidden, set_chain, sum_logit_terms,
    write_logit_terms,
)
from fxfast._ext.regime.search cimport Switching, search_rows
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport fill, scratch, start_of
from fxfast._ext.vectors.simd cimport LANES, splat, vec, vlog

ctypedef struct Model:
    Py_ssize_t k, p, n, means, slopes, variances
    Py_ssize_t histories  # k^p
    const double *rows  # (nobs, p + 1): y, then its lags
    const double *seen  # (nobs,): zero for a row without a density
    const double *gram  # (p, p): the lags' mean cross products
    const double *before  # (histories,), or NULL for the stationary chain
    const Py_ssize_t *digits  # (states, p + 1)
    double floor
    Hidden hidden
    vec *phi  # (k, p)
    vec *half_precision  # (k,)
    vec *constant  # (k,)
    vec *intercept  # (states,)
    vec *density  # (nobs, states), relative to each row's largest
    vec *filtered  # (nobs + 1, histories), from before the first row
    vec *inverse  # (nobs,): one over each row's relative likelihood
    vec *terms  # (nobs,)
    vec *later  # (2, histories): the backward recursion
    vec *weight  # (states,): the smoothed sums of 1,
    vec *error  # (states,): of e,
    vec *square  # (k,): of e^2,
    vec *cross  # (k, p): and of e times each lag
    double *paths  # (3, nobs, states) for the first lane's probabilities, or NULL
    double *work


cdef inline Py_ssize_t mean_at(const Model *m, Py_ssize_t j) noexcept nogil:
    return min(j, m.means - 1)


cdef inline Py_ssize_t slopes_at(const Model *m, Py_ssize_t j) noexcept nogil:
    return m.means + min(j, m.slopes - 1) * m.p


cdef inline Py_ssize_t variance_at(const Model *m, Py_ssize_t j) noexcept nogil:
    return m.means + m.slopes * m.p + min(j, m.variances - 1)


cdef void load_lane(Model *m, const double *x, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t j, lag, state, p = m.p
    cdef const Py_ssize_t *s
    cdef double variance, intercept
    for j in range(m.k):
        variance = m.floor + exp(x[variance_at(m, j)])
        in_lane(m.half_precision, j, lane)[0] = 0.5 / variance
        in_lane(m.constant, j, lane)[0] = -0.5 * log(2.0 * M_PI * variance)
        for lag in range(p):
            in_lane(m.phi, j * p + lag, lane)[0] = x[slopes_at(m, j) + lag]
    for state in range(m.k * m.histories):
        s = m.digits + state * (p + 1)
        intercept = x[mean_at(m, s[0])]
        for lag in range(p):
            intercept -= x[slopes_at(m, s[0]) + lag] * x[mean_at(m, s[lag + 1])]
        in_lane(m.intercept, state, lane)[0] = intercept


cdef inline vec unexplained(const Model *m, Py_ssize_t t, Py_ssize_t j) noexcept nogil:
    """Return y less regime j's lag terms: the error, but for the state's intercept."""
    cdef const double *row = m.rows + t * (m.p + 1)
    cdef Py_ssize_t lag
    cdef vec rest = splat(row[0])
    for lag in range(m.p):
        rest -= m.phi[j * m.p + lag] * splat(row[lag + 1])
    return rest


cdef void forward(Model *m) noexcept nogil:
    cdef Py_ssize_t t, i, j, r, first, k = m.k, size = m.histories, block = size // k
    cdef const vec *P = m.hidden.chain.transition
    cdef const vec *intercept = m.intercept
    cdef vec *density = m.density
    cdef vec *before = m.filtered
    cdef vec *now
    cdef vec e, rest, move, total, constant, half_precision, loglik = splat(0.0)
    for r in range(size):
        if m.before == NULL:
            before[r] = m.hidden.chain.initial[r // block] / splat(block)
        else:
            before[r] = splat(m.before[r])
    for t in range(m.hidden.chain.nobs):
        for j in range(k):
            rest, constant = unexplained(m, t, j), m.constant[j] * splat(m.seen[t])
            half_precision = m.half_precision[j] * splat(m.seen[t])
            for r in range(j * size, (j + 1) * size):
                e = rest - intercept[r]
                density[r] = constant - half_precision * e * e
        relative_exp(density, k * size, -300.0, m.terms + t)
        now, total = before + size, splat(0.0)
        for j in range(k):
            for i in range(k):
                move = P[i * k + j]
                for r in range(i * block, (i + 1) * block):
                    m.later[r] = before[r] * move * density[j * size + r]
            for r in range(block):
                first = r * k
                rest = m.later[first]
                for i in range(1, k):
                    rest += m.later[first + i]
                now[j * block + r] = rest
                total += rest
        move = splat(1.0) / total
        for r in range(size):
            now[r] *= move
        m.inverse[t] = move
        m.terms[t] += vlog(total) + splat(0.0) * total  # the product keeps NaN in sight
        loglik += m.terms[t]
        before = now
        density += k * size
        if m.hidden.drivers > 1:
            P += k * k
    m.hidden.chain.loglik = loglik


cdef void backward(Model *m) noexcept nogil:
    """Fill the smoothed sums, and the chain's `moves` and `origin`."""
    cdef Py_ssize_t t, i, j, r, state, date, k = m.k, p = m.p, size = m.histories
    cdef Py_ssize_t block = size // k, nobs = m.hidden.chain.nobs, states = k * size
    cdef vec *later = m.later
    cdef vec *earlier = m.later + size
    cdef const vec *before
    cdef const vec *density
    cdef const Py_ssize_t *newest = m.digits + states * (p + 1)  # S // k
    cdef vec link, move, moved, ahead, ratio, w, e, rest, seen, errors, squares
    clear(m.hidden.chain.moves, matrix_count(&m.hidden) * k * k)
    clear(m.weight, 2 * states + k * (p + 1))
    for r in range(size):
        later[r] = splat(1.0)
    for t in range(nobs - 1, -1, -1):
        before, density, seen = m.filtered + t * size, m.density + t * states, splat(m.seen[t])
        date = t * k * k if m.hidden.drivers > 1 else 0
        clear(earlier, size)
        for j in range(k):
            rest, errors, squares = unexplained(m, t, j), splat(0.0), splat(0.0)
            for i in range(k):
                move, moved = m.hidden.chain.transition[date + i * k + j], splat(0.0)
                link = move * m.inverse[t]
                for r in range(i * block, (i + 1) * block):
                    state = j * size + r
                    ahead = link * density[state] * later[newest[state]]
                    earlier[r] += ahead
                    w = before[r] * ahead
                    moved += w
                    if m.paths != NULL:
                        ratio = density[state] * m.inverse[t]
                        record(m, t * states + state, before[r] * move, ratio, w)
                    w *= seen
                    e = rest - m.intercept[state]
                    m.weight[state] += w
                    w *= e
                    m.error[state] += w
                    errors += w
                    squares += w * e
                m.hidden.chain.moves[date + i * k + j] += moved
            m.square[j] += squares
            for i in range(p):
                m.cross[j * p + i] += errors * splat(m.rows[t * (p + 1) + i + 1])
        later, earlier = earlier, later
    clear(m.hidden.chain.origin, k)
    for r in range(size):
        m.hidden.chain.origin[r // block] += m.filtered[r] * later[r]


cdef void record(Model *m, Py_ssize_t at, vec predicted, vec ratio, vec smoothed) noexcept nogil:
    cdef Py_ssize_t size = m.hidden.chain.nobs * m.k * m.histories
    m.paths[at] = in_lane(&predicted, 0, 0)[0]
    m.paths[size + at] = m.paths[at] * in_lane(&ratio, 0, 0)[0]
    m.paths[2 * size + at] = in_lane(&smoothed, 0, 0)[0]


cdef void finish_lane(const Model *m, Search *search, Py_ssize_t lane) noexcept nogil:
    """Write the score by Fisher's identity, and about the information of known regimes."""
    cdef Py_ssize_t j, a, b, state, at, p = m.p, n = m.n
    cdef const double *x = search.trial
    cdef const Py_ssize_t *s
    cdef double *g = search.trial_gradient
    cdef double *information = search.information
    cdef double *by_mean = m.work  # minus the error's derivative in each mean
    cdef double precision, error, weight, rows, share
    cdef bint informed = search.stage != LINE
    search.trial_value = in_lane(&m.hidden.chain.loglik, 0, lane)[0]
    fill(g, n, 0.0)
    fill(information, n * n if informed else 0, 0.0)
    for j in range(m.k):
        precision, rows, at = 2.0 * in_lane(m.half_precision, j, lane)[0], 0.0, slopes_at(m, j)
        for state in range(j * m.histories, (j + 1) * m.histories):
            s = m.digits + state * (p + 1)
            weight = in_lane(m.weight, state, lane)[0]
            error = precision * in_lane(m.error, state, lane)[0]
            rows += weight
            fill(by_mean, m.means, 0.0)
            by_mean[mean_at(m, j)] = 1.0
            for a in range(p):
                by_mean[mean_at(m, s[a + 1])] -= x[at + a]
                g[at + a] -= error * x[mean_at(m, s[a + 1])]
            for a in range(m.means):
                g[a] += error * by_mean[a]
                for b in range(a + 1 if informed else 0):
                    information[a * n + b] += precision * weight * by_mean[a] * by_mean[b]
        for a in range(p):
            g[at + a] += precision * in_lane(m.cross, j * p + a, lane)[0]
            for b in range(a + 1 if informed else 0):
                information[(at + a) * n + at + b] += precision * rows * m.gram[a * p + b]
        at, share = variance_at(m, j), 1.0 - m.floor * precision
        g[at] += 0.5 * share * (precision * in_lane(m.square, j, lane)[0] - rows)
        if informed:
            information[at * (n + 1)] += 0.5 * share * rows
    write_logit_terms(&m.hidden, search, n, lane)


cdef void evaluate_lanes(void *model, Search *lanes) noexcept nogil:
    cdef Model *m = <Model *>model
    cdef Py_ssize_t lane
    set_chain(&m.hidden, lanes)
    for lane in range(LANES):
        load_lane(m, lanes[lane].trial, lane)
    forward(m)
    backward(m)
    sum_logit_terms(&m.hidden)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            finish_lane(m, lanes + lane, lane)


cdef bytes read_problem(Model *m, problem):
    """Point `m` at the arrays of `problem`, and return the working memory."""
    cdef Py_ssize_t k = problem.k, p = len(problem.gram), nobs = len(problem.rows)
    cdef Py_ssize_t state, lag, rest, size = problem.k ** len(problem.gram), states = k * size
    m.k, m.p, m.histories, m.floor, m.paths = k, p, size, problem.floor, NULL
    m.means, m.slopes, m.variances = problem.counts
    m.rows, m.seen, m.gram = to_read(problem.rows), to_read(problem.seen), to_read(problem.gram)
    m.hidden.k, m.hidden.chain.nobs, m.hidden.first = k, nobs, variance_at(m, k) + 1
    m.hidden.drivers, m.hidden.driver_rows = problem.drivers.shape[1], to_read(problem.drivers)
    m.before = m.hidden.fixed = NULL
    if problem.initial is not None:
        m.before = to_read(problem.initial)
    m.hidden.initial = m.before  # which only tells the chain that its start is not stationary
    m.n = m.hidden.first + logit_count(&m.hidden)
    cdef double vectors = nobs * (states + size + 2.0) + 3 * (size + states) + k * (2 * p + 4)
    cdef bytes space = scratch(hidden_scratch(&m.hidden) + <int>LANES * vectors + states * (p + 2))
    cdef double *work = start_of(space)
    place_hidden(&m.hidden, &work)
    m.phi, m.intercept = take_vectors(&work, k * p), take_vectors(&work, states)
    m.half_precision, m.constant = take_vectors(&work, k), take_vectors(&work, k)
    m.density = take_vectors(&work, nobs * states)
    m.filtered = take_vectors(&work, (nobs + 1) * size)
    m.inverse, m.terms = take_vectors(&work, nobs), take_vectors(&work, nobs)
    m.later, m.work = take_vectors(&work, 2 * size), <double *>take_vectors(&work, k)
    m.weight = take_vectors(&work, 2 * states + k * (p + 1))
    m.error, m.square, m.cross = m.weight + states, m.weight + 2 * states, m.weight + 2 * states + k
    cdef Py_ssize_t *digits = <Py_ssize_t *>work
    for state in range(states):
        rest, digits[states * (p + 1) + state] = state, state // k
        for lag in range(p, -1, -1):
            digits[state * (p + 1) + lag], rest = rest % k, rest // k
    m.digits = digits
    return space


def evaluate(problem, x, by_parameter, terms, paths, transition):
    """Return the log likelihood at `x`, and fill the other arguments.

    The rows of `by_parameter` are the gradient and the information's diagonal. `paths` gets the
    states' relative densities and their predicted, filtered and smoothed probabilities.
    """
    cdef Model m
    cdef Search[LANES] lanes
    cdef bytes _space = read_problem(&m, problem)
    cdef bytes _lanes = quasi_newton.prepare(lanes, to_read(x), m.n)
    cdef Py_ssize_t i, size = m.hidden.chain.nobs * m.k * m.histories
    cdef double *slopes = to_write(by_parameter)
    m.paths, lanes[0].stage = to_write(paths) + size, RESTART
    with nogil:
        evaluate_lanes(&m, lanes)
        first_lane(m.paths - size, m.density, size)
    for i in range(m.n):
        slopes[i], slopes[m.n + i] = lanes[0].trial_gradient[i], lanes[0].information[i * (m.n + 1)]
    first_lane(to_write(terms), m.terms, m.hidden.chain.nobs)
    first_lane(to_write(transition), m.hidden.chain.transition, transition.size)
    return lanes[0].trial_value


def maximise(problem, starts, ends, values, converged):
    """Maximise from each row of `starts`."""
    cdef Model m
    cdef bytes _space = read_problem(&m, problem)
    cdef Switching w = Switching(evaluate_lanes, &m, &m.hidden, m.n, 0, NULL, NULL)
    cdef double cost = 60.0 * m.hidden.chain.nobs * m.k * m.histories
    search_rows(&w, cost, 0, starts, ends, values, converged)
