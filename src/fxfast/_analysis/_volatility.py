"""GARCH for one series: the fit, its forecast and its risk, once or on moving windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import datasets, garch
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
            f"{usual:.3g}{unit} {frequency.span(self.returns.index)}. {memory}"
        )


@dataclass(frozen=True)
class Windows:
    """A fit at each date. Without a level, `risk` is None and no forecast is checked."""

    fits: Any
    variance: pd.DataFrame  # a column for each step ahead
    risk: Any
    breaches: int
    checked: int


def analyse(
    run: Run,
    data: Data,
    returns: "pd.Series[float]",
    spec: Mapping[str, Any],
    *,
    horizon: int = 1,
    level: float | None = None,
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
            risk = fit.risk(level, horizon=horizon, paths=paths, **how)
    return Volatility(data, returns, fit, forecast, risk)


def on_windows(
    run: Run,
    returns: "pd.Series[float]",
    spec: Mapping[str, Any],
    size: int,
    *,
    expanding: bool = False,
    horizon: int = 1,
    level: float | None = None,
) -> Windows:
    """Refit on every window, and count the next returns that breach its value at risk."""
    with run.work(f"{returns.name} windows", random=False) as how:
        fits = garch.rolling(returns, size, expanding=expanding, **how, **spec)
    if not np.any(fits.converged):
        raise UnsuitableError(f"no window converged: {fits.message[0]}")
    variance = fits.forecast(horizon).variance
    if level is None:
        return Windows(fits, variance, None, 0, 0)
    risk = fits.risk(level)
    # A window is dated by its last return, and its forecast is of the next one.
    margin = (-returns.shift(-1) - risk.value_at_risk).dropna()
    return Windows(fits, variance, risk, int((margin > 0).sum()), len(margin))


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
