"""Expectations and simulated paths of the dates after a sample."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple, TypedDict

import numpy as np

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate._spec import Spec

_DRAWS_A_CHUNK = 100_000
# The quartiles of a normal lie this many standard deviations apart.
_NORMAL_IQR = 1.349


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

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        """Draw standardised errors."""
        if self.pool is None:
            self.spec.errors(self.end).draw(rng, out)
        else:
            self.pool.take(rng.integers(len(self.pool), size=out.shape), out=out)

    def fill(self, rng: np.random.Generator, returns: Array, variance: Array) -> None:
        """Simulate one path in each row."""
        self.draw(rng, returns)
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

    def moments(self, count: int, sampling: Sampling, estimator: str) -> Array:
        """Return `summarise`'s rows for `count` paths, without keeping them."""
        block = _runner.chunk_size(len(self.level), target=_DRAWS_A_CHUNK)
        _checks.fits_in_memory("these paths", count / block + 1, 4, len(self.level))
        counts = np.diff(np.r_[0:count:block, count])
        parts = np.empty((len(counts), 4, len(self.level)))
        task = partial(_block_moments, estimator)
        self._run(task, sampling, inputs=(counts,), outputs=(parts,), chunk=1)
        if len(parts) == 1:
            return parts.reshape(4, -1)
        pooled: Array = np.average(parts, axis=0, weights=counts)
        pooled[1] += np.average((parts[:, 0] - pooled[0]) ** 2, axis=0, weights=counts)
        pooled[3] = np.average(parts[:, 3] * (parts[:, 2] / pooled[2]) ** 2, axis=0, weights=counts)
        return pooled

    def summarise(self, z: Array, estimator: str) -> Array:
        """Return by date the mean, the variance, E[h] and E[h**2] / E[h]**2, over paths of `z`.

        The "conditional" variance is E[h] plus that of the conditional mean, so a date's own
        error adds no noise. "sample" takes the moments of the returns, and "median" the middle.
        """
        spec, (returns, h) = self.spec, np.empty((2, *z.shape))
        returns[:] = z
        self.carry_on(returns, h)
        if estimator != "sample":
            # Without lags or a premium, every path has the same conditional mean.
            rows = slice(None if spec.ar or spec.ma or spec.in_mean else 1)
            returns, errors = returns[rows], np.sqrt(h[rows])
            errors *= z[rows]
            returns -= errors
        if estimator == "median":
            (low, mean, high), middle = np.quantile(returns, [0.25, 0.5, 0.75], 0), np.median(h, 0)
            variance = middle + ((high - low) / _NORMAL_IQR) ** 2
            return np.array([mean, variance, middle, np.ones_like(mean)])
        # The first date's values are the shift and the unit, so that squares keep their digits.
        shift, unit = returns[0, 0], h[0, 0]
        returns -= shift
        h *= 1 / unit
        (mean, square), (expected, h_square) = _two_moments(returns), _two_moments(h)
        variance = np.maximum(square - mean**2, 0)
        if estimator != "sample":
            variance += expected * unit
        return np.array([mean + shift, variance, expected * unit, h_square / expected / expected])

    def _run(self, task: Callable[..., None], sampling: Sampling, **work: Any) -> None:
        work.setdefault("chunk", _runner.chunk_size(len(self.level), target=_DRAWS_A_CHUNK))
        options: dict[str, Any] = {**sampling, "rng": _runner.generator(sampling.get("rng"))}
        _runner.run(partial(task, self), **work, **options)

    def _simulate(self, rng: np.random.Generator, count: int) -> Array:
        both = np.empty((2, count, len(self.level)))
        self.fill(rng, *both)
        return both


def _two_moments(x: Array) -> tuple[Array, Array]:
    """Return each column's mean and mean square. On short rows, einsum is quicker than mean."""
    return np.einsum("ij->j", x) / len(x), np.einsum("ij,ij->j", x, x) / len(x)


def _after_burn_in(future: Future, rng: np.random.Generator, returns: Array, h: Array) -> None:
    returns[:], h[:] = future._simulate(rng, len(returns))[:, :, -returns.shape[1] :]


def _totals(future: Future, rng: np.random.Generator, totals: Array) -> None:
    future._simulate(rng, len(totals))[0].sum(axis=1, out=totals)


def _block_moments(
    estimator: str, future: Future, rng: np.random.Generator, counts: Any, out: Array
) -> None:
    z = np.empty((int(counts[0]), len(future.level)))
    future.draw(rng, z)
    out[0] = future.summarise(z, estimator)


def run_without_draws(
    task: Callable[..., None],
    inputs: tuple[Array, ...],
    outputs: tuple[Array, ...],
    sampling: Sampling,
) -> None:
    """Run the closed form of a call whose other methods draw paths."""
    options: dict[str, Any] = dict(sampling)
    if (seed := options.pop("rng", None)) is not None:
        _runner.generator(seed)  # a bad one is refused whatever the method
    chunk = _runner.chunk_size(outputs[0][0].size, target=20 * _DRAWS_A_CHUNK)
    _runner.run(task, inputs=inputs, outputs=outputs, chunk=chunk, **options)


def why_not_analytic(spec: Spec, horizon: int) -> str | None:
    """Say why forecasts have no closed form, if they have none."""
    if horizon > 1 and spec.in_mean:
        return "with in_mean, forecasts beyond one period have no closed form"
    return spec.process.why_not_analytic(spec) if horizon > 1 else None


def expectations(spec: Spec, ends: Array, level: Array, drive: Array) -> Array:
    """Return the mean, variance and residual variance for each row of `ends`: (3, N, horizon)."""
    reason = why_not_analytic(spec, level.shape[1])
    if reason:
        raise ValueError(f"{reason}; use method='bootstrap' or 'simulation'")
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
