"""Vector autoregressions: recursive fits, resampled fits, and what follows from them.

Data arrive centred and scaled, and results leave in the same units. Replications are rows. `exog`
is None, or has a row for each of y's and for each step of a forecast.
"""

cimport cython
from libc.stdint cimport int64_t

from fxfast._ext.vectors.lane_rows cimport gather, scatter
from fxfast._ext.support.memory cimport fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, lane, splat, vec
from fxfast._ext.var.lanes cimport (
    Model,
    absorb,
    extend_path,
    set_regressors,
    solve,
    start_path,
)
from fxfast._ext.var.refit cimport (
    Sample,
    cross_products,
    factor_moments,
    rebuild,
    residual_covariance,
    rotate_in,
    shock_products,
)
from fxfast._ext.var.stability cimport is_explosive


cdef class _Workspace:
    """A model, a rebuilt sample of `rows` rows, and the memory that they point to."""

    cdef bytes space
    cdef Model model
    cdef Sample sample
    cdef vec *spare  # (width, width + series)

    def __cinit__(
        self, Py_ssize_t series, Py_ssize_t lags, Py_ssize_t trends, double tick,
        const double[:, ::1] exog, Py_ssize_t rows=0
    ):
        cdef Py_ssize_t terms = trends if exog is None else trends + exog.shape[1]
        self.space = scratch(workspace_size(series, lags, terms, rows))
        self.spare = lay_out(
            &self.model, &self.sample, series, lags, terms, tick, rows, start_of(self.space)
        )
        if exog is not None:
            self.model.trends, self.model.exog = trends, matrix_start(exog)


# A model with no regressors has empty coefficients, whose address is never read.
@cython.boundscheck(False)
cdef const double *matrix_start(const double[:, ::1] matrix) noexcept nogil:
    return &matrix[0, 0]


@cython.boundscheck(False)
cdef double *stack_start(const double[:, :, ::1] stack) noexcept nogil:
    return <double *>&stack[0, 0, 0]


cdef inline double workspace_size(
    double series, double lags, double terms, double rows
) noexcept nogil:
    cdef double m = terms + max(lags, 1.0) * series, n = m + series
    return LANES * (2.0 * m * (n + series) + 5.0 * n + rows * (2.0 * series + max(terms, 2.0)))


cdef vec *lay_out(
    Model *model, Sample *sample, Py_ssize_t series, Py_ssize_t lags, Py_ssize_t terms, double tick,
    Py_ssize_t rows, double *cursor
) noexcept nogil:
    """Share out `workspace_size` doubles, and return the spare vectors."""
    cdef Py_ssize_t m = terms + lags * series, n = m + series
    model.series, model.lags, model.terms, model.width, model.tick = series, lags, terms, m, tick
    model.trends, model.exog = terms, NULL
    model.row = <vec *>take(&cursor, LANES * n)
    model.factor = <vec *>take(&cursor, LANES * m * n)
    model.coef = <vec *>take(&cursor, LANES * series * m)
    model.path = <vec *>take(&cursor, LANES * 2 * max(lags, 1) * series)
    sample.rows = rows
    sample.path = <vec *>take(&cursor, LANES * (rows + lags) * series)
    sample.shocks = <vec *>take(&cursor, LANES * rows * series)
    sample.terms = <vec *>take(&cursor, LANES * rows * terms)
    sample.squares = <vec *>take(&cursor, LANES * m)
    sample.change = <vec *>take(&cursor, LANES * series * m)
    return <vec *>cursor


def project(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
    const double[:, :, ::1] coefs,
    double[:, :, ::1] paths,
):
    """Turn the shocks in `paths` (reps, horizon, k) into continuations of `y`.

    Each replication has its own `coefs` (reps, k, width).
    """
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog)
    with nogil:
        continue_paths(
            &work.model, work.spare, &y[0, 0], y.shape[0], paths.shape[1], paths.shape[0],
            stack_start(coefs), &paths[0, 0, 0],
        )


cdef void continue_paths(
    const Model *model, vec *spare, const double *y, Py_ssize_t nobs, Py_ssize_t horizon,
    Py_ssize_t reps, const double *coefs, double *paths
) noexcept nogil:
    cdef Py_ssize_t group, first, used, step, k = model.series
    cdef Py_ssize_t size = k * model.width, stride = k * horizon
    cdef vec *newest
    for group in range((reps + LANES - 1) // LANES):
        first = group * LANES
        used = min(<Py_ssize_t>LANES, reps - first)
        gather(model.coef, size, coefs + first * size, used, size)
        newest = start_path(model, y, nobs)
        for step in range(horizon):
            gather(spare, k, paths + first * stride + step * k, used, stride)
            newest = extend_path(model, nobs + step, newest, spare)
            scatter(newest, k, paths + first * stride + step * k, used, stride)


def project_each_date(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
    Py_ssize_t horizon,
    Py_ssize_t start,
    const double[:, :, ::1] coefs,
    double[:, ::1] out,
):
    """Set ``out[i]`` to the forecast that ``coefs[i]`` makes from ``y[: start + i]``."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog)
    cdef Model *model = &work.model
    cdef Py_ssize_t i, step
    cdef vec *newest
    with nogil:
        for i in range(out.shape[0]):
            gather(model.coef, model.series * model.width, &coefs[i, 0, 0], 1, 0)
            newest = start_path(model, &y[0, 0], start + i)
            for step in range(horizon):
                newest = extend_path(model, start + i + step, newest, NULL)
            scatter(newest, model.series, &out[i, 0], 1, 0)


def recursive(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
    Py_ssize_t horizon,
    Py_ssize_t start,
    double[:, ::1] out,
):
    """Fill `out` (T - start + 1, k) with a forecast from each of y[:start], y[:start + 1], ..."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog)
    with nogil:
        observe_first(&work.model, &y[0, 0], start)
        forecast_each_date(&work.model, &y[0, 0], start, y.shape[0], horizon, &out[0, 0], 1)


def recursive_coefficients(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
    Py_ssize_t start,
    double[:, :, ::1] out,
):
    """Fill `out` (T - start + 1, k, width) with the fits to y[:start], y[:start + 1], ..."""
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog)
    cdef Model *model = &work.model
    cdef Py_ssize_t t, size = model.series * model.width
    cdef double *target = stack_start(out)
    with nogil:
        observe_first(model, &y[0, 0], start - 1)
        for t in range(start - 1, y.shape[0]):
            observe(model, &y[0, 0], t)
            solve(model)
            scatter(model.coef, size, target + (t + 1 - start) * size, 1, 0)


def bootstrap_initial(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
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
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog, picks.shape[1])
    cdef bint regular
    with nogil:
        regular = replicate_forecasts(
            &work.model, &work.sample, &y[0, 0], y.shape[0], horizon, matrix_start(coef),
            &pool[0, 0], out.shape[0], &picks[0, 0], pivot_tolerance, stack_start(coefs),
            &out[0, 0, 0],
        )
    return regular


cdef bint replicate_forecasts(
    const Model *model, const Sample *sample, const double *y, Py_ssize_t nobs, Py_ssize_t horizon,
    const double *coef, const double *pool, Py_ssize_t reps, const int64_t *picks, double tolerance,
    double *coefs, double *out
) noexcept nogil:
    cdef Py_ssize_t group, first, used, start = model.lags + sample.rows
    cdef Py_ssize_t size = model.series * model.width, stride = (nobs - start + 1) * model.series
    for group in range((reps + LANES - 1) // LANES):
        first = group * LANES
        used = min(<Py_ssize_t>LANES, reps - first)
        gather(model.coef, size, coef, 1, 0)
        rebuild(model, sample, y, pool, picks + first * sample.rows, used)
        if not rotate_in(model, sample, tolerance):
            return False
        solve(model)
        scatter(model.coef, size, coefs + first * size, used, size)
        forecast_each_date(model, y, start, nobs, horizon, out + first * stride, used)
    return True


def refit(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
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
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog, picks.shape[1])
    cdef double *cov_start = NULL if covs is None else &covs[0, 0, 0]
    cdef bint regular
    with nogil:
        regular = replicate_fits(
            &work.model, &work.sample, work.spare, &y[0, 0], matrix_start(coef), &pool[0, 0],
            coefs.shape[0], &picks[0, 0], pivot_tolerance, stack_start(coefs), cov_start,
        )
    return regular


cdef bint replicate_fits(
    const Model *model, const Sample *sample, vec *spare, const double *y, const double *coef,
    const double *pool, Py_ssize_t reps, const int64_t *picks, double tolerance, double *coefs,
    double *covs
) noexcept nogil:
    cdef Py_ssize_t group, first, used, k = model.series, size = k * model.width
    for group in range((reps + LANES - 1) // LANES):
        first = group * LANES
        used = min(<Py_ssize_t>LANES, reps - first)
        gather(model.coef, size, coef, 1, 0)
        rebuild(model, sample, y, pool, picks + first * sample.rows, used)
        if not fit_sample(model, sample, coef, tolerance):
            return False
        scatter(model.coef, size, coefs + first * size, used, size)
        if covs != NULL:
            residual_covariance(model, sample, spare)
            scatter(spare, k * k, covs + first * k * k, used, k * k)
    return True


def rebuilt_products(
    const double[:, ::1] y,
    Py_ssize_t lags,
    Py_ssize_t trends,
    double tick,
    const double[:, ::1] exog,
    const double[:, ::1] coef,
    const double[:, ::1] pool,
    const int64_t[:, ::1] picks,
    double[:, ::1] out,
):
    """Fill each row of `out` with the cross products of a sample rebuilt as in `refit`.

    First come those of the regressors with themselves and the shocks, (width, width + k), valid
    from the diagonal rightwards; then those of the shocks, (k, k).
    """
    cdef _Workspace work = _Workspace(y.shape[1], lags, trends, tick, exog, picks.shape[1])
    cdef Model *model = &work.model
    cdef Py_ssize_t group, first, used, reps = out.shape[0], k = model.series
    cdef Py_ssize_t size = model.width * (model.width + k)
    with nogil:
        gather(model.coef, k * model.width, &coef[0, 0], 1, 0)
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            rebuild(model, &work.sample, &y[0, 0], &pool[0, 0], &picks[first, 0], used)
            cross_products(model, &work.sample)
            shock_products(model, &work.sample, work.spare)
            scatter(model.factor, size, &out[first, 0], used, out.shape[1])
            scatter(work.spare, k * k, &out[first, size], used, out.shape[1])


def flag_explosive(const double[:, :, ::1] coefs, Py_ssize_t terms, double[::1] out):
    """Write 1 for each of `coefs` (reps, k, width) that is not stable, and 0 for the others."""
    cdef Py_ssize_t group, first, used, reps = coefs.shape[0], k = coefs.shape[1]
    cdef Py_ssize_t size = k * coefs.shape[2]
    cdef _Workspace work = _Workspace(k, (coefs.shape[2] - terms) // k, terms, 0.0, None)
    cdef vec flags
    with nogil:
        for group in range((reps + LANES - 1) // LANES):
            first = group * LANES
            used = min(<Py_ssize_t>LANES, reps - first)
            gather(work.model.coef, size, &coefs[first, 0, 0], used, size)
            flags = is_explosive(&work.model, work.spare, work.sample.change)
            scatter(&flags, 1, &out[first], used, 1)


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
            sample.change[i] = -model.coef[i]
            model.coef[i] += splat(coef[i])
        else:
            sample.change[i] = splat(coef[i]) - model.coef[i]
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
    cdef vec *newest
    for t in range(start, nobs + 1):
        solve(model)
        newest = start_path(model, y, t)
        for step in range(horizon):
            newest = extend_path(model, t + step, newest, NULL)
        scatter(newest, k, out + (t - start) * k, used, (nobs - start + 1) * k)
        if t < nobs:
            observe(model, y, t)


include "export.pxi"
