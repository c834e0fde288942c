"""Hamilton's filter and Kim's smoother."""

from fxfast._ext cimport markov_chain
from fxfast._ext.hamilton_logs cimport logs_room, run_logs
from fxfast._ext.hamilton_problem cimport Problem
from fxfast._ext.hamilton_scaled cimport run_scaled, scaled_room
from fxfast._ext.memory cimport scratch, start_of


def normalise(const double[:, ::1] rows, double[:, ::1] out, double tolerance):
    """Scale `rows` to sum to one. Return whether they were probabilities, within `tolerance`."""
    cdef bint valid
    with nogil:
        valid = markov_chain.normalise_rows(
            &rows[0, 0], &out[0, 0], rows.shape[0], rows.shape[1], tolerance
        )
    return valid


def stationary(const double[:, ::1] transition, double[::1] out):
    """Write the stationary distribution, and return whether it is unique."""
    cdef Py_ssize_t k = transition.shape[0]
    cdef bytes room = scratch(k * (k + 1.0))
    cdef double *work = start_of(room)
    cdef bint unique
    with nogil:
        unique = markov_chain.stationary(&transition[0, 0], k, &out[0], work)
    return unique


def run(
    const double[::1] logdens,
    bint by_pair,
    const double[:, ::1] transition,
    const double[::1] initial,
    double[:, ::1] predicted,
    double[:, ::1] filtered,
    double[:, ::1] smoothed,
):
    """Filter, and smooth unless `smoothed` is None.

    Return the log likelihood and the number of rows done, which stops short at an impossible one.
    """
    cdef Problem p
    p.nobs, p.k, p.by_pair = filtered.shape[0], filtered.shape[1], by_pair
    p.logdens, p.transition, p.initial = &logdens[0], &transition[0, 0], &initial[0]
    p.predicted, p.filtered = &predicted[0, 0], &filtered[0, 0]
    p.smoothed = NULL if smoothed is None else &smoothed[0, 0]
    cdef bytes room = scratch(max(scaled_room(p.k), logs_room(p.k)))
    cdef double *work = start_of(room)
    cdef Py_ssize_t done
    with nogil:
        done = p.nobs if run_scaled(&p, work) else run_logs(&p, work)
    return p.loglik, done
