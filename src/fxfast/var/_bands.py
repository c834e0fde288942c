"""The bootstrap behind one fit's bands: rebuild the sample, refit it, and remove the bias."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._runner import Workers
from fxfast.var import _resample
from fxfast.var._problem import Problem
from fxfast.var._resample import Pool, Resampling
from fxfast.var._volatility import Volatility

# Kilian's shrinking of a bias correction, until it leaves the VAR stable.
_CORRECTION_SHARES = np.linspace(1, 0.05, 20)


class Estimator(Protocol):
    """How a model is fitted. Coefficients are always those of the VAR in levels."""

    def refit(
        self,
        problem: Problem,
        coef: Array,
        pool: Pool,
        rng: np.random.Generator,
        reps: int,
        covs: Array | None,
    ) -> Array:
        """Return the (reps, k, width) coefficients of rebuilt samples, and fill `covs` if given."""

    def explosive(self, problem: Problem, coefs: Array) -> NDArray[np.bool_]:
        """Say which of `coefs` have more roots on or outside the circle than the model allows."""

    def removable(self, problem: Problem, coefs: Array, bias: Array) -> Array:
        """Return for each of `coefs` the part of `bias` whose removal keeps the model's form."""

    def inflation(self, problem: Problem) -> float:
        """Return the factor on the residual covariance that gives the shocks' own."""


class LeastSquares:
    """The estimator of a VAR with no restrictions."""

    refit = staticmethod(_resample.refit)

    def explosive(self, problem: Problem, coefs: Array) -> NDArray[np.bool_]:
        return _resample.explosive(coefs, problem.fixed)

    def removable(self, problem: Problem, coefs: Array, bias: Array) -> Array:
        return np.broadcast_to(bias, coefs.shape)

    def inflation(self, problem: Problem) -> float:
        rows = problem.start - problem.lags
        return rows / (rows - problem.width)


class Options(NamedTuple):
    """The caller's choices for a band."""

    level: float
    reps: int
    method: Resampling
    bias_correction: bool
    rng: _runner.Seed
    workers: Workers

    def limits(self, draws: Array) -> tuple[Array, Array]:
        """Return the equal-tailed band of draws."""
        tails = [(1 - self.level) / 2, (1 + self.level) / 2]
        lower, upper = np.quantile(draws, tails, axis=0, method="weibull")
        return lower, upper


class World(NamedTuple):
    """The VAR that replications are drawn from, and the bias to take off their fits."""

    problem: Problem
    estimator: Estimator
    coef: Array
    pool: Pool
    volatility: Volatility | None
    bias: Array | None = None

    def refit(
        self, rng: np.random.Generator, explosive: NDArray[np.bool_], covs: Array | None = None
    ) -> Array:
        """Return one replication's coefficients for each element of `explosive`, and fill it."""
        problem, reps = self.problem, len(explosive)
        # Random signs leave the residual covariance almost fixed, so its draws are made apart.
        own = covs if self.volatility is None else None
        coefs = self.estimator.refit(problem, self.coef, self.pool, rng, reps, own)
        if covs is not None and self.volatility is not None:
            covs[:] = self.volatility.covariances(rng, reps)
        explosive[:] = self.estimator.explosive(problem, coefs)
        if self.bias is not None:
            self.correct(coefs, self.bias, ~explosive)
        return coefs

    def future(self, rng: np.random.Generator, reps: int, horizon: int) -> Array:
        """Draw shocks for after the sample."""
        if self.volatility is not None:
            return self.volatility.future(rng, reps, horizon)
        return self.pool.shocks[self.pool.pick(rng, reps, horizon)]

    def correct(self, coefs: Array, bias: Array, stable: NDArray[np.bool_]) -> None:
        """Take as much of `bias` off each `stable` VAR as leaves it stable."""
        waiting, biases = (
            np.flatnonzero(stable),
            self.estimator.removable(self.problem, coefs, bias),
        )
        for share in _CORRECTION_SHARES:
            if not len(waiting):
                break
            tried = coefs[waiting] - share * biases[waiting]
            failed = self.estimator.explosive(self.problem, tried)
            coefs[waiting[~failed]] = tried[~failed]
            waiting = waiting[failed]


def bootstrap(
    task: Callable[..., None], shape: tuple[int, ...], world: World, options: Options
) -> tuple[Array, int]:
    """Run ``task(world, rng, draws, explosive)``; return the draws and the count."""
    reps, stages, problem = options.reps, 1 + options.bias_correction, world.problem
    _checks.fits_in_memory(f"reps={reps} over this horizon", 4 * reps, *shape)
    each_row = world.coef.size if problem.lags else world.coef.size + 4 * len(world.coef)
    cost = (world.pool.rows + 4 * problem.width) * each_row + problem.width * int(np.prod(shape))
    how: dict[str, Any] = options.workers._asdict()
    progress, explosive = how.pop("progress"), np.empty(reps, bool)
    how["chunk"] = _runner.chunk_size(cost, target=2**23, multiple=4)
    how["rng"] = _runner.generator(options.rng)

    if options.bias_correction:
        _checks.fits_in_memory(f"reps={reps}", reps, world.coef.size)
        coefs = np.empty((reps, *world.coef.shape))
        first = _runner.stage(progress, 0, reps, 2 * reps)
        _runner.run(
            partial(_coefficients, world), outputs=[coefs, explosive], progress=first, **how
        )
        bias, coef = coefs.mean(axis=0) - world.coef, world.coef[None].copy()
        world.correct(coef, bias, ~world.estimator.explosive(problem, coef))
        world = world._replace(coef=coef[0], bias=bias)

    draws = np.empty((reps, *shape))
    last = _runner.stage(progress, (stages - 1) * reps, reps, stages * reps)
    _runner.run(partial(task, world), outputs=[draws, explosive], progress=last, **how)
    return draws, int(explosive.sum())


def _coefficients(
    world: World, rng: np.random.Generator, out: Array, explosive: NDArray[np.bool_]
) -> None:
    out[:] = world.refit(rng, explosive)
