"""The replications of the model confidence set and of the dynamic-quantile test."""

from libc.stdint cimport int64_t

from fxfast._ext.support.memory cimport fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec

cdef enum:
    COLUMNS = 12  # summed at once, in registers

WIDTH = COLUMNS


def sum_blocks(const double[:, ::1] blocks, const int64_t[:, ::1] starts, double[:, ::1] out):
    """Set out[i] to the sum of blocks[starts[i]]. Rows are a multiple of `WIDTH` long."""
    cdef Py_ssize_t i, j, k, group
    cdef const double *row
    cdef vec total[COLUMNS]
    with nogil:
        for group in range(blocks.shape[1] // COLUMNS):
            for i in range(starts.shape[0]):
                for k in range(COLUMNS // LANES):
                    total[k] = splat(0.0)
                for j in range(starts.shape[1]):
                    row = &blocks[starts[i, j], group * COLUMNS]
                    for k in range(COLUMNS // LANES):
                        total[k] += load(row + k * LANES)
                for k in range(COLUMNS // LANES):
                    store(&out[i, group * COLUMNS + k * LANES], total[k])


cdef double explained(double *gram, double *moment, Py_ssize_t n) noexcept nogil:
    """Return m' inv(G) m from G's lower triangle, leaving out regressors that others span."""
    cdef Py_ssize_t i, j, k
    cdef double ratio, total = 0.0, negligible = 1e-11 * gram[0]
    for k in range(n):
        if gram[k * n + k] > negligible:
            total += moment[k] * moment[k] / gram[k * n + k]
            for i in range(k + 1, n):
                ratio = gram[i * n + k] / gram[k * n + k]
                moment[i] -= ratio * moment[k]
                for j in range(k + 1, i + 1):
                    gram[i * n + j] -= ratio * gram[j * n + k]
    return total


def dynamic_quantile(
    const int64_t[:, ::1] gaps, const double[::1] regressor, Py_ssize_t lags, double level,
    double[::1] out,
):
    """Write Engle and Manganelli's statistic for each row of gaps between breaches.

    A first gap of one is a breach on the first date. The regressors are 1, `regressor` and the
    last `lags` breach indicators. From date `lags` on, `regressor` must have mean zero and either
    mean square one or no variation. Only dates near a breach add to the cross products.
    """
    cdef Py_ssize_t nobs = regressor.shape[0], n = lags + 2, i, j, k, b, s, t, earlier, lag
    cdef bytes space = scratch(n * (n + 1.0))
    cdef double *work = start_of(space)
    cdef double *gram = take(&work, n * n)
    cdef double *moment = work
    cdef double squares = 0.0
    with nogil:
        for t in range(lags, nobs):
            squares += regressor[t] * regressor[t]
        for i in range(gaps.shape[0]):
            fill(gram, n * (n + 1), 0.0)
            gram[0], gram[n + 1] = nobs - lags, squares
            s = -1
            for b in range(gaps.shape[1]):
                if gaps[i, b] >= nobs - s:
                    break
                s += gaps[i, b]
                # The breach on date s is lag j of date t, and the dependent variable if j is 0.
                for j in range(max(lags - s, 0), min(lags + 1, nobs - s)):
                    t = s + j
                    if j == 0:
                        moment[0] += 1.0
                        moment[1] += regressor[t]
                    else:
                        gram[(j + 1) * n] += 1.0
                        gram[(j + 1) * n + 1] += regressor[t]
                        gram[(j + 1) * (n + 1)] += 1.0
                    earlier, lag = b, j + gaps[i, b]
                    while earlier > 0 and lag <= lags:
                        if j == 0:
                            moment[lag + 1] += 1.0
                        else:
                            gram[(lag + 1) * n + j + 1] += 1.0
                        earlier -= 1
                        lag += gaps[i, earlier]
            for k in range(n):
                moment[k] -= level * gram[k * n]
            out[i] = explained(gram, moment, n) / (level * (1.0 - level))
