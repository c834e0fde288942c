# The switching regression of fxfast.lowlevel.

from fxfast._ext.support.export cimport as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_CONVERGED, OK

cdef enum:
    MOST_REGIMES = 1000
    MOST_REGRESSORS = 10_000


cdef api Py_ssize_t regime_work_size(
    Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, Py_ssize_t starts
) noexcept nogil:
    if not (is_size(nobs, 1) and is_size(starts, 1)):
        return -1
    if not (0 <= m <= MOST_REGRESSORS and 1 <= k <= MOST_REGIMES):
        return -1
    return as_size(raw.fit_regression_scratch(nobs, m, k, starts))


cdef api int regime_fit(
    Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, const double *y, const double *x,
    Py_ssize_t starts, double *coef, double *variance, double *transition, double *loglik,
    double *work
) noexcept nogil:
    if regime_work_size(nobs, m, k, starts) < 0 or (m and not (x and coef)):
        return BAD_ARGUMENT
    if not (y and variance and transition and loglik and work):
        return BAD_ARGUMENT
    cdef int status = raw.fit_regression(
        y, x, nobs, m, k, starts, coef, variance, transition, loglik, work
    )
    if status == <int>raw.BAD_DATA:
        return BAD_VALUE
    return OK if status == <int>raw.FITTED else NOT_CONVERGED
