"""Forecasts from vector autoregressions: fixed, recursive and bootstrapped.

Data arrive centred and scaled, and forecasts leave in the same units.
"""

from libc.stdint cimport int64_t

from fxfast._ext.memory cimport fill, scratch, start_of, take
from fxfast._ext.simd cimport LANES, lane, load, splat, vec
from fxfast._ext.var_lanes cimport (
    Model,
    absorb,
    advance,
    predict,
    set_regressors,
    solve,
)


cdef class _Workspace:
    """A model and the memory that it points to."""

    cdef bytes room
    cdef Model model
    cdef vec *spare  # (width + series)
    cdef vec *squares  # (width): each regressor's sum of squares

    def __cinit__(self, Py_ssize_t series, Py_ssize_t lags, Py_ssize_t terms, double tick):
        cdef Py_ssize_t m = terms + lags * series, n = m + series
        self.room = scratch(LANES * (<double>m * (n + series + 1) + 2.0 * n))
        cdef double *cursor = start_of(self.room)
        self.model.series = series
        self.model.lags = lags
        self.model.terms = terms
        self.model.width = m
        self.model.tick = tick
        self.model.row = <vec *>take(&cursor, LANES * n)
        self.model.factor = <vec *>take(&cursor, LANES * m * n)
        self.model.coef = <vec *>take(&cursor, LANES * series * m)
        self.spare = <vec *>take(&cursor, LANES * n)
        self.squares = <vec *>take(&cursor, LANES * m)


def iterate(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    const double[:, ::1] coef,
    double[:, ::1] out,
):
    """Fill `out` (horizon, k) with the forecasts that `coef` (k, width) makes from all of `y`."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick)
    cdef Model *model = &work.model
    cdef Py_ssize_t step
    with nogil:
        set_coefficients(model, &coef[0, 0])
        set_regressors(model, &y[0, 0], y.shape[0])
        for step in range(out.shape[0]):
            predict(model)
            write_responses(model, &out[step, 0], 1, 0)
            advance(model, y.shape[0] + step + 1)


def recursive(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    Py_ssize_t horizon,
    Py_ssize_t start,
    double[:, ::1] out,
):
    """Fill `out` (T - start + 1, k) with a forecast from each of y[:start], y[:start + 1], ..."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick)
    cdef Model *model = &work.model
    cdef Py_ssize_t t
    with nogil:
        clear_factor(model)
        for t in range(lags, start):
            observe(model, &y[0, 0], t)
        forecast_each_date(model, &y[0, 0], start, y.shape[0], horizon, &out[0, 0], 1)


def bootstrap_initial(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    Py_ssize_t horizon,
    const double[:, ::1] coef,
    const double[:, ::1] resid,
    const int64_t[:, ::1] picks,
    double pivot_tolerance,
    double[:, :, ::1] out,
):
    """Fill `out` (reps, T - start + 1, k), rebuilding the first window from ``resid[picks]``.

    Return whether every rebuilt window had full rank.
    """
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick)
    cdef Model *model = &work.model
    cdef Py_ssize_t group, first, used, reps = out.shape[0], rows = resid.shape[0]
    cdef bint regular = True
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            set_coefficients(model, &coef[0, 0])
            set_regressors(model, &y[0, 0], lags)
            rebuild_window(
                model, &resid[0, 0], &picks[first, 0], rows, used, work.spare, work.squares
            )
            regular = full_rank(model, work.squares, pivot_tolerance)
            if not regular:
                break
            forecast_each_date(
                model, &y[0, 0], lags + rows, y.shape[0], horizon, &out[first, 0, 0], used
            )
    return regular


cdef void set_coefficients(const Model *model, const double *coef) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(model.series * model.width):
        model.coef[i] = splat(coef[i])


cdef void clear_factor(const Model *model) noexcept nogil:
    fill(<double *>model.factor, LANES * model.width * (model.width + model.series), 0.0)


cdef inline void write_responses(
    const Model *model, double *out, Py_ssize_t used, Py_ssize_t stride
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(used):
        for j in range(model.series):
            out[i * stride + j] = lane(model.row[model.width + j], <int>i)


cdef void observe(const Model *model, const double *y, Py_ssize_t t) noexcept nogil:
    """Add the actual row t to every lane's regression."""
    cdef Py_ssize_t j
    set_regressors(model, y, t)
    for j in range(model.series):
        model.row[model.width + j] = splat(y[t * model.series + j])
    absorb(model, model.row)


cdef void rebuild_window(
    const Model *model,
    const double *resid,
    const int64_t *picks,
    Py_ssize_t rows,
    Py_ssize_t used,
    vec *spare,
    vec *squares,
) noexcept nogil:
    """Simulate on from the current regressors, and factorise the rows as they appear."""
    cdef Py_ssize_t t, i, j, k = model.series, m = model.width
    cdef double shock[4]
    clear_factor(model)
    fill(<double *>squares, LANES * m, 0.0)
    for t in range(rows):
        predict(model)
        for j in range(k):
            for i in range(LANES):
                # Lanes with no replication of their own repeat the last one.
                shock[i] = resid[picks[min(i, used - 1) * rows + t] * k + j]
            model.row[m + j] += load(shock)
        for i in range(m + k):
            spare[i] = model.row[i]
        for i in range(m):
            squares[i] += spare[i] * spare[i]
        absorb(model, spare)
        advance(model, model.lags + t + 1)


cdef bint full_rank(const Model *model, const vec *squares, double tolerance) noexcept nogil:
    """Return whether, in every lane, each regressor adds something to those before it."""
    cdef Py_ssize_t i, j, diagonal = model.width + model.series + 1
    for i in range(model.width):
        for j in range(LANES):
            if not (
                lane(model.factor[i * diagonal], <int>j)
                > tolerance * tolerance * lane(squares[i], <int>j)
            ):
                return False
    return True


cdef void forecast_each_date(
    const Model *model,
    const double *y,
    Py_ssize_t start,
    Py_ssize_t nobs,
    Py_ssize_t horizon,
    double *out,
    Py_ssize_t used,
) noexcept nogil:
    """Forecast, then take in the next actual row, until the data run out."""
    cdef Py_ssize_t t, step, k = model.series
    for t in range(start, nobs + 1):
        solve(model)
        set_regressors(model, y, t)
        predict(model)
        for step in range(1, horizon):
            advance(model, t + step)
            predict(model)
        write_responses(model, out + (t - start) * k, used, (nobs - start + 1) * k)
        if t < nobs:
            observe(model, y, t)
