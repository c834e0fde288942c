"""Any model of the family at given parameters, carried on from the end of a sample.

A row of `ends` is a row of a fit's output followed by the last `ar` returns. `level` and `drive`
hold what regressors add to each date's mean and to its state.
"""

cimport cython
from libc.math cimport M_SQRT1_2, NAN, erfc, exp, log, sqrt

from fxfast._ext.garch.form cimport Form, mean_abs_normal, next_state, premium, record_news
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take

cdef enum:
    BLOCK = 256


@cython.final
cdef class Process:
    cdef Form form
    cdef bytes space
    cdef const double *params
    # A block of dates of each, with `lead` earlier ones before index 0
    cdef double *size
    cdef double *sign
    cdef double *state
    cdef double *returns
    cdef Py_ssize_t lead, now
    cdef double mean, variance

    def __cinit__(self, Form form):
        self.form, self.lead = form, max(form.lags, form.ar)
        self.space = scratch(4.0 * (self.lead + BLOCK))
        cdef double *work = start_of(self.space)
        fill(work, 4 * (self.lead + BLOCK), 0.0)
        self.size = take(&work, self.lead + BLOCK) + self.lead
        self.sign = take(&work, self.lead + BLOCK) + self.lead
        self.state = take(&work, self.lead + BLOCK) + self.lead
        self.returns = work + self.lead

    cdef inline void resume(self, const double *end) noexcept nogil:
        cdef const Form *f = &self.form
        cdef const double *resid = end + f.size + 1
        cdef const double *variance = resid + f.lags
        cdef Py_ssize_t i, t
        self.params, self.now = end, 0
        for i in range(f.lags):
            t = i - f.lags
            self.state[t] = log(variance[i]) if f.logarithmic else variance[i]
            record_news(f, resid[i], self.state[t], 0.0, self.size + t, self.sign + t)
        copy(self.returns - f.ar, variance + f.lags, f.ar)

    cdef inline void predict(self, double level, double drive) noexcept nogil:
        """Set the mean and variance of the present date."""
        cdef const Form *f = &self.form
        cdef const double *x = self.params
        cdef Py_ssize_t i, t = self.now
        cdef double s = x[f.omega] + drive
        s = self.state[t] = next_state(f, x, s, self.size + t, self.sign + t, self.state + t)
        self.variance = exp(s) if f.logarithmic else s if s > 0.0 else NAN
        if f.constant:
            level += x[0]
        for i in range(f.ar):
            level += x[f.constant + i] * self.returns[t - 1 - i]
        self.mean = level + x[f.omega - 1] * premium(f, s) if f.in_mean else level

    cdef inline void observe(self, double e) noexcept nogil:
        cdef Py_ssize_t t = self.now
        record_news(&self.form, e, self.state[t], 0.0, self.size + t, self.sign + t)
        self.move_on(self.mean + e)

    cdef inline void move_on(self, double y) noexcept nogil:
        cdef Py_ssize_t lead = self.lead
        self.returns[self.now] = y
        self.now += 1
        if self.now == BLOCK:
            copy(self.size - lead, self.size + BLOCK - lead, lead)
            copy(self.sign - lead, self.sign + BLOCK - lead, lead)
            copy(self.state - lead, self.state + BLOCK - lead, lead)
            copy(self.returns - lead, self.returns + BLOCK - lead, lead)
            self.now = 0

    def filter(
        self, const double[::1] end, const double[::1] y, const double[::1] level,
        const double[::1] drive, double[:, ::1] paths,
    ):
        """Write the residuals and variances of further returns."""
        cdef Py_ssize_t t
        with nogil:
            self.resume(&end[0])
            for t in range(y.shape[0]):
                self.predict(level[t], drive[t])
                paths[0, t], paths[1, t] = y[t] - self.mean, self.variance
                self.observe(paths[0, t])

    def simulate(
        self, const double[::1] end, const double[::1] level, const double[::1] drive,
        double[:, :] shocks, double[:, :] variance,
    ):
        """Turn each row of standardised errors into returns, in place."""
        cdef Py_ssize_t i, t
        cdef double e
        with nogil:
            for i in range(shocks.shape[0]):
                self.resume(&end[0])
                for t in range(shocks.shape[1]):
                    self.predict(level[t], drive[t])
                    e = sqrt(self.variance) * shocks[i, t]
                    shocks[i, t], variance[i, t] = self.mean + e, self.variance
                    self.observe(e)

    def forecast(
        self, const double[:, ::1] ends, const double[::1] downside, const double[:, :] level,
        const double[:, :] drive, double[:, ::1] mean, double[:, ::1] variance,
        double[:, ::1] residual_variance,
    ):
        """Write expectations for each row of `ends`, whose E[z^2; z < 0] is its `downside`.

        Beyond one date, EGARCH's are for normal errors, and none allow for kappa.
        """
        cdef const Form *f = &self.form
        cdef Py_ssize_t i, t, horizon = mean.shape[1]
        cdef bytes space = scratch(2.0 * horizon)
        cdef double *work = start_of(space)
        with nogil:
            for i in range(ends.shape[0]):
                self.resume(&ends[i, 0])
                for t in range(horizon):
                    self.predict(level[i, t], drive[i, t])
                    mean[i, t], residual_variance[i, t] = self.mean, self.variance
                    self.size[self.now] = 0.0 if f.logarithmic else self.variance
                    self.sign[self.now] = downside[i] * self.size[self.now]
                    self.move_on(self.mean)
                if f.logarithmic:
                    allow_for_news(f, self.params, horizon, &residual_variance[i, 0], work)
                propagate(f, self.params, horizon, &residual_variance[i, 0], &variance[i, 0], work)


cdef void respond(
    const double *impulse, Py_ssize_t impulses, const double *feedback, Py_ssize_t lags,
    Py_ssize_t count, double *out,
) noexcept nogil:
    """out[t] = impulse[t] + sum_j feedback[j] out[t - 1 - j]."""
    cdef Py_ssize_t t, j
    for t in range(count):
        out[t] = impulse[t] if t < impulses else 0.0
        for j in range(min(lags, t)):
            out[t] += feedback[j] * out[t - 1 - j]


cdef double half_normal_moment(double a) noexcept nogil:
    """E[exp(a z); z > 0]"""
    return 0.5 * exp(0.5 * a * a) * erfc(-a * M_SQRT1_2)


cdef void allow_for_news(
    const Form *f, const double *x, Py_ssize_t horizon, double *variance, double *work
) noexcept nogil:
    """Turn exp(E[ln h]) into E[h], for normal errors."""
    cdef double *size = take(&work, horizon)
    cdef double *sign = work
    cdef double factor = 1.0
    cdef Py_ssize_t t
    respond(x + f.alpha, f.p, x + f.beta, f.q, horizon, size)
    respond(x + f.gamma, f.o, x + f.beta, f.q, horizon, sign)
    for t in range(horizon - 1):
        factor *= half_normal_moment(size[t] + sign[t]) + half_normal_moment(size[t] - sign[t])
        factor *= exp(-size[t] * mean_abs_normal())
        variance[t + 1] *= factor


cdef void propagate(
    const Form *f, const double *x, Py_ssize_t horizon, const double *residual, double *total,
    double *response,
) noexcept nogil:
    """Add up the variance that earlier residuals pass on through the AR terms."""
    cdef Py_ssize_t t, j, reach = 1
    cdef double one = 1.0
    respond(&one, 1, x + f.constant, f.ar, horizon, response)
    for t in range(horizon):
        if response[t] * response[t] > 1e-40:
            reach = t + 1
        total[t] = 0.0
        for j in range(reach):
            total[t] += response[j] * response[j] * residual[t - j]
