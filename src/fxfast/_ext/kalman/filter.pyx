"""The square-root and scalar filters and smoothers. `packed.pxd` says what a `system` is."""

import numpy as np

from libc.math cimport isnan
from libc.string cimport memset

from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.kalman.array cimport array_work_size, step_size
from fxfast._ext.kalman.backward cimport draw_deviations
from fxfast._ext.kalman.common cimport Job, Model, Status
from fxfast._ext.kalman.lanes cimport FEWEST_SHARING, MOST_SHARING, lanes_work_size, shared_logliks
from fxfast._ext.kalman.packed cimport point_at_data, unpack
from fxfast._ext.kalman.run cimport (
    filter_step, filter_work_size, history_size, is_scalar, run_series,
)
from fxfast._ext.support.memory cimport copy, scratch, start_of
from fxfast._ext.vectors.simd cimport padded


cdef int _prepare(Job *job, tuple system, paths) except -1:
    memset(job, 0, sizeof(Job))
    unpack(system, &job.model, 0)
    if len(paths) == 1:
        job.logliks = to_write(paths[0])
    if len(paths) >= 5:
        job.predicted_state, job.predicted_cov = to_write(paths[0]), to_write(paths[1])
        job.filtered_state, job.filtered_cov = to_write(paths[2]), to_write(paths[3])
        job.residuals = to_write(paths[4])
    if len(paths) == 7:
        job.smoothed_state, job.smoothed_cov = to_write(paths[5]), to_write(paths[6])
    return 0


cdef object _history(const Job *job):
    # Steady rows store no step, so most of these pages are usually never touched. NumPy asks for
    # huge pages, which spares the other case a fault every row or two.
    return np.empty(<Py_ssize_t>history_size(&job.model, job.nobs) + 1)


def run(y, tuple system, belief, paths, list steps=None, Py_ssize_t patience=0):
    """Filter `y`, moving `belief` on, and fill the `paths`, which are in C order.

    They are none; each row's log likelihood; the filter's five; or those and the smoother's two.
    A list `steps` gets the smoother's steps and which one each row took, as `draw` wants them;
    a system of one state must then not be marked diagonal. `patience` is as in `Job`. Return the
    log likelihood, the values observed, the steady rows, the diffuse rows, the rows taken, the row
    that failed or -1, and the status.
    """
    cdef Job job
    _prepare(&job, system, paths)
    point_at_data(&job, y)
    job.belief, job.patience = to_write(belief), patience
    cdef bytes space = scratch(filter_work_size(&job.model))
    cdef double *start = start_of(space)
    history = _history(&job) if job.smoothed_state != NULL else None
    cdef double *past = NULL if history is None else to_write(history)
    with nogil:
        run_series(&job, start, past)
    if steps is not None and job.failed_row < 0:
        steps.extend(_unpadded_steps(history, job.nobs, job.model.m))
    return (
        job.loglik, job.observed, job.steady_rows, job.diffuse_rows, job.nobs, job.failed_row,
        job.status,
    )


cdef tuple _unpadded_steps(history, Py_ssize_t nobs, Py_ssize_t m):
    cdef Py_ssize_t size = step_size(m)
    taken = history[nobs * size:].view(np.int8)[:nobs].cumsum(dtype=np.intp)
    records = history[:taken[nobs - 1] * size].reshape(-1, 3 * m + 1, padded(m))
    return records[:, :3 * m, :m].copy(), taken - 1


def run_many(
    const double[:, :, :] y, tuple system, const double[::1] prior, double[:, ::1] totals,
    tuple paths,
):
    """Do as `run` does for each ``y[i]``.

    A row of `totals` gets the log likelihood, the values observed, and the row that failed.
    """
    cdef Job job
    _prepare(&job, system, paths)
    job.nobs = y.shape[1]
    job.row_step = y.strides[1] // <Py_ssize_t>sizeof(double)
    job.column_step = y.strides[2] // <Py_ssize_t>sizeof(double)
    cdef Py_ssize_t i, count, observed = 0, p = job.model.p, m = job.model.m
    cdef Py_ssize_t series_step = y.strides[0] // <Py_ssize_t>sizeof(double)
    cdef Py_ssize_t states = job.nobs * m, covs = states * m
    # The scalar recursion's cost is linear in p, so with many series it beats a shared array.
    cdef bint shares = not paths and not (is_scalar(&job.model) and p > 8)
    cdef bytes space = scratch(array_work_size(p, m) if shares else filter_work_size(&job.model))
    cdef bytes lanes = scratch(lanes_work_size(p, m)), belief = scratch(prior.shape[0])
    history = _history(&job) if job.smoothed_state != NULL else None
    cdef double *past = NULL if history is None else to_write(history)
    cdef double *start = start_of(space)
    cdef double *lanes_start = start_of(lanes)
    cdef double[MOST_SHARING] shared
    job.belief = start_of(belief)
    with nogil:
        for i in range(y.shape[0]):
            job.y = &y[i, 0, 0]
            copy(job.belief, &prior[0], prior.shape[0])
            if i % MOST_SHARING == 0:
                count = min(y.shape[0] - i, <Py_ssize_t>MOST_SHARING)
                shares = shares and count >= FEWEST_SHARING
                if shares:
                    shared_logliks(&job, count, series_step, shared, start, lanes_start)
                    observed = job.observed
            if shares and not isnan(shared[i % MOST_SHARING]):
                totals[i, 0], totals[i, 1], totals[i, 2] = shared[i % MOST_SHARING], observed, -1
                continue
            run_series(&job, start, past)
            totals[i, 0], totals[i, 1], totals[i, 2] = job.loglik, job.observed, job.failed_row
            if job.predicted_state != NULL:
                job.predicted_state += states
                job.predicted_cov += covs
                job.filtered_state += states
                job.filtered_cov += covs
                job.residuals += job.nobs * job.model.p
            if job.smoothed_state != NULL:
                job.smoothed_state += states
                job.smoothed_cov += covs


def step(y, tuple system, Py_ssize_t date, belief, moments):
    """Take one row, with the matrices of `date`. Return its log likelihood and the status."""
    cdef Model model
    unpack(system, &model, date)
    cdef bytes space = scratch(filter_work_size(&model))
    cdef double *start = start_of(space)
    cdef const double *row = to_read(y)
    cdef double *state = to_write(belief)
    cdef double *results = to_write(moments)
    cdef double loglik
    cdef Status status
    with nogil:
        status = filter_step(&model, row, state, &loglik, results, start)
    return loglik, status


def draw(double[:, :, ::1] noise, const double[:, :, ::1] steps, const Py_ssize_t[::1] taken):
    """Turn `noise` into smoothing errors. Its last axis must be a multiple of four long."""
    cdef Py_ssize_t m = noise.shape[1], width = noise.shape[2]
    cdef bytes space = scratch(3.0 * m * width)
    cdef double *start = start_of(space)
    with nogil:
        draw_deviations(
            &noise[0, 0, 0], taken.shape[0], m, width, &steps[0, 0, 0], &taken[0], start
        )


include "export.pxi"
