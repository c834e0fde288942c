# One state and uncorrelated observation errors: take a row's values one at a time. Variances
# are only added, multiplied and divided, so they need no square roots to stay non-negative.

from libc.math cimport fabs, log

from fxfast._ext.kalman_common cimport (
    CHANGED, INVALID, OUT_OF_RANGE, SETTLED, SINGULAR, TOO_LARGE, Job, Pattern, fail, read_row,
)
from fxfast._ext.memory cimport take
from fxfast._ext.simd cimport inlined


cdef inline double scalar_room(double p) noexcept nogil:
    return 6 * p


cdef inline inlined scalar_filter(Job *job, Py_ssize_t p, double *room) noexcept nogil:
    cdef double *values = take(&room, p)
    cdef double *loading = take(&room, p)
    cdef double *precision = take(&room, p)
    cdef double *gain = take(&room, p)
    cdef double *keep = take(&room, p)
    cdef Py_ssize_t *columns = <Py_ssize_t *>take(&room, p)
    cdef Py_ssize_t t, j, k = -1, observed = 0, steady_rows = 0
    cdef double phi = job.transition[0], shock = job.state_root[0] * job.state_root[0]
    cdef double state = job.initial_state[0], ahead = job.initial_root[0] * job.initial_root[0]
    cdef double prior = 0, posterior = 0, log_det = 0, deviance = 0
    cdef double noise, forecast, error, squares
    cdef bint steady = False
    cdef Pattern pattern

    for j in range(p):
        columns[j] = j
    for t in range(job.nobs):
        pattern = read_row(job, t, p, values, columns, &k)
        if pattern == INVALID:
            fail(job, OUT_OF_RANGE, t)
            return
        if pattern == CHANGED or not steady:
            prior = ahead
            posterior = prior
            log_det = 0
            for j in range(k):
                loading[j] = job.design[columns[j]]
                noise = job.obs_root[columns[j] * (p + 1)]
                noise *= noise
                forecast = loading[j] * posterior * loading[j] + noise
                if forecast == 0:
                    fail(job, SINGULAR, t)
                    return
                precision[j] = 1 / forecast
                gain[j] = posterior * loading[j] * precision[j]
                keep[j] = noise * precision[j]
                posterior *= keep[j]
                log_det += log(forecast)
            if not prior + log_det < TOO_LARGE:
                fail(job, OUT_OF_RANGE, t)
                return
            ahead = phi * phi * posterior + shock
            steady = fabs(ahead - prior) <= SETTLED * prior
        else:
            steady_rows += 1

        if job.predicted_state != NULL:
            job.predicted_state[t] = state
            job.predicted_cov[t] = prior
        squares = 0
        for j in range(k):
            error = values[j] - loading[j] * state
            squares += error * precision[j] * error
            state = keep[j] * state + gain[j] * values[j]
        if not squares + state * state < TOO_LARGE:
            fail(job, OUT_OF_RANGE, t)
            return
        if job.filtered_state != NULL:
            job.filtered_state[t] = state
            job.filtered_cov[t] = posterior
        state *= phi
        deviance += log_det + squares
        observed += k
    job.deviance = deviance
    job.observed = observed
    job.steady_rows = steady_rows


cdef inline void scalar_smoother(Job *job) noexcept nogil:
    """Run Rauch, Tung and Striebel's recursion, with its variance as a sum of two positives."""
    cdef Py_ssize_t t, last = job.nobs - 1
    cdef double phi = job.transition[0], shock = job.state_root[0] * job.state_root[0]
    cdef double state = job.filtered_state[last], variance = job.filtered_cov[last]
    cdef double share, gain
    job.smoothed_state[last] = state
    job.smoothed_cov[last] = variance
    for t in range(last - 1, -1, -1):
        if job.predicted_cov[t + 1] > 0:
            share = job.filtered_cov[t] / job.predicted_cov[t + 1]
            gain = phi * share
            state = job.filtered_state[t] + gain * (state - job.predicted_state[t + 1])
            variance = share * shock + gain * gain * variance
        else:
            state = job.filtered_state[t]
            variance = job.filtered_cov[t]
        job.smoothed_state[t] = state
        job.smoothed_cov[t] = variance
