"""Stochastic volatility of the euro against the dollar, by the Kalman filter and smoother."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import datasets, kalman, quotes
from fxfast._analysis._run import Run

# The mean and variance of ln z**2 for a standard normal z
_NOISE_MEAN, _NOISE_VARIANCE = -np.euler_gamma - np.log(2), np.pi**2 / 2
_DAYS_A_YEAR = 252


@dataclass(frozen=True)
class HiddenVolatility:
    """The fit, and the smoothed volatility a year: "low", "middle" and "high" of a 95% band."""

    fit: Any
    band: pd.DataFrame

    @property
    def finding(self) -> str:
        dates = self.band.index
        peak, last = self.band.iloc[int(self.band["middle"].argmax())], self.band.iloc[-1]
        return (
            f"Since {dates[0]:%Y}, the smoothed volatility of dollars per euro was highest in "
            f"{peak.name:%B %Y}, at {peak['middle']:.1f}% a year (95% band {peak['low']:.1f} to "
            f"{peak['high']:.1f}). It stood at {last['middle']:.1f}% ({last['low']:.1f} to "
            f"{last['high']:.1f}) in {dates[-1]:%B %Y}, where the data end."
        )


def analyse(run: Run, changes: "pd.Series[float] | None" = None) -> HiddenVolatility:
    """Fit an AR(1) log variance to daily changes, by default the ECB's, by quasi-likelihood."""
    if changes is None:
        changes = quotes.log_returns(datasets.ecb_rates()[["USD"]])["USD"]
    signal = np.log(changes.where(changes != 0).to_numpy() ** 2) - _NOISE_MEAN
    start = {"mean": np.nanmean(signal), "persistence": 0.95, "shock_variance": 0.03}
    bounds = {"persistence": (-1, 1), "shock_variance": (0, None)}
    with run.watch(f"Maximum likelihood by the Kalman filter, {len(signal):,} days"):
        fit = kalman.fit(_model, signal, start, bounds=bounds)
    with run.watch("Kalman smoother"):
        smoothed = fit.model.smooth(signal)
    state = fit.params["mean"] + smoothed.smoothed_state[:, 0]
    error = np.sqrt(smoothed.smoothed_cov[:, 0, 0])
    band = {
        name: np.sqrt(_DAYS_A_YEAR * np.exp(state + z * error))
        for name, z in (("low", -1.96), ("middle", 0), ("high", 1.96))
    }
    return HiddenVolatility(fit, pd.DataFrame(band, changes.index))


def _model(mean: float, persistence: float, shock_variance: float) -> kalman.StateSpace:
    return kalman.StateSpace(
        obs_intercept=mean,
        design=1.0,
        obs_cov=_NOISE_VARIANCE,
        transition=persistence,
        state_cov=shock_variance,
        initial="stationary",
    )
