"""What a factor model that has run through a panel can say about it, and about later dates."""

import math
from abc import abstractmethod
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._ext.multivariate import factor as _kernel
from fxfast.garch._multivariate import _factor_model as model
from fxfast.garch._multivariate._factor_model import Process
from fxfast.garch._multivariate._panel import (
    PanelForecast,
    checked_horizon,
    later_panel,
    panel_forecast,
    unit_diagonal,
)
from fxfast.garch._multivariate._panel_simulation import PanelSimulation, joint_tail, run_paths
from fxfast.garch._multivariate._portfolio import PanelPaths, Portfolio, Sampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class FactorPaths(PanelPaths):
    """The factor and the variances, and the state that they end in."""

    _ahead: Process  # from the end of the sample
    _paths: Array  # the factor, and its variance given the past
    _unique: Array  # unique variances within the likelihood: one row if they are constant
    _units: Array
    _series: tuple[str, ...]
    _labels: Labels

    @abstractmethod
    def _resid(self) -> Array:
        """Return the data, shape (T, N)."""

    @abstractmethod
    def _predicted(self) -> Array:
        """Return the factor's mean given earlier dates."""

    @property
    def factor(self) -> Labelled:
        """The factor's estimate from data up to and including each date, shape (T,)."""
        return self._labels.by_time(self._paths[0])

    @property
    def factor_variance(self) -> Labelled:
        """The factor's variance given earlier dates, shape (T,)."""
        return self._labels.by_time(self._paths[1])

    @property
    def variance(self) -> Labelled:
        """The variance of each residual given earlier dates, shape (T, N)."""
        loadings, unique = self._by_date()
        return self._labels.like_input(self._paths[1, :, None] * loadings**2 + unique)

    @property
    def covariance(self) -> Array:
        """The covariance given earlier dates, shape (T, N, N). It is built at each access."""
        size = len(self._units)
        _checks.fits_in_memory("covariance", self._paths.shape[1], size, size)
        return _covariances(self._paths[1], *self._by_date())

    @property
    def correlation(self) -> Array:
        """`covariance` scaled to a unit diagonal, shape (T, N, N)."""
        return unit_diagonal(self.covariance)

    def forecast(self, horizon: int = 1) -> PanelForecast:
        """Forecast 1 to `horizon` periods ahead.

        Each future square is put at its expectation given the forecast variances. That is exact
        one period ahead, and at all horizons with ``correction=True``.

        Parameters
        ----------
        horizon : int

        Returns
        -------
        PanelForecast
        """
        horizon = checked_horizon(horizon, len(self._units))
        factor, unique = np.empty((horizon, 2)), np.empty((horizon, len(self._units)))
        _kernel.Filter(*self._ahead).forecast(factor, unique)
        covariance = _covariances(factor[:, 1], self._loadings, unique * self._units**2)
        return panel_forecast(np.outer(factor[:, 0], self._loadings), covariance, self._labels)

    def simulate(
        self,
        nobs: int,
        *,
        paths: int = 1,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> PanelSimulation:
        """Continue the sample for `nobs` dates, each drawn from the filter's normal forecast.

        The other arguments are those of `simulate_ccc`.
        """
        task = self._sampler(nobs, "simulation")
        return run_paths(task, nobs, paths, len(self._units), rng, workers, executor, progress)

    def filter(self, resid: ArrayLike) -> "FactorFiltered":
        """Carry the filter on through new residuals, at the same parameters.

        Parameters
        ----------
        resid : array_like, shape (n, N)
            The rows that follow the last date, and only those.

        Returns
        -------
        FactorFiltered
        """
        size, process = len(self._units), self._ahead
        values, labels = later_panel("resid", resid, size, self._labels)
        loglik, dates, unique, after = process.run(model.padded(values / self._units))
        if not math.isfinite(loglik):
            raise ValueError("resid must be in the units of the fit; its variance overflows")
        return FactorFiltered(
            _ahead=process._replace(series=np.r_[process.series[:4], unique[-1:]], before=after),
            _paths=dates[:, [model.FACTOR, model.SPREAD]].T.copy(),
            _unique=unique[: len(values), :size] * self._units**2,
            _units=self._units,
            _series=self._series,
            _labels=labels,
            loglik=loglik - len(values) * float(np.log(math.sqrt(2 * math.pi) * self._units).sum()),
            _data=values.copy(),
            _means=dates[:, model.MEAN].copy(),
            _fit=self._fitted(),
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the factor inside two conditional standard deviations; return the axes."""
        ax = _plotting.axes(ax)
        time = _plotting.time_axis(self._labels, self._paths.shape[1])[self._opening :]
        factor, variance = self._paths[:, self._opening :]
        ax.plot(time, factor, color="0.6", linewidth=0.5, label="common factor")
        ax.plot(time, 2 * np.sqrt(variance), "C0", linewidth=1, label="two standard deviations")
        ax.plot(time, -2 * np.sqrt(variance), "C0", linewidth=1)
        ax.legend(loc="upper right")
        return ax

    @property
    def _loadings(self) -> Array:
        return self._ahead.series[0, : len(self._units)] * self._units

    @property
    def _opening(self) -> int:
        """How many rows only started the recursion."""
        return 0

    @property
    def _columns(self) -> tuple[str, ...]:
        return self._series

    def _by_date(self) -> tuple[Array, Array]:
        """Return the loadings and unique variances, with a row for each date or one for all."""
        return self._loadings[None], self._unique

    def _by_row(self, values: Array) -> Labelled:
        return self._labels.by_time(values)

    def _portfolio(self, weights: Array) -> Portfolio:
        loadings, unique = self._by_date()
        exposure = loadings @ weights
        variance, mean = (
            self._paths[1] * exposure**2 + unique @ weights**2,
            exposure * self._predicted(),
        )
        return Portfolio(mean, np.sqrt(variance), self._resid() @ weights - mean)

    def _tail(self, level: float) -> tuple[float, float]:
        return joint_tail(0.0, level)

    def _sampler(self, nobs: int, method: str, **regressors: Any) -> Sampler:
        for name in regressors:
            raise ValueError(f"{name} is not in the model")
        pool = self._fitted()._pool() if method == "bootstrap" else None
        return partial(_simulate_rows, self._ahead, self._units, pool)

    @abstractmethod
    def _fitted(self) -> "FactorPaths":
        """Return the fit that holds the parameters."""

    def _pool(self) -> Array:
        """Return each date's surprise u, as the factor's shock and then each series' own.

        They are the smallest standard shocks that add up to u.
        """
        loadings, unique = self._by_date()
        surprise = (self._resid() - self._predicted()[:, None] * loadings) / np.sqrt(unique)
        signal = loadings * np.sqrt(self._paths[1, :, None] / unique)
        ratio = (signal**2).sum(axis=1, keepdims=True)
        common = (signal * surprise).sum(axis=1, keepdims=True) / (1 + ratio)
        return np.hstack([common, surprise - signal * common])[self._opening :]


@record
class FactorFiltered(FactorPaths):
    """New residuals run through a fitted factor model, which carries on from their end.

    Attributes
    ----------
    loglik : float
        Of the new rows alone, given the earlier ones.
    """

    loglik: float
    _data: Array
    _means: Array
    _fit: FactorPaths

    def _resid(self) -> Array:
        return self._data

    def _predicted(self) -> Array:
        return self._means

    def _fitted(self) -> FactorPaths:
        return self._fit

    def _public_names(self) -> list[str]:
        return ["loglik", "factor", "factor_variance"]


def _covariances(factor_variance: Array, loadings: Array, unique: Array) -> Array:
    common = np.sqrt(factor_variance)[:, None] * loadings
    matrices: Array = common[:, :, None] * common[:, None, :]
    np.einsum("tjj->tj", matrices)[...] += unique
    return matrices


def _simulate_rows(
    process: Process,
    units: Array,
    pool: Array | None,
    rng: np.random.Generator,
    returns: Array,
    variance: Array,
) -> None:
    if pool is None:
        rng.standard_normal(out=returns)
        common = rng.standard_normal(returns.shape[:2])
    else:
        dates = rng.integers(len(pool), size=returns.shape[:2])
        common, returns[:] = pool[dates, 0], pool[dates, 1:]
    _kernel.Filter(*process).simulate(common, returns, variance)
    returns *= units
    variance *= units**2
