# The fast path of the switching regression's search: one series with no gaps, normal errors and
# a constant chain. Dates fill the vector lanes, so a lone start runs at full speed.

from fxfast._ext.optimise.quasi_newton cimport IDLE, LINE, Search
from fxfast._ext.regime.columns cimport columns_scratch, place_columns, smooth_columns
from fxfast._ext.regime.hamilton_lanes cimport in_lane
from fxfast._ext.regime.hidden cimport set_chain, sum_logit_terms
from fxfast._ext.regime.model cimport Model, load_lane, moment_count
from fxfast._ext.regime.score cimport finish_lane
from fxfast._ext.support.memory cimport fill, take
from fxfast._ext.vectors.simd cimport LANES, load, padded, splat, store, vec, vsum


cdef inline bint is_one_series(const Model *p) noexcept nogil:
    return (
        p.d == 1 and p.patterns == 1 and p.hidden.drivers == 1 and not p.shapes and 2 <= p.k <= 3
        and p.m <= 3
    )


cdef inline double one_series_scratch(const Model *p) noexcept nogil:
    cdef Py_ssize_t nobs = p.hidden.chain.nobs
    return columns_scratch(nobs, p.k) + (p.m + 1.0 + p.k) * (padded(nobs) + LANES)


cdef inline void place_one_series(Model *p, double *work) noexcept nogil:
    """Take `one_series_scratch` doubles, and copy the data into columns."""
    cdef Py_ssize_t t, c, stride, nobs = p.hidden.chain.nobs
    place_columns(&p.columns, nobs, p.k, &work)
    stride = p.columns.stride
    p.data, p.resid = take(&work, (p.m + 1) * stride), take(&work, p.k * stride)
    for c in range(p.m + 1):
        for t in range(nobs):
            p.data[c * stride + t] = p.rows[t * (p.m + 1) + c]
        fill(p.data + c * stride + nobs, stride - nobs, 0.0)


cdef inline void _log_densities(Model *p, Py_ssize_t j, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t v, c, m = p.m, stride = p.columns.stride
    cdef const double *data = p.data
    cdef double *resid = p.resid + j * stride
    cdef double *density = p.columns.density + j * stride
    cdef vec e, constant = splat(in_lane(p.constant, j, lane)[0])
    cdef vec half_precision = splat(0.5 * in_lane(p.precision, j, lane)[0])
    cdef vec[3] b
    for c in range(m):
        b[c] = splat(in_lane(p.coefficients, j * m + c, lane)[0])
    for v in range(stride // LANES - 1):
        e = load(data + m * stride + v * LANES)
        for c in range(m):
            e -= b[c] * load(data + c * stride + v * LANES)
        store(resid + v * LANES, e)
        store(density + v * LANES, constant - half_precision * e * e)


cdef inline double _weighted_sum(
    const double *weight, const double *a, const double *b, Py_ssize_t vectors
) noexcept nogil:
    cdef Py_ssize_t v
    cdef vec total = splat(0.0)
    for v in range(vectors):
        total += load(weight + v * LANES) * load(a + v * LANES) * load(b + v * LANES)
    return vsum(total)


cdef inline void _sum_moments(
    Model *p, Py_ssize_t j, Py_ssize_t lane, bint informed
) noexcept nogil:
    cdef Py_ssize_t v, a, b, m = p.m, stride = p.columns.stride, vectors = stride // LANES - 1
    cdef const double *weight = p.columns.smoothed + j * stride
    cdef const double *resid = p.resid + j * stride
    cdef const double *data = p.data
    cdef vec *sums = p.moments + j * moment_count(1, m)
    cdef vec w, e, total = splat(0.0), squares = splat(0.0), first = splat(0.0)
    for v in range(vectors):
        w, e = load(weight + v * LANES), load(resid + v * LANES)
        total += w
        squares += w * e * e
        first += w * e * load(data + v * LANES)
    in_lane(sums, 0, lane)[0], in_lane(sums, 1 + m, lane)[0] = vsum(total), vsum(squares)
    for a in range(m):
        in_lane(sums, 1 + a, lane)[0] = (
            _weighted_sum(weight, resid, data + a * stride, vectors) if a else vsum(first)
        )
        for b in range(a + 1 if informed else 0):
            in_lane(sums, 2 + m + a * m + b, lane)[0] = _weighted_sum(
                weight, data + a * stride, data + b * stride, vectors
            )


cdef inline void evaluate_one_series(void *model, Search *lanes) noexcept nogil:
    cdef Model *p = <Model *>model
    cdef Py_ssize_t lane, j
    set_chain(&p.hidden, lanes)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            load_lane(p, lanes[lane].trial, lane)
            for j in range(p.k):
                _log_densities(p, j, lane)
            smooth_columns(&p.columns, &p.hidden, lane)
            for j in range(p.k):
                _sum_moments(p, j, lane, lanes[lane].stage != LINE)
    sum_logit_terms(&p.hidden)
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            finish_lane(p, lanes + lane, lane)
