"""Fit the models whose parameters are mostly variances: structural ones, and drifting regressions.

One variance, the anchor, is the scale that is concentrated out. A point holds the square roots of
the others' ratios to it, with any sign, so that a variance of zero is an ordinary point. Then come
a cycle's frequency and the angle of its damping, and last the anchor's position.

A `form` is (slope, period, cycle, drifting). With `drifting`, a bytes object that marks the columns
of x whose coefficients move, the model is the regression and the rest are zero.
"""

from libc.math cimport M_PI, acos, cos, fabs, isnan, pow, sin, sqrt

from fxfast._ext.kalman.common cimport LOG_TWO_PI
from fxfast._ext.kalman.concentrate cimport (
    complete_point, lay_out_regression, regression_size, user_loglik, user_units,
)
from fxfast._ext.kalman.series cimport (
    MISSING, ORDINARY, Series, add_combination, add_entry, clear_prior, filter_series,
    lay_out_series, series_size,
)
from fxfast._ext.kalman.starts cimport (
    NO_VARIANCE, TOO_FEW_ROWS, Search, descend, lay_out_search, scan, search_size, spread_out,
    standardise,
)
from fxfast._ext.kalman.stencil cimport Likelihood, curvature, evaluate
from fxfast._ext.optimise.ends cimport is_settled
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted
from fxfast._ext.vectors.simd cimport LANES, lane, splat, vec

cdef extern from "kalman/modest.h":
    pass

cdef extern from *:
    """
    #define FX_MOST_DAMPING 0.9999
    """
    const double MOST_DAMPING "FX_MOST_DAMPING"

cdef struct Components:
    Py_ssize_t slope, period, cycle, regressors
    const char *drifting  # or NULL
    Py_ssize_t variances, anchor  # the noise's comes first, and any cycle's last
    Py_ssize_t *states  # that each variance but the first moves
    double *least  # for each root, a ratio that the data cannot tell from zero
    double *units  # by which each variance is multiplied for the user
    Py_ssize_t rotation  # the first of the cycle's four weights
    double *roots  # with the cycle's two angles: a point that has no anchor
    double *centre  # likewise, for a scan
    Py_ssize_t frequencies


cdef Py_ssize_t _size(const Components *c) noexcept nogil:
    return c.variances - 1 + 2 * c.cycle


cdef void _expand(
    const Components *c, const double *x, Py_ssize_t anchor, double *roots
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(_size(c) + 1):
        roots[i] = 1 if i == anchor else x[i - (i > anchor)]


cdef void _anchor_at(
    Components *c, const double *roots, Py_ssize_t anchor, double *x
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(_size(c) + 1):
        if i != anchor:
            x[i - (i > anchor)] = fabs(roots[i] / roots[anchor]) if i < c.variances else roots[i]
    x[_size(c)] = c.anchor = anchor


cdef bint _tidy(void *model, double *x) noexcept nogil:
    """Move the anchor to the largest variance, if it is far below that."""
    cdef Components *c = <Components *>model
    cdef Py_ssize_t i, largest = <Py_ssize_t>x[_size(c)]
    c.anchor = largest
    _expand(c, x, c.anchor, c.roots)
    for i in range(c.variances):
        if fabs(c.roots[i]) > max(fabs(c.roots[largest]), 1.5):
            largest = i
    if largest == c.anchor:
        return False
    _anchor_at(c, c.roots, largest, x)
    return True


cdef void _build(void *model, Series *s, const vec *x) noexcept nogil:
    cdef const Components *c = <const Components *>model
    cdef Py_ssize_t i, state = 0, width = s.m + s.combinations
    cdef double *weights = <double *>(s.weights + c.rotation)
    cdef double rho, frequency
    cdef vec variance = splat(0.0)
    clear_prior(s)
    for i in range(c.variances):
        variance = splat(1.0) if i == c.anchor else x[i - (i > c.anchor)] * x[i - (i > c.anchor)]
        if i == 0:
            s.H = variance
            continue
        state = c.states[i]
        s.Q[state] = variance
        if c.drifting != NULL:  # the regressors' columns carry the diffuse part
            s.E[state * (width + 1)] = variance
    if not c.cycle:
        return
    # The cycle's parameter is its whole variance, so a damping of 1 is an ordinary point too.
    s.E[state * (width + 1)] = s.E[(state + 1) * (width + 1)] = variance
    for i in range(LANES):
        frequency = lane(x[c.variances - 1], i)
        rho = MOST_DAMPING * cos(lane(x[c.variances], i)) ** 2
        weights[i] = weights[3 * LANES + i] = rho * cos(frequency)
        weights[LANES + i] = rho * sin(frequency)
        weights[2 * LANES + i] = -weights[LANES + i]
        (<double *>(s.Q + state))[i] *= (1 - rho) * (1 + rho)
    s.Q[state + 1] = s.Q[state]


cdef void _add_variance(Components *c, Py_ssize_t state, double least) noexcept nogil:
    c.states[c.variances], c.least[c.variances], c.units[c.variances] = state, least, 1
    c.variances += 1


cdef void _connect_structure(Components *c, Series *s) noexcept nogil:
    """The states are the level, any slope, the last period - 1 seasons, and the cycle's two."""
    cdef Py_ssize_t i, season = 1 + c.slope, cycle = s.diffuse
    cdef double n = s.n
    add_combination(s)
    add_entry(s, 0, 1)
    if c.period:
        add_entry(s, season, 1)
    if c.cycle:
        add_entry(s, cycle, 1)
    for i in range(s.m):
        s.source[i] = i if i < season else i - 1
    _add_variance(c, 0, 1 / n)
    if c.slope:
        s.source[0] = add_combination(s)
        add_entry(s, 0, 1)
        add_entry(s, 1, 1)
        _add_variance(c, 1, 4 / (n * n))
    if c.period:
        s.source[season] = add_combination(s)
        for i in range(season, cycle):
            add_entry(s, i, -1)
        _add_variance(c, season, min(c.period / n, 0.1))
    if c.cycle:
        for i in range(2):
            s.source[cycle + i] = add_combination(s)
            add_entry(s, cycle, 0)
            c.rotation = add_entry(s, cycle + 1, 0) - 3
        _add_variance(c, cycle, 0.03)


cdef void _connect_regression(Components *c, Series *s, double *design) noexcept nogil:
    """The states are how far the drifting coefficients have moved, on regressors of unit size."""
    cdef Py_ssize_t t, j, state = 0, seen
    cdef double size, largest
    add_combination(s)
    for j in range(c.regressors):
        if not c.drifting[j]:
            continue
        size, largest, seen = 0, 1e-290, 0
        for t in range(s.n):
            largest = max(largest, fabs(s.data[t * s.columns + j]))
        for t in range(s.n):
            size += (s.data[t * s.columns + j] / largest) ** 2
            seen += s.kinds[t] == ORDINARY
        size = largest * sqrt(max(size, 1.0) / max(seen, 1))
        for t in range(s.n):
            design[t * s.m + state] = s.data[t * s.columns + j] / size
        s.source[state] = state
        add_entry(s, state, 0)
        _add_variance(c, state, 1.0 / s.n)
        c.units[c.variances - 1] = 1 / size
        state += 1
    s.design = design


cdef Py_ssize_t _state_count(const Components *c) noexcept nogil:
    cdef Py_ssize_t j, m = 0
    if c.drifting == NULL:
        return 1 + c.slope + max(c.period - 1, 0) + 2 * c.cycle
    for j in range(c.regressors):
        m += c.drifting[j] != 0
    return m


cdef double _work_size(const Components *c, double n) noexcept nogil:
    cdef double m = _state_count(c), columns = c.regressors + 1, k = columns + 6
    cdef double own = 5 * (k + 1) + (n * m if c.drifting != NULL else 0)
    return series_size(n, columns, m, 5, m) + regression_size(columns) + search_size(k) + own


cdef int _prepare(
    Search *s, Components *c, Py_ssize_t n, const double *y, const double *x, double **work
) noexcept nogil:
    cdef Series *series = &s.f.series
    cdef bint drifts = c.drifting != NULL
    cdef Py_ssize_t t, j, first = 0, m = _state_count(c)
    cdef Py_ssize_t columns = c.regressors + 1, k = columns + 6
    while first < n - 1 and isnan(y[first]):
        first += 1
    n -= first  # diffuse states make leading gaps irrelevant
    y += first
    x += first * c.regressors
    lay_out_series(series, n, columns, m, 5, 0 if drifts else m - 2 * c.cycle, work)
    lay_out_regression(&s.f.regression, columns, c.regressors if drifts else 0, work)
    lay_out_search(s, k, work)
    c.states, c.least, c.units = <Py_ssize_t *>take(work, k), take(work, k), take(work, k)
    c.roots, c.centre, c.variances, c.rotation = take(work, k + 1), take(work, k + 1), 0, 0
    for t in range(n):
        series.kinds[t] = MISSING if isnan(y[t]) else ORDINARY
        fill(series.data + t * columns, columns, 0)
        if series.kinds[t] == ORDINARY:  # a diffuse level absorbs any shift
            series.data[t * columns + c.regressors] = y[t] - (0 if drifts else y[0])
            for j in range(c.regressors):
                series.data[t * columns + j] = x[t * c.regressors + j] - (0 if drifts else x[j])
    _add_variance(c, 0, 0.03)
    if drifts:
        _connect_regression(c, series, take(work, n * m))
    else:
        _connect_structure(c, series)
    s.f.model, s.f.build, s.f.size, s.tidy = c, _build, _size(c), _tidy
    s.f.filter, s.even = filter_series, c.variances - 1
    fill(c.centre, k + 1, 1)
    for j in range(1, c.variances):
        c.centre[j] = sqrt(c.least[j])
    _anchor_at(c, c.centre, 0, s.x)
    return standardise(s, s.x, s.f.size + columns - s.f.regression.flat)


cdef void _scattered(Search *s, Py_ssize_t i, double *x) noexcept nogil:
    """Spread each root evenly in its logarithm. With one ratio, sweep it in order."""
    cdef Components *c = <Components *>s.f.model
    cdef Py_ssize_t j
    for j in range(c.variances):
        c.roots[j] = pow(c.least[j], spread_out(i, j) ** 1.5)
    if s.f.size == 1:
        c.roots[0], c.roots[1] = 1, 10 * pow(0.1 * c.least[1], i / 11.0)
    if c.cycle:
        c.roots[c.variances] = M_PI * spread_out(i, c.variances) ** 2
        c.roots[c.variances + 1] = 0.2 + 0.6 * spread_out(i, c.variances + 1)
    _anchor_at(c, c.roots, 0, x)


cdef void _try_root(Search *s, Components *c, Py_ssize_t j, double root) noexcept nogil:
    """Descend from the centre with one root changed, unless that is far worse than the best."""
    copy(c.roots, c.centre, s.f.size + 1)
    c.roots[j] = root
    _anchor_at(c, c.roots, 1 if j == 0 else 0, s.x)
    _tidy(c, s.x)
    if evaluate(&s.f, s.x) < s.ends.values[0] + 12:
        descend(s, s.x)


cdef void _tuned(Search *s, Py_ssize_t i, double *x) noexcept nogil:
    """Sweep a broad cycle over the frequencies, then a narrow one of two sizes."""
    cdef Components *c = <Components *>s.f.model
    cdef Py_ssize_t count = 24, last = c.variances - 1
    cdef double frequency, size = 0.4, angle = 0.4
    if i >= count:
        i, count = i - count, c.frequencies
        size, angle = (1.5 if i < count else 6) / sqrt(<double>s.f.series.n), sqrt(1.0 / count)
    frequency = M_PI * (i % count + 0.5) / count
    copy(c.roots, c.centre, s.f.size + 1)
    # Size it against the spectrum of the noise and the level at that frequency.
    size *= sqrt(c.roots[0] ** 2 + c.roots[1] ** 2 / (2 - 2 * cos(frequency)) + 0.01)
    c.roots[last], c.roots[last + 1], c.roots[last + 2] = size, frequency, angle
    _anchor_at(c, c.roots, 0, x)


cdef void _take_best(Search *s, Components *c) noexcept nogil:
    """Centre the next scan on the best end. Its first two roots must serve as anchors."""
    cdef const double *x = s.ends.points
    _expand(c, x, <Py_ssize_t>x[s.f.size], c.centre)
    c.centre[0] = max(fabs(c.centre[0]), 1e-3)
    c.centre[1] = max(fabs(c.centre[1]), 1e-2 * c.least[1])


cdef void _search(Search *s, Components *c) noexcept nogil:
    cdef Py_ssize_t _, i, j, k = s.f.size
    cdef double root
    scan(s, _scattered, 12 * k, 2 if k > 1 else 3, 30)
    if k == 1 or not s.ends.count:
        return
    if c.cycle:
        c.frequencies = min(max(s.f.series.n // 2, 8), 480)
        _take_best(s, c)
        c.centre[c.variances - 1] = 0
        c.centre[0] = max(c.centre[0], 0.1)
        _anchor_at(c, c.centre, 0, s.x)
        descend(s, s.x)  # with no cycle at first
        for _ in range(2):
            _take_best(s, c)
            scan(s, _tuned, 24 + 2 * c.frequencies, 5, 30)
    # A variance may have one maximum at zero and another away from it, with the others adjusting.
    for j in range(c.variances):
        _take_best(s, c)
        root = fabs(c.centre[j])
        if root > c.least[j]:
            _try_root(s, c, j, 0)
        if root < 0.3:
            _try_root(s, c, j, sqrt(max(root, c.least[j])))
    for i in range(3 * k):
        if is_settled(&s.ends):
            break
        _scattered(s, 12 * k + i, s.x)
        descend(s, s.x)


cdef void _settle(Search *s, Components *c, double *x) noexcept nogil:
    """Put on its bound each variance, or the damping, that loses nothing there."""
    cdef Py_ssize_t i
    cdef double kept, best = evaluate(&s.f, x)
    for i in range(s.f.size):
        kept = x[i]
        x[i] = 0 if i < c.variances - 1 else M_PI * <Py_ssize_t>(fabs(kept) / M_PI + 0.5)
        if not evaluate(&s.f, x) < best + 1e-7:
            x[i] = kept


cdef void _report(const Likelihood *f, const double *x, double *params) noexcept nogil:
    """Write the coefficients, the variances, and a cycle's frequency and damping."""
    cdef const Components *c = <const Components *>f.model
    cdef Py_ssize_t i, last = c.variances - 1
    cdef double scale = user_units(&f.series, &f.regression, x + _size(c), params)
    params += f.series.columns - 1 - f.regression.flat
    _expand(c, x, c.anchor, params)
    for i in range(c.variances):
        params[i] = scale * (params[i] * c.units[i]) * (params[i] * c.units[i])
    if c.cycle:
        params[last + 1] = acos(cos(params[last + 1]))
        params[last + 2] = MOST_DAMPING * cos(params[last + 2]) ** 2
        params[last] *= (1 - params[last + 2]) * (1 + params[last + 2])


cdef Components _describe(tuple form, x):
    cdef Components c
    c.slope, c.period, c.cycle, c.regressors = form[0], form[1], form[2], x.shape[1]
    c.drifting = NULL
    if form[3] is not None:
        c.drifting = <bytes>form[3]
    return c


def work_size(tuple form, Py_ssize_t nobs, x):
    """Count the doubles that a fit takes."""
    cdef Components c = _describe(form, x)
    return _work_size(&c, nobs)


def fit(tuple form, y, x, Py_ssize_t max_iter, params, point):
    """Fill the parameters, and the same in the search's own coordinates. x may have no columns.

    Return the status, the diffuse log likelihood, the rows that count, and the anchor.
    """
    cdef Components c = _describe(form, x)
    cdef Py_ssize_t n = len(y)
    cdef bytes space = scratch(_work_size(&c, n))
    cdef double *work = start_of(space)
    cdef const double *values = to_read(y)
    cdef const double *regressors = to_read(x)
    cdef double *estimates = to_write(params)
    cdef double *best = to_write(point)
    cdef double loglik = 0
    cdef int status
    cdef Search s
    s.max_iter, s.f.poll = max_iter, interrupted
    with nogil:
        status = _prepare(&s, &c, n, values, regressors, &work)
        if status == 0:
            _search(&s, &c)
            status = s.ends.statuses[0] if s.ends.count and not s.f.stopped else NO_VARIANCE
        if status < TOO_FEW_ROWS:
            s.f.poll, c.anchor = NULL, <Py_ssize_t>s.ends.points[s.f.size]
            copy(best, s.ends.points, s.f.size)
            _settle(&s, &c, best)
            loglik = user_loglik(&s.f.series, &s.f.regression, evaluate(&s.f, best))
            loglik -= 0.5 * (s.f.series.diffuse + s.f.regression.flat) * LOG_TWO_PI
            complete_point(&s.f.series, &s.f.regression, best + s.f.size)
            _report(&s.f, best, estimates)
    raise_if_interrupted()
    return status, loglik, s.f.regression.count, c.anchor


def differences(tuple form, y, x, Py_ssize_t anchor, point, information, scores, jacobian):
    """Fill the three arrays as `stencil.curvature` says, and return whether that could be done."""
    cdef Components c = _describe(form, x)
    cdef Py_ssize_t n = len(y), k = len(point)
    cdef bytes space = scratch(_work_size(&c, n) + 2.0 * k * (n + 1))
    cdef double *work = start_of(space)
    cdef const double *values = to_read(y)
    cdef const double *regressors = to_read(x)
    cdef const double *best = to_read(point)
    cdef double *h = to_write(information)
    cdef double *rows = to_write(scores)
    cdef double *slopes = to_write(jacobian)
    cdef Search s
    cdef bint done
    s.f.poll = interrupted
    with nogil:
        _prepare(&s, &c, n, values, regressors, &work)
        c.anchor = anchor
        done = curvature(&s.f, best, k, _report, k, h, rows, slopes, work)
    raise_if_interrupted()
    return done
