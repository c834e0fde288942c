"""Simulation and portfolio risk, for any model of a panel's covariance."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._core._wording import option
from fxfast.garch._multivariate._panel import PanelForecast
from fxfast.garch._multivariate._panel_simulation import joint_tail, path_chunk, require_finite
from fxfast.garch._univariate import _methods
from fxfast.garch._univariate._outlook import Risk

# Fills the returns and variances of paths, indexed [path, date, series].
Sampler: TypeAlias = Callable[[np.random.Generator, Array, Array], None]
_PATHS = 50_000
_FAR_TAIL = 0.015  # nearer in, fat tails hardly move a quantile


class Portfolio(NamedTuple):
    """A portfolio's return by date: NaN where a series that it holds is missing."""

    mean: Array
    deviation: Array
    resid: Array


@record
class PanelPaths(ReadOnlyResult, ABC):
    """A model that has run through a panel, and can say what a portfolio of it risks."""

    @property
    @abstractmethod
    def _columns(self) -> tuple[str, ...]:
        """The series' names."""

    @abstractmethod
    def forecast(self, horizon: int = 1) -> PanelForecast:
        """Forecast 1 to `horizon` periods ahead."""

    @abstractmethod
    def _portfolio(self, weights: Array) -> Portfolio:
        """Return a portfolio's path over this result's dates."""

    @abstractmethod
    def _fitted(self) -> "PanelPaths":
        """Return the fit whose residuals a bootstrap draws from."""

    @abstractmethod
    def _by_row(self, values: Array) -> Labelled:
        """Label one value for each date of `_portfolio`."""

    @abstractmethod
    def _sampler(self, nobs: int, method: str, **regressors: Any) -> Sampler:
        """Return what draws `nobs` dates after the last."""

    @abstractmethod
    def _tail(self, level: float) -> tuple[float, float] | None:
        """Return the quantile and tail mean of any standardised portfolio, if all share them."""

    def risk(
        self,
        level: float = 0.01,
        *,
        weights: ArrayLike | Mapping[str, float] | None = None,
        horizon: int = 1,
        method: str | None = None,
        exog: ArrayLike | None = None,
        variance_exog: ArrayLike | None = None,
        paths: int = _PATHS,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> Risk:
        """Return the value at risk and expected shortfall of a portfolio's next returns, summed.

        Parameters
        ----------
        level : float
            The tail's probability.
        weights : array_like of shape (N,), dict or Series, optional
            The holding of each series; by default 1 / N. By name, those left out are not held.
        horizon : int
        method : {"analytic", "simulation", "bootstrap"}, optional
            "analytic" needs one period, and shocks that are jointly normal or jointly t. It is the
            default then, and "simulation" otherwise. "bootstrap" is filtered historical simulation.
        exog, variance_exog : array_like, shape (horizon, k)
            The regressors' future values, if the model has any.
        paths, rng, workers, executor, progress
            For the methods that draw paths; see `simulate_ccc`.

        Returns
        -------
        Risk
        """
        level, held = _checks.tail_probability("level", level), holdings(weights, self._columns)
        horizon = _checks.integer("horizon", horizon, minimum=1)
        _checks.fits_in_memory(f"horizon={horizon}", 6, horizon, len(held))
        given = {"exog": exog, "variance_exog": variance_exog}
        regressors = {name: values for name, values in given.items() if values is not None}
        sampler = self._sampler(horizon, "simulation", **regressors)
        if method is None and not self._tail(level):
            method = "simulation"
        method = _methods.risk_method(method, horizon, rng is not None or paths != _PATHS)
        if method == "analytic":
            mean, deviation = self._next_return(held, **regressors)
            tail = self._unit_tail(level, held, method)
            self._check_rate(level, held, tail, method)
            loss, shortfall = (-(mean + deviation * z) for z in tail)
            return Risk(loss, shortfall, level)
        _methods.require_tail(paths, level)
        _checks.fits_in_memory(f"paths={paths}", 2, paths)
        if method == "bootstrap":
            sampler = self._sampler(horizon, method, **regressors)
        totals = np.empty(paths)
        _runner.run(
            partial(_totals, sampler, horizon, held),
            outputs=(totals,),
            chunk=path_chunk(horizon, len(held)),
            rng=_runner.generator(rng),
            workers=workers,
            executor=executor,
            progress=progress,
        )
        loss, shortfall = _methods.tail_of(totals, level)
        first = self._tail(level)
        if horizon == 1:
            mean, deviation = self._next_return(held, **regressors)
            first = -(loss + mean) / deviation, -(shortfall + mean) / deviation
        if first is not None:
            self._check_rate(level, held, first, method)
        return Risk(loss, shortfall, level, horizon)

    def risk_by_date(
        self,
        level: float = 0.01,
        *,
        weights: ArrayLike | Mapping[str, float] | None = None,
        method: str | None = None,
    ) -> Risk:
        """Return a portfolio's one-period risk for each date, given earlier ones, for a backtest.

        Parameters
        ----------
        level, weights
            As in `risk`.
        method : {"analytic", "bootstrap"}, optional
            "bootstrap" takes the tail of the portfolio's standardised residuals in the fit. It is
            the default unless shocks are jointly normal or jointly t.

        Returns
        -------
        Risk
        """
        level, held = _checks.tail_probability("level", level), holdings(weights, self._columns)
        mean, deviation, _ = self._portfolio(held)
        tail = self._unit_tail(level, held, method)
        self._check_rate(level, held, tail, method)
        loss, shortfall = (self._by_row(-(mean + deviation * z)) for z in tail)
        return Risk(loss, shortfall, level, align="target")

    def _next_return(self, weights: Array, **regressors: Any) -> tuple[float, float]:
        """Return the mean and standard deviation of a portfolio's next return."""
        ahead = self.forecast(1, **regressors)
        variance = weights @ ahead.covariance[0] @ weights
        return float(np.asarray(ahead.mean)[0] @ weights), float(np.sqrt(variance))

    def _unit_tail(self, level: float, weights: Array, method: str | None) -> tuple[float, float]:
        """Return the quantile and tail mean of a portfolio's standardised return."""
        if method is not None:
            _checks.choice("method", method, ("analytic", "bootstrap"))
        if method != "bootstrap" and (tail := self._tail(level)) is not None:
            return tail
        if method == "analytic":
            raise ValueError(
                "method='analytic' needs normal margins, since a portfolio of others has no closed "
                "form; use method='bootstrap', or fit with joint='t' alone"
            )
        z = self._fitted()._standardised_returns(weights)
        if len(z) * level < 1:
            raise ValueError(
                f"level must be at least 1 / {len(z)} for method='bootstrap', as the fit has so "
                f"many dates for this portfolio; got {level:g}"
            )
        loss, shortfall = _methods.tail_of(z, level)
        return -loss, -shortfall

    def _standardised_returns(self, weights: Array) -> Array:
        _, deviation, resid = self._portfolio(weights)
        z: Array = resid / deviation
        return z[~np.isnan(z)]

    def _check_rate(
        self, level: float, weights: Array, tail: tuple[float, float], method: str | None
    ) -> None:
        """Warn if the portfolio's own past belies its one-period quantile."""
        z = self._fitted()._standardised_returns(weights)
        if method == "bootstrap":
            _methods.check_pool(len(z), level)
            return
        kurtosis = len(z) * float((z**4).sum() / (z @ z) ** 2) if len(z) else 3.0
        # A short sample shows fat tails long before it has the breaches to prove them.
        fat = level <= _FAR_TAIL and kurtosis > 3 + max(0.5, 2 * math.sqrt(24 / max(len(z), 1)))
        if fat and tail == joint_tail(0.0, level):
            warn(
                f"the portfolio's standardised returns have kurtosis {kurtosis:.1f}, so a normal "
                f"{100 * level:g}% value at risk is too small. {_remedy(method)}",
                InferenceWarning,
            )
        else:
            check_breaches(z - tail[0], level, "returns of the portfolio in the fit", method)


def check_breaches(margins: Array, level: float, what: str, method: str | None) -> None:
    """Warn if the `margins` of returns over their quantiles are negative too often or seldom."""
    counts = int((margins < 0).sum()), int(np.isfinite(margins).sum())
    _methods.warn_of_breaches(*counts, level, what, _remedy(method))


def _remedy(method: str | None) -> str:
    if method == "bootstrap":
        return "Try another window or model"
    return f"Use {option('method', 'bootstrap')}, or a DCC fit with {option('joint', 't')}"


def holdings(weights: Any, names: tuple[str, ...]) -> Array:
    """Check a ``weights=`` argument, and return one for each of the series `names`."""
    if weights is None:
        return np.full(len(names), 1 / len(names))
    if isinstance(weights, Mapping) or labels_of(weights).rows is not None:
        keys = [str(key) for key, _ in weights.items()]
        _checks.require_distinct("weights", keys)
        places = [names.index(_checks.choice("each name in weights", key, names)) for key in keys]
        held = np.zeros(len(names))
        held[places] = _checks.array("weights", [value for _, value in weights.items()], (1,))
    else:
        held = _checks.shaped("weights", weights, (len(names),), "one for each series")
    if abs(held).max() < _checks.SMALLEST:
        raise ValueError(f"weights must not all be zero, or below {_checks.SMALLEST:g} in size")
    return held


def _totals(
    sampler: Sampler, horizon: int, weights: Array, rng: np.random.Generator, totals: Array
) -> None:
    returns, variance = np.empty((2, len(totals), horizon, len(weights)))
    sampler(rng, returns, variance)
    require_finite(returns)
    np.einsum("ktj,j->k", returns, weights, out=totals)
