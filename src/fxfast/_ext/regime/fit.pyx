"""The likelihood of a switching regression, its score, and its maximisation from many starts."""

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.optimise.quasi_newton cimport EM, Search
from fxfast._ext.regime cimport raw
from fxfast._ext.regime.hamilton_lanes cimport first_lane
from fxfast._ext.regime.lanes cimport evaluate_lanes
from fxfast._ext.regime.model cimport Model
from fxfast._ext.regime.regression cimport count_parameters, model_scratch, place_model
from fxfast._ext.regime.search cimport Switching, search_rows
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, scratch, start_of
from fxfast._ext.vectors.simd cimport LANES


cdef bytes read_problem(Model *p, Switching *w, problem, bint searching):
    """Point `p` and `w` at the arrays of `problem`, and return the working memory."""
    p.k, p.d, p.patterns = problem.k, len(problem.floor), len(problem.observed)
    p.m, p.hidden.chain.nobs = problem.rows.shape[1] - p.d, len(problem.rows)
    p.switching, p.covariances, p.shapes = problem.switching, problem.covariances, problem.shapes
    p.rows, p.floor = to_read(problem.rows), to_read(problem.floor)
    p.pattern = <const Py_ssize_t *>to_read(problem.pattern)
    p.observed = <const unsigned char *>to_read(problem.observed)
    p.hidden.drivers, p.hidden.driver_rows = problem.drivers.shape[1], to_read(problem.drivers)
    p.hidden.initial = p.hidden.fixed = NULL
    if problem.initial is not None:
        p.hidden.initial = to_read(problem.initial)
    if problem.fixed_moves is not None:
        p.hidden.fixed = to_read(problem.fixed_moves)
    count_parameters(p)
    cdef bytes space = scratch(model_scratch(p, searching))
    w[0] = place_model(p, searching, start_of(space))
    if problem.held is not None:
        w.restrictions, w.held = len(problem.held), to_read(problem.held)
    return space


def evaluate(
    problem, const double[::1] x, double[:, ::1] by_parameter, double[::1] terms,
    double[:, :, ::1] paths, double[:, :, ::1] transition
):
    """Return the log likelihood at `x`, and fill the other arguments.

    The rows of `by_parameter` are the gradient, the information's diagonal and the EM update.
    `paths` gets the relative densities and the predicted, filtered and smoothed probabilities.
    """
    cdef Model p
    cdef Search[LANES] lanes
    cdef Switching w
    cdef bytes _space = read_problem(&p, &w, problem, False)
    cdef bytes _lanes = quasi_newton.prepare(lanes, &x[0], p.n)
    cdef Py_ssize_t i, size = p.hidden.chain.nobs * p.k
    lanes[0].stage = EM
    with nogil:
        evaluate_lanes(&p, lanes)
        for i in range(p.n):
            by_parameter[0, i] = lanes[0].trial_gradient[i]
            by_parameter[1, i] = lanes[0].information[i * (p.n + 1)]
            by_parameter[2, i] = lanes[0].proposal[i]
        first_lane(&terms[0], p.hidden.chain.terms, p.hidden.chain.nobs)
        first_lane(&paths[0, 0, 0], p.hidden.chain.density, size)
        first_lane(&paths[1, 0, 0], p.hidden.chain.reach, size)
        first_lane(&paths[2, 0, 0], p.hidden.chain.filtered, size)
        first_lane(&paths[3, 0, 0], p.hidden.chain.smoothed, size)
        size = transition.shape[0] * p.k * p.k
        first_lane(&transition[0, 0, 0], p.hidden.chain.transition, size)
    return lanes[0].trial_value


def gradient(problem, x, out):
    """Return the log likelihood at `x` and write its gradient, as the search finds them."""
    cdef Model p
    cdef Switching w
    cdef Search[LANES] lanes
    cdef bytes _space = read_problem(&p, &w, problem, True)
    cdef bytes _lanes = quasi_newton.prepare(lanes, to_read(x), p.n)
    lanes[0].stage = quasi_newton.LINE
    with nogil:
        w.evaluate(&p, lanes)
    copy(to_write(out), lanes[0].trial_gradient, p.n)
    return lanes[0].trial_value


def maximise(problem, Py_ssize_t em_steps, starts, ends, values, converged):
    """Maximise from each row of `starts`: at most `em_steps` of EM, and then BFGS."""
    cdef Model p
    cdef Switching w
    cdef bytes _space = read_problem(&p, &w, problem, True)
    cdef double by_row = p.k * (20.0 + p.k * p.hidden.drivers + p.d * (p.d + p.m))
    search_rows(&w, p.hidden.chain.nobs * by_row, em_steps, starts, ends, values, converged)


def fit_raw(y, x, Py_ssize_t k, Py_ssize_t starts, coef, variance, transition):
    """Call `raw.fit_regression`, the fit that needs no Python. Return (status, log likelihood)."""
    cdef Py_ssize_t nobs = len(y), m = x.shape[1]
    cdef bytes space = scratch(raw.fit_regression_scratch(nobs, m, k, starts))
    cdef double loglik
    cdef int status = raw.fit_regression(
        to_read(y), to_read(x), nobs, m, k, starts, to_write(coef), to_write(variance),
        to_write(transition), &loglik, start_of(space)
    )
    return status, loglik


include "export_fit.pxi"
