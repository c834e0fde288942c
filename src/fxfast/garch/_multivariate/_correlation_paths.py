"""What a correlation model that has run through a panel can say about it, and about later dates."""

import math
from abc import abstractmethod
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast.garch._multivariate._dcc_model import Dynamics
from fxfast.garch._multivariate._margins import Margins
from fxfast.garch._multivariate._panel import (
    PanelForecast,
    checked_horizon,
    later_panel,
    panel_forecast,
    unit_diagonal,
)
from fxfast.garch._multivariate._panel import rescale as scaled
from fxfast.garch._multivariate._panel_simulation import (
    CorrelatedShocks,
    PanelSimulation,
    joint_tail,
    quantile_levels,
    run_paths,
)
from fxfast.garch._multivariate._portfolio import PanelPaths, Portfolio, Sampler
from fxfast.garch._multivariate._shocks import Shocks
from fxfast.garch._univariate._future import Future

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fxfast.garch._multivariate._correlation_results import CorrelationFit

_MOST_LINES = 10


@record
class CorrelationPaths(PanelPaths):
    """Residuals, variances and correlations, and the state that they end in."""

    _margins: Margins
    _shocks: Shocks
    _series: tuple[str, ...]
    _labels: Labels

    @abstractmethod
    def _fitted(self) -> "CorrelationFit":
        """Return the fit that holds the parameters."""

    @abstractmethod
    def _first_q(self) -> Array:
        """Return the Q of the first date."""

    @property
    def resid(self) -> Labelled:
        """The returns less their conditional means, shape (nobs, N)."""
        return self._dated(self._margins.paths()[0])

    @property
    def variance(self) -> Labelled:
        """The variance of each return given earlier dates, shape (nobs, N)."""
        return self._dated(self._margins.paths()[1])

    @property
    def std_resid(self) -> Labelled:
        """The residuals over their conditional standard deviations, shape (nobs, N)."""
        return self._dated(self._margins.standardised())

    @property
    def correlation(self) -> Array:
        """The correlation given earlier dates, shape (nobs, N, N). It is built at each access."""
        return unit_diagonal(self._dynamics.path(self._first_q(), self._shocks))

    @property
    def covariance(self) -> Array:
        """The covariance given earlier dates, shape (nobs, N, N). It is built at each access."""
        return scaled(self.correlation, np.sqrt(self._margins.paths()[1]))

    def forecast(self, horizon: int = 1, **options: Any) -> PanelForecast:
        """Forecast the returns 1 to `horizon` periods ahead.

        One period ahead is exact. Beyond that, correlations decay to the long run at the rate
        a + b, as in Engle and Sheppard (2001), and are taken to be independent of the variances;
        `simulate` needs neither approximation.

        Parameters
        ----------
        horizon : int
        **options
            For each margin's `Fit.forecast`.

        Returns
        -------
        PanelForecast
        """
        horizon, dynamics = checked_horizon(horizon, len(self._series)), self._dynamics
        each = [margin.forecast(horizon, **options) for margin in self._margins.fits]
        mean, variance, residual_variance = (
            np.column_stack([getattr(forecast, name) for forecast in each])
            for name in ("mean", "variance", "residual_variance")
        )
        first, target = (unit_diagonal(q.copy()) for q in (self._next_q, dynamics.target))
        with np.errstate(under="ignore"):
            fading = ((dynamics.a + dynamics.b) ** np.arange(horizon))[:, None, None]
            matrices = fading * first + (1 - fading) * target
        if horizon > 1 and (responses := self._margins.responses(horizon))[:, 1:].any():
            matrices = _passed_on(scaled(matrices, np.sqrt(residual_variance)), responses)
        covariance = scaled(unit_diagonal(matrices), np.sqrt(variance))
        return panel_forecast(mean, covariance, self._labels)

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
    ) -> PanelSimulation:
        """Continue the sample for `nobs` dates.

        Parameters
        ----------
        nobs : int
        method : {"simulation", "bootstrap", "normal"}
            "simulation" draws from the joint distribution; margins that are not normal then get
            their own distribution, with the joint one as their copula. "bootstrap" resamples whole
            dates of the fit's decorrelated residuals. "normal" draws normal shocks for any model.
        exog, variance_exog : array_like, shape (nobs, k)
            The regressors' future values, if the margins have any.
        rescale : bool
            Give the bootstrap's residuals a mean of zero and a covariance of exactly I. One jump
            then shrinks all the others.
        paths, rng, workers, executor, progress
            As in `simulate_ccc`.

        Returns
        -------
        PanelSimulation
        """
        nobs, size = _checks.integer("nobs", nobs, minimum=1), len(self._series)
        _checks.fits_in_memory(f"nobs={nobs}", 6, nobs, size)
        _checks.choice("method", method, ("simulation", "bootstrap", "normal"))
        if _checks.flag("rescale", rescale):
            if method != "bootstrap":
                raise ValueError("rescale applies only to method='bootstrap'")
            method = "rescaled"
        sampler = self._sampler(nobs, method, exog=exog, variance_exog=variance_exog)
        return run_paths(sampler, nobs, paths, size, rng, workers, executor, progress)

    def filter(
        self,
        Y: ArrayLike,
        *,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
    ) -> "CorrelationFiltered":
        """Carry the variances and correlations on through new returns, at the same parameters.

        Parameters
        ----------
        Y : array_like, shape (n, N)
            The returns that follow the last date, and only those. They may have gaps if the model
            was fitted with ``missing="skip"``.
        exog, variance_exog : array_like, shape (n, k)
            The regressors on those dates, if the margins have any.

        Returns
        -------
        CorrelationFiltered
        """
        gaps = self._margins.skips_gaps
        values, labels = later_panel("Y", Y, len(self._series), self._labels, gaps=gaps)
        margins = self._margins.filter(values, labels, exog=exog, variance_exog=variance_exog)
        shocks = self._shocks.later(margins.standardised())
        return CorrelationFiltered(
            margins, shocks, self._series, labels, self._fitted(), self._next_q.copy()
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the conditional correlations of the first ten pairs; return the axes."""
        ax, correlation = _plotting.axes(ax), self.correlation
        time = _plotting.time_axis(self._labels, self._margins.rows)[-len(correlation) :]
        for j, i in np.transpose(np.tril_indices(len(self._series), -1))[:_MOST_LINES]:
            label = _plotting.literal(f"{self._series[i]}, {self._series[j]}")
            ax.plot(time, correlation[:, i, j], linewidth=0.8, label=label)
        ax.set_ylabel("conditional correlation")
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
        return ax

    @property
    def _columns(self) -> tuple[str, ...]:
        return self._series

    @property
    def _dynamics(self) -> Dynamics:
        fit = self._fitted()
        return fit._model.dynamics(fit._point)

    @cached_property
    def _next_q(self) -> Array:
        return self._dynamics.following(self._first_q(), self._shocks)

    def _dated(self, values: Array) -> Labelled:
        return self._labels.like_input(values, slice(-len(values), None))

    def _by_row(self, values: Array) -> Labelled:
        return Labels(self._labels.rows).like_input(values, slice(-len(values), None))

    def _portfolio(self, weights: Array) -> Portfolio:
        held = weights != 0
        resid, variance = np.where(held, self._margins.paths(), 0)
        mean = np.where(held, self._margins.means(), 0)
        total = self._dynamics.variances(self._first_q(), self._shocks, np.sqrt(variance) * weights)
        return Portfolio(mean @ weights, np.sqrt(total), resid @ weights)

    def _tail(self, level: float) -> tuple[float, float] | None:
        return joint_tail(self._fitted()._nu, level) if self._margins.normal else None

    def _sampler(self, nobs: int, method: str, **regressors: Any) -> Sampler:
        fit, futures = self._fitted(), self._margins.futures(nobs, **regressors)
        shocks = CorrelatedShocks(self._dynamics, self._next_q, self._shocks.cap_and_scale())
        if method == "bootstrap":
            shocks = shocks._replace(pool=fit._pool())
        elif method == "rescaled":
            shocks = shocks._replace(pool=_whitened(fit._pool()))
        elif method == "simulation":
            shocks = shocks._replace(nu=fit._nu)
            if not self._margins.normal:
                quantiles = self._margins.quantiles(quantile_levels(fit._nu))
                shocks = shocks._replace(quantiles=quantiles)
        return partial(_simulate_rows, futures, shocks)


@record
class CorrelationFiltered(CorrelationPaths):
    """New returns run through a fitted CCC or DCC model.

    It has the fit's paths for the new dates, and forecasts and filters on from their end.
    """

    _fit: "CorrelationFit"
    _first: Array

    @property
    def loglik(self) -> float:
        """The log likelihood of the new returns alone, given the earlier ones."""
        from scipy.special import gammaln

        z, variance, nu = self._margins.standardised(), self._margins.paths()[1], self._fit._nu
        seen = ~np.isnan(z)
        z, count = np.where(seen, z, 0), seen.sum(axis=1)
        both = seen[:, :, None] & seen[:, None, :]
        correlation = np.where(both, self.correlation, np.eye(z.shape[1]))
        quadratic = (z * np.linalg.solve(correlation, z[:, :, None])[:, :, 0]).sum(axis=1)
        if nu:
            kernel = (nu + count) * np.log1p(quadratic / (nu - 2)) + count * math.log(nu / 2 - 1)
            quadratic = kernel - 2 * (gammaln((nu + count) / 2) - gammaln(nu / 2))
        logs = np.linalg.slogdet(correlation)[1].sum() + np.log(2 * math.pi * variance[seen]).sum()
        return -0.5 * float(logs + quadratic.sum())

    def _fitted(self) -> "CorrelationFit":
        return self._fit

    def _first_q(self) -> Array:
        return self._first

    def _public_names(self) -> list[str]:
        return ["loglik", "resid", "variance"]


def _whitened(pool: Array) -> Array:
    pool = pool - pool.mean(axis=0)
    return np.linalg.solve(np.linalg.cholesky(pool.T @ pool / len(pool)), pool.T).T.copy()


def _passed_on(covariance: Array, responses: Array) -> Array:
    """Turn the residuals' covariances into those of returns, given their `responses` to them."""
    for i, j in zip(*np.tril_indices(len(responses)), strict=True):
        total = np.convolve(np.trim_zeros(responses[i] * responses[j], "b"), covariance[:, i, j])
        covariance[:, i, j] = covariance[:, j, i] = total[: len(covariance)]
    return covariance


def _simulate_rows(
    margins: list[Future],
    shocks: CorrelatedShocks,
    rng: np.random.Generator,
    returns: Array,
    variance: Array,
) -> None:
    shocks.draw(rng, returns)
    for j, margin in enumerate(margins):
        margin.carry_on(returns[:, :, j], variance[:, :, j])
