# Rebuild a sample from resampled residuals and fit it again, one replication in each lane.
#
# A rebuilt path is stored newest row first, so that the lags of any row lie side by side after it.

from libc.stdint cimport int64_t

from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, vec, vsum
from fxfast._ext.var.lanes cimport Model, absorb, load_lags, load_terms, predict
from fxfast._ext.var.products cimport Strided, multiply


ctypedef struct Sample:
    Py_ssize_t rows  # not counting the presample
    vec *path  # (rows + lags, series), newest first
    vec *shocks  # (rows, series), newest first
    vec *terms  # (rows, terms), newest first
    vec *squares  # (width): the size against which each pivot is judged
    vec *change  # (series, width): the coefficients that made the path, less the new ones


cdef inline void rebuild(
    const Model *model,
    const Sample *sample,
    const double *y,
    const double *pool,
    const int64_t *picks,
    Py_ssize_t used,
) noexcept nogil:
    """Run the model on from the presample rows of y, with shocks ``pool[picks]``."""
    cdef Py_ssize_t t, i, j, at, k = model.series, n = sample.rows
    cdef const double *source[LANES]
    cdef double shock[LANES]
    cdef vec *row
    load_lags(model, y, model.lags, sample.path + n * k)
    for t in range(n):
        at = n - 1 - t
        load_terms(model, model.lags + t, sample.terms + model.terms * at)
        for i in range(LANES):
            # Lanes with no replication of their own repeat the last one.
            source[i] = pool + picks[min(i, used - 1) * n + t] * k
        for j in range(k):
            for i in range(LANES):
                shock[i] = source[i][j]
            sample.shocks[at * k + j] = load(shock)
        row = sample.path + at * k
        predict(model, model.lags + t, row + k, sample.shocks + at * k, row)


cdef inline bint rotate_in(
    const Model *model, const Sample *sample, double tolerance
) noexcept nogil:
    """Factorise the sample row by row. Return whether it has full rank in every lane."""
    cdef Py_ssize_t at, i, k = model.series, m = model.width, terms = model.terms
    fill(<double *>model.factor, LANES * m * (m + k), 0.0)
    fill(<double *>sample.squares, LANES * m, 0.0)
    for at in range(sample.rows - 1, -1, -1):
        for i in range(terms):
            model.row[i] = sample.terms[terms * at + i]
        for i in range(m - terms):
            model.row[terms + i] = sample.path[(at + 1) * k + i]
        for i in range(k):
            model.row[m + i] = sample.path[at * k + i]
        for i in range(m):
            sample.squares[i] += model.row[i] * model.row[i]
        absorb(model, model.row)
    return pivots_exceed(model, sample.squares, tolerance * tolerance)


cdef inline bint pivots_exceed(const Model *model, const vec *squares, double share) noexcept nogil:
    cdef Py_ssize_t i, diagonal = model.width + model.series + 1
    cdef vec zero = splat(0.0), one = splat(1.0), failed = zero
    for i in range(model.width):
        failed += if_greater(model.factor[i * diagonal], share * squares[i], zero, one)
    return vsum(failed) == 0.0


cdef inline void _cross(
    Py_ssize_t rows, Strided a, Py_ssize_t a_columns, Strided b, Py_ssize_t b_columns, Strided out
) noexcept nogil:
    """Set `out` to a'b, for matrices whose rows are contiguous."""
    a, b = Strided(a.start, 1, a.down), Strided(b.start, b.down, 1)
    multiply(a_columns, rows, b_columns, a, b, out, NULL)


cdef inline void cross_products(const Model *model, const Sample *sample) noexcept nogil:
    """Write those of the regressors with each other and with the shocks, in the factor's place."""
    cdef Py_ssize_t i, j, k = model.series, m = model.width, terms = model.terms
    cdef Py_ssize_t n = m + k, rows = sample.rows, lagged = m - terms, trends = model.trends
    cdef vec *lags = sample.path + k
    cdef const vec *oldest = lags + rows * k
    cdef vec *level = model.factor + terms
    cdef vec *slope = level + n
    cdef vec *gram = level + terms * n
    cdef Strided of_terms = Strided(sample.terms, terms, 1), of_lags = Strided(lags, k, 1)
    cdef Strided of_shocks = Strided(sample.shocks, k, 1)
    _cross(rows, of_terms, terms, of_terms, terms, Strided(model.factor, n, 1))
    _cross(rows, of_terms, terms, of_shocks, k, Strided(level + lagged, n, 1))
    if lagged == 0:
        return
    _cross(rows, of_terms, trends, of_lags, k, Strided(level, n, 1))
    of_terms.start += trends
    _cross(rows, of_terms, terms - trends, of_lags, lagged, Strided(level + trends * n, n, 1))
    _cross(rows, of_lags, k, of_lags, lagged, Strided(gram, n, 1))
    _cross(rows, of_shocks, k, of_lags, lagged, Strided(gram + lagged, 1, n))
    # One lag further back, the window gains an old row and loses the newest, and each row meets
    # a trend that is one tick later.
    for i in range(lagged - k):
        if trends > 0:
            level[i + k] = level[i] + (oldest[i] - lags[i])
        if trends > 1:
            slope[i + k] = slope[i] + model.tick * (
                level[i]
                + <double>(model.lags + 1) * oldest[i]
                - <double>(model.lags + rows + 1) * lags[i]
            )
        for j in range(i, lagged - k):
            gram[(i + k) * n + j + k] = gram[i * n + j] + (
                oldest[i] * oldest[j] - lags[i] * lags[j]
            )


cdef inline bint factor_moments(const Model *model, const Sample *sample) noexcept nogil:
    """Factorise the regression of the shocks on the regressors, from its cross products.

    Lags repeat each other, so this needs far less work than `rotate_in`. It squares the condition
    number: false means that too few digits would be left, and that nothing may be used.
    """
    cdef Py_ssize_t i, j, k = model.series, m = model.width, terms = model.terms, n = m + k
    cdef vec *upper
    cdef Strided gains = Strided(sample.change, 0, 1), explained = Strided(model.row, 0, 1)
    cdef vec inverse, gain
    cross_products(model, sample)
    for i in range(m):
        sample.squares[i] = model.factor[i * n + i]
        if i >= terms + k:
            gain = sample.squares[i - k]
            sample.squares[i] = if_greater(gain, sample.squares[i], gain, sample.squares[i])

    for i in range(m):
        upper = model.factor + i * n
        for j in range(i):
            gains.start[j] = model.factor[j * n + i] * model.factor[j * n + j]
        multiply(1, i, n - i, gains, Strided(model.factor + i, n, 1), explained, NULL)
        upper[i] -= explained.start[0]
        inverse = splat(1.0) / upper[i]
        for j in range(i + 1, n):
            upper[j] = (upper[j] - explained.start[j - i]) * inverse
    return pivots_exceed(model, sample.squares, 1e-6)


cdef inline void shock_products(const Model *model, const Sample *sample, vec *out) noexcept nogil:
    """Write the (series, series) cross products of the shocks."""
    cdef Py_ssize_t k = model.series
    cdef Strided of_shocks = Strided(sample.shocks, k, 1)
    _cross(sample.rows, of_shocks, k, of_shocks, k, Strided(out, k, 1))


cdef inline void residual_covariance(
    const Model *model, const Sample *sample, vec *out
) noexcept nogil:
    """Write the (series, series) covariance of the new residuals, which replace the shocks."""
    cdef Py_ssize_t at, i, k = model.series, rows = sample.rows
    cdef Model change = model[0]
    cdef vec *resid
    change.coef = sample.change
    for at in range(rows):
        resid = sample.shocks + at * k
        predict(&change, model.lags + rows - 1 - at, sample.path + (at + 1) * k, resid, resid)
    shock_products(model, sample, out)
    for i in range(k * k):
        out[i] = out[i] / splat(<double>sample.rows)
