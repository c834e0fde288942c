# Any model at given parameters, carried on from the end of a sample, on the caller's workspace.
#
# An `end` is a row of a fit's output followed by the last `ar` returns. `level` and `drive` hold
# what regressors add to each date's mean and to its state; either may be NULL.

from fxfast._ext.garch.model cimport Form, Walk
from fxfast._ext.garch.walk cimport respond
from fxfast._ext.support.memory cimport copy, fill, take

cdef enum:
    STEPPER_COLUMNS = 9

ctypedef struct Stepper:
    Walk walk
    Py_ssize_t lead, block  # each column's dates before index 0, and from it on
    double *zeros


cdef inline double stepper_scratch(const Form *f, Py_ssize_t block) noexcept nogil:
    return <int>STEPPER_COLUMNS * (<double>max(f.memory, f.ar) + block) + f.weights


cdef inline void start_stepper(
    Stepper *s, const Form *f, Py_ssize_t block, double *work
) noexcept nogil:
    """Get ready to take `block` dates at a time, in `stepper_scratch` doubles."""
    cdef Walk *w = &s.walk
    s.lead, s.block = max(f.memory, f.ar), block
    cdef Py_ssize_t length = s.lead + block
    fill(work, STEPPER_COLUMNS * length, 0.0)
    w.form, w.smoothing, w.log_shift, w.weights = f, 0.0, 0.0, work + STEPPER_COLUMNS * length
    work += s.lead
    w.returns, w.resid, w.variance = take(&work, length), take(&work, length), take(&work, length)
    w.state, w.size, w.sign = take(&work, length), take(&work, length), take(&work, length)
    w.component, w.premium, s.zeros = take(&work, length), take(&work, length), take(&work, length)


cdef inline void resume(Stepper *s, const double *end) noexcept nogil:
    """Stand at `end`, whose parameters must stay where they are."""
    cdef Walk *w = &s.walk
    cdef const Form *f = w.form
    cdef double *past = <double *>end + f.size + 1
    w.x, w.count = end, 0
    copy(w.resid - f.memory, take(&past, f.memory), f.memory)
    copy(w.variance - f.lags, take(&past, f.lags), f.lags)
    copy(w.component - f.components, take(&past, f.components), f.components)
    copy(w.returns - f.ar, past, f.ar)
    f.process.resume(w)


cdef inline void save(const Stepper *s, double *end) noexcept nogil:
    """Write where the stepper stands into an end that has its parameters."""
    cdef const Walk *w = &s.walk
    cdef const Form *f = w.form
    end += f.size + 1
    copy(take(&end, f.memory), w.resid + w.count - f.memory, f.memory)
    copy(take(&end, f.lags), w.variance + w.count - f.lags, f.lags)
    copy(take(&end, f.components), w.component + w.count - f.components, f.components)
    copy(end, w.returns + w.count - f.ar, f.ar)


cdef inline void _next_block(
    Stepper *s, Py_ssize_t first, Py_ssize_t count, const double *level, const double *drive
) noexcept nogil:
    """Move the last dates before index 0, and aim at `count` more from date `first`."""
    cdef Walk *w = &s.walk
    cdef Py_ssize_t i
    cdef double *column
    for i in range(STEPPER_COLUMNS - 2 if w.count else 0):
        column = w.returns + i * (s.lead + s.block) - s.lead
        copy(column, column + w.count, s.lead)
    w.count, w.level, w.drive = count, s.zeros, s.zeros
    if level != NULL:
        w.level = level + first
    if drive != NULL:
        w.drive = <double *>drive + first


cdef inline void filter_dates(
    Stepper *s, Py_ssize_t count, const double *y, const double *level, const double *drive,
    double *resid, double *variance,
) noexcept nogil:
    """Write the residuals and variances of further returns."""
    cdef Walk *w = &s.walk
    cdef Py_ssize_t t = 0
    while t < count:
        _next_block(s, t, min(s.block, count - t), level, drive)
        w.drawn, w.given, w.step = False, y + t, 1
        w.form.process.walk(w)
        copy(resid + t, w.resid, w.count)
        copy(variance + t, w.variance, w.count)
        t += w.count


cdef inline void simulate_dates(
    Stepper *s, Py_ssize_t count, const double *level, const double *drive, double *shocks,
    Py_ssize_t step, double *variance, Py_ssize_t variance_step,
) noexcept nogil:
    """Turn standardised errors into returns, in place."""
    cdef Walk *w = &s.walk
    cdef Py_ssize_t i, t = 0
    while t < count:
        _next_block(s, t, min(s.block, count - t), level, drive)
        w.drawn, w.given, w.step = True, shocks + t * step, step
        w.form.process.walk(w)
        for i in range(w.count):
            shocks[(t + i) * step], variance[(t + i) * variance_step] = w.returns[i], w.variance[i]
        t += w.count


cdef inline void _propagate(
    const Walk *w, const double *residual_variance, double *variance
) noexcept nogil:
    """Add up the variance that earlier residuals pass on through the AR and MA terms."""
    cdef const Form *f = w.form
    cdef Py_ssize_t t, j, reach = 1
    cdef double *impulse = w.premium - f.ma
    cdef double *response = w.size
    impulse[0] = 1.0
    copy(impulse + 1, w.x + f.theta, f.ma)
    respond(impulse, 1 + f.ma, w.x + f.constant, f.ar, w.count, response)
    for t in range(w.count):
        if response[t] * response[t] > 1e-40:
            reach = t + 1
        variance[t] = 0.0
        for j in range(reach):
            variance[t] += response[j] * response[j] * residual_variance[t - j]


cdef inline void forecast_dates(
    Stepper *s, Py_ssize_t horizon, double downside, const double *level, const double *drive,
    double *mean, double *variance, double *residual_variance,
) noexcept nogil:
    """Write expectations up to a horizon within the block; `downside` is E[z^2; z < 0].

    Beyond one date they need a process with a `forecast`, and do not allow for kappa. The stepper
    must then be resumed.
    """
    cdef Walk *w = &s.walk
    _next_block(s, 0, horizon, level, drive)
    w.drawn, w.given, w.step, w.downside = True, s.zeros, 0, downside
    if w.form.process.forecast != NULL:
        w.form.process.forecast(w)
    else:
        w.form.process.walk(w)
    copy(mean, w.returns, horizon)
    copy(residual_variance, w.variance, horizon)
    _propagate(w, residual_variance, variance)
