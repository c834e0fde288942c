"""Forecasts and risk measures from many origins: each date of a sample, or each fit of a batch."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast.garch._univariate import _future, _methods
from fxfast.garch._univariate._future import Future, Sampling
from fxfast.garch._univariate._spec import Spec

# Each origin pays for its own paths, so there are fewer than for one.
FORECAST_PATHS, RISK_PATHS = 2_000, 10_000
ALIGNMENTS = ("origin", "target")
_STEPS_A_CHUNK = 500_000


class Origins(NamedTuple):
    """A `Future` in each row. NaN marks one with no fit, or a step with no regressors."""

    spec: Spec
    ends: Array
    level: Array
    drive: Array
    fits: NDArray[np.intp]  # which fit's parameters each row has
    pool: Callable[[int], Array]  # a fit's standardised residuals

    def forecast(
        self, method: str | None, paths: int, sampling: Sampling
    ) -> tuple[Array, str, str | None]:
        """Return the mean, variance and residual variance, (3, N, horizon); the method; a note."""
        spec, horizon = self.spec, self.level.shape[1]
        paths = _checks.integer("paths", paths, minimum=2, maximum=10**10)
        asks = sampling.get("rng") is not None or paths != FORECAST_PATHS
        chosen = _methods.forecast_method(spec, method, horizon, asks)
        note = _methods.infinite_note(spec, self.ends, horizon)
        if chosen == "analytic":
            return self._expectations(sampling), chosen, note
        moments = partial(self._moments, paths)
        found = _methods.simulated_forecast(moments, chosen, method is None, paths, note, sampling)
        return *found, note

    def risk(
        self, level: float, method: str | None, paths: int, sampling: Sampling
    ) -> tuple[Array, str]:
        """Return the value at risk and expected shortfall, (2, N), and the method."""
        spec, horizon = self.spec, self.level.shape[1]
        paths = _checks.integer("paths", paths, minimum=1, maximum=10**10)
        asks = sampling.get("rng") is not None or paths != RISK_PATHS
        method = _methods.risk_method(method, horizon, asks)
        if horizon == 1 and method != "simulation":
            mean, variance, _ = self._expectations(sampling)[:, :, 0]
            tail = self.tail(level) if method == "analytic" else self._pool_tail(level)
            return _methods.one_step_risk(tail, mean, variance), method
        _methods.require_tail(paths, level)
        if method == "simulation":
            _methods.warn_of_shortfall(spec, self.ends, horizon)
        losses = np.empty((len(self.ends), 2))
        self._simulate(partial(_risk_rows, level), method, paths, sampling, losses)
        return losses.T, method

    def tail(self, level: float) -> tuple[Any, Any]:
        """Return each row's quantile and tail mean, under the model's distribution."""
        _, first, inverse = np.unique(self.fits, return_index=True, return_inverse=True)
        quantile, mean = self.spec.errors(self.ends[first]).tail(level)
        return (quantile[inverse], mean[inverse]) if np.ndim(quantile) else (quantile, mean)

    def _pool_tail(self, level: float) -> tuple[Array, Array]:
        """Do as `tail`, for the residuals' own distribution: the limit of many draws from it."""
        tails = np.full((self.fits.max() + 1, 2), np.nan)
        for fit in np.unique(self.fits[_usable(self.ends)]).tolist():
            z = self.pool(fit)
            share = level * len(z)
            whole = int(np.ceil(share - 1e-9 * share)) - 1
            z = np.partition(z, whole)
            tails[fit] = z[whole], (z[:whole].sum() + (share - whole) * z[whole]) / share
        return tails[self.fits, 0], tails[self.fits, 1]

    def _expectations(self, sampling: Sampling) -> Array:
        out, rows = np.empty((3, *self.level.shape)), (self.ends, self.level, self.drive)
        _future.run_without_draws(partial(_expect_rows, self.spec), rows, tuple(out), sampling)
        return out

    def _moments(self, paths: int, method: str, sampling: Sampling) -> Array:
        out = np.empty((len(self.ends), 4, self.level.shape[1]))
        task = partial(_moment_rows, "median" if method == "median" else "conditional")
        self._simulate(task, method, paths, sampling, out)
        return out.transpose(1, 0, 2)

    def _simulate(
        self, task: Callable[..., None], method: str, paths: int, sampling: Sampling, out: Array
    ) -> None:
        horizon = self.level.shape[1]
        _checks.fits_in_memory(f"{paths} paths over this horizon", 6, paths, horizon)
        pool = None if method == "simulation" else self.pool
        options: dict[str, Any] = {**sampling, "rng": _runner.generator(sampling.get("rng"))}
        _runner.run(
            partial(task, partial(_draws, self.spec, pool, paths)),
            inputs=(self.ends, self.level, self.drive, self.fits),
            outputs=(out,),
            chunk=_runner.chunk_size(paths * horizon, target=_STEPS_A_CHUNK),
            **options,
        )


def by_target(values: Array) -> Array:
    """Move each forecast, on the last axis, to the date that it is for.

    The origins are consecutive dates, and the result's rows are all of those dates but the first.
    """
    count, horizon = values.shape[-2] - 1, values.shape[-1]
    moved = np.full((*values.shape[:-2], count, horizon), np.nan)
    for step in range(min(horizon, count)):
        moved[..., step:, step] = values[..., : count - step, step]
    return moved


def by_last_date(losses: Array, horizon: int) -> Array:
    """Do as `by_target` for rows of risk measures, each over `horizon` dates."""
    return np.pad(losses, ((0, 0), (horizon - 1, 0)), constant_values=np.nan)[
        :, : losses.shape[1] - 1
    ]


def _usable(ends: Array) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(ends).all(axis=1))


def _expect_rows(spec: Spec, ends: Array, level: Array, drive: Array, *out: Array) -> None:
    for target, values in zip(out, _future.expectations(spec, ends, level, drive), strict=True):
        target[:] = values


def _draws(
    spec: Spec,
    pool: Callable[[int], Array] | None,
    paths: int,
    rng: np.random.Generator,
    ends: Array,
    level: Array,
    drive: Array,
    fits: NDArray[np.intp],
) -> Iterator[tuple[int, Future, Array]]:
    """Yield each usable row, its future as far as its regressors are known, and errors for it.

    Neighbours whose errors have one distribution share them, since drawing is most of the work.
    """
    z, drawn_for = np.empty((paths, level.shape[1])), None
    known = np.isfinite(level + drive).cumprod(axis=1).sum(axis=1)
    for i in np.flatnonzero(_usable(ends) & (known > 0)).tolist():
        steps = slice(known[i])
        future = Future(spec, ends[i], level[i, steps].copy(), drive[i, steps].copy())
        fit = int(fits[i])
        if drawn_for is None or (fit != drawn_for and (pool or spec.distribution.names)):
            future._replace(pool=pool(fit) if pool else None).draw(rng, z)
            drawn_for = fit
        yield i, future, z[:, steps]


def _moment_rows(estimator: str, draws: Any, rng: np.random.Generator, *arrays: Any) -> None:
    *rows, out = arrays
    out[:] = np.nan
    for i, future, z in draws(rng, *rows):
        out[i, :, : z.shape[1]] = future.summarise(z, estimator)


def _risk_rows(level: float, draws: Any, rng: np.random.Generator, *arrays: Any) -> None:
    *rows, out = arrays
    out[:] = np.nan
    for i, future, z in draws(rng, *rows):
        if z.shape[1] == rows[1].shape[1]:
            returns = z.copy()
            future.carry_on(returns, np.empty_like(returns))
            out[i] = _methods.tail_of(np.einsum("ij->i", returns), level)
