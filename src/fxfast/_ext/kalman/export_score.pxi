# The Kalman score of fxfast.lowlevel.

from fxfast._ext.kalman.checked cimport describe, outcome
from fxfast._ext.support.export cimport as_size, is_size
from fxfast._ext.support.memory cimport fill
from fxfast.lowlevel cimport BAD_ARGUMENT, OK


cdef api Py_ssize_t kalman_score_size(Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m) noexcept nogil:
    if not (is_size(nobs, 1) and is_size(p, 1) and is_size(m, 1)):
        return -1
    if as_size(16.0 * (p + m) * (p + m)) < 0:
        return -1
    return as_size(score_work_size(nobs, p, m, False) + m * (m + 1.0))


cdef api int kalman_score(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    const double *belief, double *by_design, double *by_obs_intercept, double *by_obs_cov,
    double *by_transition, double *by_state_intercept, double *by_state_cov, double *by_prior,
    double *loglik, double *work
) noexcept nogil:
    cdef Job job
    cdef const double *matrices[6]
    cdef double *targets[6]
    cdef Py_ssize_t[6] sizes
    cdef Derivative[6] parts
    cdef Py_ssize_t i
    cdef double error = 1e-11
    if not (y and loglik and work):
        return BAD_ARGUMENT
    matrices[:] = [design, obs_intercept, obs_root, transition, state_intercept, state_root]
    targets[:] = [
        by_design, by_obs_intercept, by_obs_cov, by_transition, by_state_intercept, by_state_cov
    ]
    memset(&job, 0, sizeof(job))
    cdef int status = describe(&job.model, nobs, p, m, varying, matrices, belief)
    if status != OK:
        return status
    job.nobs, job.y, job.row_step, job.column_step, job.belief = nobs, y, p, 1, <double *>belief
    sizes[:] = [p * m, p, p * p, m * m, m, m * m]
    for i in range(6):
        parts[i] = Derivative(targets[i], sizes[i] if varying >> i & 1 else 0)
        if targets[i]:
            fill(targets[i], sizes[i] * (nobs if parts[i].step else 1), 0.0)
    if not by_prior:
        by_prior = take(&work, m + m * m)
    fill(by_prior, m + m * m, 0.0)
    cdef Gradient out = Gradient(
        parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], by_prior, by_prior + m, False
    )
    score(&job, &out, &error, work)
    loglik[0] = job.loglik
    return outcome(job.status, y + max(job.failed_row, 0) * p, p)
