# One vector autoregression in each vector lane: update it, solve it, and run it forward.
#
# Least squares is held as X'X = U'DU, with U unit upper triangular, and updated by Gentleman's
# square-root-free Givens rotations. X'X and its inverse are never formed, so the error is that of
# a QR factorisation.

from fxfast._ext.vectors.simd cimport if_greater, inlined, splat, vec


ctypedef struct Model:
    Py_ssize_t series
    Py_ssize_t lags
    Py_ssize_t terms  # regressors that are not lags: the trends, then the exogenous ones
    Py_ssize_t width  # regressors: the terms, then lag 1 of each series, lag 2, ...
    double tick  # the trend at row t is (t + 1) * tick
    vec *row  # (width + series): one date's regressors, then its responses
    vec *factor  # (width, width + series): D on the diagonal, U above it, responses to the right
    vec *coef  # (series, width)
    vec *path  # (2 lags, series): the latest rows of a forecast, newest first
    Py_ssize_t trends  # 0, 1 (constant) or 2 (constant and trend)
    const double *exog  # (rows, terms - trends), with the rows of any forecast


ctypedef struct Rotation:
    vec pivot
    vec keep
    vec gain


# One sum for each of up to four equations. Named members stay in registers; an array does not.
ctypedef struct Sums:
    vec a, b, c, d


cdef inline Sums _read(Py_ssize_t count, const vec *x, Py_ssize_t step) noexcept nogil:
    """Read `count` values, or zeros if `x` is NULL."""
    cdef vec zero = splat(0.0)
    if not x:
        return Sums(zero, zero, zero, zero)
    return Sums(
        x[0],
        x[step] if count > 1 else zero,
        x[2 * step] if count > 2 else zero,
        x[3 * step] if count > 3 else zero,
    )


cdef inline void _write(Py_ssize_t count, Sums x, vec *out, Py_ssize_t step) noexcept nogil:
    out[0] = x.a
    if count > 1:
        out[step] = x.b
    if count > 2:
        out[2 * step] = x.c
    if count > 3:
        out[3 * step] = x.d


cdef inline Sums _add(Sums x, vec scale, Sums y) noexcept nogil:
    return Sums(x.a + scale * y.a, x.b + scale * y.b, x.c + scale * y.c, x.d + scale * y.d)


cdef inline Sums _subtract(Sums x, vec scale, Sums y) noexcept nogil:
    return _add(x, -scale, y)


cdef inline void load_terms(const Model *model, Py_ssize_t t, vec *terms) noexcept nogil:
    cdef Py_ssize_t j, extra = model.terms - model.trends
    if model.trends > 0:
        terms[0] = splat(1.0)
    if model.trends > 1:
        terms[1] = splat((t + 1) * model.tick)
    for j in range(extra):
        terms[model.trends + j] = splat(model.exog[t * extra + j])


cdef inline void set_regressors(const Model *model, const double *y, Py_ssize_t t) noexcept nogil:
    """Load the regressors of row t, which come from the rows of y before it."""
    load_terms(model, t, model.row)
    load_lags(model, y, t, model.row + model.terms)


cdef inline void load_lags(
    const Model *model, const double *y, Py_ssize_t t, vec *lags
) noexcept nogil:
    """Copy the rows of y before row t, newest first."""
    cdef Py_ssize_t lag, j, k = model.series
    for lag in range(model.lags):
        for j in range(k):
            lags[lag * k + j] = splat(y[(t - 1 - lag) * k + j])


cdef inline inlined _predict_some(
    Py_ssize_t count, const Model *model, Py_ssize_t first, Py_ssize_t t, const vec *lags,
    const vec *shocks, vec *out
) noexcept nogil:
    cdef Py_ssize_t j, m = model.width, i = m - model.terms, extra = model.terms - model.trends
    cdef const vec *coef = model.coef + first * m
    cdef const vec *slopes = coef + model.terms
    cdef Sums even = _read(count, shocks + first if shocks else NULL, 1)
    cdef Sums odd = _read(count, coef if model.trends > 0 else NULL, m)
    if model.trends > 1:
        odd = _add(odd, splat((t + 1) * model.tick), _read(count, coef + 1, m))
    for j in range(extra):
        odd = _add(odd, splat(model.exog[t * extra + j]), _read(count, coef + model.trends + j, m))
    # The oldest lags come first, since they need not wait for the step before.
    if i & 1:
        i -= 1
        even = _add(even, lags[i], _read(count, slopes + i, m))
    while i:
        i -= 2
        odd = _add(odd, lags[i + 1], _read(count, slopes + i + 1, m))
        even = _add(even, lags[i], _read(count, slopes + i, m))
    _write(count, _add(even, splat(1.0), odd), out + first, 1)


cdef inline inlined predict(
    const Model *model, Py_ssize_t t, const vec *lags, const vec *shocks, vec *out
) noexcept nogil:
    """Write row t, given the rows before it (newest first) and its shocks, which may be NULL."""
    cdef Py_ssize_t first = 0, k = model.series
    while k - first >= 4:
        _predict_some(4, model, first, t, lags, shocks, out)
        first += 4
    if k - first == 3:
        _predict_some(3, model, first, t, lags, shocks, out)
    elif k - first == 2:
        _predict_some(2, model, first, t, lags, shocks, out)
    elif k - first == 1:
        _predict_some(1, model, first, t, lags, shocks, out)


cdef inline vec *start_path(const Model *model, const double *y, Py_ssize_t t) noexcept nogil:
    """Start a path from y[:t], and return its newest row."""
    cdef vec *newest = model.path + max(model.lags, 1) * model.series
    load_lags(model, y, t, newest)
    return newest


cdef inline vec *extend_path(
    const Model *model, Py_ssize_t t, vec *newest, const vec *shocks
) noexcept nogil:
    """Add row t to the path, and return it."""
    cdef Py_ssize_t i, size = max(model.lags, 1) * model.series
    if newest == model.path:
        for i in range(size):
            newest[size + i] = newest[i]
        newest += size
    predict(model, t, newest, shocks, newest - model.series)
    return newest - model.series


cdef inline Rotation _rotation(vec *diagonal, vec pivot, vec *weight) noexcept nogil:
    cdef vec one = splat(1.0), tiny = splat(1e-200), weighted = weight[0] * pivot
    cdef vec grown = diagonal[0] + weighted * pivot
    # Until there are as many rows as regressors, some pivots are empty: leave those alone. The
    # floor under the divisor keeps a host that traps floating-point errors alive.
    cdef vec inverse = one / if_greater(grown, tiny, grown, tiny)
    cdef vec keep = if_greater(grown, tiny, diagonal[0] * inverse, one)
    weight[0] = weight[0] * keep
    diagonal[0] = grown
    return Rotation(pivot, keep, if_greater(grown, tiny, weighted * inverse, splat(0.0)))


cdef inline vec _rotate(Rotation by, vec *upper, vec new) noexcept nogil:
    """Update one element of the factor, and return what is left of the observation's."""
    cdef vec old = upper[0]
    upper[0] = by.keep * old + by.gain * new
    return new - by.pivot * old


cdef inline void absorb(const Model *model, vec *row) noexcept nogil:
    """Rotate one observation into the factor, destroying it."""
    cdef Py_ssize_t i, j, m = model.width, n = m + model.series
    cdef vec weight = splat(1.0)
    cdef vec *upper = model.factor
    if m == 0:
        return
    cdef Rotation now = _rotation(upper, row[0], &weight), following
    for i in range(1, m):
        # The next rotation's division runs while this one sweeps along its row.
        following = _rotation(upper + n + i, _rotate(now, upper + i, row[i]), &weight)
        for j in range(i + 1, n):
            row[j] = _rotate(now, upper + j, row[j])
        now = following
        upper += n
    for j in range(m, n):
        _rotate(now, upper + j, row[j])


cdef inline inlined _solve_some(
    Py_ssize_t count, const Model *model, Py_ssize_t first
) noexcept nogil:
    cdef Py_ssize_t j, m = model.width, n = m + model.series, i = m
    cdef vec *coef = model.coef + first * m
    cdef const vec *upper
    cdef Sums above, below, known
    if m & 1:
        i -= 1
        _write(count, _read(count, model.factor + i * n + m + first, 1), coef + i, m)
    while i:
        i -= 2
        upper = model.factor + i * n
        above, below = _read(count, upper + m + first, 1), _read(count, upper + n + m + first, 1)
        for j in range(m - 1, i + 1, -1):
            known = _read(count, coef + j, m)
            above, below = _subtract(above, upper[j], known), _subtract(below, upper[n + j], known)
        _write(count, below, coef + i + 1, m)
        _write(count, _subtract(above, upper[i + 1], below), coef + i, m)


cdef inline void solve(const Model *model) noexcept nogil:
    """Back-substitute for the coefficients: two rows of up to four equations at a time."""
    cdef Py_ssize_t first = 0, k = model.series
    while k - first >= 4:
        _solve_some(4, model, first)
        first += 4
    if k - first == 3:
        _solve_some(3, model, first)
    elif k - first == 2:
        _solve_some(2, model, first)
    elif k - first == 1:
        _solve_some(1, model, first)
