# The Kalman functions of fxfast.lowlevel.

from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast._ext.kalman.common cimport DONE, SINGULAR as SINGULAR_FORECAST
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, SINGULAR


cdef inline bint is_upper(const double *root, Py_ssize_t n, Py_ssize_t dates) noexcept nogil:
    cdef Py_ssize_t t, i, j
    for t in range(dates):
        for i in range(1, n):
            for j in range(i):
                if root[(t * n + i) * n + j] != 0.0:
                    return False
    return True


cdef inline int describe(
    Model *model, Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, int varying,
    const double **matrices, const double *belief
) noexcept nogil:
    """Check the six matrices and the belief, and point `model` at the matrices."""
    cdef Py_ssize_t i, j, t
    cdef Py_ssize_t[6] sizes, dates
    cdef Term[6] terms
    cdef const double *row
    cdef bint diffuse = False
    if not (is_size(nobs, 1) and is_size(p, 1) and is_size(m, 1) and 0 <= varying < 64 and belief):
        return BAD_ARGUMENT
    sizes[:] = [p * m, p, p * p, m * m, m, m * m]
    for i in range(6):
        if not matrices[i]:
            return BAD_ARGUMENT
        dates[i] = nobs if varying >> i & 1 else 1
        if not all_usable(matrices[i], sizes[i] * dates[i]):
            return BAD_VALUE
        terms[i] = Term(matrices[i], sizes[i] if varying >> i & 1 else 0)
    if not (is_upper(matrices[2], p, dates[2]) and is_upper(matrices[5], m, dates[5])):
        return BAD_VALUE
    for i in range(m):
        if belief[m + m * m + i] != 0.0 and belief[m + m * m + i] != 1.0:
            return BAD_VALUE
        diffuse |= belief[m + m * m + i] == 1.0
    if not (all_finite(belief, m + m * m) and (diffuse or is_upper(belief + m, m, 1))):
        return BAD_VALUE
    model.p, model.m, model.diagonal, model.noiseless = p, m, True, False
    model.design, model.obs_intercept, model.obs_root = terms[0], terms[1], terms[2]
    model.transition, model.state_intercept, model.state_root = terms[3], terms[4], terms[5]
    for t in range(dates[2]):
        for i in range(p):
            row = matrices[2] + (t * p + i) * p
            model.noiseless |= row[i] == 0.0
            for j in range(i + 1, p):
                model.diagonal &= row[j] == 0.0
    model.noiseless |= not model.diagonal
    return OK


cdef inline int outcome(Status status, const double *y, Py_ssize_t p) noexcept nogil:
    """Translate the filter's status at the row `y`."""
    cdef Py_ssize_t j
    if status == DONE:
        return OK
    for j in range(p):
        if y[j] == y[j] and not all_usable(y + j, 1):
            return BAD_VALUE
    return SINGULAR if status == SINGULAR_FORECAST else NOT_FINITE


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
