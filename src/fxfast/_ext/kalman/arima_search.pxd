# The starts of an ARIMA fit.
#
# Most local maxima of an ARMA likelihood are a model of lower order times an AR and an MA factor
# that nearly cancel, and so put a narrow peak or notch in the spectrum. Such a pair gains only a
# few units of likelihood. So a fit that is far above the lower model's is accepted, and otherwise
# pairs are tried at every frequency.

from libc.math cimport M_PI, asin, copysign, cos, fabs, sin, sqrt, tanh

from fxfast._ext.kalman.arima_form cimport (
    AR, MA, SEASONAL_AR, SEASONAL_MA, STATIONARY, Arima, start_of_part, to_polynomial,
)
from fxfast._ext.kalman.polynomials cimport (
    from_partials, multiply_by, sample_partials, to_partials,
)
from fxfast._ext.kalman.starts cimport Search, descend, scan, spread_out
from fxfast._ext.kalman.stencil cimport evaluate
from fxfast._ext.optimise.ends cimport Ends, clear_ends, is_settled
from fxfast._ext.optimise.newton cimport CONVERGED
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport lane

cdef enum:
    CLEAR_GAIN = 10  # over the lower model: more than a cancelling pair gains by chance
    POSITIONS = 12  # of a real pair
    BROAD = 24  # frequencies of a broad complex pair


cdef inline void _autocorrelations(Search *s, Arima *model) noexcept nogil:
    """Find those of the differenced residuals, which are the errors of a white-noise model."""
    cdef Py_ssize_t lag, t, n = s.f.series.n
    cdef double total, variance = 1
    fill(s.x, s.f.size, 0)
    evaluate(&s.f, s.x)
    cdef double *e = <double *>s.f.series.precisions
    for t in range(n):
        total = lane(s.f.series.errors[(s.f.series.columns - 1) * n + t], 0)
        e[t] = total * sqrt(lane(s.f.series.precisions[t], 0))
    for lag in range(model.lags + 1):
        total = 0
        for t in range(lag, n):
            total += e[t] * e[t - lag]
        if lag == 0:
            variance = total
        model.rho[lag] = total / variance


cdef inline void _sample_start(Arima *model, double *x, bint autoregressive) noexcept nogil:
    """Let one side match the autocorrelations, and set the other to zero if both are there."""
    cdef const Py_ssize_t *n = model.sizes
    cdef Py_ssize_t part, i, spacing
    cdef double *own
    fill(x, start_of_part(n, 4) + 1, 0)
    for part in range(0, 4, 2):
        spacing, own = model.order.s if part else 1, x + start_of_part(n, part)
        if n[part] and (autoregressive or not n[part + 1]):
            sample_partials(model.rho, spacing, n[part], own, model.spare)
            for i in range(n[part]):
                own[i] = asin(own[i])
        else:
            for i in range(n[part + 1]):
                own[n[part] + i] = model.rho[(i + 1) * spacing]


cdef inline void _times_factors(
    Arima *model, double *x, const double *ar, const double *ma
) noexcept nogil:
    """Write the lower model, with one of its two pairs of polynomials multiplied by these."""
    cdef const Py_ssize_t *n = model.sizes
    cdef Py_ssize_t part, i, kept
    cdef const double *source = model.lower
    for part in range(4):
        kept = n[part] - (model.degree if part // 2 == model.part // 2 else 0)
        copy(x, source, kept)
        if kept < n[part] and part % 2:
            multiply_by(x, kept, ma, model.degree, 1)
        elif kept < n[part]:
            to_polynomial(source, kept, x)
            multiply_by(x, kept, ar, model.degree, 1)
            if not to_partials(x, n[part]):
                fill(x, n[part], 0)
            for i in range(n[part]):
                x[i] = asin(min(max(x[i] / STATIONARY, -1.0), 1.0))
        source += kept
        x += n[part]
    x[0] = 0


cdef inline void _real_pair(Search *s, Py_ssize_t i, double *x) noexcept nogil:
    """Two sweeps from -1 to 1, with the AR root a standard error to either side of the MA's."""
    cdef Arima *model = <Arima *>s.f.model
    cdef double n = s.f.regression.count, edge = 1 - 1 / (n + 2)
    cdef double b = edge * tanh(6.6 * (<double>(i % POSITIONS) / (POSITIONS - 1) - 0.5))
    cdef double a = b + (1.5 if i < POSITIONS else -1.5) * (sqrt((1 - b * b) / n) + 2 / n)
    a, b = -min(max(a, -edge), edge), -b
    _times_factors(model, x, &a, &b)


cdef inline void _complex_pair(Search *s, Py_ssize_t i, double *x) noexcept nogil:
    """Sweeps over frequency: of a broad notch and peak, and then of narrow ones."""
    cdef Arima *model = <Arima *>s.f.model
    cdef Py_ssize_t count = BROAD
    cdef double[2] near, far
    cdef double a = 0.9, b = 0.9 - 0.7 / sqrt(<double>s.f.regression.count)
    if i >= 2 * BROAD:
        i, count = i - 2 * BROAD, model.frequencies
        a, b = 1 - 1.0 / count, 1 - 5.0 / count
    cdef double turn = -2 * cos(M_PI * (i % count + 0.5) / count)
    near[0], near[1], far[0], far[1] = a * turn, a * a, b * turn, b * b
    if i < count:
        _times_factors(model, x, far, near)
    else:
        _times_factors(model, x, near, far)


cdef inline void _near_unit_root(Search *s, Py_ssize_t i, double *x) noexcept nogil:
    """The best point so far, with a moving average's roots moved out towards the unit circle."""
    cdef Arima *model = <Arima *>s.f.model
    cdef Py_ssize_t n = model.sizes[model.part], j = i // 2 % n
    cdef double *own = x + start_of_part(model.sizes, model.part)
    copy(x, model.lower, s.f.size + 1)
    if not to_partials(own, n):
        fill(own, n, 0)
    own[j] = (1 - 1.0 / s.f.regression.count) * (1 if i % 2 else -1)
    from_partials(own, n)


cdef inline void _scattered(Arima *model, Py_ssize_t i, double *x) noexcept nogil:
    cdef const Py_ssize_t *n = model.sizes
    cdef Py_ssize_t j, part, size = start_of_part(n, 4)
    for j in range(size):
        x[j] = 2.6 * (spread_out(i, j) - 0.5)
    x[size] = 0
    for part in range(1, 4, 2):
        to_polynomial(x + start_of_part(n, part), n[part], x + start_of_part(n, part))


cdef inline double _fit_lower(Search *s, Arima *model, double *points) noexcept nogil:
    """Fit the model that lacks a pair into `model.lower`, and return its gap from the best."""
    cdef Ends ends = s.ends
    cdef Py_ssize_t starts = s.starts
    cdef double value = 1e300
    model.sizes[model.part] -= model.degree
    model.sizes[model.part + 1] -= model.degree
    s.f.size -= 2 * model.degree
    clear_ends(&s.ends, points)
    _sample_start(model, model.lower, True)
    descend(s, model.lower)
    if model.sizes[model.part] and model.sizes[model.part + 1]:
        _sample_start(model, model.lower, False)
        descend(s, model.lower)
    if s.ends.count:
        value = s.ends.values[0]
        copy(model.lower, points, s.f.size)
    model.sizes[model.part] += model.degree
    model.sizes[model.part + 1] += model.degree
    s.f.size += 2 * model.degree
    s.ends, s.starts = ends, starts
    return value - s.ends.values[0] if s.ends.count else 0


cdef inline void _finish_at_limit(Search *s, const Arima *model) noexcept nogil:
    """Put at its limit an AR root that a cancelling pair has drawn almost to the unit circle.

    The ridge there is too narrow and curved for differences, but the limit is a point of symmetry.
    """
    cdef Py_ssize_t part, i, first, k = s.f.size
    cdef Ends ends = s.ends
    cdef bint moved = False
    copy(s.x, ends.points, k + 1)
    copy(model.lower, ends.points, k + 1)
    for part in range(0, 4, 2):
        first = start_of_part(model.sizes, part)
        for i in range(first, first + model.sizes[part]):
            if fabs(sin(s.x[i])) > 1 - 1e-6:
                s.x[i], moved = copysign(M_PI / 2, sin(s.x[i])), True
    if not moved:
        return
    clear_ends(&s.ends, ends.points)
    descend(s, s.x)
    if not s.ends.count or s.ends.values[0] > ends.values[0] + 1e-6:
        s.ends = ends
        copy(ends.points, model.lower, k + 1)


cdef inline double search(Search *s, Arima *model, double *points) noexcept nogil:
    """Find the maximum. Return its least gain over a model with one AR and one MA term fewer.

    `points` holds as much as `s.ends.points`.
    """
    cdef const Py_ssize_t *n = model.sizes
    cdef Py_ssize_t i, part, pairs, count = s.f.regression.count
    cdef double gain, least = 1e300, above = 0
    cdef bint mixed = n[<int>AR] * n[<int>MA] + n[<int>SEASONAL_AR] * n[<int>SEASONAL_MA] > 0
    cdef bint doubtful = s.f.series.n > 2 * count or count < 12 * s.f.size
    _autocorrelations(s, model)
    for i in range(1 + mixed):
        _sample_start(model, s.x, i == 0)
        descend(s, s.x)
    model.frequencies = min(max(count // 2, 8), 400)
    for part in range(0, 4, 2):
        pairs, model.part, model.degree = min(n[part], n[part + 1]), part, 1
        if pairs and s.ends.count:
            gain = _fit_lower(s, model, points)
            above = s.ends.values[0] + gain
            if gain < CLEAR_GAIN:
                doubtful = True
                scan(s, _real_pair, 2 * POSITIONS, 6, gain + 4)
            model.degree = 2
            if pairs > 1 and _fit_lower(s, model, points) < 2 * CLEAR_GAIN:
                scan(s, _complex_pair, 2 * (BROAD + model.frequencies), 6 + 2 * pairs, 12)
            least = min(least, above - s.ends.values[0])
        if n[part + 1] and s.ends.count:
            model.part = part + 1
            copy(model.lower, s.ends.points, s.f.size + 1)
            scan(s, _near_unit_root, 2 * n[part + 1], 2, 8)
    if not s.ends.count or s.ends.statuses[0] != CONVERGED or s.ends.distinct > 1:
        doubtful = True
    for i in range(4 * s.f.size if doubtful else 0):
        if i >= s.f.size - 1 and is_settled(&s.ends):
            break
        _scattered(model, i, s.x)
        descend(s, s.x)
    if s.ends.count:
        _finish_at_limit(s, model)
    return least
