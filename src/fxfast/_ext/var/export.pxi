# The VAR and least-squares functions of fxfast.lowlevel.

from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast._ext.var.refit cimport pivots_exceed
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, SINGULAR

cdef extern from *:
    const double PIVOT_TOLERANCE "1e-10"


cdef bint has_full_rank(const Model *model, vec *squares) noexcept nogil:
    """Hold each pivot against its column's sum of squares, which is the diagonal of U'DU."""
    cdef Py_ssize_t i, j, m = model.width, n = m + model.series
    cdef const vec *upper
    for j in range(m):
        squares[j] = model.factor[j * n + j]
    for i in range(m):
        upper = model.factor + i * n
        if not lane(upper[i], 0) > 1e-200:  # where `absorb` leaves a pivot alone
            return False
        for j in range(i + 1, m):
            squares[j] += upper[i] * upper[j] * upper[j]
    return pivots_exceed(model, squares, PIVOT_TOLERANCE * PIVOT_TOLERANCE)


cdef inline Model regression(Py_ssize_t width, Py_ssize_t k, double *state) noexcept nogil:
    """The factor is all that a state remembers; the row and coefficients after it are scratch."""
    cdef vec *row = <vec *>state + width * (width + k)
    return Model(k, 0, 0, width, 0.0, row, <vec *>state, row + width + k, NULL, 0, NULL)


cdef api Py_ssize_t rls_state_size(Py_ssize_t width, Py_ssize_t k) noexcept nogil:
    if not (is_size(width, 1) and is_size(k, 1)):
        return -1
    return as_size(LANES * ((width + 1.0) * (width + k) + <double>k * width))


cdef api int rls_step(
    Py_ssize_t width, Py_ssize_t k, const double *x, const double *y, double discount, double *state
) noexcept nogil:
    cdef Py_ssize_t i
    if not (is_size(width, 1) and is_size(k, 1) and x and y and state):
        return BAD_ARGUMENT
    if not (0.0 < discount <= 1.0 and all_usable(x, width) and all_usable(y, k)):
        return BAD_VALUE
    cdef Model model = regression(width, k, state)
    for i in range(width):
        model.row[i] = splat(x[i])
        model.factor[i * (width + k + 1)] *= splat(discount)
    for i in range(k):
        model.row[width + i] = splat(y[i])
    absorb(&model, model.row)
    return OK


cdef api int rls_solve(Py_ssize_t width, Py_ssize_t k, double *state, double *coef) noexcept nogil:
    if not (is_size(width, 1) and is_size(k, 1) and state and coef):
        return BAD_ARGUMENT
    cdef Model model = regression(width, k, state)
    return write_coefficients(&model, coef)


cdef int write_coefficients(const Model *model, double *coef) noexcept nogil:
    if not has_full_rank(model, model.row):
        return SINGULAR
    solve(model)
    scatter(model.coef, model.series * model.width, coef, 1, 0)
    return OK if all_finite(coef, model.series * model.width) else NOT_FINITE


cdef api Py_ssize_t var_work_size(
    Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, Py_ssize_t rows
) noexcept nogil:
    if not (is_size(k, 1) and is_size(lags, 1) and 0 <= terms <= 2 and is_size(rows, 0)):
        return -1
    return as_size(workspace_size(k, lags, terms, rows))


cdef int check_data(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    const double *work
) noexcept nogil:
    if not (var_work_size(k, lags, terms, 0) > 0 and is_size(nobs, lags) and y and work):
        return BAD_ARGUMENT
    return OK if all_usable(y, nobs * k) else BAD_VALUE


cdef api int var_fit(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    double *coef, double *resid, double *work
) noexcept nogil:
    cdef Model model
    cdef Sample sample
    cdef Py_ssize_t t, j
    cdef const vec *fitted
    cdef int status = check_data(nobs, k, lags, terms, y, work) if coef else BAD_ARGUMENT
    if status != OK:
        return status
    lay_out(&model, &sample, k, lags, terms, 1.0, 0, work)
    observe_first(&model, y, nobs)
    status = write_coefficients(&model, coef)
    if status == OK and resid:
        for t in range(lags, nobs):
            fitted = extend_path(&model, t, start_path(&model, y, t), NULL)
            for j in range(k):
                resid[(t - lags) * k + j] = y[t * k + j] - lane(fitted[j], 0)
    return status


cdef api int var_project(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t reps, const double *coefs, double *paths, double *work
) noexcept nogil:
    cdef Model model
    cdef Sample sample
    if not (is_size(horizon, 1) and is_size(reps, 1) and coefs and paths):
        return BAD_ARGUMENT
    cdef int status = check_data(nobs, k, lags, terms, y, work)
    if status != OK:
        return status
    cdef vec *spare = lay_out(&model, &sample, k, lags, terms, 1.0, 0, work)
    if not (all_finite(coefs, reps * k * model.width) and all_usable(paths, reps * horizon * k)):
        return BAD_VALUE
    continue_paths(&model, spare, y, nobs, horizon, reps, coefs, paths)
    return OK if all_finite(paths, reps * horizon * k) else NOT_FINITE


cdef api int var_recursive_forecast(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t start, double *forecasts, double *work
) noexcept nogil:
    cdef Model model
    cdef Sample sample
    if not (is_size(horizon, 1) and lags < start <= nobs and forecasts):
        return BAD_ARGUMENT
    cdef int status = check_data(nobs, k, lags, terms, y, work)
    if status != OK:
        return status
    lay_out(&model, &sample, k, lags, terms, 1.0, 0, work)
    observe_first(&model, y, start)
    if not has_full_rank(&model, sample.squares):
        return SINGULAR
    forecast_each_date(&model, y, start, nobs, horizon, forecasts, 1)
    return OK if all_finite(forecasts, (nobs - start + 1) * k) else NOT_FINITE


cdef api int var_bootstrap(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t start, const double *coef, Py_ssize_t pool_rows,
    const double *pool, Py_ssize_t reps, const int64_t *picks, double *coefs, double *draws,
    double *work
) noexcept nogil:
    cdef Model model
    cdef Sample sample
    cdef Py_ssize_t i
    cdef bint regular
    if not (lags < start <= nobs and is_size(pool_rows, 1) and is_size(reps, 1)):
        return BAD_ARGUMENT
    if not (coef and pool and picks and coefs and is_size(horizon, draws != NULL)):
        return BAD_ARGUMENT
    cdef int status = check_data(nobs, k, lags, terms, y, work)
    if status != OK:
        return status
    for i in range(reps * (start - lags)):
        if not 0 <= picks[i] < pool_rows:
            return BAD_ARGUMENT
    cdef vec *spare = lay_out(&model, &sample, k, lags, terms, 1.0, start - lags, work)
    if not (all_finite(coef, k * model.width) and all_usable(pool, pool_rows * k)):
        return BAD_VALUE
    if draws:
        regular = replicate_forecasts(
            &model, &sample, y, nobs, horizon, coef, pool, reps, picks, PIVOT_TOLERANCE, coefs,
            draws,
        )
    else:
        regular = replicate_fits(
            &model, &sample, spare, y, coef, pool, reps, picks, PIVOT_TOLERANCE, coefs, NULL
        )
    if not regular:
        return SINGULAR
    if draws and not all_finite(draws, reps * (nobs - start + 1) * k):
        return NOT_FINITE
    return OK if all_finite(coefs, reps * k * model.width) else NOT_FINITE
