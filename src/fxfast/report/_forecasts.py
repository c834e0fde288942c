"""Recursive and bootstrap VAR forecasts against the random walk."""

import numpy as np
import pandas as pd

from fxfast import datasets, var
from fxfast.report._section import Section

_LAGS, _HORIZON, _START, _REPS = 8, 13, 156, 200


def section() -> Section:
    result = Section(
        "Forecasts",
        f"A VAR({_LAGS}) with a constant in the weekly log pound, mark and yen per dollar, "
        f"re-estimated each week from week {_START} and run {_HORIZON} weeks ahead. The "
        f"bootstrap resamples the first window {_REPS} times, as in Canova (1989). No forecast "
        "uses later data. Replications hold no future shocks, so their spread is not a "
        "prediction interval.",
    )
    spot = 100 * datasets.bekaert_hodrick().apply(np.log)
    Y = spot.to_numpy()
    dates = len(Y) - _START + 1
    recursive = result.timed(f"Recursive VAR, {dates} dates", var.recursive_forecast)
    bootstrap = result.timed(f"Bootstrap VAR, {_REPS} x {dates} refits", var.bootstrap_forecast)
    resampled = bootstrap(Y, _LAGS, _HORIZON, _START, reps=_REPS, rng=0)
    forecasts = {
        "random walk": Y[_START - 1 :],
        "recursive VAR": recursive(Y, _LAGS, _HORIZON, _START),
        "bootstrap mean": resampled.mean,
    }

    outcome = spot.iloc[_START - 1 + _HORIZON :]
    known = len(outcome)
    errors = pd.DataFrame(
        {name: ((outcome - rows[:known]) ** 2).mean() ** 0.5 for name, rows in forecasts.items()}
    )
    result.tables["Root mean squared forecast error, per cent"] = errors

    mark = list(spot.columns).index("DEM")
    low, high = np.exp(np.quantile(resampled.draws[:, :known, mark], [0.05, 0.95], axis=0) / 100)
    ax = result.axes(f"Marks per dollar, and the forecast made {_HORIZON} weeks earlier")
    ax.fill_between(outcome.index, low, high, alpha=0.3, linewidth=0, label="90% of replications")
    ax.plot(outcome.index, np.exp(resampled.mean[:known, mark] / 100), lw=1, label="forecast")
    ax.plot(outcome.index, np.exp(outcome["DEM"] / 100), color="0.2", lw=1, label="outcome")
    ax.legend()

    ratio = errors["bootstrap mean"] / errors["random walk"]
    result.finding = (
        f"The bootstrap VAR beats the random walk for {(ratio < 1).sum()} of {len(ratio)} "
        f"currencies: its error is {ratio.min():.2f} to {ratio.max():.2f} times as large."
    )
    return result
