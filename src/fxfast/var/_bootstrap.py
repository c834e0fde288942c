"""Bootstraps of recursive forecasts: Canova's (1989), and a fresh one at every date."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import Result, record
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var import _resample
from fxfast.var._problem import (
    PIVOT_TOLERANCE,
    Problem,
    Solution,
    check_horizon,
    first_window,
    series_names,
    solve,
)
from fxfast.var._quantiles import RunningQuantile
from fxfast.var._resample import Pool, Resampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Replications in memory at once when the draws are not kept. They also fix the random streams.
_BATCH = {"initial": 1024, "every_date": 256}


@record
class BootstrapForecast(Result):
    """Bootstrap replications of recursive forecasts.

    Attributes
    ----------
    draws : ndarray, shape (reps, T - start + 1, k), or None
        ``draws[r, i]`` is replication r's forecast from ``Y[: start + i]``. Without
        `future_shocks` the draws differ by their coefficients alone.
    mean, std : ndarray or DataFrame, shape (T - start + 1, k)
        Over replications, dividing by their number. pandas rows are labelled by their origin.
    quantiles : dict
        For each probability asked for, an array like `mean`.
    refits : int
        Resampled windows that were fitted: one a replication, or one a replication and date.
    explosive : int
        How many of those fits have a root on or outside the unit circle. All are kept.
    horizon : int
        Steps from an origin to the date that is forecast.
    scheme : str
        Which windows were resampled.
    """

    draws: Array | None
    mean: Labelled
    std: Labelled
    quantiles: dict[float, Labelled]
    refits: int
    explosive: int
    horizon: int
    scheme: str

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the means by origin on `ax` or new axes, and return them.

        The shading joins the outer quantiles, or else spans a standard deviation either way.
        """
        labels = labels_of(self.mean)
        if len(self.quantiles) > 1:
            low, high = min(self.quantiles), max(self.quantiles)
            band, spread = (self.quantiles[low], self.quantiles[high]), f"{low:g} to {high:g}"
        else:
            band, spread = (self.mean - self.std, self.mean + self.std), "one standard deviation"
        dates = _plotting.time_axis(labels, len(self.mean))
        ax = _plotting.with_bands(
            ax, dates, self.mean, band, series_names(labels, self.mean.shape[1])
        )
        ax.set(title=f"Forecasts {self.horizon} steps ahead; shaded: {spread}", xlabel="origin")
        return ax


def bootstrap_forecast(
    Y: ArrayLike,
    lags: int,
    horizon: int,
    start: int,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    future_exog: ArrayLike | None = None,
    seasons: int | None = None,
    reps: int = 100,
    scheme: str = "initial",
    resampling: str = "iid",
    block: int | None = None,
    future_shocks: bool = False,
    quantiles: Sequence[float] = (),
    keep_draws: bool = True,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    out: Array | None = None,
) -> BootstrapForecast:
    """Bootstrap the coefficients behind `recursive_forecast`.

    A replication resamples whole rows of a window's residuals, rebuilds the window from its
    actual presample rows, fits it by least squares, and forecasts from the actual lags.

    Parameters
    ----------
    Y, lags, horizon, start, trend, exog, future_exog, seasons
        As in `recursive_forecast`.
    reps : int
        The number of replications.
    scheme : {"initial", "every_date"}
        Resample the first window only, and add the actual later rows to it, as Canova (1989)
        does; or resample the whole of ``Y[: start + i]`` afresh at each date.
    resampling : {"iid", "wild", "block"}
        Draw rows with replacement; flip their signs, which keeps each date's variance; or draw
        moving blocks of them, which keeps short-run dependence.
    block : int, optional
        Rows in a block. By default, the cube root of the number of residuals, rounded up.
    future_shocks : bool
        Add resampled shocks over the horizon, so that quantiles are prediction intervals. The
        residuals are then scaled up for their lost degrees of freedom. Needs ``"every_date"``.
    quantiles : sequence of float
        Probabilities at which to report quantiles, defined as in `numpy.quantile`.
    keep_draws : bool
        If false, `draws` is None and memory grows only as the square root of `reps`. The other
        results stay the same.
    rng : int or numpy.random.Generator, optional
        The source of randomness. A seed gives the same bits whatever the workers or executor.
    workers : int
        Threads to use; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the replications in place of those threads.
    progress : callable, optional
        Called as ``progress(done, total)``, counting refits.
    out : ndarray, shape (reps, T - start + 1, k), optional
        Receives the draws.

    Returns
    -------
    BootstrapForecast

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> Y = np.random.default_rng(0).standard_normal((120, 2)).cumsum(axis=0)
    >>> var.bootstrap_forecast(Y, 2, 4, 100, reps=50, rng=0).draws.shape
    (50, 21, 2)
    """
    horizon = check_horizon(horizon)
    reps = _checks.integer("reps", reps, minimum=1, maximum=10**9)
    _checks.choice("scheme", scheme, _BATCH)
    if _checks.flag("future_shocks", future_shocks) and scheme == "initial":
        raise ValueError(
            "future_shocks must be False with scheme='initial', which has only the first "
            "window's residuals; use scheme='every_date'"
        )
    probabilities = _probabilities(quantiles)
    problem, labels = first_window(Y, lags, trend, exog, seasons, start, spare=1)
    problem = problem.ahead(horizon, future_exog, "future_exog")
    solution = solve(problem, labels, covariance=False)
    method = Resampling.checked(resampling, block, problem)
    origins = slice(problem.start - 1, None)
    shape, batch = problem.data[origins].shape, _BATCH[scheme]
    held = reps if _checks.flag("keep_draws", keep_draws) else min(reps, batch)
    _checks.fits_in_memory(f"reps={reps}", held + 4 * len(probabilities) * reps**0.5, *shape)
    if out is not None and not keep_draws:
        raise ValueError("out must be None with keep_draws=False, since it receives the draws")
    draws, explosive = _checks.output(out, (held, *shape), np.asarray(Y)), 0

    run = partial(_runner.run, rng=_runner.generator(rng), workers=workers, executor=executor)
    if scheme == "initial":
        each, fill = 1, _initial(problem, solution, horizon, method, run)
    else:
        each, fill = shape[0], _every_date(problem, horizon, method, future_shocks, run)
    moments = _Moments(np.tile(problem.scale, (shape[0], 1)))
    running = {p: RunningQuantile(p, reps, shape) for p in probabilities}
    for first in range(0, reps, batch):
        size = min(batch, reps - first)
        part = draws[first if keep_draws else 0 :][:size]
        explosive += fill(part, _runner.stage(progress, first * each, size * each, reps * each))
        moments.add(part)
        for quantile in running.values():
            quantile.add(part)
    label = partial(labels.like_input, rows=origins)
    return BootstrapForecast(
        draws=draws if keep_draws else None,
        mean=label(moments.mean),
        std=label(moments.std()),
        quantiles={p: label(quantile.value()) for p, quantile in running.items()},
        refits=reps * each,
        explosive=explosive,
        horizon=horizon,
        scheme=scheme,
    )


class _Moments:
    """A running mean and standard deviation, merged a batch at a time."""

    def __init__(self, scale: Array) -> None:
        self.mean: Any = 0.0
        self._squares: Any = 0.0
        self._count, self._scale = 0, scale

    def add(self, draws: Array) -> None:
        mean, size = draws.mean(axis=0), len(draws)
        gaps, shift = draws - mean, mean - self.mean
        gaps /= self._scale
        share = size / (self._count + size)
        self._squares += np.einsum("rij,rij->ij", gaps, gaps)
        if self._count:
            self._squares += (shift / self._scale) ** 2 * self._count * share
        self.mean += shift * share
        self._count += size

    def std(self) -> Array:
        deviation: Array = np.sqrt(self._squares / self._count) * self._scale
        return deviation


def _probabilities(quantiles: Any) -> list[float]:
    if isinstance(quantiles, tuple | list) and not quantiles:
        return []
    values = _checks.array("quantiles", quantiles, (0, 1)).ravel()
    _checks.require("quantiles", (values >= 0) & (values <= 1), "lie from 0 to 1", values)
    return list(values.tolist())


# Fills a batch of draws, and returns how many of its refits are explosive.
_Fill = Callable[[Array, _runner.Progress], int]


def _initial(
    problem: Problem, solution: Solution, horizon: int, method: Resampling, run: Callable[..., None]
) -> _Fill:
    task = partial(_replicate_initial, problem, horizon, solution.coef, method.pool(solution.resid))
    # Chunks fix the random streams, so their size must not depend on how many rows follow.
    chunk = _runner.chunk_size(max(problem.width, 16) ** 2, target=2**14, multiple=4)

    def fill(draws: Array, progress: _runner.Progress) -> int:
        explosive = np.empty(len(draws), bool)
        run(task, outputs=[draws, explosive], chunk=chunk, progress=progress)
        return int(explosive.sum())

    return fill


def _replicate_initial(
    problem: Problem,
    horizon: int,
    coef: Array,
    pool: Pool,
    rng: np.random.Generator,
    out: Array,
    explosive: NDArray[np.bool_],
) -> None:
    picks, coefs = pool.past(rng, len(out)), np.empty((len(out), *coef.shape))
    if not _kernel.bootstrap_initial(
        *problem.model, horizon, coef, pool.shocks, picks, PIVOT_TOLERANCE, coefs, out
    ):
        raise _resample.singular_rebuild(problem.start)
    explosive[:] = _resample.explosive(coefs, problem.fixed)
    problem.restore_units(out)


def _every_date(
    problem: Problem, horizon: int, method: Resampling, shocked: bool, run: Callable[..., None]
) -> _Fill:
    ends, k = np.arange(problem.start, len(problem.data) + 1), len(problem.scale)
    _checks.fits_in_memory(f"lags={problem.lags}", len(ends), k, problem.width)
    _checks.fits_in_memory(f"horizon={horizon}", _BATCH["every_date"], horizon, k + 1)
    coefs = np.empty((len(ends), k, problem.width))
    _kernel.recursive_coefficients(*problem.model, problem.start, coefs)
    table = problem.table(len(problem.data))
    task = partial(_replicate_dates, problem, table, horizon, method, shocked)

    def fill(draws: Array, progress: _runner.Progress) -> int:
        explosive = np.empty(len(ends), np.intp)
        cost = len(draws) * k * max(problem.width, 1)
        run(
            task,
            inputs=[ends, coefs],
            outputs=[draws.transpose(1, 0, 2), explosive],
            chunk=_runner.chunk_size(cost, target=2**16),
            progress=progress,
        )
        return int(explosive.sum())

    return fill


def _replicate_dates(
    problem: Problem,
    table: Array,
    horizon: int,
    method: Resampling,
    shocked: bool,
    rng: np.random.Generator,
    ends: NDArray[np.intp],
    coefs: Array,
    out: Array,
    explosive: NDArray[np.intp],
) -> None:
    _, reps, k = out.shape
    for i, (end, coef) in enumerate(zip(ends, coefs, strict=True)):
        window = table[: end - problem.lags]
        resid = window[:, problem.width :] - window[:, : problem.width] @ coef.T
        pool = method.pool(_resample.inflated(resid, problem) if shocked else resid)
        refits = _resample.refit(problem, coef, pool, rng, reps)
        explosive[i] = _resample.explosive(refits, problem.fixed).sum()
        paths = (
            pool.shocks[pool.pick(rng, reps, horizon)] if shocked else np.zeros((reps, horizon, k))
        )
        _kernel.project(problem.data[:end], *problem.model[1:], refits, paths)
        out[i] = paths[:, -1]
    problem.restore_units(out)
