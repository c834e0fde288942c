"""Expectations and simulated paths of the dates after a sample."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import Result, record
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate._spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS_A_CHUNK = 100_000


@record
class Forecast(Result):
    """Forecasts 1, 2, ... periods ahead: each of that period alone, not cumulated.

    The arrays have shape (horizon,), or (N, horizon) for N fits.

    Attributes
    ----------
    mean, variance : ndarray or pandas object
        Of the return.
    residual_variance : ndarray or pandas object
        The expected h. It is less than `variance` if AR terms pass earlier shocks on.
    method : {"analytic", "simulation", "bootstrap"}
    """

    mean: Labelled
    variance: Labelled
    residual_variance: Labelled
    method: str

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the forecast standard deviation by horizon; return the axes."""
        return _plotting.volatility_ahead(ax, self.variance, by_row=True)


@record
class Risk(Result):
    """Losses in the data's units; a loss is positive.

    Attributes
    ----------
    value_at_risk : float, ndarray or Series
        The loss exceeded with probability `level`.
    expected_shortfall : float, ndarray or Series
        The mean loss, given that it is exceeded.
    level : float
    """

    value_at_risk: Labelled
    expected_shortfall: Labelled
    level: float


class Sampling(TypedDict, total=False):
    """The keywords of work that draws random paths."""

    rng: _runner.Seed
    workers: int
    executor: Executor | None
    progress: _runner.Progress


class Future(NamedTuple):
    """Where a process stands, and what regressors will add to its mean and its state."""

    spec: Spec
    end: Array
    level: Array
    drive: Array
    pool: Array | None = None  # standardised errors to resample, in place of the model's

    def fill(self, rng: np.random.Generator, returns: Array, variance: Array) -> None:
        """Simulate one path in each row."""
        if self.pool is None:
            self.spec.errors(self.end).draw(rng, returns)
        else:
            self.pool.take(rng.integers(len(self.pool), size=returns.shape), out=returns)
        self.carry_on(returns, variance)

    def carry_on(self, returns: Array, variance: Array) -> None:
        """Turn each row of standardised errors into returns, in place."""
        _kernel.Process(self.spec.form).simulate(
            self.end, self.level, self.drive, returns, variance
        )
        require_defined(returns)

    def paths(self, count: int, sampling: Sampling, *, burn_in: int = 0) -> tuple[Array, Array]:
        """Return the returns and variances after `burn_in` dates, each of shape (dates, count)."""
        shape = count, len(self.level) - burn_in
        _checks.fits_in_memory("these paths", 2, *shape)
        returns, variance = np.empty(shape), np.empty(shape)
        self._run(_after_burn_in, sampling, outputs=(returns, variance))
        return returns.T, variance.T

    def totals(self, count: int, sampling: Sampling) -> Array:
        """Return the sum of the returns on each of `count` paths."""
        _checks.fits_in_memory("these paths", count)
        totals = np.empty(count)
        self._run(_totals, sampling, outputs=(totals,))
        return totals

    def moments(self, count: int, sampling: Sampling) -> tuple[Array, Array, Array]:
        """Return the mean, variance and mean h over `count` paths, without keeping them."""
        block = _runner.chunk_size(len(self.level), target=_DRAWS_A_CHUNK)
        _checks.fits_in_memory("these paths", count / block + 1, 3, len(self.level))
        counts = np.diff(np.r_[0:count:block, count])
        parts = np.empty((len(counts), 3, len(self.level)))
        self._run(_block_moments, sampling, inputs=(counts,), outputs=(parts,), chunk=1)
        mean, within, residual = np.average(parts, axis=0, weights=counts)
        between = np.average((parts[:, 0] - mean) ** 2, axis=0, weights=counts)
        return mean, within + between, residual

    def _run(self, task: Callable[..., None], sampling: Sampling, **work: Any) -> None:
        work.setdefault("chunk", _runner.chunk_size(len(self.level), target=_DRAWS_A_CHUNK))
        options: dict[str, Any] = {**sampling, "rng": _runner.generator(sampling.get("rng"))}
        _runner.run(partial(task, self), **work, **options)

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        both = np.empty((2, count, len(self.level)))
        self.fill(rng, *both)
        return both


def _after_burn_in(future: Future, rng: np.random.Generator, returns: Array, h: Array) -> None:
    returns[:], h[:] = future._draw(rng, len(returns))[:, :, -returns.shape[1] :]


def _totals(future: Future, rng: np.random.Generator, totals: Array) -> None:
    future._draw(rng, len(totals))[0].sum(axis=1, out=totals)


def _block_moments(future: Future, rng: np.random.Generator, counts: Any, out: Array) -> None:
    returns, variance = future._draw(rng, int(counts[0]))
    out[0] = returns.mean(axis=0), returns.var(axis=0), variance.mean(axis=0)


def why_not_analytic(spec: Spec, horizon: int) -> str | None:
    """Say why forecasts have no closed form, if they have none."""
    if horizon > 1 and spec.in_mean:
        return "with in_mean, forecasts beyond one period have no closed form"
    return spec.process.why_not_analytic(spec) if horizon > 1 else None


def expectations(spec: Spec, ends: Array, level: Array, drive: Array) -> Array:
    """Return the mean, variance and residual variance for each row of `ends`: (3, N, horizon)."""
    reason = why_not_analytic(spec, level.shape[1])
    if reason:
        raise ValueError(f"{reason}; simulate them from a single fit")
    downside = np.full(len(ends), 0.5)
    if spec.o and not spec.distribution.symmetric:
        downside[:] = spec.errors(ends).downside()
    out = np.empty((3, *level.shape))
    level, drive = np.ascontiguousarray(level), np.ascontiguousarray(drive)
    _kernel.Process(spec.form).forecast(ends, downside, level, drive, *out)
    return out


def require_defined(values: Array) -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            "the variance did not stay positive and finite: the model's params are explosive, or "
            "variance_exog takes it below zero"
        )


def one_step_risk(spec: Spec, params: Array, mean: Any, variance: Any, level: float) -> Any:
    """Return value at risk and expected shortfall under the model's distribution."""
    tail = spec.errors(params).tail(level)
    return [-(mean + np.sqrt(variance) * z) for z in tail]


def checked_level(level: float) -> float:
    level = _checks.real("level", level, above=0.0)
    if level > 0.5:
        raise ValueError(f"level is the tail's probability, such as 0.01, at most 0.5; got {level}")
    return level
