"""What a fit of constant or dynamic conditional correlation returns."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import record
from fxfast._estimate._covariance import Covariance
from fxfast._estimate._estimates import Estimate
from fxfast.garch._multivariate._dcc_model import Shocks, weights
from fxfast.garch._multivariate._margins import Margins
from fxfast.garch._multivariate._panel import (
    PanelForecast,
    checked_horizon,
    panel_forecast,
    rescale,
    unit_diagonal,
)
from fxfast.garch._multivariate._panel_simulation import (
    Correlations,
    PanelSimulation,
    correlate,
    run_paths,
)
from fxfast.garch._univariate._future import Future
from fxfast.garch._univariate._results import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 10


@record
class CorrelationFit(Estimate):
    """A fitted CCC or DCC model, with the attributes and methods of every estimate.

    `params` holds each series' own, such as "X.omega", and then "a" and "b", or "rho[X,Y]".
    `loglik` is the Gaussian one, whatever the margins' law of errors. Robust standard errors allow
    for the two steps; the other kinds treat each series, and the second step, on its own.

    Paths cover the `nobs` dates of the likelihood: all T, unless the margins use some as lags.
    """

    _margins: Margins
    _shocks: Shocks
    _point: Array
    _dynamic: bool
    _series: tuple[str, ...]
    _labels: Labels

    @property
    def margins(self) -> tuple[Fit, ...]:
        """The univariate fits, in the order of the columns."""
        return self._margins.fits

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
        return self._dated(self._shocks.z.copy())

    @property
    def long_run_correlation(self) -> Labelled:
        """The target scaled to a unit diagonal, shape (N, N); under CCC, the correlation."""
        matrix = unit_diagonal(self._shocks.target.copy())
        return self._labels.with_rows(matrix, self._labels.columns)

    @property
    def correlation(self) -> Array:
        """The correlation given earlier dates, shape (nobs, N, N). It is built at each access."""
        return unit_diagonal(self._shocks.path(self._point))

    @property
    def covariance(self) -> Array:
        """The covariance given earlier dates, shape (nobs, N, N). It is built at each access."""
        return rescale(self.correlation, np.sqrt(self._margins.paths()[1]))

    def forecast(self, horizon: int = 1, **options: Any) -> PanelForecast:
        """Forecast the returns 1 to `horizon` periods ahead.

        The `options` go to each margin's `Fit.forecast`. One period ahead is exact. Beyond that,
        correlations decay to the long run at the rate a + b, as in Engle and Sheppard (2001), and
        are taken to be independent of the variances; `simulate` needs neither approximation.
        """
        horizon = checked_horizon(horizon, len(self._series))
        each = [margin.forecast(horizon, **options) for margin in self.margins]
        mean, variance, residual_variance = (
            np.column_stack([getattr(forecast, name) for forecast in each])
            for name in ("mean", "variance", "residual_variance")
        )
        first, target, a, b = self._ahead()
        with np.errstate(under="ignore"):
            fading = ((a + b) ** np.arange(horizon))[:, None, None]
            matrices = fading * unit_diagonal(first) + (1 - fading) * unit_diagonal(target.copy())
        ar = self._margins.ar()
        if ar.size:
            matrices = _passed_on(rescale(matrices, np.sqrt(residual_variance)), ar)
        covariance = rescale(unit_diagonal(matrices), np.sqrt(variance))
        return panel_forecast(mean, covariance, self._labels)

    def simulate(
        self,
        nobs: int,
        *,
        method: str = "simulation",
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = 1,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> PanelSimulation:
        """Continue the sample for `nobs` dates.

        Parameters
        ----------
        nobs : int
        method : {"simulation", "bootstrap"}
            Normal shocks, whatever the margins' law; or whole dates resampled from the fit's
            decorrelated residuals, which keeps their fat and joint tails.
        exog, variance_exog : array_like, shape (nobs, k)
            The regressors' future values, if the margins have any.
        paths, rng, workers, executor, progress
            As in `simulate_ccc`.

        Returns
        -------
        PanelSimulation
        """
        nobs, size = _checks.integer("nobs", nobs, minimum=1), len(self._series)
        _checks.fits_in_memory(f"nobs={nobs}", 6, nobs, size)
        resampled = _checks.choice("method", method, ("simulation", "bootstrap")) == "bootstrap"
        task = partial(
            _simulate_rows,
            [margin._future("nobs", nobs, exog, variance_exog) for margin in self.margins],
            self._ahead(),
            self._pool() if resampled else None,
        )
        return run_paths(task, nobs, paths, size, rng, workers, executor, progress)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the conditional correlations of the first ten pairs; return the axes."""
        ax = _plotting.axes(ax)
        time = _plotting.time_axis(self._labels, len(self.margins[0]._y))[-self.nobs :]
        correlation = self.correlation
        for j, i in np.transpose(np.tril_indices(len(self._series), -1))[:_MOST_LINES]:
            label = _plotting.literal(f"{self._series[i]}, {self._series[j]}")
            ax.plot(time, correlation[:, i, j], linewidth=0.8, label=label)
        ax.set_ylabel("conditional correlation")
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
        return ax

    def _dated(self, values: Array) -> Labelled:
        return self._labels.like_input(values, slice(-self.nobs, None))

    def _ahead(self) -> Correlations:
        return self._shocks.following(self._point), self._shocks.target, *weights(self._point)

    def _pool(self) -> Array:
        """Return the decorrelated residuals, given a mean of zero and a covariance of I."""
        roots = np.linalg.cholesky(self.correlation)
        pool = np.linalg.solve(roots, self._shocks.z[:, :, None])[:, :, 0]
        pool -= pool.mean(axis=0)
        return np.linalg.solve(np.linalg.cholesky(pool.T @ pool / len(pool)), pool.T).T.copy()

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "long_run_correlation"]

    def _free_count(self) -> int:
        own = sum(margin._free_count() for margin in self.margins)
        return own + math.comb(len(self._series), 2) + 2 * self._dynamic

    def _title(self) -> str:
        name = "DCC" if self._dynamic else "CCC"
        return f"{name} for {len(self._series)} series, each {self.margins[0]._title()}"

    def _curvature(self) -> tuple[Array, Array, Array]:
        # Two steps have no one Hessian, but influences are scores for which it is the identity.
        identity = np.eye(len(self._names))
        return identity, self._cov_root("robust"), identity

    def _covariance(self, kind: str) -> Covariance:
        return Covariance.from_root(self._cov_root(kind))

    def _cov_root(self, kind: str) -> Array:
        from scipy.linalg import block_diag

        _checks.fits_in_memory("standard errors", 4, self.nobs + len(self._names), len(self._names))
        own = [margin._cov_root(kind) for margin in self.margins]
        if self._dynamic:
            second, by_z = self._shocks.errors(self._point, kind)
        else:
            second = _correlation_errors(self._shocks, kind)
        if kind != "robust":
            return np.asarray(block_diag(*own, second))

        for column, influence in enumerate(own):
            slopes = self._margins.slopes(column, np.hypot.reduce(influence, axis=0))
            if self._dynamic:
                assert by_z is not None
                second += influence @ (slopes.T @ by_z[:, column])
            else:
                pairs, response = _correlation_slopes(self._shocks, column)
                second[:, pairs] += influence @ (slopes.T @ response)
        return np.hstack([*own, second])


def _unit_shocks(shocks: Shocks) -> tuple[Array, Array]:
    """Return z scaled to a mean square of one, and its correlation."""
    return shocks.z / np.sqrt(shocks.target.diagonal()), unit_diagonal(shocks.target.copy())


def _correlation_errors(shocks: Shocks, kind: str) -> Array:
    """Return a root of the covariance of the constant correlations, for known margins."""
    z, rho = _unit_shocks(shocks)
    i, j = np.triu_indices(len(rho), 1)
    u, v, weight = z, z, np.full(len(z), 1 / len(z))
    if kind == "hessian":
        # Under normality, z z' varies along the products of its root's columns.
        root: Array = np.asarray(np.linalg.cholesky(rho).T, float)
        m, n = np.triu_indices(len(rho))
        u, v, weight = root[m], root[n], np.sqrt(np.where(m == n, 2, 4) / len(z))
    own = u * v
    errors = u[:, i] * v[:, j] + u[:, j] * v[:, i] - rho[i, j] * (own[:, i] + own[:, j])
    return np.asarray(errors * weight[:, None] / 2)


def _correlation_slopes(shocks: Shocks, column: int) -> tuple[Any, Array]:
    """Return which correlations involve a series, and their derivatives in its z."""
    z, rho = _unit_shocks(shocks)
    i, j = np.triu_indices(len(rho), 1)
    pairs = np.flatnonzero((i == column) | (j == column))
    others = (i + j - column)[pairs]
    slopes = z[:, others] - np.outer(z[:, column], rho[column, others])
    return pairs, slopes / (len(z) * math.sqrt(shocks.target[column, column]))


def _passed_on(covariance: Array, ar: Array) -> Array:
    """Turn the residuals' covariances into those of returns that follow autoregressions."""
    from scipy.signal import lfilter

    impulse = np.eye(1, len(covariance))[0]
    responses = np.array([lfilter([1], np.r_[1, -row], impulse) for row in ar])
    for i, j in zip(*np.tril_indices(len(ar)), strict=True):
        total = np.convolve(np.trim_zeros(responses[i] * responses[j], "b"), covariance[:, i, j])
        covariance[:, i, j] = covariance[:, j, i] = total[: len(covariance)]
    return covariance


def _simulate_rows(
    margins: list[Future],
    process: Correlations,
    pool: Array | None,
    rng: np.random.Generator,
    returns: Array,
    variance: Array,
) -> None:
    if pool is None:
        rng.standard_normal(out=returns)
    else:
        pool.take(rng.integers(len(pool), size=returns.shape[:2]), axis=0, out=returns)
    correlate(process, returns)
    for j, margin in enumerate(margins):
        margin.carry_on(returns[:, :, j], variance[:, :, j])
