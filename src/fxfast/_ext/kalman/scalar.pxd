# One state and uncorrelated observation errors: take a row's values one at a time. Variances
# are only added, multiplied and divided, so they need no square roots to stay non-negative.

from libc.math cimport INFINITY, NAN, fabs, log, sqrt

from fxfast._ext.kalman.common cimport (
    CHANGED, INVALID, LARGEST, LOG_TWO_PI, OUT_OF_RANGE, SETTLED, SINGULAR, TOO_LARGE, UNSEEN, Job,
    Model, Pattern, Term, accumulate, at, covariances_vary, fail, largest_loading, read_row,
)
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport (
    LANES, Recurrence, if_greater, inlined, lagged, lane, load, recurrence_next, recurrence_start,
    splat, store, vabs, vec, vsum,
)

cdef extern from * nogil:
    """
    #include "vectors/simd.h"
    FX_INLINE fx_vec fx_gather(const double *from, Py_ssize_t step) {
    #if FX_LANES == 4
        return (fx_vec){from[0], from[step], from[2 * step], from[3 * step]};
    #else
        return (fx_vec){from[0], from[step]};
    #endif
    }
    """
    vec gather "fx_gather"(const double *source, Py_ssize_t step)


cdef inline double scalar_work_size(double p) noexcept nogil:
    return (9 + <int>LANES) * p


cdef struct Steady:
    # What the last row left, for each of its p values and for the row as a whole.
    const double *loading
    const double *precision
    const double *gain
    const double *keep
    double prior, posterior, phi, log_det


cdef inline vec by_date(Term term, Py_ssize_t t, Py_ssize_t j) noexcept nogil:
    return gather(at(term, t) + j, term.step) if term.step else splat(term.values[j])


cdef inline inlined steady_run(
    const Job *job, Py_ssize_t p, const Steady *s, bint stores, Py_ssize_t *row, double *mean,
    double *deviance, double *space,
) noexcept nogil:
    """Take rows from `row` on, a date to each lane, stopping short of any gap or overflow.

    The state after each value is `carried` times the row's first, plus `news`. Neither depends on
    earlier rows, so all that is serial is one linear recurrence.
    """
    cdef Py_ssize_t i, j, t = row[0]
    cdef double *slopes = take(&space, p)  # of each error on the row's first state
    cdef double *errors = take(&space, p * LANES)  # as they would be if that state were zero
    cdef double carried = 1
    cdef vec value, news, error, squares, predicted, filtered, following
    cdef vec before = splat(mean[0]), total = splat(0.0), zero = splat(0.0)
    for j in range(p):
        slopes[j] = s.loading[j] * carried
        carried *= s.keep[j]
    if not fabs(s.phi * carried) < 1e70:  # the recurrence takes its fourth power
        return
    cdef Recurrence states = recurrence_start(s.phi * carried, mean[0])
    while t + LANES <= job.nobs:
        news = zero
        for j in range(p):
            value = gather(job.y + t * job.row_step + j * job.column_step, job.row_step)
            value = if_greater(vabs(value), splat(LARGEST), splat(NAN), value)
            value -= by_date(job.model.obs_intercept, t, j)
            store(errors + j * LANES, value - splat(s.loading[j]) * news)
            news = splat(s.keep[j]) * news + splat(s.gain[j]) * value
        following = recurrence_next(
            &states, splat(s.phi) * news + by_date(job.model.state_intercept, t, 0)
        )
        predicted = lagged(before, following)
        filtered, squares = splat(carried) * predicted + news, zero
        for j in range(p):
            error = load(errors + j * LANES) - splat(slopes[j]) * predicted
            squares += error * splat(s.precision[j]) * error
            if stores and job.predicted_state != NULL:
                error *= splat(sqrt(s.precision[j]))
                for i in range(LANES):
                    job.residuals[(t + i) * p + j] = lane(error, i)
        if not vsum(squares + filtered * filtered) < TOO_LARGE:
            break
        if stores and job.predicted_state != NULL:
            store(job.predicted_state + t, predicted)
            store(job.predicted_cov + t, splat(s.prior))
            store(job.filtered_state + t, filtered)
            store(job.filtered_cov + t, splat(s.posterior))
        if stores and job.logliks != NULL:
            store(job.logliks + t, zero - splat(0.5) * (splat(s.log_det) + squares))
        total += squares
        before = following
        t += LANES
    deviance[0] += vsum(total) + (t - row[0]) * s.log_det
    row[0], mean[0] = t, lane(before, LANES - 1)


cdef inline inlined scalar_filter(Job *shared, Py_ssize_t p, double *space) noexcept nogil:
    cdef Job job = shared[0]  # a copy that no store can alias
    cdef const Model *model = &job.model
    cdef double *values = take(&space, p)
    cdef double *loading = take(&space, p)
    cdef double *precision = take(&space, p)
    cdef double *gain = take(&space, p)
    cdef double *keep = take(&space, p)
    cdef double *unseen = take(&space, p)
    cdef Py_ssize_t *columns = <Py_ssize_t *>take(&space, 2 * p)
    cdef Py_ssize_t t = 0, first, j, k = -1, observed = 0, steady_rows = 0
    cdef double state = job.belief[0], ahead = job.belief[1] * job.belief[1]
    cdef double prior = 0, posterior = 0, phi = 0, log_det = 0, deviance = 0
    cdef double det = 1, dets = 1  # of a row, and of the rows whose logarithm can wait
    cdef double noise, shock, forecast, error, squares
    # While the state is diffuse, `ahead` and `posterior` are multiples of an infinite variance.
    cdef bint flat = job.belief[2] != 0, was_flat = False, still_flat = False
    cdef bint steady = False, varies = covariances_vary(model)
    cdef Pattern pattern
    cdef Steady settled

    for j in range(2 * p):
        columns[j] = 0
    for j in range(p if flat else 0):
        unseen[j] = UNSEEN * fabs(largest_loading(model, job.nobs, j))
    while t < job.nobs:
        pattern = read_row(&job, t, p, values, columns, &k)
        if pattern == INVALID:
            fail(shared, OUT_OF_RANGE, t)
            return
        if pattern == CHANGED or not steady:
            prior = posterior = ahead
            was_flat = flat
            log_det, det = 0, 1
            for j in range(k):
                loading[j] = at(model.design, t)[columns[j]]
                if flat and fabs(loading[j]) <= unseen[columns[j]]:
                    loading[j] = 0
                noise = at(model.obs_root, t)[columns[j] * (p + 1)]
                noise *= noise
                forecast = loading[j] * loading[j] * posterior + (0 if flat else noise)
                if flat and forecast > 0:
                    precision[j], gain[j], keep[j] = 0, 1 / loading[j], 0
                    posterior = noise * gain[j] * gain[j]
                    flat = False
                else:
                    if flat:
                        forecast = noise
                    if forecast == 0:
                        fail(shared, SINGULAR, t)
                        return
                    precision[j] = 1 / forecast
                    gain[j] = posterior * loading[j] * precision[j]
                    keep[j] = noise / forecast  # the next value waits for this
                    posterior *= keep[j]
                accumulate(forecast, &det, &log_det)
            if not prior + posterior + log_det < TOO_LARGE:
                fail(shared, OUT_OF_RANGE, t)
                return
            phi, shock = at(model.transition, t)[0], at(model.state_root, t)[0]
            ahead = phi * phi * posterior + (0 if flat else shock * shock)
            still_flat = flat
            if flat and not ahead > 0:
                flat, ahead = False, shock * shock
            shared.diffuse_rows += was_flat
            steady = not (varies or was_flat) and fabs(ahead - prior) <= SETTLED * prior
            log_det += k * LOG_TWO_PI
            if steady or job.logliks != NULL:
                log_det += log(det)
            else:
                accumulate(det, &dets, &log_det)
        else:
            steady_rows += 1

        if job.predicted_state != NULL:
            job.predicted_state[t] = state
            job.predicted_cov[t] = INFINITY if was_flat else prior
            if k < p:
                fill(job.residuals + t * p, p, NAN)
        squares = 0
        for j in range(k):
            error = values[j] - loading[j] * state
            squares += error * precision[j] * error
            state = keep[j] * state + gain[j] * values[j]
            if job.predicted_state != NULL:
                error = error * sqrt(precision[j]) if precision[j] > 0 else NAN
                job.residuals[t * p + columns[j]] = error
        if not squares + state * state < TOO_LARGE:
            fail(shared, OUT_OF_RANGE, t)
            return
        if job.predicted_state != NULL:
            job.filtered_state[t] = state
            job.filtered_cov[t] = INFINITY if still_flat else posterior
        if job.logliks != NULL:
            job.logliks[t] = 0.0 - 0.5 * (log_det + squares)
        state = phi * state + at(model.state_intercept, t)[0]
        deviance += log_det + squares
        observed += k
        t += 1
        if steady and k == p:
            first = t
            settled = Steady(loading, precision, gain, keep, prior, posterior, phi, log_det)
            if job.predicted_state == NULL and job.logliks == NULL:
                steady_run(&job, p, &settled, False, &t, &state, &deviance, space)
            else:
                steady_run(&job, p, &settled, True, &t, &state, &deviance, space)
            steady_rows += t - first
            observed += (t - first) * p
    job.belief[0], job.belief[1], job.belief[2] = state, sqrt(ahead), flat
    shared.loglik = 0.0 - 0.5 * (deviance + log(dets))
    shared.observed = observed
    shared.steady_rows = steady_rows


cdef inline void scalar_smoother(Job *job) noexcept nogil:
    """Run Rauch, Tung and Striebel's recursion, with its variance as a sum of two positives."""
    cdef Py_ssize_t t, last = job.nobs - 1
    cdef double state = job.filtered_state[last], variance = job.filtered_cov[last]
    cdef double phi, shock, ahead, share, gain
    job.smoothed_state[last] = state
    job.smoothed_cov[last] = variance
    for t in range(last - 1, -1, -1):
        phi, shock = at(job.model.transition, t)[0], at(job.model.state_root, t)[0]
        ahead = job.predicted_cov[t + 1]
        # A diffuse state that does not reach the next row learns nothing from it.
        if ahead > 0 and (ahead == INFINITY or job.filtered_cov[t] < INFINITY):
            share = job.filtered_cov[t] / ahead if ahead < INFINITY else 1 / (phi * phi)
            gain = phi * share
            state = job.filtered_state[t] + gain * (state - job.predicted_state[t + 1])
            variance = share * shock * shock + gain * gain * variance
        else:
            state = job.filtered_state[t]
            variance = job.filtered_cov[t]
        job.smoothed_state[t] = state
        job.smoothed_cov[t] = variance
