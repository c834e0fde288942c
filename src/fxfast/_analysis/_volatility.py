"""GARCH for one series: the fit, its forecast and its risk, once or on moving windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import backtest, datasets, garch
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError

PATHS = 100_000
_NEAR_ONE = 0.9995


@dataclass(frozen=True)
class Volatility:
    """One series' fit. `risk` is None unless a level was given."""

    data: Data
    returns: "pd.Series[float]"
    fit: Any
    forecast: Any
    risk: Any

    @property
    def name(self) -> str:
        return str(self.returns.name)

    @property
    def next_volatility(self) -> float:
        """The next return's standard deviation, over `period`."""
        return _per_period(self.data, np.asarray(self.forecast.variance)[0] ** 0.5)

    @property
    def sample_volatility(self) -> float:
        """The returns' standard deviation, over `period`."""
        return _per_period(self.data, self.returns.std())

    @property
    def reacts(self) -> bool:
        """Whether shocks reach the variance. If they do not, persistence means nothing."""
        params = self.fit.params
        weights = [params[name] for name in params if name.startswith(("alpha", "gamma"))]
        return not weights or max(map(abs, weights)) > 1e-6

    @property
    def half_life(self) -> float:
        """The rows in which a shock to the variance halves; NaN if it does not fade."""
        decays = self.reacts and 0 < self.fit.persistence < _NEAR_ONE
        return float(-1 / np.log2(self.fit.persistence)) if decays else np.nan

    @property
    def finding(self) -> str:
        frequency, unit = self.data.frequency, self.data.unit(self.name)
        now, usual = self.next_volatility, self.sample_volatility
        if abs(now / usual - 1) < 0.1:
            state = "about as volatile as usual"
        else:
            state = "calmer than usual" if now < usual else "more volatile than usual"
        if not self.reacts:
            memory = "In the fitted model, large moves do not raise its later volatility."
        elif np.isnan(self.half_life):
            memory = "In the fitted model, shocks to its variance hardly fade."
        else:
            halving = frequency.count(max(self.half_life, 1))
            memory = f"In the fitted model, a shock to its variance halves in about {halving}."
        return (
            f"{self.name} was {state} {frequency.moment(self.returns.index[-1])}, where its data "
            f"end. Its forecast volatility is {now:.3g}{unit} {period(self.data)}, against "
            f"{usual:.3g}{unit} {frequency.span(self.returns.index)}; within a tenth of that "
            f"counts as usual. {memory}"
        )


@dataclass(frozen=True)
class Windows:
    """A fit at each date. Without a level, `risk` is None and no forecast is tested."""

    fits: Any
    variance: pd.DataFrame  # a column for each step ahead
    risk: Any
    test: backtest.RiskBacktest | None = None  # None too if under two losses follow the windows
    shortfall: backtest.ShortfallTest | None = None  # None with under two breaches
    breaches: int = 0
    checked: int = 0
    span: str = ""

    @property
    def finding(self) -> str:
        """Say what the tests show, at 5% each."""
        test = self.test
        if test is None:
            return "Too few returns follow the first window to test the value at risk."
        rate, pattern = test.kupiec.pvalue, test.dynamic_quantile.pvalue
        if rate <= 0.05:
            side = "small" if test.breaches > test.expected else "large"
            verdict = f"The value at risk was too {side} (Kupiec's test, p = {rate:.2g})."
        elif pattern <= 0.05:
            verdict = (
                f"Kupiec's test does not reject the rate of breaches (p = {rate:.2g}), but they "
                f"were predictable (dynamic-quantile test, p = {pattern:.2g})."
            )
        else:
            verdict = (
                f"Neither Kupiec's test of the rate of breaches (p = {rate:.2g}) nor the "
                f"dynamic-quantile test of their pattern (p = {pattern:.2g}) rejects at 5%."
            )
        return f"{verdict[:-1]}, on the losses {self.span}."


def analyse(
    run: Run,
    data: Data,
    returns: "pd.Series[float]",
    spec: Mapping[str, Any],
    *,
    horizon: int = 1,
    level: float | None = None,
    method: str | None = None,
    paths: int = PATHS,
) -> Volatility:
    """Fit the model that `spec` gives to one column's `returns`, and look `horizon` rows ahead."""
    with run.watch("GARCH fits"):
        fit = garch.fit(returns, **spec)
    with run.work("GARCH forecasts") as how:
        forecast = fit.forecast(horizon, paths=paths, **how)
    risk = None
    if level is not None:
        with run.work("Value at risk") as how:
            risk = fit.risk(level, horizon=horizon, method=method, paths=paths, **how)
    return Volatility(data, returns, fit, forecast, risk)


def on_windows(
    run: Run,
    data: Data,
    returns: "pd.Series[float]",
    spec: Mapping[str, Any],
    size: int,
    *,
    horizon: int = 1,
    level: float | None = None,
    method: str | None = None,
    paths: int | None = None,
) -> Windows:
    """Refit on moving windows, and test their risk measures on the returns that follow.

    `spec` may also hold the options of `garch.rolling`.
    """
    with run.work(f"{returns.name} windows", random=False) as how:
        fits = garch.rolling(returns, size, **how, **spec)
    if not np.any(fits.converged):
        raise UnsuitableError(f"no window converged: {fits.message[0]}")
    count: dict[str, Any] = {} if paths is None else {"paths": paths}
    with run.work("GARCH forecasts") as how:
        variance = fits.forecast(horizon, **count, **how).variance
    if level is None:
        return Windows(fits, variance, None)
    with run.work("Value at risk") as how:
        risk = fits.risk(level, horizon=horizon, method=method, **count, **how)
    # A window is dated by its last return, and its forecast is of those that follow.
    losses = -returns.rolling(horizon).sum().shift(-horizon)
    margin = (losses - risk.value_at_risk).dropna()[::horizon]
    if len(margin) < 2:
        return Windows(fits, variance, risk, None, None, int((margin > 0).sum()), len(margin))
    with run.work("Backtests") as how:
        test = backtest.value_at_risk(returns, risk, **how)
        shortfall = backtest.expected_shortfall(returns, risk, **how) if test.breaches > 1 else None
    span = data.frequency.span(test.loss.index)
    return Windows(fits, variance, risk, test, shortfall, test.breaches, test.nobs, span)


def benchmark(run: Run) -> Any:
    """Return the fit of Fiorentini, Calzolari and Panattoni's benchmark."""
    returns = datasets.dem_gbp_returns()
    with run.watch(f"GARCH fit, {len(returns):,} days"):
        return garch.fit(returns)


def finding(found: Sequence[Volatility]) -> str:
    """Lead with the first series, and give the others' range."""
    ratios = pd.Series({each.name: each.next_volatility / each.sample_volatility for each in found})
    if ratios.max() - ratios.min() < 0.01:
        return found[0].finding
    return (
        f"{found[0].finding} Across {len(found)} series, the forecast runs from {ratios.min():.2f} "
        f"times the usual level ({ratios.idxmin()}) to {ratios.max():.2f} times "
        f"({ratios.idxmax()})."
    )


def period(data: Data) -> str:
    """Say what a volatility is measured over."""
    return "a year" if data.frequency.per_year else "per observation"


def _per_period(data: Data, deviation: float) -> float:
    return float(deviation * (data.frequency.per_year or 1) ** 0.5)
