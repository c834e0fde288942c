# Long weighted sums over earlier or later dates. They work on spans of dates that stay in
# registers, and so stray up to SPAN dates beyond a column.

from fxfast._ext.garch.model cimport Model
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec

cdef enum:
    VECTORS = 8
    SPAN = VECTORS * LANES
    REUSE = 4


cdef inline void _slide(
    const double *weights, Py_ssize_t count, const double *source, double level, double *out
) noexcept nogil:
    """out[i] += level + sum_k weights[k] source[k + i], for one span.

    Weights a vector apart meet the same vectors of the source, which are loaded once for all.
    """
    cdef vec totals[VECTORS]
    cdef vec held[REUSE]
    cdef vec values
    cdef Py_ssize_t group, k, groups = count // (REUSE * LANES)
    cdef int i, j
    for i in range(VECTORS):
        totals[i] = level + load(out + i * LANES)
    for group in range(groups):
        for k in range(group * REUSE * LANES, (group * REUSE + 1) * LANES):
            for j in range(REUSE):
                held[j] = splat(weights[k + j * LANES])
            for i in range(VECTORS + REUSE - 1):
                values = load(source + k + i * LANES)
                for j in range(REUSE):
                    if 0 <= i - j < VECTORS:
                        totals[i - j] += held[j] * values
    for k in range(groups * REUSE * LANES, count):
        for i in range(VECTORS):
            totals[i] += weights[k] * load(source + k + i * LANES)
    for i in range(VECTORS):
        store(out + i * LANES, totals[i])


cdef inline void add_earlier(
    const Model *m, const double *oldest_first, Py_ssize_t lags, double *source, double before,
    double *out,
) noexcept nogil:
    """out[t] += sum_j weight_j source[t - j] for j from 1, with `before` ahead of the sample."""
    cdef Py_ssize_t span, t, j, count, counted = lags
    cdef double distant = 0.0
    fill(source - <int>SPAN, SPAN, before)
    for span in range((m.nobs + SPAN - 1) // SPAN - 1, -1, -1):
        t = span * SPAN
        count = min(lags, t + SPAN)
        for j in range(lags - counted, lags - count):
            distant += oldest_first[j]
        counted = count
        _slide(oldest_first + lags - count, count, source + t - count, before * distant, out + t)


cdef inline void add_later(
    const Model *m, const double *newest_first, Py_ssize_t lags, const double *source, double *out
) noexcept nogil:
    """out[t] += sum_j weight_j source[t + j] for j from 1. Zeros follow the source."""
    cdef Py_ssize_t span, t
    for span in range((m.nobs + SPAN - 1) // SPAN):
        t = span * SPAN
        _slide(newest_first, min(lags, m.nobs - 1 - t), source + t + 1, 0.0, out + t)


cdef inline void correlate(
    const Model *m, const double *later, const double *source, double before, Py_ssize_t lags,
    double *out,
) noexcept nogil:
    """out[j - 1] = sum_t later[t] source[t - j], with `before` ahead of the sample.

    Zeros follow `later`, and `out` has a span to spare.
    """
    cdef Py_ssize_t span, j
    cdef double total = 0.0
    for j in range(lags + SPAN):
        if j < m.nobs:
            total += later[j]
        out[j] = before * total
    for span in range((min(lags, m.nobs - 1) + SPAN - 1) // SPAN):
        j = span * SPAN
        _slide(source, m.nobs - 1 - j, later + 1 + j, 0.0, out + j)
