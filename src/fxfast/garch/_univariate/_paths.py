"""What a model that has run through a sample can say about it, and about later dates."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _plotting, _runner
from fxfast._core._labels import NO_LABELS, Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate import _future, _gaps
from fxfast.garch._univariate._future import Forecast, Future, Risk, Sampling
from fxfast.garch._univariate._recursion import Simulation
from fxfast.garch._univariate._regressors import further_regressors
from fxfast.garch._univariate._spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORECAST_PATHS, _RISK_PATHS = 10_000, 100_000
_METHODS = ("analytic", "simulation", "bootstrap")
_DRAWS_NOTHING = "rng and paths do not apply to method='analytic', which draws nothing"


@record
class Paths(ReadOnlyResult):
    """Residuals and variances, and the state that they end in."""

    _spec: Spec
    _row: Array  # the parameters, a log likelihood, and the end of the sample; see `Layout`
    _y: Array  # with `ar` rows before the first residual; NaN on dates that are skipped
    _paths: Array  # residuals, NaN where there is none, and variances
    _labels: Labels

    def _dated(self, values: Array) -> Labelled:
        return self._labels.like_input(values, slice(-len(values), None))

    @property
    def resid(self) -> Labelled:
        """The returns less their conditional mean. A fit's first `ar` dates have none."""
        return self._dated(self._paths[0])

    @property
    def variance(self) -> Labelled:
        """The variance of each residual given earlier dates."""
        return self._dated(self._paths[1])

    @property
    def std_resid(self) -> Labelled:
        """The residuals over their conditional standard deviations."""
        return self._dated(self._standardised())

    @property
    def conditional_mean(self) -> Labelled:
        """The mean of each return given earlier dates."""
        return self._dated(self._means())

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance equation that is expected to last a period.

        For GARCH it is ``sum(alpha) + sum(gamma) / 2 + sum(beta)``, and for EGARCH ``sum(beta)``.
        """
        return float(self._spec.persistence(self._row[None])[0])

    def _means(self) -> Array:
        means: Array = self._y[self._spec.ar :] - self._paths[0]
        return means

    def _standardised(self) -> Array:
        z: Array = self._paths[0] / np.sqrt(self._paths[1])
        return z

    def _pool(self) -> Array:
        """The standardised residuals that a bootstrap draws from."""
        z = self._standardised()
        return z[~np.isnan(z)] if self._spec.skips else z

    def _future(
        self,
        name: str,
        dates: int,
        exog: Any,
        variance_exog: Any,
        labels: Labels = NO_LABELS,
        skips: bool = False,
    ) -> Future:
        spec, dates = self._spec, _checks.integer(name, dates, minimum=1)
        _checks.fits_in_memory(f"{name} of {dates} dates", 8, dates)
        in_mean = further_regressors("exog", exog, spec.regressors, dates, labels, skips)
        in_variance = further_regressors(
            "variance_exog", variance_exog, spec.variance_regressors, dates, labels, skips
        )
        end = np.concatenate([self._row, _gaps.last_observed(self._y, spec.ar)])
        return Future(spec, end, in_mean @ end[spec.at["b"]], in_variance @ end[spec.at["delta"]])

    def _drawing(self, future: Future, method: str) -> Future:
        if _checks.choice("method", method, _METHODS[1:]) == "simulation":
            return future
        pool = self._pool()
        # The recursion assumes that z has mean zero and variance one.
        return future._replace(pool=(pool - pool.mean()) / pool.std())

    def forecast(
        self,
        horizon: int = 1,
        *,
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _FORECAST_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Forecast:
        """Forecast 1 to `horizon` periods beyond the last date.

        Parameters
        ----------
        horizon : int
        method : {"analytic", "simulation", "bootstrap"}, optional
            The last two average over paths whose errors come from the model's distribution, or
            from the fit's standardised residuals. The default is "analytic" where there is a
            closed form, and otherwise "bootstrap".
        exog, variance_exog : array_like, shape (horizon, k)
            The regressors' future values, if the model has any.
        paths, rng, workers, executor, progress
            For the methods that draw paths; see `garch.simulate`.

        Returns
        -------
        Forecast
        """
        horizon = _checks.integer("horizon", horizon, minimum=1)
        paths = _checks.integer("paths", paths, minimum=2, maximum=10**10)
        future = self._future("horizon", horizon, exog, variance_exog)
        if method is None:
            method = "bootstrap" if _future.why_not_analytic(self._spec, horizon) else "analytic"
        elif method == "analytic" and (rng is not None or paths != _FORECAST_PATHS):
            raise ValueError(_DRAWS_NOTHING)
        if _checks.choice("method", method, _METHODS) == "analytic":
            moments = tuple(self._expectations(future))
        else:
            sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
            moments = self._drawing(future, method).moments(paths, sampling)
        steps = range(1, horizon + 1)
        mean, variance, residual = (self._labels.with_rows(x, steps, "horizon") for x in moments)
        return Forecast(mean, variance, residual, method)

    def _expectations(self, future: Future) -> Array:
        rows = future.end[None], future.level[None], future.drive[None]
        moments = _future.expectations(self._spec, *rows)[:, 0]
        _future.require_defined(moments)
        return moments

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
    ) -> Simulation:
        """Simulate the `nobs` periods after the last date; the options are those of `forecast`."""
        future = self._future("nobs", nobs, exog, variance_exog)
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        count = _checks.integer("paths", paths, minimum=1)
        return Simulation(*self._drawing(future, method).paths(count, sampling))

    def risk(
        self,
        level: float = 0.01,
        *,
        horizon: int = 1,
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _RISK_PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Risk:
        """Return the value at risk and expected shortfall of the next `horizon` returns' sum.

        `level` is the tail's probability. The default `method` is "analytic" for one period and
        "simulation" for more; "bootstrap" is filtered historical simulation. The other options
        are those of `forecast`.
        """
        level = _future.checked_level(level)
        future = self._future("horizon", horizon, exog, variance_exog)
        if method is None:
            method = "analytic" if horizon == 1 else "simulation"
        elif method == "analytic" and (rng is not None or paths != _RISK_PATHS):
            raise ValueError(_DRAWS_NOTHING)
        if _checks.choice("method", method, _METHODS) == "analytic":
            if horizon > 1:
                raise ValueError("method='analytic' needs horizon=1: a sum has no closed form")
            mean, variance, _ = self._expectations(future)[:, 0]
            loss, shortfall = _future.one_step_risk(self._spec, self._row, mean, variance, level)
            return Risk(float(loss), float(shortfall), level)
        if _checks.integer("paths", paths, minimum=1) * level < 1:
            raise ValueError(f"paths must be at least 1 / level, {1 / level:g}; got {paths}")
        sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
        totals = self._drawing(future, method).totals(paths, sampling)
        worst = np.sort(totals)[: round(level * paths)]
        return Risk(-float(worst[-1]), -float(worst.mean()), level)

    def risk_by_date(self, level: float = 0.01) -> Risk:
        """Return each date's one-period value at risk and expected shortfall, for a backtest."""
        level = _future.checked_level(level)
        losses = _future.one_step_risk(self._spec, self._row, self._means(), self._paths[1], level)
        return Risk(self._dated(losses[0]), self._dated(losses[1]), level)

    def filter(
        self,
        y: ArrayLike,
        *,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
    ) -> "Filtered":
        """Carry the recursion on through new returns, at the same parameters.

        Parameters
        ----------
        y : array_like, shape (n,)
            The returns that follow the last date, and only those. They may hold NaN if the
            model was fitted with ``missing="skip"``.
        exog, variance_exog : array_like, shape (n, k)
            The regressors on those dates, if the model has any.

        Returns
        -------
        Filtered
        """
        spec = self._spec
        values, labels = _checks.series("y", y, (1,), allow="nan" if spec.skips else None)
        _mistakes.expect_returns("y", values, labels, any_series=bool(spec.ar or spec.ma))
        _checks.require_later("y", labels, self._labels)
        future = self._future("y", len(values), exog, variance_exog, labels, spec.skips)
        given, end = (values, future.level, future.drive), future.end.copy()
        if spec.skips:
            observed = ~np.isnan(sum(given))
            values = np.where(observed, values, np.nan)
            given = values[observed], future.level[observed], future.drive[observed]
        paths = np.empty((2, len(given[0])))
        if paths.size:
            _kernel.Process(spec.form).filter(future.end, *given, paths, end)
        _future.require_defined(paths)
        z = paths[0] / np.sqrt(paths[1])
        return Filtered(
            _spec=spec,
            _row=end[: len(self._row)],
            _y=np.append(future.end[len(self._row) :], values),
            _paths=_gaps.spread(paths, observed) if spec.skips else paths,
            _labels=labels,
            loglik=float(np.sum(spec.errors(self._row).log_density(z) - 0.5 * np.log(paths[1]))),
            _fit_pool=self._pool(),
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals inside two conditional standard deviations; return the axes."""
        ax = _plotting.axes(ax)
        resid, band = self._paths[0], 2 * np.sqrt(self._paths[1])
        time = _plotting.time_axis(self._labels, len(self._y))[-len(resid) :]
        ax.plot(time, resid, color="0.6", linewidth=0.5, label="residual")
        ax.plot(time, band, color="C0", linewidth=1, label="two standard deviations")
        ax.plot(time, -band, color="C0", linewidth=1)
        if self._labels.name is not None:
            ax.set_ylabel(_plotting.literal(self._labels.name))
        ax.legend(loc="upper right")
        return ax


@record
class Filtered(Paths):
    """New returns run through a fitted model. It forecasts, and filters on, from their end.

    Attributes
    ----------
    loglik : float
        Of the new returns alone, given the earlier ones.
    """

    loglik: float
    _fit_pool: Array

    def _pool(self) -> Array:
        return self._fit_pool

    def _public_names(self) -> list[str]:
        return ["loglik", "resid", "variance"]
