"""The euro's hidden volatility, by the Kalman filter and smoother."""

import numpy as np
import pandas as pd

from fxfast import datasets, kalman, quotes
from fxfast.report._section import Section

# The mean and variance of ln z**2 for a standard normal z
_NOISE_MEAN, _NOISE_VARIANCE = -np.euler_gamma - np.log(2), np.pi**2 / 2
_DAYS_A_YEAR = 252


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Hidden volatility",
        "Stochastic volatility by quasi-maximum likelihood: the log squared daily change in "
        "dollars per euro is an AR(1) log variance plus noise. A day with no change has no "
        "logarithm, so the Kalman filter treats it as missing.",
    )
    changes = quotes.log_returns(datasets.ecb_rates()[["USD"]])["USD"]
    signal = np.log(changes.where(changes != 0).to_numpy() ** 2) - _NOISE_MEAN
    start = {"mean": np.nanmean(signal), "persistence": 0.95, "shock_variance": 0.03}
    bounds = {"persistence": (-1, 1), "shock_variance": (0, None)}
    with result.timing(f"Maximum likelihood by the Kalman filter, {len(signal):,} days"):
        fit = kalman.fit(_model, signal, start, bounds=bounds)
    smoothed = result.timed("Kalman smoother", fit.model.smooth)(signal)

    state = fit.params["mean"] + smoothed.smoothed_state[:, 0]
    error = np.sqrt(smoothed.smoothed_cov[:, 0, 0])
    low, middle, high = (
        np.sqrt(_DAYS_A_YEAR * np.exp(state + z * error)) for z in (-1.96, 0, 1.96)
    )
    ax = result.axes("Smoothed volatility of dollars per euro, with a 95% band")
    ax.fill_between(changes.index, low, high, alpha=0.25, linewidth=0)
    ax.plot(changes.index, middle, linewidth=1)
    ax.set(ylabel="per cent a year", ylim=(0, None))
    caption = f"The log variance, from {fit.nobs:,} days ({len(signal) - fit.nobs} missing)"
    result.tables[caption] = pd.DataFrame({"estimate": fit.params, "robust s.e.": fit.stderr()})
    result.finding = (
        f"The euro's volatility against the dollar peaked at {middle.max():.1f}% a year in "
        f"{changes.index[middle.argmax()]:%B %Y}. It stood at {middle[-1]:.1f}% in "
        f"{changes.index[-1]:%B %Y}, where the data end."
    )
    return result


def _model(mean: float, persistence: float, shock_variance: float) -> kalman.StateSpace:
    return kalman.StateSpace(
        obs_intercept=mean,
        design=1.0,
        obs_cov=_NOISE_VARIANCE,
        transition=persistence,
        state_cov=shock_variance,
        initial="stationary",
    )
