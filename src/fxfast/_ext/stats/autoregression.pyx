"""The regressions behind unit-root and ARCH tests. Here a series is a row."""

from libc.math cimport NAN, fabs

from fxfast._ext.linalg.dense cimport cholesky
from fxfast._ext.stats.sums cimport long_dot
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take


cdef bint standardise(
    double *y, Py_ssize_t nobs, Py_ssize_t terms, const double *ones, const double *time
) noexcept nogil:
    """Remove what the deterministic terms absorb, which keeps the normal equations accurate.

    False if nothing but rounding error is left.
    """
    cdef Py_ssize_t t
    cdef double first = y[0], mean, slope = 0.0, size = 0.0, scale
    if terms > 0:
        for t in range(nobs):
            y[t] -= first
        mean = long_dot(y, ones, nobs) / nobs
        if terms > 1:
            slope = long_dot(y, time, nobs) / long_dot(time, time, nobs)
        for t in range(nobs):
            y[t] -= mean + slope * time[t]
    for t in range(nobs):
        size = max(size, fabs(y[t]))
    if not size > max(1e-14 * (fabs(first) + fabs(slope)), 1e-300):
        return False
    scale = 1.0 / size
    for t in range(nobs):
        y[t] *= scale
    return True


cdef void cross_products(
    const double **column, Py_ssize_t count, Py_ssize_t rows, Py_ssize_t first_lag,
    Py_ssize_t lags, double *gram,
) noexcept nogil:
    """Fill a lower triangle. Products of lags differ from their neighbours only at the ends."""
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(i + 1):
            if first_lag < j and i < first_lag + lags:
                gram[i * count + j] = (
                    gram[(i - 1) * count + j - 1]
                    - column[i][rows] * column[j][rows]
                    + column[i][0] * column[j][0]
                )
            else:
                gram[i * count + j] = long_dot(column[i], column[j], rows)


def effects(
    const double[:, ::1] series,
    Py_ssize_t order,
    Py_ssize_t terms,
    Py_ssize_t lags,
    bint lags_last,
    bint integrate,
    double[:, ::1] out,
):
    """Regress each series' `order`-th difference on its past, in units of the residual's length.

    The regressors are `lags` lags of the target, `terms` deterministic ones, and one lag of each
    lower difference; `lags_last` moves the first group to the end. Entry j of a row of `out` is
    the target's coordinate along regressor j, made orthogonal to those before it, after levels
    have been detrended. A row is NaN if the regression is singular or exact. With `integrate`,
    `series` holds the differences themselves.
    """
    cdef Py_ssize_t nobs = series.shape[1], start = order + lags, rows = nobs - start
    cdef Py_ssize_t k = terms + start, count = k + 1, i, j, _j, t
    cdef Py_ssize_t first_lag = terms + order if lags_last else 0
    cdef Py_ssize_t first_term = 0 if lags_last else lags
    cdef bytes space = scratch((order + 3.0) * nobs + (count + 1.0) * count)
    cdef double *cursor = start_of(space)
    cdef double *ones = take(&cursor, nobs)
    cdef double *time = take(&cursor, nobs)
    cdef double *y = take(&cursor, (order + 1) * nobs)  # row j is the j-th difference
    cdef double *gram = take(&cursor, count * count)
    cdef const double **column = <const double **>take(&cursor, count)
    cdef double total
    cdef bint regular
    with nogil:
        fill(ones, nobs, 1.0)
        for t in range(nobs):
            time[t] = (t - 0.5 * (nobs - 1)) / nobs
        for j in range(terms):
            column[first_term + j] = ones + j * nobs + start
        for j in range(order):
            column[first_term + terms + j] = y + j * nobs + start - 1
        for j in range(lags):
            column[first_lag + j] = y + order * nobs + start - 1 - j
        column[k] = y + order * nobs + start

        for i in range(series.shape[0]):
            copy(y, &series[i, 0], nobs)
            for _j in range(order if integrate else 0):
                total = 0.0
                for t in range(nobs):
                    total += y[t]
                    y[t] = total
            # Squares are not centred: one huge one would make the rest look constant.
            regular = standardise(y, nobs, terms if order else 0, ones, time)
            if regular:
                for j in range(1, order + 1):
                    for t in range(j, nobs):
                        y[j * nobs + t] = y[(j - 1) * nobs + t] - y[(j - 1) * nobs + t - 1]
                cross_products(column, count, rows, first_lag, lags, gram)
                regular = cholesky(gram, count, gram)
            for j in range(k):
                out[i, j] = gram[k * count + j] / gram[k * count + k] if regular else NAN


def lag_products(const double[:, ::1] series, double[:, ::1] out):
    """Set ``out[i, j]`` to the sum over t of ``series[i, t] * series[i, t - j]``."""
    cdef Py_ssize_t i, j, nobs = series.shape[1]
    with nogil:
        for i in range(series.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] = long_dot(&series[i, 0], &series[i, j], nobs - j)
