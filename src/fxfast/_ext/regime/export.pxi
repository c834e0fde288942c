# The regime functions of fxfast.lowlevel.

from libc.math cimport INFINITY

from fxfast._ext.support.export cimport as_size, is_size
from fxfast._ext.support.memory cimport copy, take
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, SINGULAR


cdef inline bint are_probabilities(
    const double *rows, Py_ssize_t count, Py_ssize_t k, double *normalised
) noexcept nogil:
    return markov_chain.normalise_rows(rows, normalised, count, k, 1e-6)


cdef api Py_ssize_t hamilton_work_size(Py_ssize_t k) noexcept nogil:
    return as_size(k * (k + 3.0) + max(scaled_room(k), logs_room(k))) if is_size(k, 1) else -1


cdef api int hamilton_stationary(
    Py_ssize_t k, const double *transition, double *distribution, double *work
) noexcept nogil:
    if not (is_size(k, 1) and transition and distribution and work):
        return BAD_ARGUMENT
    if not are_probabilities(transition, k, k, work):
        return BAD_VALUE
    return OK if markov_chain.stationary(work, k, distribution, work + k * k) else SINGULAR


cdef api int hamilton_filter(
    Py_ssize_t nobs, Py_ssize_t k, int by_pair, const double *logdens, const double *transition,
    const double *initial, double *predicted, double *filtered, double *smoothed, double *loglik,
    double *work
) noexcept nogil:
    cdef Py_ssize_t i
    cdef bint valid = True
    if not (is_size(nobs, 1) and is_size(k, 1) and logdens and transition and initial):
        return BAD_ARGUMENT
    if not (predicted and filtered and loglik and work):
        return BAD_ARGUMENT
    cdef double *matrix = take(&work, k * k)
    cdef double *start = take(&work, k)
    for i in range(nobs * k * (k if by_pair else 1)):
        valid &= (-1e140 <= logdens[i] <= 1e140) | (logdens[i] == -INFINITY)
    if not (valid and are_probabilities(transition, k, k, matrix)):
        return BAD_VALUE
    if not are_probabilities(initial, 1, k, start):
        return BAD_VALUE
    cdef Problem p = Problem(
        nobs, k, by_pair != 0, logdens, matrix, start, predicted, filtered, smoothed, 0.0
    )
    if rows_done(&p, work) < nobs:
        return NOT_FINITE
    loglik[0] = p.loglik
    return OK


cdef api int hamilton_step(
    Py_ssize_t k, int by_pair, const double *logdens, const double *transition, double *predicted,
    double *filtered, double *loglik, double *work
) noexcept nogil:
    if not (is_size(k, 1) and work):
        return BAD_ARGUMENT
    cdef int status = hamilton_filter(
        1, k, by_pair, logdens, transition, filtered, work, work + k, NULL, loglik, work + 2 * k
    )
    if status == OK:
        copy(filtered, work + k, k)
        if predicted:
            copy(predicted, work, k)
    return status
