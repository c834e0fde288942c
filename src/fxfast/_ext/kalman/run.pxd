# The Kalman family on plain pointers: a whole series, or one step of someone else's time loop.
# The caller owns all memory, and every call returns a status.

from libc.string cimport memset

from fxfast._ext.kalman.array cimport Work, array_filter, array_work_size, lay_out, step_size
from fxfast._ext.kalman.backward cimport array_smoother
from fxfast._ext.kalman.common cimport DONE, Job, Model, Status
from fxfast._ext.kalman.scalar cimport scalar_filter, scalar_work_size, scalar_smoother
from fxfast._ext.vectors.simd cimport LANES


cdef inline bint is_scalar(const Model *model) noexcept nogil:
    return model.m == 1 and model.diagonal


cdef inline double filter_work_size(const Model *model) noexcept nogil:
    """Count the doubles of workspace that any call needs. It does not depend on the data."""
    return scalar_work_size(model.p) if is_scalar(model) else array_work_size(model.p, model.m)


cdef inline double history_size(const Model *model, Py_ssize_t nobs) noexcept nogil:
    """Count the further doubles that smoothing needs: the steps, then a byte a row."""
    return 0 if is_scalar(model) else <double>nobs * step_size(model.m) + nobs // 8 + 1


cdef inline Status run_series(Job *job, double *space, double *history) noexcept nogil:
    """Filter the job's rows, and smooth them if it has arrays for the answers.

    After a failure, `job.belief` is as it was.
    """
    cdef Work w
    job.loglik = job.observed = job.steady_rows = job.diffuse_rows = 0
    job.status, job.failed_row = DONE, -1
    if is_scalar(&job.model):
        if job.model.p == 1:
            scalar_filter(job, 1, space)
        else:
            scalar_filter(job, job.model.p, space)
        if job.smoothed_state != NULL and job.status == DONE:
            scalar_smoother(job)
        return job.status

    lay_out(job, &w, space)
    if job.smoothed_state != NULL:
        w.steps = history
        w.is_new = <char *>(history + job.nobs * step_size(job.model.m))
    # With constant widths, the loops across a row unroll.
    if w.width == 2 * LANES:
        array_filter(job, &w, LANES, LANES, 2 * LANES)
    elif w.pp == LANES and w.mp == LANES:
        array_filter(job, &w, LANES, LANES, 3 * LANES)
    else:
        array_filter(job, &w, w.pp, w.mp, w.width)
    if job.smoothed_state != NULL and job.status == DONE:
        if w.mp == LANES:
            array_smoother(job, &w, LANES)
        else:
            array_smoother(job, &w, w.mp)
    return job.status


cdef inline Status filter_step(
    const Model *model, const double *y, double *belief, double *loglik, double *moments,
    double *space,
) noexcept nogil:
    """Update `belief` with the p values `y` (NaN where missing), and predict the next row.

    `belief` is laid out as in `Job`, and is unchanged unless the status is DONE. `loglik` gets
    the row's log density. Unless it is NULL, `moments` gets 2m + 2m^2 + p numbers: the row's
    predicted state and covariance, its filtered state and covariance, and its residuals. `space`
    holds `filter_work_size` doubles, and carries nothing from one call to the next.
    """
    cdef Job job
    cdef Py_ssize_t m = model.m
    memset(&job, 0, sizeof(job))
    job.model, job.nobs, job.y, job.column_step, job.belief = model[0], 1, y, 1, belief
    if moments != NULL:
        job.predicted_state, job.predicted_cov = moments, moments + m
        job.filtered_state, job.filtered_cov = moments + m + m * m, moments + 2 * m + m * m
        job.residuals = moments + 2 * (m + m * m)
    run_series(&job, space, NULL)
    loglik[0] = job.loglik
    return job.status
