"""Hamilton's filter and Kim's smoother. Every array is float64 and in C order."""

from fxfast._ext.regime cimport markov_chain
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.regime.hamilton_logs cimport logs_room, run_logs
from fxfast._ext.regime.hamilton_problem cimport Problem
from fxfast._ext.regime.hamilton_scaled cimport run_scaled, scaled_room
from fxfast._ext.support.memory cimport scratch, start_of


def normalise(rows, out, Py_ssize_t count, Py_ssize_t k, double tolerance):
    """Scale `count` rows to sum to one. Return whether they were probabilities to `tolerance`."""
    return markov_chain.normalise_rows(to_read(rows), to_write(out), count, k, tolerance)


def stationary(transition, out):
    """Write the stationary distribution, and return whether it is unique."""
    cdef Py_ssize_t k = len(transition)
    cdef const double *matrix = to_read(transition)
    cdef double *distribution = to_write(out)
    cdef bytes space = scratch(k * (k + 1.0))
    cdef double *work = start_of(space)
    cdef bint unique
    with nogil:
        unique = markov_chain.stationary(matrix, k, distribution, work)
    return unique


def run(logdens, bint by_pair, transition, initial, predicted, filtered, smoothed):
    """Filter, and smooth unless `smoothed` is None.

    Return the log likelihood and the number of rows done, which stops short at an impossible one.
    """
    cdef Problem p
    p.nobs, p.k, p.by_pair = len(logdens), len(transition), by_pair
    p.logdens, p.transition, p.initial = to_read(logdens), to_read(transition), to_read(initial)
    p.predicted = to_write(predicted)
    p.filtered = to_write(filtered)
    p.smoothed = NULL if smoothed is None else to_write(smoothed)
    cdef bytes space = scratch(max(scaled_room(p.k), logs_room(p.k)))
    cdef double *work = start_of(space)
    cdef Py_ssize_t done
    with nogil:
        done = rows_done(&p, work)
    return p.loglik, done


cdef Py_ssize_t rows_done(Problem *p, double *work) noexcept nogil:
    return p.nobs if run_scaled(p, work) else run_logs(p, work)


include "export.pxi"
