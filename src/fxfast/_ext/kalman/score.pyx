"""The exact score of a state-space model. `packed.pxd` says what a `system` is."""

from libc.string cimport memset

from fxfast._ext.kalman.backward_score cimport Derivative, Gradient
from fxfast._ext.kalman.common cimport Job
from fxfast._ext.kalman.gradient cimport score, score_work_size
from fxfast._ext.kalman.lyapunov cimport solve_lyapunov
from fxfast._ext.kalman.packed cimport point_at_data, unpack
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport scratch, start_of, take

cdef extern from "kalman/modest.h":
    pass


def run(y, tuple system, belief, derivatives):
    """Add the score to `derivatives`: laid out as the system's values, then the prior's m + m^2.

    Return the log likelihood, the score's relative rounding error, the row that failed or -1, and
    the status.
    """
    cdef Job job
    cdef Gradient out
    cdef double error = 1e-11
    memset(&job, 0, sizeof(job))
    unpack(system, &job.model, 0)
    point_at_data(&job, y)
    job.belief = <double *>to_read(belief)
    cdef Py_ssize_t i, p = job.model.p, m = job.model.m, dates = system[3], varying = system[4]
    cdef Py_ssize_t[6] sizes = [p * m, p, p * p, m * m, m, m * m]
    cdef Derivative[6] parts
    cdef double *cursor = to_write(derivatives)
    for i in range(6):
        parts[i].step = sizes[i] if varying >> i & 1 else 0
        parts[i].values = take(&cursor, sizes[i] * (dates if parts[i].step else 1))
    out = Gradient(
        parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], cursor, cursor + m, False
    )
    cdef bytes space = scratch(score_work_size(job.nobs, p, m, False))
    cdef double *start = start_of(space)
    with nogil:
        score(&job, &out, &error, start)
    return job.loglik, error, job.failed_row, job.status


def accumulate_over_time(transition, cov, mean):
    """Replace `cov` by the sum of T^j cov T'^j, and `mean` by that of T^j mean, for a stable T."""
    cdef Py_ssize_t m = len(mean)
    cdef bytes space = scratch(3.0 * m * m)
    solve_lyapunov(to_read(transition), to_write(cov), to_write(mean), m, start_of(space))


def linear_form(tuple system, belief, derivatives):
    """Return the sum of the products of a model's entries with the `derivatives` that `run` gave.

    Its change from one model to a nearby one is that of the log likelihood.
    """
    cdef Py_ssize_t i, _, p = system[1], m = system[2], dates = system[3], varying = system[4]
    cdef Py_ssize_t[6] sizes = [p * m, p, p * p, m * m, m, m * m]
    cdef const double *values = to_read(system[0])
    cdef const double *prior = to_read(belief)
    cdef const double *slopes = to_read(derivatives)
    cdef double total = 0
    for i in range(6):
        for _ in range(dates if varying >> i & 1 else 1):
            if i == 2 or i == 5:
                total += _with_square(values, slopes, p if i == 2 else m)
            else:
                total += dot(values, slopes, sizes[i])
            values += sizes[i]
            slopes += sizes[i]
    for i in range(m):
        if not prior[m + m * m + i]:
            total += prior[i] * slopes[i] + _quadratic(prior + m + i * m, slopes + m, m)
    return total


cdef double _quadratic(const double *x, const double *G, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        if x[i] != 0:
            total += x[i] * dot(G + i * n, x, n)
    return total


cdef double _with_square(const double *root, const double *G, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(n):
        total += _quadratic(root + i * n, G, n)
    return total


include "export_score.pxi"
