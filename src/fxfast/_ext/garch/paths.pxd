# The residuals and variances of a fit's sample at given parameters.

from fxfast._ext.garch.columns cimport add_column, clear_before, column_dot, from_variances, pad
from fxfast._ext.garch.filters cimport FORWARDS, feed_back
from fxfast._ext.garch.model cimport Form, Model, Walk
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES


cdef inline void invert_moving_average(
    const Model *m, const double *x, Py_ssize_t way, double *column
) noexcept nogil:
    """Divide by 1 + sum theta[i] L^i, in place; L is the lag, or backwards the lead."""
    cdef Py_ssize_t i
    for i in range(m.form.ma):
        m.small[i] = -x[m.form.theta + i]
    feed_back(m, m.small, m.form.ma, way, column)


cdef inline double walk_sample(Model *m, const double *x) noexcept nogil:
    """A process's `run`, a date at a time. With feedback it takes out the rest of the mean."""
    cdef const Form *f = &m.form
    cdef Form known_mean
    cdef Walk w
    w.form, w.x, w.count, w.drawn, w.given, w.step = f, x, m.nobs, False, m.resid, 1
    if not m.feedback:
        known_mean = f[0]
        known_mean.ma, known_mean.in_mean, w.form = 0, 0, &known_mean
    w.level, w.drive, w.smoothing, w.log_shift = NULL, m.drive, m.errors.smoothing, m.log_shift
    w.returns, w.resid, w.variance, w.component = m.z, m.resid, m.precision, m.component
    w.premium = m.regressors + (f.omega - 1) * m.stride
    w.state, w.size, w.sign, w.weights = m.state, m.size, m.sign, m.weights
    f.process.start_up(&w, m.start)
    f.process.walk(&w)
    pad(m, m.state, 1.0)
    pad(m, m.size, 0.0)
    pad(m, m.sign, 0.0)
    pad(m, m.component, 0.0)
    if f.in_mean:
        pad(m, w.premium, 0.0)
    return from_variances(m, m.precision)


cdef inline double fill_paths(Model *m, const double *x) noexcept nogil:
    """Fill e, z, 1 / h and 1 / sqrt(h). Return the sum of ln h, or infinity."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t i, length = m.vectors * LANES
    clear_before(m, m.resid)
    copy(m.resid, m.data, length)
    for i in range(f.theta):
        add_column(m, m.resid, -x[i], m.regressors + i * m.stride)
    if f.in_mean and not m.feedback:
        add_column(m, m.resid, -x[f.omega - 1], m.regressors + (f.omega - 1) * m.stride)
    if f.ma and not m.feedback:
        invert_moving_average(m, x, FORWARDS, m.resid)
        pad(m, m.resid, 0.0)
    fill(m.drive, length, 0.0)
    for i in range(f.variance_regressors):
        add_column(m, m.drive, x[f.delta + i], m.variance_regressors + i * m.stride)
    m.start = m.presample if m.presample else column_dot(m, m.resid, m.resid) / m.nobs
    if m.feedback or f.process.run == NULL:
        return walk_sample(m, x)
    return f.process.run(m, x)
