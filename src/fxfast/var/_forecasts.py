"""Forecasts from the end of a fitted sample, and their intervals."""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var import _bands
from fxfast.var._band_results import ForecastInterval
from fxfast.var._model import Autoregression
from fxfast.var._problem import check_horizon


@record
class Forecasts(Autoregression):
    """Gives an estimate its forecasts."""

    def forecast(self, horizon: int, *, exog: ArrayLike | None = None) -> Labelled:
        """Forecast from the end of the sample.

        Parameters
        ----------
        horizon : int
            The furthest step.
        exog : array_like, shape (horizon, n) or (horizon,)
            The regressors at each step, if the model has any. Seasons carry on by themselves.

        Returns
        -------
        ndarray or DataFrame, shape (horizon, k)
            Row h - 1 is the expectation h steps after the last row, given all the data.
        """
        forecasts = np.zeros((check_horizon(horizon), len(self.intercept)))
        problem = self._problem.ahead(len(forecasts), exog)
        _kernel.project(*problem.model, self._solution.coef[None], forecasts[None])
        problem.restore_units(forecasts)
        return self._by_horizon(forecasts)

    def forecast_interval(
        self,
        horizon: int,
        *,
        exog: ArrayLike | None = None,
        level: float = 0.9,
        reps: int = 999,
        resampling: str = "iid",
        block: int | None = None,
        bias_correction: bool = True,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> ForecastInterval:
        """Bootstrap prediction intervals that allow for estimation error.

        Each replication rebuilds the sample from resampled residuals and refits it. It then runs
        on from the actual last rows, with its own coefficients and new resampled shocks.

        Parameters
        ----------
        horizon, exog
            As in `forecast`.
        level : float
            The probability of each interval, between 0 and 1.
        reps : int
            The number of replications.
        resampling : {"iid", "wild", "block", "volatility"}
            The first three are as in `bootstrap_forecast`, and hold their level on average over
            calm and stormy dates. The last gives the shocks a GARCH that runs on from the end of
            the sample, so the intervals widen in a storm.
        block
            As in `bootstrap_forecast`.
        bias_correction : bool
            Remove least squares' bias against persistence, as estimated by a first round of
            `reps` replications (Kilian's bootstrap after bootstrap).
        rng, workers, executor, progress
            As in `bootstrap_forecast`.

        Returns
        -------
        ForecastInterval
        """
        forecast, who = self.forecast(horizon, exog=exog), Workers(workers, executor, progress)
        options = self._options(level, reps, resampling, block, bias_correction, rng, who)
        world = self._world(self._problem.ahead(len(forecast), exog), options.method)
        draws, explosive = _bands.bootstrap(_predict, forecast.shape, world, options)
        lower, upper = map(self._by_horizon, options.limits(draws))
        return ForecastInterval(forecast, lower, upper, options.level, options.reps, explosive)

    def _by_horizon(self, values: Array) -> Labelled:
        return self._labels.with_rows(values, range(1, len(values) + 1), "horizon")


def _predict(
    world: _bands.World, rng: np.random.Generator, out: Array, explosive: NDArray[np.bool_]
) -> None:
    """Draw futures (reps, horizon, k), each from its own coefficients and shocks."""
    coefs = world.refit(rng, explosive)
    out[:] = world.future(rng, *out.shape[:2])
    _kernel.project(*world.problem.model, coefs, out)
    world.problem.restore_units(out)
