# The loop over dates that filters, simulates and forecasts every model. A process compiles it
# with its own two steps in place, so that it is called once a pass.

from libc.math cimport NAN, log, sqrt

from fxfast._ext.garch.model cimport IN_MEAN_SD, IN_MEAN_VARIANCE, Form, Walk
from fxfast._ext.vectors.simd cimport inlined

# Set date t's state from earlier dates, and return its variance.
ctypedef double (*Predict)(const Walk *w, Py_ssize_t t) noexcept nogil
# Note what later dates need of date t's residual e.
ctypedef void (*Observe)(const Walk *w, Py_ssize_t t, double e) noexcept nogil


cdef inline inlined walk_with(const Walk *shared, Predict predict, Observe observe) noexcept nogil:
    cdef Walk w = shared[0]
    cdef const Form *f = w.form
    cdef Py_ssize_t t, i, ma = f.ma, ar = f.ar if w.level != NULL else 0
    cdef const double *phi = w.x + f.constant
    cdef const double *theta = w.x + f.theta
    cdef int in_mean = f.in_mean
    cdef double h, g, e, u, kappa = w.x[f.omega - 1] if in_mean else 0.0
    cdef double mu = w.x[0] if f.constant else 0.0
    for t in range(w.count):
        h = predict(&w, t)
        if not h > 0.0:
            h = NAN
        u = w.level[t] + mu if w.level != NULL else 0.0
        for i in range(ar):
            u += phi[i] * w.returns[t - 1 - i]
        for i in range(ma):
            u += theta[i] * w.resid[t - 1 - i]
        if in_mean:
            if in_mean == IN_MEAN_SD:
                g = sqrt(h)
            elif in_mean == IN_MEAN_VARIANCE:
                g = h
            else:
                g = log(h) + w.log_shift
            w.premium[t] = g
            u += kappa * g
        e = sqrt(h) * w.given[t * w.step] if w.drawn else w.given[t * w.step] - u
        w.returns[t], w.resid[t], w.variance[t] = u + e, e, h
        observe(&w, t, e)


cdef inline void respond(
    const double *impulse, Py_ssize_t impulses, const double *feedback, Py_ssize_t lags,
    Py_ssize_t count, double *out,
) noexcept nogil:
    """out[t] = impulse[t] + sum_j feedback[j] out[t - 1 - j]."""
    cdef Py_ssize_t t, j
    for t in range(count):
        out[t] = impulse[t] if t < impulses else 0.0
        for j in range(min(lags, t)):
            out[t] += feedback[j] * out[t - 1 - j]
