# Rebuild a sample from resampled residuals and fit it again, one replication in each lane.
#
# A rebuilt path is stored newest row first, so that the lags of any row lie side by side after it.

from libc.stdint cimport int64_t

from fxfast._ext.memory cimport fill
from fxfast._ext.simd cimport LANES, if_greater, load, splat, vec, vsum
from fxfast._ext.var_lanes cimport Model, absorb, dot, set_terms


ctypedef struct Sample:
    Py_ssize_t rows  # not counting the presample
    vec *path  # (rows + lags, series), newest first
    vec *shocks  # (rows, series), newest first
    vec *terms  # (rows, 2): the constant and the trend, newest first
    vec *squares  # (width): the size against which each pivot is judged
    vec *change  # (series, width): the new coefficients less those that made the path


cdef inline void rebuild(
    const Model *model,
    const Sample *sample,
    const double *y,
    const double *pool,
    const int64_t *picks,
    Py_ssize_t used,
) noexcept nogil:
    """Run the model on from the presample rows of y, with shocks ``pool[picks]``."""
    cdef Py_ssize_t t, i, j, at, k = model.series, n = sample.rows, terms = model.terms
    cdef Py_ssize_t m = model.width
    cdef const double *source[4]
    cdef double shock[4]
    cdef const vec *coef
    cdef vec value
    for t in range(model.lags):
        for j in range(k):
            sample.path[(n + model.lags - 1 - t) * k + j] = splat(y[t * k + j])
    for t in range(n):
        at = n - 1 - t
        set_terms(model, model.lags + t)
        for i in range(terms):
            sample.terms[2 * at + i] = model.row[i]
        for i in range(LANES):
            # Lanes with no replication of their own repeat the last one.
            source[i] = pool + picks[min(i, used - 1) * n + t] * k
        for j in range(k):
            for i in range(LANES):
                shock[i] = source[i][j]
            value = load(shock)
            sample.shocks[at * k + j] = value
            coef = model.coef + j * m
            for i in range(terms):
                value += coef[i] * model.row[i]
            sample.path[at * k + j] = value + dot(
                coef + terms, sample.path + (at + 1) * k, m - terms
            )


cdef inline bint rotate_in(
    const Model *model, const Sample *sample, double tolerance
) noexcept nogil:
    """Factorise the sample row by row. Return whether it has full rank in every lane."""
    cdef Py_ssize_t at, i, k = model.series, m = model.width, terms = model.terms
    fill(<double *>model.factor, LANES * m * (m + k), 0.0)
    fill(<double *>sample.squares, LANES * m, 0.0)
    for at in range(sample.rows - 1, -1, -1):
        for i in range(terms):
            model.row[i] = sample.terms[2 * at + i]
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


cdef inline void products(
    const vec *a,
    Py_ssize_t a_step,
    const vec *b,
    Py_ssize_t b_step,
    Py_ssize_t rows,
    Py_ssize_t count,
    vec *out,
    Py_ssize_t out_step,
) noexcept nogil:
    """Set ``out[j]`` to the sum over rows t of ``a[t] * b[t, j]``, for `count` columns j."""
    cdef Py_ssize_t tile, t, i, j
    cdef vec total[8]
    cdef vec left
    # Eight sums at a time stay in registers and keep both multipliers busy.
    for tile in range(count >> 3):
        for i in range(8):
            total[i] = splat(0.0)
        for t in range(rows):
            left = a[t * a_step]
            for i in range(8):
                total[i] += left * b[t * b_step + 8 * tile + i]
        for i in range(8):
            out[(8 * tile + i) * out_step] = total[i]
    for j in range(count & -8, count):
        left = splat(0.0)
        for t in range(rows):
            left += a[t * a_step] * b[t * b_step + j]
        out[j * out_step] = left


cdef inline bint factor_moments(const Model *model, const Sample *sample) noexcept nogil:
    """Factorise the regression of the shocks on the regressors, from its cross products.

    Lags repeat each other, so this needs far less work than `rotate_in`. It squares the condition
    number: false means that too few digits would be left, and that nothing may be used.
    """
    cdef Py_ssize_t i, j, k = model.series, m = model.width, terms = model.terms
    cdef Py_ssize_t n = m + k, rows = sample.rows, lagged = m - terms
    cdef const vec *lags = sample.path + k
    cdef const vec *oldest = lags + rows * k
    cdef vec *gram = model.factor + terms * n + terms
    cdef vec *upper
    cdef vec *lower
    cdef vec inverse, gain
    for i in range(terms):
        upper = model.factor + i * n
        products(sample.terms + i, 2, sample.terms, 2, rows, terms, upper, 1)
        products(sample.terms + i, 2, lags, k, rows, lagged, upper + terms, 1)
        products(sample.terms + i, 2, sample.shocks, k, rows, k, upper + m, 1)
    for i in range(k):
        products(lags + i, k, lags, k, rows, lagged, gram + i * n, 1)
        products(sample.shocks + i, k, lags, k, rows, lagged, gram + lagged + i, n)
    # One lag further back, the window gains an old row and loses the newest.
    for i in range(lagged - k):
        for j in range(i, lagged - k):
            gram[(i + k) * n + j + k] = gram[i * n + j] + (
                oldest[i] * oldest[j] - lags[i] * lags[j]
            )
    for i in range(m):
        sample.squares[i] = model.factor[i * n + i]
        if i >= terms + k:
            gain = sample.squares[i - k]
            sample.squares[i] = if_greater(gain, sample.squares[i], gain, sample.squares[i])

    for i in range(m):
        upper = model.factor + i * n
        inverse = splat(1.0) / upper[i]
        for j in range(i + 1, m):
            gain = upper[j] * inverse
            lower = model.factor + j * n
            subtract(lower + j, gain, upper + j, n - j)
        for j in range(i + 1, n):
            upper[j] = upper[j] * inverse
    return pivots_exceed(model, sample.squares, 1e-6)


cdef inline void subtract(vec *target, vec gain, const vec *source, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] = target[i] - gain * source[i]


cdef inline void residual_covariance(
    const Model *model, const Sample *sample, vec *out
) noexcept nogil:
    """Write the (series, series) covariance of the new residuals, which replace the shocks."""
    cdef Py_ssize_t at, i, j, k = model.series, m = model.width, terms = model.terms
    cdef const vec *change
    for at in range(sample.rows):
        for j in range(k):
            change = sample.change + j * m
            sample.shocks[at * k + j] -= dot(change, sample.terms + 2 * at, terms) + dot(
                change + terms, sample.path + (at + 1) * k, m - terms
            )
    for j in range(k):
        products(sample.shocks + j, k, sample.shocks, k, sample.rows, k, out + j * k, 1)
    for i in range(k * k):
        out[i] = out[i] / splat(<double>sample.rows)
