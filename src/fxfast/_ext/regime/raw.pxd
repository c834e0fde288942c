# A switching regression of one series, from raw data to estimates, for callers without Python.
#
# Every coefficient and the variance switch, and errors are normal. The starts are a fixed
# sequence, so no generator is needed. Optima are judged as `regime.fit` judges them.

from libc.math cimport INFINITY, NAN, exp, fabs, log, sqrt

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.constraints cimport add_multiple, normalise
from fxfast._ext.optimise.quasi_newton cimport RESTART, Search
from fxfast._ext.regime.hamilton_lanes cimport in_lane
from fxfast._ext.regime.model cimport Model, moment_count
from fxfast._ext.regime.regression cimport count_parameters, model_scratch, place_model
from fxfast._ext.regime.search cimport Switching, search_all, switching_scratch
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES

cdef enum:
    FITTED = 0
    STOPPED_SHORT = 1
    DEGENERATE = 2  # every start ended with a regime empty or collapsed
    BAD_DATA = 3  # not finite, too short, collinear or fitted exactly


cdef inline void _describe(Model *p, Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k) noexcept nogil:
    p.k, p.d, p.m, p.switching, p.covariances, p.shapes, p.patterns = k, 1, m, m, k, 0, 1
    p.hidden.chain.nobs, p.hidden.drivers = nobs, 1
    p.hidden.initial = p.hidden.fixed = NULL
    count_parameters(p)


cdef inline double fit_regression_scratch(
    Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, Py_ssize_t starts
) noexcept nogil:
    """Return the doubles that `fit_regression` needs."""
    cdef Model p
    _describe(&p, nobs, m, k)
    cdef double data = (2.0 * m + 3) * nobs + (m + 1.0) * (m + 1)
    return data + starts * (p.n + 2.0) + switching_scratch(p.n) + model_scratch(&p, True)


cdef inline bint _standardise(
    const double *y, const double *x, Py_ssize_t nobs, Py_ssize_t m, double *columns, double *R,
    double *rows
) noexcept nogil:
    """Write [x, y] as `rows` times an upper triangle R; the columns of `rows` are white."""
    cdef Py_ssize_t t, a, b, _sweep, width = m + 1
    cdef double *column
    cdef double size, overlap, left, root = sqrt(<double>nobs)
    fill(R, width * width, 0.0)
    for a in range(width):
        column = columns + a * nobs
        for t in range(nobs):
            column[t] = x[t * m + a] if a < m else y[t]
            if not fabs(column[t]) <= 1e140:
                return False
        size = normalise(column, nobs) / root
        for _sweep in range(2):
            for b in range(a):
                overlap = dot(column, columns + b * nobs, nobs)
                add_multiple(column, -overlap, columns + b * nobs, nobs)
                R[b * width + a] += size * overlap
        left = normalise(column, nobs)
        R[a * width + a] = size * left
        if not (left > 1e-12 and size * left > 1e-150):
            return False
        for t in range(nobs):
            rows[t * width + a] = root * column[t]
    return True


cdef inline double _next_uniform(unsigned long long *state) noexcept nogil:
    """Step Knuth's 64-bit congruential sequence, which is even enough to scatter starts."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (state[0] >> 11) / 9007199254740992.0


cdef inline void _write_starts(const Model *p, double *x, Py_ssize_t starts) noexcept nogil:
    """The first start has graded variances and lasting regimes. The rest vary everything."""
    cdef Py_ssize_t start, i, k = p.k
    cdef unsigned long long state = 0
    for start in range(starts):
        for i in range(p.first_covariance):
            x[i] = (start % 3) * (_next_uniform(&state) - 0.5)
        for i in range(k):
            x[p.first_covariance + i] = (
                1.0 - 4.0 * _next_uniform(&state) if start else 2.0 * (i + 0.5) / k - 1.2
            )
        for i in range(p.hidden.first, p.n):
            x[i] = (-4.6 * _next_uniform(&state) if start else -2.3) - log(k - 1.0)
        x += p.n


cdef inline bint _evaluate_at(Switching *w, const double *x, double *work) noexcept nogil:
    """Leave the model's first lane at x, and say whether that point is degenerate."""
    cdef Model *p = <Model *>w.model
    cdef Search[LANES] lanes
    cdef Py_ssize_t j
    cdef double rows, variance
    quasi_newton.place_lanes(lanes, x, p.n, work)
    lanes[0].stage = RESTART
    w.evaluate(p, lanes)
    for j in range(p.k):
        rows = in_lane(p.moments, j * moment_count(1, p.m), 0)[0]
        variance = p.floor[0] + exp(x[p.first_covariance + j])
        if rows < 0.5 or variance < 1.01 * p.floor[0] or (variance < 0.01 and rows < 5 * (p.m + 1)):
            return True
    return False


cdef inline Py_ssize_t _rank(const double *values, Py_ssize_t k, Py_ssize_t j) noexcept nogil:
    cdef Py_ssize_t i, rank = 0
    for i in range(k):
        rank += values[i] < values[j] or (values[i] == values[j] and i < j)
    return rank


cdef inline void _report(
    const Model *p, const double *x, const double *R, double *coef, double *variance,
    double *transition
) noexcept nogil:
    """Write the estimates in the data's units, with regimes in increasing order of variance."""
    cdef Py_ssize_t i, j, a, place, k = p.k, m = p.m, width = p.m + 1
    cdef const double *logs = x + p.first_covariance
    cdef double scale = R[m * width + m], later
    for j in range(k):
        place = _rank(logs, k, j)
        variance[place] = scale * scale * (p.floor[0] + exp(logs[j]))
        for a in range(m - 1, -1, -1):
            later = dot(R + a * width + a + 1, coef + place * m + a + 1, m - 1 - a)
            coef[place * m + a] = R[a * width + m] + scale * x[j * m + a] - later
            coef[place * m + a] /= R[a * width + a]
        for i in range(k):
            transition[place * k + _rank(logs, k, i)] = in_lane(
                p.hidden.chain.transition, j * k + i, 0
            )[0]


cdef inline int fit_regression(
    const double *y, const double *x, Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k,
    Py_ssize_t starts, double *coef, double *variance, double *transition, double *loglik,
    double *work
) noexcept nogil:
    """Fit y (nobs,) on x (nobs, m), with k >= 1 regimes and starts >= 1. Return a status.

    `coef` is (k, m), `variance` (k,) and `transition` (k, k). After BAD_DATA only `loglik` is
    written, as NaN.
    """
    cdef Model p
    _describe(&p, nobs, m, k)
    cdef double *rows = take(&work, (m + 1) * nobs)
    cdef double *columns = take(&work, (m + 1) * nobs)
    cdef double *R = take(&work, (m + 1) * (m + 1))
    cdef Py_ssize_t *pattern = <Py_ssize_t *>take(&work, nobs)
    cdef double *points = take(&work, starts * p.n)
    cdef double *values = take(&work, starts)
    cdef unsigned char *converged = <unsigned char *>take(&work, starts)
    cdef double *lanes = take(&work, <Py_ssize_t>switching_scratch(p.n))
    cdef double one = 1.0, least_variance = 1e-6
    cdef unsigned char seen = True
    cdef Py_ssize_t i, best = -1
    cdef bint degenerate, all_degenerate = True
    loglik[0] = NAN
    if nobs <= p.n or not _standardise(y, x, nobs, m, columns, R, rows):
        return BAD_DATA
    for i in range(nobs):
        pattern[i] = 0
    p.rows, p.pattern, p.observed, p.floor = rows, pattern, &seen, &least_variance
    p.hidden.driver_rows = &one
    cdef Switching w = place_model(&p, True, work)
    _write_starts(&p, points, starts)
    search_all(&w, 10, points, starts, values, converged, lanes)
    for i in range(starts):
        if values[i] > -INFINITY and (all_degenerate or values[i] > values[best] + 1e-7):
            degenerate = _evaluate_at(&w, points + i * p.n, lanes)
            if not degenerate or (all_degenerate and (best < 0 or values[i] > values[best])):
                best, all_degenerate = i, degenerate
    if best < 0:
        return BAD_DATA
    _evaluate_at(&w, points + best * p.n, lanes)
    _report(&p, points + best * p.n, R, coef, variance, transition)
    loglik[0] = values[best] - nobs * log(R[m * (m + 2)])
    if all_degenerate:
        return DEGENERATE
    return FITTED if converged[best] else STOPPED_SHORT
