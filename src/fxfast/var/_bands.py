"""Bootstrap bands around one fit's forecasts and impulse responses."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, Result, record
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var import _resample
from fxfast.var._problem import Problem, Solution, series_names
from fxfast.var._resample import Pool, Resampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Kilian's shrinking of a bias correction, until it leaves the VAR stable.
_CORRECTION_SHARES = np.linspace(1, 0.05, 20)


@record
class ForecastInterval(Result):
    """Prediction intervals from the end of a sample.

    Attributes
    ----------
    forecast, lower, upper : ndarray or DataFrame, shape (horizon, k)
        The least-squares forecast, and equal-tailed limits for the outcome at each step.
    level : float
        The probability that each interval is meant to hold.
    reps, explosive : int
        Replications, and how many of them have a root on or outside the unit circle. All count.
    """

    forecast: Labelled
    lower: Labelled
    upper: Labelled
    level: float
    reps: int
    explosive: int

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecasts and their intervals on `ax` or new axes, and return them."""
        steps = np.arange(1, len(self.forecast) + 1)
        names = series_names(labels_of(self.forecast), self.forecast.shape[1])
        ax = _plotting.with_bands(ax, steps, self.forecast, (self.lower, self.upper), names)
        ax.set(title=f"Forecasts with {100 * self.level:g}% intervals", xlabel="steps ahead")
        return ax


@record
class ImpulseResponse(ReadOnlyResult):
    """Responses to shocks, with pointwise bootstrap bands.

    Attributes
    ----------
    response : ndarray, shape (horizon + 1, k, k)
        ``response[h, i, j]`` is the move in series i, h steps after a shock to series j.
    lower, upper : ndarray, shape (horizon + 1, k, k), or None
        Percentile bands; None if there were no replications.
    names : tuple of str
        The series.
    level : float
        The probability that each band is meant to hold.
    reps, explosive : int
        Replications, and how many of them have a root on or outside the unit circle. All count.
    """

    response: Array
    lower: Array | None
    upper: Array | None
    names: tuple[str, ...]
    level: float
    reps: int
    explosive: int

    def plot(self, *, shock: int | str = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw the responses to one `shock`, given by name or position; return the axes."""
        if isinstance(shock, str):
            shock = self.names.index(_checks.choice("shock", shock, self.names))
        j = _checks.integer("shock", shock, minimum=0, maximum=len(self.names) - 1)
        band = None
        if self.lower is not None and self.upper is not None:
            band = self.lower[:, :, j], self.upper[:, :, j]
        steps = np.arange(len(self.response))
        ax = _plotting.with_bands(ax, steps, self.response[:, :, j], band, self.names)
        ax.axhline(0, color="grey", linewidth=0.5)
        ax.set(title=f"Responses to {_plotting.literal(self.names[j])}", xlabel="steps")
        return ax


class Options(NamedTuple):
    """The caller's choices for a band."""

    level: float
    reps: int
    method: Resampling
    bias_correction: bool


class World(NamedTuple):
    """The VAR that replications are drawn from, and the bias to take off their fits."""

    problem: Problem
    coef: Array
    pool: Pool
    bias: Array | None

    def refit(
        self, rng: np.random.Generator, explosive: NDArray[np.bool_], covs: Array | None = None
    ) -> Array:
        """Return one replication's coefficients for each element of `explosive`, and fill it."""
        coefs = _resample.refit(self.problem, self.coef, self.pool, rng, len(explosive), covs)
        explosive[:] = _resample.explosive(coefs, self.problem.terms)
        if self.bias is not None:
            _correct(coefs, self.bias, ~explosive, self.problem.terms)
        return coefs


def bootstrap(
    task: Callable[..., None],
    shape: tuple[int, ...],
    problem: Problem,
    solution: Solution,
    options: Options,
    *,
    rng: _runner.Seed,
    progress: _runner.Progress,
    **how: Any,
) -> tuple[Array, Array, int]:
    """Run ``task(world, rng, draws, explosive)``; return the draws' bands and the count."""
    level, reps, method, bias_correction = options
    stages = 1 + bias_correction
    _checks.fits_in_memory(f"reps={reps} over this horizon", 2 * reps, *shape)
    pool = method.pool(_resample.inflated(solution.resid, problem))
    world = World(problem, solution.coef, pool, None)
    cost = (pool.rows + 4 * problem.width) * solution.coef.size + problem.width * np.prod(shape)
    chunk = _runner.chunk_size(int(cost), target=2**23, multiple=4)
    how.update(chunk=chunk, rng=_runner.generator(rng))
    explosive = np.empty(reps, bool)

    if bias_correction:
        _checks.fits_in_memory(f"reps={reps}", reps, solution.coef.size)
        coefs = np.empty((reps, *solution.coef.shape))
        first = _runner.stage(progress, 0, reps, 2 * reps)
        _runner.run(
            partial(_coefficients, world), outputs=[coefs, explosive], progress=first, **how
        )
        bias, coef = coefs.mean(axis=0) - solution.coef, solution.coef[None].copy()
        _correct(coef, bias, ~_resample.explosive(coef, problem.terms), problem.terms)
        world = World(problem, coef[0], pool, bias)

    draws = np.empty((reps, *shape))
    last = _runner.stage(progress, (stages - 1) * reps, reps, stages * reps)
    _runner.run(partial(task, world), outputs=[draws, explosive], progress=last, **how)
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return lower, upper, int(explosive.sum())


def predict(
    world: World, rng: np.random.Generator, out: Array, explosive: NDArray[np.bool_]
) -> None:
    """Draw futures (reps, horizon, k), each from its own coefficients and shocks."""
    coefs = world.refit(rng, explosive)
    out[:] = world.pool.shocks[world.pool.pick(rng, *out.shape[:2])]
    _kernel.project(*world.problem.model, coefs, out)
    world.problem.restore_units(out)


def respond(
    orthogonal: bool,
    cumulative: bool,
    world: World,
    rng: np.random.Generator,
    out: Array,
    explosive: NDArray[np.bool_],
) -> None:
    """Draw impulse responses (reps, horizon + 1, k, k)."""
    covs = np.empty((len(out), *out.shape[2:])) if orthogonal else None
    coefs = world.refit(rng, explosive, covs)
    try:
        out[:] = responses(world.problem, coefs, covs, out.shape[1] - 1, cumulative)
    except np.linalg.LinAlgError:
        raise _resample.singular_rebuild(world.problem.start) from None


def responses(
    problem: Problem, coefs: Array, covs: Array | None, horizon: int, cumulative: bool
) -> Array:
    """Return the responses to Cholesky shocks of `covs`, or else to unit shocks."""
    reps, k, _ = coefs.shape
    impact = np.diag(1 / problem.scale)[None]
    if covs is not None:
        rows = problem.start - problem.lags
        impact = np.asarray(np.linalg.cholesky(covs * (rows / (rows - problem.width))))
    slopes = np.ascontiguousarray(coefs[:, :, problem.terms :])
    paths = np.zeros((k, reps, horizon + 1, k))
    for j in range(k):
        paths[j, :, 0] = impact[:, :, j]
        _kernel.project(np.zeros((problem.lags, k)), problem.lags, 0, 0.0, slopes, paths[j])
    with np.errstate(over="ignore", invalid="ignore"):
        paths = (paths.cumsum(axis=2) if cumulative else paths) * problem.scale
    if not np.isfinite(paths).all():
        raise ValueError("the responses overflow: the VAR is explosive over this horizon")
    return paths.transpose(1, 2, 3, 0)


def _coefficients(
    world: World, rng: np.random.Generator, out: Array, explosive: NDArray[np.bool_]
) -> None:
    out[:] = world.refit(rng, explosive)


def _correct(coefs: Array, bias: Array, stable: NDArray[np.bool_], terms: int) -> None:
    """Take as much of `bias` off each `stable` VAR as leaves it stable."""
    waiting = np.flatnonzero(stable)
    for share in _CORRECTION_SHARES:
        if not len(waiting):
            break
        tried = coefs[waiting] - share * bias
        failed = _resample.explosive(tried, terms)
        coefs[waiting[~failed]] = tried[~failed]
        waiting = waiting[failed]
