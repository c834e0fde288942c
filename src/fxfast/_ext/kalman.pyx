"""Kalman likelihood, filter and smoother: choose a path, and give it room."""

from libc.math cimport M_PI, log
from libc.string cimport memset

from fxfast._ext.kalman_array cimport Work, array_filter, array_room, array_smoother, lay_out
from fxfast._ext.kalman_common cimport DONE, SINGULAR, Job
from fxfast._ext.kalman_scalar cimport scalar_filter, scalar_room, scalar_smoother
from fxfast._ext.memory cimport scratch, start_of
from fxfast._ext.simd cimport LANES, padded


def run(
    const double[:, :] y,
    double limit,
    const double[::1] system,
    Py_ssize_t m,
    bint diagonal,
    bint noiseless,
    tuple paths,
):
    """Filter `y`, and fill none, four or all six of the `paths`, given flat.

    `system` holds design, obs_root, transition, state_root, initial_state and initial_root, end
    to end. Return the log likelihood, the values observed, the rows that took the steady-state
    shortcut, the row that failed or -1, and whether it did so for being singular.
    """
    cdef Job job
    cdef Work work
    cdef Py_ssize_t p = y.shape[1]
    cdef bytes room, steps, flags
    cdef double *start
    memset(&job, 0, sizeof(job))
    job.nobs, job.p, job.m = y.shape[0], p, m
    job.y = &y[0, 0]
    job.row_step = y.strides[0] // <Py_ssize_t>sizeof(double)
    job.column_step = y.strides[1] // <Py_ssize_t>sizeof(double)
    job.limit = limit
    job.design = &system[0]
    job.obs_root = job.design + p * m
    job.transition = job.obs_root + p * p
    job.state_root = job.transition + m * m
    job.initial_state = job.state_root + m * m
    job.initial_root = job.initial_state + m
    job.noiseless = noiseless
    job.failed_row = -1
    if len(paths) >= 4:
        job.predicted_state, job.predicted_cov = _address(paths[0]), _address(paths[1])
        job.filtered_state, job.filtered_cov = _address(paths[2]), _address(paths[3])
    if len(paths) == 6:
        job.smoothed_state, job.smoothed_cov = _address(paths[4]), _address(paths[5])

    if m == 1 and diagonal:
        room = scratch(scalar_room(p))
        start = start_of(room)
        with nogil:
            _run_scalar(&job, start)
    else:
        room = scratch(array_room(p, m))
        start = start_of(room)
        if job.smoothed_state != NULL:
            # Steady rows store no step, so most of these pages are usually never touched.
            steps = scratch(3.0 * job.nobs * m * padded(m))
            flags = scratch(job.nobs // 8 + 1)
            work.steps = start_of(steps)
            work.is_new = <char *>start_of(flags)
        with nogil:
            lay_out(&job, &work, start)
            _run_array(&job, &work)

    cdef double loglik = 0.0 - 0.5 * (job.deviance + job.observed * log(2 * M_PI))
    return loglik, job.observed, job.steady_rows, job.failed_row, job.status == SINGULAR


cdef double *_address(double[::1] path) noexcept:
    return &path[0]


cdef void _run_scalar(Job *job, double *room) noexcept nogil:
    if job.p == 1:
        scalar_filter(job, 1, room)
    else:
        scalar_filter(job, job.p, room)
    if job.smoothed_state != NULL and job.status == DONE:
        scalar_smoother(job)


cdef void _run_array(Job *job, Work *work) noexcept nogil:
    # With constant widths, the loops across a row unroll.
    if work.pp == LANES and work.mp == LANES:
        array_filter(job, work, job.m, LANES, LANES)
    else:
        array_filter(job, work, job.m, work.pp, work.mp)
    if job.smoothed_state == NULL or job.status != DONE:
        return
    if work.mp == LANES:
        array_smoother(job, work, job.m, LANES)
    else:
        array_smoother(job, work, job.m, work.mp)
