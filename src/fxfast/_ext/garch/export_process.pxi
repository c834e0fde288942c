# The functions of fxfast.lowlevel that carry a model of the GARCH family on from a state.

from libc.math cimport exp

from fxfast._ext.garch.described cimport Described, form_of, has_regressors, state_size
from fxfast._ext.garch.model cimport MOST_SHAPES, Errors
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.support.export cimport all_finite, all_usable, is_size
from fxfast._ext.support.memory cimport copy, take
from fxfast._ext.vectors.simd cimport LANES, splat, vec, vexp, vsum
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, VOL_EGARCH

# A stepper, with what the regressors add to each date's mean and state.
cdef struct Run:
    Stepper stepper
    double *level
    double *drive


cdef int start_run(
    Run *run, const double *model, Py_ssize_t dates, const double *exog,
    const double *variance_exog, const double *state, double *work,
) noexcept nogil:
    """Stand at `state`. The first 3 * dates doubles of `work` are left to the caller."""
    cdef const Form *f = form_of(model)
    cdef Py_ssize_t t, k, w
    if not (f and is_size(dates, 1) and state and work and has_regressors(f, exog, variance_exog)):
        return BAD_ARGUMENT
    k, w = f.regressors, f.variance_regressors
    if not (all_usable(exog, dates * k) and all_usable(variance_exog, dates * w)):
        return BAD_VALUE
    if not all_finite(state, state_size(f)):
        return BAD_VALUE
    work += 3 * dates
    run.level, run.drive = take(&work, dates), take(&work, dates)
    for t in range(dates):
        run.level[t] = dot(exog + t * k, state + f.constant + f.ar, k) if k else 0.0
        run.drive[t] = dot(variance_exog + t * w, state + f.delta, w) if w else 0.0
    start_stepper(&run.stepper, f, dates, work)
    resume(&run.stepper, state)
    return OK


cdef int finish_run(
    Run *run, Py_ssize_t dates, const double *path, const double *variance, double *state
) noexcept nogil:
    """Move `state` on, unless the path went wrong."""
    cdef Py_ssize_t t
    for t in range(dates):
        if not (0.0 < variance[t] < 1e307 and all_finite(path + t, 1)):
            return NOT_FINITE
    save(&run.stepper, state)
    return OK


cdef api int garch_model_step(
    const double *model, Py_ssize_t dates, const double *y, const double *exog,
    const double *variance_exog, double *state, double *resid, double *variance, double *work
) noexcept nogil:
    cdef Run run
    if not y:
        return BAD_ARGUMENT
    cdef int status = start_run(&run, model, dates, exog, variance_exog, state, work)
    if status != OK:
        return status
    if not all_usable(y, dates):
        return BAD_VALUE
    resid, variance = resid if resid else work, variance if variance else work + dates
    filter_dates(&run.stepper, dates, y, run.level, run.drive, resid, variance)
    return finish_run(&run, dates, resid, variance, state)


cdef api int garch_model_simulate(
    const double *model, Py_ssize_t dates, double *returns, const double *exog,
    const double *variance_exog, double *state, double *variance, double *work
) noexcept nogil:
    cdef Run run
    if not returns:
        return BAD_ARGUMENT
    cdef int status = start_run(&run, model, dates, exog, variance_exog, state, work)
    if status != OK:
        return status
    if not all_usable(returns, dates):
        return BAD_VALUE
    variance = variance if variance else work
    simulate_dates(&run.stepper, dates, run.level, run.drive, returns, 1, variance, 1)
    return finish_run(&run, dates, returns, variance, state)


cdef double downside_of(const Form *f, const double *params) noexcept nogil:
    """Return E[z^2; z < 0], by the trapezium rule in u = ln(-z)."""
    cdef Errors errors
    cdef double shape[MOST_SHAPES]
    cdef Py_ssize_t i
    cdef double step = 0.005, first = -10.0, total = 0.0, part = 1.0
    cdef vec u
    for i in range(f.distribution.shapes):
        shape[i] = params[f.shape + i]
        if f.distribution.reciprocal[i]:
            shape[i] = 1.0 / shape[i]
    errors.smoothing = 0.0
    f.distribution.prepare(&errors, shape)
    while first < 340.0 and (first < 1.0 or part > 1e-17):
        for i in range(LANES):
            (<double *>&u)[i] = first + i * step
        part = vsum(vexp(splat(3.0) * u - f.distribution.term(&errors, -vexp(u))))
        total, first = total + part, first + LANES * step
    return step * total * exp(-errors.constant.value)


cdef api int garch_model_forecast(
    const double *model, Py_ssize_t horizon, const double *exog, const double *variance_exog,
    const double *state, double *mean, double *variance, double *residual_variance, double *work
) noexcept nogil:
    cdef Run run
    cdef Py_ssize_t t
    cdef int status = start_run(&run, model, horizon, exog, variance_exog, state, work)
    if status != OK:
        return status
    cdef const Form *f = form_of(model)
    cdef bint in_logs = (<const Described *>model).process == <int>VOL_EGARCH
    cdef bint closed = f.process.forecast and not f.in_mean
    if not variance or (horizon > 1 and not (closed and (f.distribution.gaussian or not in_logs))):
        return BAD_ARGUMENT
    cdef bint skewed = horizon > 1 and f.o and f.distribution.shapes > 1
    mean = mean if mean else work
    forecast_dates(
        &run.stepper, horizon, downside_of(f, state) if skewed else 0.5, run.level, run.drive,
        mean, variance, residual_variance if residual_variance else work + horizon,
    )
    for t in range(horizon):
        if not (0.0 < variance[t] < 1e307 and all_finite(mean + t, 1)):
            return NOT_FINITE
    return OK
