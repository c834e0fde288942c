"""A switching GARCH model that has seen some data: its variances so far, and what comes next."""

import math
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.regime import garch as _kernel
from fxfast.regime import _mixture, _student
from fxfast.regime._filter import stationary_distribution
from fxfast.regime._garch_model import Design, Problem
from fxfast.regime._probabilities import PUBLIC, Probabilities
from fxfast.regime._problem import Evaluation
from fxfast.regime._tracking import Forecast, Simulation, require_finite

if TYPE_CHECKING:
    from fxfast.garch import Risk


class _Process(NamedTuple):
    """The leading arguments of the forecast and simulation kernels, in their units."""

    weights: Array
    transition: Array
    variances: Array  # of the next date
    filtered: Array  # of the date before it


@record
class GarchTracker(Probabilities, ReadOnlyResult):
    """What `GarchFit` and `GarchTracking` share."""

    _design: Design
    _problem: Problem
    _x: Array
    _at: Evaluation
    _labels: Labels

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), *PUBLIC, "variance"]

    def _by_time(self, values: NDArray[Any]) -> Labelled:
        return self._labels.by_time(values.copy())

    @cached_property
    def _variances(self) -> Array:
        return self._problem.variances(self._x)

    @property
    def _mean(self) -> float:
        return self._design.mean(self._problem, self._x)

    @property
    def _nu(self) -> float | None:
        return float(_student.degrees(self._x[-1:])[0]) if self._problem.student else None

    @property
    def regime_variance(self) -> Labelled:
        """Each regime's variance on each date, whichever regime then held, shape (T, k)."""
        return self._by_time(self._variances[:-1] * self._design.scale**2)

    @property
    def variance(self) -> Labelled:
        """The variance of each return given the earlier ones, shape (T,)."""
        mixed = (self._at.predicted * self._variances[:-1]).sum(axis=1)
        return self._labels.like_input(mixed * self._design.scale**2)

    def filter(self, y: ArrayLike) -> "GarchTracking":
        """Run the model over the returns that follow those already seen, without a refit.

        Parameters
        ----------
        y : array_like, shape (n,)

        Returns
        -------
        GarchTracking
            It can `forecast` from the new end, and `filter` yet more returns.
        """
        values, labels = _checks.series("y", y, (1,))
        _mistakes.expect_returns("y", values, labels)
        _checks.require_later("y", labels, self._labels)
        design, seen = self._design, self._problem
        near = np.abs(values - design.centre) < 1e100 * design.scale
        _checks.require("y", near, "be on the scale of the fitted data", values, labels)
        problem = seen._replace(
            y=design.standardised(values, seen.k),
            first_average=seen.run(self._x)[2][-1].copy(),
            initial=self._at.filtered[-1].copy(),
        )
        at = problem.evaluate(self._x)
        loglik = at.loglik - design.log_scale(problem)
        return GarchTracking(design, problem, self._x, at, labels, loglik)

    def forecast(self, horizon: int = 1) -> Forecast:
        """Forecast the regimes and the variance from the last return seen, exactly.

        Parameters
        ----------
        horizon : int

        Returns
        -------
        Forecast
        """
        horizon = _checks.integer("horizon", horizon, minimum=1, maximum=2**50)
        _checks.fits_in_memory(f"horizon = {horizon}", horizon, self._problem.k + 4)
        probabilities, variance = np.empty((horizon, self._problem.k)), np.empty(horizon)
        _kernel.forecast(*self._process(restart=False), probabilities, variance)
        with np.errstate(over="ignore"):
            variance *= self._design.scale**2
        require_finite("horizon", np.isfinite(variance))
        labels, steps = self._labels, range(1, horizon + 1)
        return Forecast(
            Labels(labels.rows).with_rows(probabilities, steps, "horizon"),
            labels.with_rows(np.full(horizon, self._mean), steps, "horizon"),
            labels.with_rows(variance, steps, "horizon"),
            variance.reshape(-1, 1, 1).copy(),
        )

    def simulate(
        self,
        nobs: int,
        *,
        paths: int = 1,
        restart: bool = False,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Simulation:
        """Draw paths that carry on from the last return seen.

        Parameters
        ----------
        nobs, paths : int
        restart : bool
            Start as the fitted sample did, from the stationary distribution of the chain.
        rng, workers, executor, progress
            As in `fit`; progress counts paths.

        Returns
        -------
        Simulation
        """
        nobs = _checks.integer("nobs", nobs, minimum=1, maximum=2**50)
        paths = _checks.integer("paths", paths, minimum=1, maximum=2**50)
        _checks.fits_in_memory(f"{paths} paths of nobs = {nobs}", paths + 1, nobs, 2)
        task = partial(_simulate, self._process(_checks.flag("restart", restart)), self._nu)
        y, regimes = np.empty((paths, nobs)), np.empty((paths, nobs), np.intp)
        chunk, generator = _runner.chunk_size(nobs, target=50_000), _runner.generator(rng)
        sharing: Any = {"workers": workers, "executor": executor, "progress": progress}
        _runner.run(task, outputs=[y, regimes], chunk=chunk, rng=generator, **sharing)
        require_finite("nobs", (np.abs(y) < 1e150).all(axis=0))
        y *= self._design.scale
        y += self._mean
        return Simulation(y.T, regimes.T)

    def risk(
        self,
        level: float = 0.01,
        *,
        horizon: int = 1,
        paths: int = 100_000,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> "Risk":
        """Return the value at risk and expected shortfall of the next `horizon` returns' sum.

        Parameters
        ----------
        level : float
            The tail's probability, at most 0.5.
        horizon : int
            One period is exact, from the mixture over regimes. More are simulated.
        paths, rng, workers, executor, progress
            As in `simulate`, for more than one period.

        Returns
        -------
        fxfast.garch.Risk
        """
        from fxfast.garch import Risk

        level, horizon = _checked_level(level), _checks.integer("horizon", horizon, minimum=1)
        paths = _checks.integer("paths", paths, minimum=1)
        if horizon == 1:
            ahead = self._at.filtered[-1:] @ self._at.transition[0]
            loss, shortfall = self._losses(ahead, self._variances[-1:], level)
            return Risk(loss.item(), shortfall.item(), level)
        if paths * level < 10:
            raise ValueError(
                f"paths must be at least {math.ceil(10 / level)} for level {level:g}; got {paths}"
            )
        sharing: Any = {"workers": workers, "executor": executor, "progress": progress}
        totals = self.simulate(horizon, paths=paths, rng=rng, **sharing).y.sum(axis=0)
        quantile = float(np.quantile(totals, level))
        return Risk(-quantile, -float(totals[totals <= quantile].mean()), level, horizon)

    def risk_by_date(self, level: float = 0.01) -> "Risk":
        """Return each date's value at risk and expected shortfall, given the earlier returns.

        Parameters
        ----------
        level : float
            The tail's probability, at most 0.5.

        Returns
        -------
        fxfast.garch.Risk
            With arrays of shape (T,), labelled by the date of the loss.
        """
        from fxfast.garch import Risk

        level = _checked_level(level)
        losses = self._losses(self._at.predicted, self._variances[:-1], level)
        loss, shortfall = map(self._labels.like_input, losses)
        return Risk(loss, shortfall, level, 1, "target")

    def _losses(self, weights: Array, variances: Array, level: float) -> tuple[Array, Array]:
        quantile, mean = _mixture.lower_tail(weights, np.sqrt(variances), self._nu, level)
        return -self._mean - self._design.scale * quantile, -self._mean - self._design.scale * mean

    def _process(self, restart: bool) -> _Process:
        weights, transition = self._design.weights(self._problem, self._x), self._at.transition[0]
        if not restart:
            return _Process(weights, transition, self._variances[-1], self._at.filtered[-1])
        c, w, _ = self._problem.terms(self._x)
        return _Process(weights, transition, c + w, stationary_distribution(transition))


@record
class GarchTracking(GarchTracker):
    """What `GarchFit.filter` returns: the fitted model, run over new returns.

    It has the probabilities, variances, forecasts, risk measures and other methods of a `GarchFit`.

    Attributes
    ----------
    loglik : float
        Log likelihood of the new returns, given the earlier ones.
    """

    loglik: float


def _checked_level(level: float) -> float:
    if not 1e-12 <= _checks.real("level", level) <= 0.5:
        raise ValueError(
            f"level must be the tail's probability, from 1e-12 to 0.5, such as 0.01; got {level}"
        )
    return float(level)


def _simulate(
    process: _Process,
    nu: float | None,
    rng: np.random.Generator,
    y: Array,
    regimes: NDArray[np.intp],
) -> None:
    rng.standard_normal(out=y)
    if nu is not None:
        y *= _student.widths(rng, nu, y.shape)
    _kernel.simulate(*process, rng.random((len(y), y.shape[1] + 1)), y, regimes)
