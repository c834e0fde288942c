# The ARIMA fit of fxfast.lowlevel.

from fxfast._ext.support.export cimport all_usable, as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_CONVERGED, OK, SINGULAR

cdef enum:
    MOST_DIFFERENCES = 4
    MOST_ITERATIONS = 200
    MOST_TERMS = 10_000


cdef bint is_order(Py_ssize_t nobs, const Order *o) noexcept nogil:
    if not is_size(nobs, 1) or min(o.p, o.d, o.q, o.P, o.D, o.Q, o.s, o.regressors) < 0:
        return False
    if max(o.p, o.d, o.q, o.P, o.D, o.Q, o.s, o.regressors) > MOST_TERMS or not 0 <= o.trend < 4:
        return False
    if o.d + o.D > MOST_DIFFERENCES or (o.s < 2 and o.P + o.D + o.Q):
        return False
    return o.d + o.s * o.D + lags_of_u(o) <= nobs


cdef api Py_ssize_t arima_fit_size(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
    Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
    Py_ssize_t regressors
) noexcept nogil:
    cdef Order o = Order(p, d, q, seasonal_p, seasonal_d, seasonal_q, period, trend, regressors)
    return as_size(arima_work_size(nobs, &o) + parameter_count(&o)) if is_order(nobs, &o) else -1


cdef api int arima_fit(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
    Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
    Py_ssize_t regressors, const double *y, const double *exog, double *params, double *loglik,
    double *work
) noexcept nogil:
    cdef Order o = Order(p, d, q, seasonal_p, seasonal_d, seasonal_q, period, trend, regressors)
    cdef double summary[SUMMARY]
    cdef Py_ssize_t t
    if not (is_order(nobs, &o) and y and (exog or not regressors) and params and loglik and work):
        return BAD_ARGUMENT
    for t in range(nobs):
        if isnan(y[t]):
            continue
        if not (all_usable(y + t, 1) and all_usable(exog + t * regressors, regressors)):
            return BAD_VALUE
    cdef double *point = take(&work, parameter_count(&o))
    cdef int status = fit_arima(
        nobs, y, 1, exog, &o, MOST_ITERATIONS, NULL, params, point, summary, work
    )
    loglik[0] = summary[<int>LOGLIK]
    if status < <int>TOO_FEW_ROWS:
        return NOT_CONVERGED if status else OK
    if status == <int>TOO_FEW_ROWS:
        return BAD_ARGUMENT
    return BAD_VALUE if status == <int>NO_VARIANCE else SINGULAR
