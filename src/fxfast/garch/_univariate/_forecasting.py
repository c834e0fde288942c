"""Forecasts and simulations at a fit's parameters."""

from concurrent.futures import Executor
from functools import partial

from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._results import record
from fxfast.garch._univariate import _future, _methods, _origins
from fxfast.garch._univariate._future import Future, Sampling
from fxfast.garch._univariate._outlook import Forecast
from fxfast.garch._univariate._recursion import Simulation
from fxfast.garch._univariate._state import State

_PATHS = 10_000


def expectations(future: Future) -> Array:
    """Return one future's mean, variance and residual variance: (3, horizon)."""
    rows = future.end[None], future.level[None], future.drive[None]
    moments = _future.expectations(future.spec, *rows)[:, 0]
    _future.require_defined(moments)
    return moments


def _simulated(
    future: Future, paths: int, sample_moments: bool, method: str, sampling: Sampling
) -> Array:
    average = "sample" if sample_moments else "conditional"
    return future.moments(paths, sampling, method if method == "median" else average)


@record
class Forecasting(State):
    """The methods that look ahead."""

    def forecast(
        self,
        horizon: int = 1,
        *,
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _PATHS,
        rescale: bool = False,
        sample_moments: bool = False,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Forecast:
        r"""Forecast 1 to `horizon` periods beyond the last date.

        With :math:`m` the conditional mean, the variance :math:`k` periods after date :math:`T` is

        .. math:: E_T[h_{T+k}] + \operatorname{Var}_T(m_{T+k}),

        which for the first period is known exactly, whatever the method.

        Parameters
        ----------
        horizon : int
        method : {"analytic", "simulation", "bootstrap", "median"}, optional
            "simulation" averages over paths whose errors come from the model's distribution, and
            "bootstrap" from the fit's standardised residuals. "median" takes the middle of the
            bootstrap's paths. The default is "analytic" where there is a closed form, and
            otherwise "bootstrap", or "median" if a few paths decide the average.
        exog, variance_exog : array_like, shape (horizon, k)
            The regressors' future values, if the model has any.
        rescale : bool
            Give the residuals mean zero and variance one before drawing them, as release 0.1.0
            did. One jump then shrinks all the others.
        sample_moments : bool
            If paths are drawn, return their own mean and variance, as release 0.1.0 did. Those
            are noisier, and after a jump erratic.
        paths, rng, workers, executor, progress
            For the methods that draw paths; see `garch.simulate`.

        Returns
        -------
        Forecast

        Warns
        -----
        InferenceWarning
            If a few paths decide the average, or it estimates an infinite expectation, as that
            of EGARCH with t errors is beyond one period.

        Examples
        --------
        >>> from fxfast import garch
        >>> fit = garch.fit(garch.simulate(1000, 0.1, 0.1, 0.8, rng=0).returns[:, 0])
        >>> first, second = fit.forecast(2).variance
        >>> bool(abs(second - fit.params["omega"] - fit.persistence * first) < 1e-12)
        True
        """
        horizon = _checks.integer("horizon", horizon, minimum=1)
        paths = _checks.integer("paths", paths, minimum=2, maximum=10**10)
        asks = rng is not None or paths != _PATHS
        chosen = _methods.forecast_method(self._spec, method, horizon, asks)
        future = self._future("horizon", horizon, exog, variance_exog)
        future = self._drawing(future, chosen, rescale)
        if _checks.flag("sample_moments", sample_moments) and chosen == "median":
            raise ValueError("sample_moments does not apply to method='median'")
        if chosen == "analytic":
            moments, note = expectations(future), None
        else:
            sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
            note = _methods.infinite_note(self._spec, self._row, horizon)
            is_default = method is None and not sample_moments
            simulated = partial(_simulated, future, paths, sample_moments)
            moments, chosen = _methods.simulated_forecast(
                simulated, chosen, is_default, paths, note, sampling
            )
        steps = range(1, horizon + 1)
        mean, variance, residual = (self._labels.with_rows(x, steps, "horizon") for x in moments)
        return Forecast(mean, variance, residual, chosen, None, note)

    def forecast_by_date(
        self,
        horizon: int = 1,
        *,
        align: str = "target",
        method: str | None = None,
        paths: int = _origins.FORECAST_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Forecast:
        """Forecast 1 to `horizon` periods ahead from every date, at these parameters.

        After `filter` the forecasts are out of sample. On a fit's own dates they are not, since
        its parameters saw them all.

        Parameters
        ----------
        horizon : int
        align : {"target", "origin"}
            Row t and column k hold the forecast for date t made k periods before, or the one
            made on date t for k periods later.
        method, paths, rng, workers, executor, progress
            As in `forecast`, with `paths` for each date.

        Returns
        -------
        Forecast
            With arrays of shape (dates, horizon). NaN stands where the origin comes before the
            recursion has started, or regressors beyond the last date would be needed.

        Examples
        --------
        >>> from fxfast import garch
        >>> y = garch.simulate(1200, 0.1, 0.1, 0.8, rng=0).returns[:, 0]
        >>> garch.fit(y[:1000]).filter(y[1000:]).forecast_by_date(5).variance.shape
        (200, 5)
        """
        align = _checks.choice("align", align, _origins.ALIGNMENTS)
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        moments, method, note = self._origins(horizon).forecast(method, paths, sampling)
        moments = _origins.by_target(moments) if align == "target" else moments[:, 1:]
        labels = Labels(self._labels.rows, range(1, horizon + 1))
        mean, variance, residual = (labels.like_input(x, slice(-len(x), None)) for x in moments)
        return Forecast(mean, variance, residual, method, align, note)

    def simulate(
        self,
        nobs: int,
        *,
        method: str = "simulation",
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = 1,
        rescale: bool = False,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Simulation:
        """Simulate the `nobs` periods after the last date.

        Parameters
        ----------
        nobs : int
        method : {"simulation", "bootstrap"}
        exog, variance_exog, paths, rescale, rng, workers, executor, progress
            As in `forecast`.

        Returns
        -------
        Simulation
            With arrays of shape (nobs, paths).
        """
        future = self._future("nobs", nobs, exog, variance_exog)
        method = _checks.choice("method", method, _methods.METHODS[1:])
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        count = _checks.integer("paths", paths, minimum=1)
        return Simulation(*self._drawing(future, method, rescale).paths(count, sampling))
