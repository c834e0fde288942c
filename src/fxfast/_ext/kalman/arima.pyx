"""Fit seasonal ARIMA models with regressors, from raw data to estimates in the user's units."""

from libc.math cimport NAN, fabs, isnan, sin

from fxfast._ext.kalman.arima_form cimport (
    STATIONARY, Arima, Order, build, connect, find_differences, lags_of_u, load_data, start_of_part,
    tidy, to_polynomial, trend_terms,
)
from fxfast._ext.kalman.arima_search cimport search
from fxfast._ext.kalman.companion cimport filter_arma
from fxfast._ext.kalman.concentrate cimport (
    complete_point, lay_out_regression, regression_size, user_loglik, user_units,
)
from fxfast._ext.kalman.polynomials cimport inverse_roots
from fxfast._ext.kalman.series cimport filter_series, lay_out_series, series_size
from fxfast._ext.kalman.starts cimport (
    NO_VARIANCE, TOO_FEW_ROWS, Search, lay_out_search, search_size, standardise,
)
from fxfast._ext.kalman.stencil cimport Likelihood, Poll, curvature, evaluate
from fxfast._ext.optimise.ends cimport MOST_ENDS
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted

cdef extern from "kalman/modest.h":
    pass

cdef enum:
    # The summary of a fit. BOUNDS has a bit for each polynomial with a root on the unit circle.
    LOGLIK, NOBS, STATUS, BOUNDS, PAIR_GAIN, STARTS, SUMMARY


cdef Py_ssize_t parameter_count(const Order *o) noexcept nogil:
    return trend_terms(o) + o.regressors + o.p + o.q + o.P + o.Q + 1


cdef double arima_work_size(Py_ssize_t nobs, const Order *o) noexcept nogil:
    """Count the doubles that `fit_arima` needs."""
    cdef double k = parameter_count(o), span = o.d + o.s * o.D, lags = lags_of_u(o)
    cdef double columns = trend_terms(o) + o.regressors + 1
    cdef double own = span + 8 * (lags + 1) + (2 + <int>MOST_ENDS) * (k + 1)
    own += regression_size(columns) + search_size(k)
    return series_size(nobs, columns, span + lags, 2, span) + own


cdef int _prepare(
    Search *s, Arima *model, Py_ssize_t nobs, const double *y, Py_ssize_t step, const double *exog,
    const Order *o, double **work,
) noexcept nogil:
    cdef Py_ssize_t t, first = 0, k = parameter_count(o), span = o.d + o.s * o.D
    cdef Py_ssize_t lags = lags_of_u(o), columns = trend_terms(o) + o.regressors + 1
    while nobs and isnan(y[(nobs - 1) * step]):
        nobs -= 1
    while first < nobs and isnan(y[first * step]):
        first += 1
    if nobs - first <= span + k:
        return TOO_FEW_ROWS
    model.order, model.lags, model.levels = o[0], lags, 0
    model.sizes[:] = [o.p, o.q, o.P, o.Q]
    for t in range(first, nobs):
        if isnan(y[t * step]):
            model.levels = span
    nobs -= first + span - model.levels
    lay_out_series(&s.f.series, nobs, columns, model.levels + lags, 2, model.levels, work)
    lay_out_regression(&s.f.regression, columns, 0, work)
    lay_out_search(s, k, work)
    model.differences, model.rho = take(work, span), take(work, lags + 1)
    model.phi, model.theta, model.partials = take(work, lags), take(work, lags), take(work, lags)
    model.gamma, model.spare = take(work, lags), take(work, 3 * lags)
    model.x, model.lower = take(work, k + 1), take(work, k + 1)
    s.f.model, s.f.build, s.f.size, s.tidy = model, build, k - columns, tidy
    s.f.filter, s.even = filter_series if model.levels else filter_arma, 0
    find_differences(o, model.differences)
    load_data(model, &s.f.series, y, step, exog, first)
    connect(model, &s.f.series)
    fill(s.x, k + 1, 0)
    return standardise(s, s.x, k)


cdef void _report(const Likelihood *f, const double *x, double *params) noexcept nogil:
    cdef const Arima *model = <const Arima *>f.model
    cdef Py_ssize_t part, i, size = start_of_part(model.sizes, 4)
    cdef double *own
    params[f.series.columns - 1 + size] = user_units(&f.series, &f.regression, x + size, params)
    params += f.series.columns - 1
    copy(params, x, size)
    for part in range(0, 4, 2):
        own = params + start_of_part(model.sizes, part)
        to_polynomial(own, model.sizes[part], own)
        for i in range(model.sizes[part]):
            own[i] = -own[i]


cdef int _bounds(const Arima *model, const double *x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t part, i, n
    cdef int bits = 0
    for part in range(4):
        n = model.sizes[part]
        if part % 2 and inverse_roots(x, n, model.spare, model.spare + n) > 1 - 0.02 / count:
            bits |= 1 << part
        for i in range(0 if part % 2 else n):
            if fabs(sin(x[i])) > STATIONARY:
                bits |= 1 << part
        x += n
    return bits


cdef int fit_arima(
    Py_ssize_t nobs, const double *y, Py_ssize_t step, const double *exog, const Order *order,
    Py_ssize_t max_iter, Poll poll, double *params, double *point, double *summary, double *work,
) noexcept nogil:
    """Fit the series y[0], y[step], ..., in which NaN is missing, and return the status.

    `exog` is nobs by `order.regressors`. `params` gets the coefficients of the trend and of exog,
    the AR, MA, seasonal AR and seasonal MA ones, and the variance. `point` gets as many numbers:
    the same in the search's own coordinates. If the status is TOO_FEW_ROWS or above, they are NaN.
    """
    cdef Search s
    cdef Arima model
    cdef Py_ssize_t k = parameter_count(order)
    s.max_iter, s.f.poll = max_iter, poll
    fill(params, k, NAN)
    fill(point, k, NAN)
    fill(summary, SUMMARY, 0)
    cdef int status = _prepare(&s, &model, nobs, y, step, exog, order, &work)
    if status == 0:
        summary[<int>PAIR_GAIN] = search(&s, &model, work)
        status = s.ends.statuses[0] if s.ends.count and not s.f.stopped else NO_VARIANCE
    summary[<int>LOGLIK], summary[<int>STATUS] = NAN, status
    if status >= TOO_FEW_ROWS:
        return status
    copy(point, s.ends.points, s.f.size)
    s.f.poll = NULL
    summary[<int>LOGLIK] = user_loglik(&s.f.series, &s.f.regression, evaluate(&s.f, point))
    complete_point(&s.f.series, &s.f.regression, point + s.f.size)
    _report(&s.f, point, params)
    summary[<int>NOBS], summary[<int>STARTS] = s.f.regression.count, s.starts
    summary[<int>BOUNDS] = _bounds(&model, point, s.f.regression.count)
    return status


cdef Order _order(tuple given, exog):
    return Order(
        given[0], given[1], given[2], given[3], given[4], given[5], given[6], given[7],
        0 if exog is None else exog.shape[1],
    )


def work_size(Py_ssize_t nobs, tuple order, exog):
    """Count the doubles that a fit takes."""
    cdef Order o = _order(order, exog)
    return arima_work_size(nobs, &o)


def fit(tuple order, exog, Py_ssize_t max_iter, const double[:, :] Y, double[:, ::1] results):
    """Fit each row of Y. `order` is (p, d, q, P, D, Q, s, trend).

    A row of `results` gets the summary, the parameters and the point.
    """
    cdef Order o = _order(order, exog)
    cdef Py_ssize_t i, k = parameter_count(&o), step = Y.strides[1] // <Py_ssize_t>sizeof(double)
    cdef const double *regressors = NULL if exog is None else to_read(exog)
    cdef bytes space = scratch(arima_work_size(Y.shape[1], &o))
    cdef double *work = start_of(space)
    cdef double *summary
    with nogil:
        for i in range(Y.shape[0]):
            summary = &results[i, 0]
            fit_arima(
                Y.shape[1], &Y[i, 0], step, regressors, &o, max_iter, interrupted,
                summary + <int>SUMMARY, summary + <int>SUMMARY + k, summary, work,
            )
    raise_if_interrupted()


def differences(tuple order, exog, y, point, information, scores, jacobian):
    """Fill the three arrays as `stencil.curvature` says, and return whether that could be done."""
    cdef Order o = _order(order, exog)
    cdef Py_ssize_t nobs = len(y), k = parameter_count(&o)
    cdef bytes space = scratch(arima_work_size(nobs, &o) + 2.0 * k * (nobs + 1))
    cdef double *work = start_of(space)
    cdef const double *regressors = NULL if exog is None else to_read(exog)
    cdef const double *values = to_read(y)
    cdef const double *x = to_read(point)
    cdef double *h = to_write(information)
    cdef double *rows = to_write(scores)
    cdef double *slopes = to_write(jacobian)
    cdef Search s
    cdef Arima model
    cdef bint done
    s.f.poll = interrupted
    with nogil:
        _prepare(&s, &model, nobs, values, 1, regressors, &o, &work)
        done = curvature(&s.f, x, k, _report, k, h, rows, slopes, work)
    raise_if_interrupted()
    return done


include "export_arima.pxi"
