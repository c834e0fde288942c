# One vector autoregression in each vector lane: update it, solve it, and run it forward.
#
# Least squares is held as X'X = U'DU, with U unit upper triangular, and updated by Gentleman's
# square-root-free Givens rotations. X'X and its inverse are never formed, so the error is that of
# a QR factorisation.

from fxfast._ext.simd cimport if_greater, splat, vec


ctypedef struct Model:
    Py_ssize_t series
    Py_ssize_t lags
    Py_ssize_t terms  # 0, 1 (constant) or 2 (constant and trend)
    Py_ssize_t width  # regressors: the terms, then lag 1 of each series, lag 2, ...
    double tick  # the trend at row t is (t + 1) * tick
    vec *row  # (width + series): one date's regressors, then its responses
    vec *factor  # (width, width + series): D on the diagonal, U above it, responses to the right
    vec *coef  # (series, width)


cdef inline vec dot(const vec *a, const vec *b, Py_ssize_t count) noexcept nogil:
    # Two sums halve the wait on each multiply-add.
    cdef vec even = splat(0.0), odd = even
    cdef Py_ssize_t pair
    for pair in range(count >> 1):
        even += a[2 * pair] * b[2 * pair]
        odd += a[2 * pair + 1] * b[2 * pair + 1]
    if count & 1:
        even += a[count - 1] * b[count - 1]
    return even + odd


cdef inline void set_terms(const Model *model, Py_ssize_t t) noexcept nogil:
    if model.terms > 0:
        model.row[0] = splat(1.0)
    if model.terms > 1:
        model.row[1] = splat((t + 1) * model.tick)


cdef inline void set_regressors(const Model *model, const double *y, Py_ssize_t t) noexcept nogil:
    """Load the regressors of row t, which come from the rows of y before it."""
    cdef Py_ssize_t lag, j, k = model.series
    cdef vec *lagged = model.row + model.terms
    set_terms(model, t)
    for lag in range(model.lags):
        for j in range(k):
            lagged[lag * k + j] = splat(y[(t - 1 - lag) * k + j])


cdef inline void predict(const Model *model) noexcept nogil:
    """Set the responses to their expectation given the regressors."""
    cdef Py_ssize_t j, m = model.width
    for j in range(model.series):
        model.row[m + j] = dot(model.coef + j * m, model.row, m)


cdef inline void advance(const Model *model, Py_ssize_t t) noexcept nogil:
    """Turn row t - 1 into the regressors of row t."""
    cdef Py_ssize_t i, k = model.series, m = model.width, terms = model.terms
    cdef vec *row = model.row
    for i in range(m - 1, terms + k - 1, -1):
        row[i] = row[i - k]
    for i in range(k):
        row[terms + i] = row[m + i]
    set_terms(model, t)


cdef inline void absorb(const Model *model, vec *row) noexcept nogil:
    """Rotate one observation into the factor, destroying it."""
    cdef Py_ssize_t i, j, m = model.width, n = m + model.series
    cdef vec one = splat(1.0), zero = splat(0.0), tiny = splat(1e-200), weight = one
    cdef vec pivot, weighted, grown, inverse, keep, gain, old, new
    cdef vec *upper
    for i in range(m):
        upper = model.factor + i * n
        pivot = row[i]
        weighted = weight * pivot
        grown = upper[i] + weighted * pivot
        # Until there are as many rows as regressors, some pivots are empty: leave those alone.
        inverse = one / if_greater(grown, tiny, grown, one)
        keep = if_greater(grown, tiny, upper[i] * inverse, one)
        gain = if_greater(grown, tiny, weighted * inverse, zero)
        upper[i] = grown
        weight = weight * keep
        for j in range(i + 1, n):
            old = upper[j]
            new = row[j]
            row[j] = new - pivot * old
            upper[j] = keep * old + gain * new


cdef inline void solve(const Model *model) noexcept nogil:
    """Back-substitute for the coefficients."""
    cdef Py_ssize_t i, j, m = model.width, n = m + model.series
    cdef const vec *upper
    cdef vec *coef
    for i in range(m - 1, -1, -1):
        upper = model.factor + i * n
        for j in range(model.series):
            coef = model.coef + j * m
            coef[i] = upper[m + j] - dot(upper + i + 1, coef + i + 1, m - 1 - i)
