# The Kalman filter of fxfast.lowlevel.

from fxfast._ext.kalman.checked cimport describe, outcome
from fxfast._ext.support.export cimport as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, OK


cdef api Py_ssize_t kalman_work_size(
    Py_ssize_t p, Py_ssize_t m, Py_ssize_t smoothed_rows
) noexcept nogil:
    # Whether the scalar filter will do depends on the matrices, so allow for either.
    cdef Model model
    if not (is_size(p, 1) and is_size(m, 1) and is_size(smoothed_rows, 0)):
        return -1
    if as_size(16.0 * m * m) < 0:
        return -1
    model.p, model.m, model.diagonal = p, m, True
    cdef double space = filter_work_size(&model)
    model.diagonal = False
    return as_size(max(space, filter_work_size(&model) + history_size(&model, smoothed_rows)))


cdef api int kalman_filter(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    double *belief, double *predicted_state, double *predicted_cov, double *filtered_state,
    double *filtered_cov, double *std_resid, double *smoothed_state, double *smoothed_cov,
    double *loglik, double *work
) noexcept nogil:
    cdef Job job
    cdef const double *matrices[6]
    cdef int paths = (
        (predicted_state != NULL) + (predicted_cov != NULL) + (filtered_state != NULL)
        + (filtered_cov != NULL) + (std_resid != NULL)
    )
    cdef int smoothed = (smoothed_state != NULL) + (smoothed_cov != NULL)
    if not (y and loglik and work and (paths + smoothed == 0 or (paths == 5 and smoothed != 1))):
        return BAD_ARGUMENT
    matrices[:] = [design, obs_intercept, obs_root, transition, state_intercept, state_root]
    memset(&job, 0, sizeof(job))
    cdef int status = describe(&job.model, nobs, p, m, varying, matrices, belief)
    if status != OK:
        return status
    job.nobs, job.y, job.row_step, job.column_step, job.belief = nobs, y, p, 1, belief
    job.predicted_state, job.predicted_cov = predicted_state, predicted_cov
    job.filtered_state, job.filtered_cov, job.residuals = filtered_state, filtered_cov, std_resid
    job.smoothed_state, job.smoothed_cov = smoothed_state, smoothed_cov
    run_series(&job, work, work + <Py_ssize_t>filter_work_size(&job.model))
    loglik[0] = job.loglik
    return outcome(job.status, y + max(job.failed_row, 0) * p, p)


cdef api int kalman_step(
    Py_ssize_t p, Py_ssize_t m, const double *y,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    double *belief, double *moments, double *loglik, double *work
) noexcept nogil:
    cdef Model model
    cdef const double *matrices[6]
    if not (y and loglik and work):
        return BAD_ARGUMENT
    matrices[:] = [design, obs_intercept, obs_root, transition, state_intercept, state_root]
    cdef int status = describe(&model, 1, p, m, 0, matrices, belief)
    if status != OK:
        return status
    return outcome(filter_step(&model, y, belief, loglik, moments, work), y, p)
