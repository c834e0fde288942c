# The switching regression's workspace, and its search, without the GIL or any allocation.

from fxfast._ext.regime.hamilton_lanes cimport take_vectors
from fxfast._ext.regime.hidden cimport hidden_scratch, logit_count, place_hidden
from fxfast._ext.regime.lanes cimport evaluate_lanes, place_rows, rows_scratch
from fxfast._ext.regime.model cimport Model, moment_count, triangle
from fxfast._ext.regime.one_series cimport (
    evaluate_one_series, is_one_series, one_series_scratch, place_one_series
)
from fxfast._ext.regime.score cimport score_scratch
from fxfast._ext.regime.search cimport Switching
from fxfast._ext.vectors.simd cimport LANES


cdef inline void count_parameters(Model *p) noexcept nogil:
    """Work out where each group of parameters begins, from the model's sizes."""
    p.hidden.k = p.k
    p.first_covariance = p.d * (p.m + (p.k - 1) * p.switching)
    p.hidden.first = p.first_covariance + p.covariances * triangle(p.d)
    p.n = p.hidden.first + logit_count(&p.hidden) + p.shapes


cdef inline double model_scratch(const Model *p, bint searching) noexcept nogil:
    cdef double k = p.k, d = p.d
    cdef double vectors = (
        k * (d * p.m + 2) + d + p.patterns * k * (2 + d * d + moment_count(p.d, p.m))
        + score_scratch(d, p.m)
    )
    cdef bint in_columns = searching and is_one_series(p)
    cdef double by_date = one_series_scratch(p) if in_columns else rows_scratch(p)
    return <int>LANES * vectors + hidden_scratch(&p.hidden) + by_date


cdef inline Switching place_model(Model *p, bint searching, double *work) noexcept nogil:
    """Take `model_scratch` doubles from a workspace; return the model as the search takes it."""
    cdef Py_ssize_t k = p.k, d = p.d, cells = p.patterns * k
    place_hidden(&p.hidden, &work)
    p.coefficients, p.errors = take_vectors(&work, k * d * p.m), take_vectors(&work, d)
    p.nu, p.by_nu = take_vectors(&work, k), take_vectors(&work, k)
    p.constant, p.constant_by_nu = take_vectors(&work, cells), take_vectors(&work, cells)
    p.precision = take_vectors(&work, cells * d * d)
    p.moments = take_vectors(&work, cells * moment_count(d, p.m))
    p.work = <double *>take_vectors(&work, <Py_ssize_t>score_scratch(d, p.m))
    if searching and is_one_series(p):
        place_one_series(p, work)
        return Switching(evaluate_one_series, p, &p.hidden, p.n, 0, NULL, NULL)
    place_rows(p, work)
    return Switching(evaluate_lanes, p, &p.hidden, p.n, 0, NULL, NULL)
