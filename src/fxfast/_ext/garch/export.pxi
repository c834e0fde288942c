# The GARCH functions of fxfast.lowlevel.

from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK


cdef inline int check_model(Model model) noexcept nogil:
    cdef Py_ssize_t i
    cdef bint valid = 1e-300 <= model.omega <= 1e140
    if not (is_size(model.p, 0) and is_size(model.q, 0)):
        return BAD_ARGUMENT
    if (model.p and not model.alpha) or (model.q and not model.beta):
        return BAD_ARGUMENT
    for i in range(model.p):
        valid &= 0.0 <= model.alpha[i] <= 1e140
    for i in range(model.q):
        valid &= 0.0 <= model.beta[i] <= 1e140
    return OK if valid else BAD_VALUE


cdef inline void push(double *lags, Py_ssize_t count, double newest) noexcept nogil:
    cdef Py_ssize_t i
    cdef double carried = newest
    for i in range(count - 1, -1, -1):
        lags[i], carried = carried, lags[i]


cdef api Py_ssize_t garch_work_size(Py_ssize_t p, Py_ssize_t q) noexcept nogil:
    return as_size(window_scratch(p, q)) if is_size(p, 0) and is_size(q, 0) else -1


cdef api int garch_filter(
    Py_ssize_t nobs, const double *resid, double omega, Py_ssize_t p, const double *alpha,
    Py_ssize_t q, const double *beta, double init, double *variance, double *loglik, double *work
) noexcept nogil:
    cdef Model model = Model(omega, p, q, alpha, beta)
    cdef int status = check_model(model)
    if not (is_size(nobs, 1) and resid and loglik and work):
        return BAD_ARGUMENT
    if status != OK:
        return status
    if not all_usable(&init, 1):
        return BAD_VALUE
    loglik[0] = filter_series(model, nobs, resid, 1, init, variance, 1, work)
    if loglik[0] > -INFINITY:
        return OK
    return NOT_FINITE if all_usable(resid, nobs) else BAD_VALUE


cdef api int garch_simulate(
    Py_ssize_t nobs, double *returns, double omega, Py_ssize_t p, const double *alpha,
    Py_ssize_t q, const double *beta, double init, double *variance, double *work
) noexcept nogil:
    cdef Model model = Model(omega, p, q, alpha, beta)
    cdef int status = check_model(model)
    if not (is_size(nobs, 1) and returns and variance and work):
        return BAD_ARGUMENT
    if status != OK:
        return status
    if not (0.0 <= init <= 1e140 and all_usable(returns, nobs)):
        return BAD_VALUE
    simulate_series(model, nobs, init, returns, variance, work)
    return OK if all_finite(variance, nobs) else NOT_FINITE


# The state is the last p squares and then the last q variances, each oldest first.
cdef api int garch_start(
    double init, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q, const double *beta,
    double *state, double *variance
) noexcept nogil:
    cdef Model model = Model(omega, p, q, alpha, beta)
    cdef int status = check_model(model)
    if not (state and variance):
        return BAD_ARGUMENT
    if status != OK:
        return status
    if not 0.0 <= init <= 1e140:
        return BAD_VALUE
    fill(state, p + q, init)
    variance[0] = next_variance(model, state + p, state + p + q)
    push(state + p, q, variance[0])
    return OK


cdef api int garch_step(
    double resid, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q, const double *beta,
    double *state, double *variance
) noexcept nogil:
    cdef int status
    if not (state and variance):
        return BAD_ARGUMENT
    # Constant orders let the compiler drop every loop from the usual case.
    if p == 1 and q == 1:
        take_residual(Model(omega, 1, 1, alpha, beta), resid, state, variance, &status)
    else:
        take_residual(Model(omega, p, q, alpha, beta), resid, state, variance, &status)
    return status


cdef inline inlined take_residual(
    Model model, double resid, double *state, double *variance, int *status
) noexcept nogil:
    cdef double h
    status[0] = check_model(model)
    if status[0] != OK:
        return
    if not all_usable(&resid, 1):
        status[0] = BAD_VALUE
        return
    push(state, model.p, resid * resid)
    h = next_variance(model, state + model.p, state + model.p + model.q)
    push(state + model.p, model.q, h)
    variance[0] = h
    status[0] = OK if h < 1e307 else NOT_FINITE
