"""Vector autoregressions: recursive fits, resampled fits, and what follows from them.

Data arrive centred and scaled, and results leave in the same units. Replications are rows.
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
from fxfast._ext.var_refit cimport (
    Sample,
    factor_moments,
    rebuild,
    residual_covariance,
    rotate_in,
)
from fxfast._ext.var_stability cimport is_explosive


cdef class _Workspace:
    """A model, a rebuilt sample of `rows` rows, and the memory that they point to."""

    cdef bytes room
    cdef Model model
    cdef Sample sample
    cdef vec *spare  # (width, width)

    def __cinit__(
        self, Py_ssize_t series, Py_ssize_t lags, Py_ssize_t terms, double tick, Py_ssize_t rows=0
    ):
        cdef Py_ssize_t m = terms + lags * series, n = m + series
        self.room = scratch(LANES * (2.0 * m * (n + series) + 3.0 * n + 2.0 * rows * (series + 1)))
        cdef double *cursor = start_of(self.room)
        self.model.series = series
        self.model.lags = lags
        self.model.terms = terms
        self.model.width = m
        self.model.tick = tick
        self.model.row = <vec *>take(&cursor, LANES * n)
        self.model.factor = <vec *>take(&cursor, LANES * m * n)
        self.model.coef = <vec *>take(&cursor, LANES * series * m)
        self.sample.rows = rows
        self.sample.path = <vec *>take(&cursor, LANES * (rows + lags) * series)
        self.sample.shocks = <vec *>take(&cursor, LANES * rows * series)
        self.sample.terms = <vec *>take(&cursor, LANES * rows * 2)
        self.sample.squares = <vec *>take(&cursor, LANES * m)
        self.sample.change = <vec *>take(&cursor, LANES * series * m)
        self.spare = <vec *>take(&cursor, LANES * m * m)


def project(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    const double[:, :, ::1] coefs,
    double[:, :, ::1] paths,
):
    """Turn the shocks in `paths` (reps, horizon, k) into continuations of `y`.

    Each replication has its own `coefs` (reps, k, width).
    """
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick)
    cdef Model *model = &work.model
    cdef Py_ssize_t group, first, used, step, j, k = y.shape[1], reps = paths.shape[0]
    cdef Py_ssize_t size = k * model.width, stride = k * paths.shape[1]
    cdef vec *responses = model.row + model.width
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            gather(model.coef, size, &coefs[first, 0, 0], used, size)
            set_regressors(model, &y[0, 0], y.shape[0])
            for step in range(paths.shape[1]):
                predict(model)
                gather(work.spare, k, &paths[first, step, 0], used, stride)
                for j in range(k):
                    responses[j] += work.spare[j]
                scatter(responses, k, &paths[first, step, 0], used, stride)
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
    with nogil:
        observe_first(&work.model, &y[0, 0], start)
        forecast_each_date(&work.model, &y[0, 0], start, y.shape[0], horizon, &out[0, 0], 1)


def recursive_coefficients(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    Py_ssize_t start,
    double[:, :, ::1] out,
):
    """Fill `out` (T - start + 1, k, width) with the fits to y[:start], y[:start + 1], ..."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick)
    cdef Model *model = &work.model
    cdef Py_ssize_t t
    with nogil:
        observe_first(model, &y[0, 0], start - 1)
        for t in range(start - 1, y.shape[0]):
            observe(model, &y[0, 0], t)
            solve(model)
            scatter(model.coef, model.series * model.width, &out[t + 1 - start, 0, 0], 1, 0)


def bootstrap_initial(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    Py_ssize_t horizon,
    const double[:, ::1] coef,
    const double[:, ::1] pool,
    const int64_t[:, ::1] picks,
    double pivot_tolerance,
    double[:, :, ::1] coefs,
    double[:, :, ::1] out,
):
    """Fill `out` (reps, T - start + 1, k), rebuilding the first window from ``pool[picks]``.

    `coefs` (reps, k, width) gets the fits to those windows. Return whether all had full rank.
    """
    cdef Py_ssize_t group, first, used, reps = out.shape[0], rows = picks.shape[1]
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick, rows)
    cdef Model *model = &work.model
    cdef Py_ssize_t size = model.series * model.width
    cdef bint regular = True
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            gather(model.coef, size, &coef[0, 0], 1, 0)
            rebuild(model, &work.sample, &y[0, 0], &pool[0, 0], &picks[first, 0], used)
            regular = rotate_in(model, &work.sample, pivot_tolerance)
            if not regular:
                break
            solve(model)
            scatter(model.coef, size, &coefs[first, 0, 0], used, size)
            forecast_each_date(
                model, &y[0, 0], lags + rows, y.shape[0], horizon, &out[first, 0, 0], used
            )
    return regular


def refit(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t terms,
    double tick,
    const double[:, ::1] coef,
    const double[:, ::1] pool,
    const int64_t[:, ::1] picks,
    double pivot_tolerance,
    double[:, :, ::1] coefs,
    double[:, :, ::1] covs,
):
    """Fill `coefs` (reps, k, width) with fits to samples rebuilt from `coef` and ``pool[picks]``.

    Unless it is None, `covs` (reps, k, k) gets their residual covariances. Return whether every
    sample had full rank.
    """
    cdef _Workspace work = _Workspace(y.shape[1], lags, terms, tick, picks.shape[1])
    cdef Model *model = &work.model
    cdef Sample *sample = &work.sample
    cdef Py_ssize_t group, first, used, reps = coefs.shape[0], k = y.shape[1]
    cdef Py_ssize_t size = k * model.width
    cdef bint regular = True, want_covs = covs is not None
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            gather(model.coef, size, &coef[0, 0], 1, 0)
            rebuild(model, sample, &y[0, 0], &pool[0, 0], &picks[first, 0], used)
            regular = fit_sample(model, sample, &coef[0, 0], pivot_tolerance)
            if not regular:
                break
            scatter(model.coef, size, &coefs[first, 0, 0], used, size)
            if want_covs:
                residual_covariance(model, sample, work.spare)
                scatter(work.spare, k * k, &covs[first, 0, 0], used, k * k)
    return regular


def flag_explosive(const double[:, :, ::1] coefs, Py_ssize_t terms, double[::1] out):
    """Write 1 for each of `coefs` (reps, k, width) that is not stable, and 0 for the others."""
    cdef Py_ssize_t group, first, used, reps = coefs.shape[0], k = coefs.shape[1]
    cdef Py_ssize_t size = k * coefs.shape[2]
    cdef _Workspace work = _Workspace(k, (coefs.shape[2] - terms) // k, terms, 0.0)
    cdef vec flags
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            gather(work.model.coef, size, &coefs[first, 0, 0], used, size)
            flags = is_explosive(&work.model, work.spare, work.sample.change)
            scatter(&flags, 1, &out[first], used, 1)


cdef inline void gather(
    vec *target, Py_ssize_t count, const double *source, Py_ssize_t used, Py_ssize_t stride
) noexcept nogil:
    """Read `count` values into each lane. Lanes past those `used` repeat the last."""
    cdef Py_ssize_t i, j
    cdef double values[4]
    for j in range(count):
        for i in range(LANES):
            values[i] = source[min(i, used - 1) * stride + j]
        target[j] = load(values)


cdef inline void scatter(
    const vec *source, Py_ssize_t count, double *target, Py_ssize_t used, Py_ssize_t stride
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(used):
        for j in range(count):
            target[i * stride + j] = lane(source[j], <int>i)


cdef bint fit_sample(
    const Model *model, const Sample *sample, const double *coef, double tolerance
) noexcept nogil:
    """Fit a sample that was made by `coef`, by rotations if its moments are ill conditioned."""
    cdef Py_ssize_t i
    cdef bint quick = factor_moments(model, sample)
    if not quick and not rotate_in(model, sample, tolerance):
        return False
    solve(model)
    for i in range(model.series * model.width):
        if quick:
            sample.change[i] = model.coef[i]
            model.coef[i] += splat(coef[i])
        else:
            sample.change[i] = model.coef[i] - splat(coef[i])
    return True


cdef void observe(const Model *model, const double *y, Py_ssize_t t) noexcept nogil:
    """Add the actual row t to every lane's regression."""
    cdef Py_ssize_t j
    set_regressors(model, y, t)
    for j in range(model.series):
        model.row[model.width + j] = splat(y[t * model.series + j])
    absorb(model, model.row)


cdef void observe_first(const Model *model, const double *y, Py_ssize_t count) noexcept nogil:
    """Start the regression afresh, on y[:count]."""
    cdef Py_ssize_t t
    fill(<double *>model.factor, LANES * model.width * (model.width + model.series), 0.0)
    for t in range(model.lags, count):
        observe(model, y, t)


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
        scatter(model.row + model.width, k, out + (t - start) * k, used, (nobs - start + 1) * k)
        if t < nobs:
            observe(model, y, t)
