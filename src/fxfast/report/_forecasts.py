"""VAR forecasts of a user's series, against the random walk."""

import numpy as np
import pandas as pd

from fxfast import var
from fxfast._core._labels import Array
from fxfast.report._sample import Sample
from fxfast.report._section import Section, of_all

_FEWEST, _MOST_SERIES, _REPS = 60, 4, 499
_BETTER = 0.995  # a ratio that does not print as 1.00
_HORIZONS = {"daily": (1, 5, 21), "weekly": (1, 4, 13), "monthly": (1, 3, 12)}


def of(sample: Sample) -> Section:
    result = Section("Forecasts", "")
    names = sample.together(result, _FEWEST, _MOST_SERIES)
    frequency, paths = sample.data.frequency, sample.data.log_levels(names)[0]
    Y, start = paths.to_numpy(), len(paths) // 2
    horizons = [h for h in _HORIZONS.get(frequency.name, (1, 4)) if 5 * h <= start]
    lags = var.select_lags(Y[:start], max(1, min(8, start // (10 * len(names))))).bic
    model = f"{'VAR' if names[1:] else 'AR'}({lags})"
    result.method = (
        f"The model is {'a' if names[1:] else 'an'} {model} with a constant, in log levels or "
        "summed returns. BIC chose the order on the first half of the sample. Through the second "
        "half it is refitted at every row, so no forecast uses later data. The random walk "
        f"forecasts no change. "
        f"The interval comes from {_REPS} bootstrap refits with new shocks, "
        "and assumes constant volatility."
    )
    result.notes.append(sample.shared_note(names, len(paths)))
    ratios = {}
    for h in horizons:
        with result.timing(f"Recursive forecasts, {len(horizons)} x {len(Y) - start + 1:,} refits"):
            forecasts = var.recursive_forecast(Y, lags, h, start)[:-h]
        outcome = Y[start - 1 + h :]
        ratios[f"{frequency.count(h)} ahead"] = _size(outcome - forecasts) / _size(
            outcome - Y[start - 1 : -h]
        )
    table = pd.DataFrame(ratios, names)
    result.tables["Root mean squared error, as a multiple of the random walk's"] = table
    ahead = table.columns[-1]
    last = table[ahead].dropna()
    if len(last) == 1:
        result.finding = (
            f"The past of {last.index[0]} forecasts it {'' if last.iloc[0] < _BETTER else 'no '}"
            f"better than a random walk does. The {model}'s errors {ahead} are "
            f"{last.iloc[0]:.2f} times as large."
        )
    elif len(last):
        wins = int((last < _BETTER).sum())
        result.finding = (
            f"Past rates forecast {of_all(wins, len(last))} better than a random walk does. The "
            f"{model}'s errors {ahead} are {last.min():.2f} to {last.max():.2f} times as large."
        )
    if (last < _BETTER).any():
        stretches = (len(Y) - start) // horizons[-1]
        result.finding += f" That rests on {stretches:,} separate stretches, and may be luck."
    with result.attempt("The prediction interval"):
        _look_ahead(result, sample, paths, lags, horizons[-1])
    return result


def _size(errors: Array) -> Array:
    size = np.hypot.reduce(errors, axis=0)
    return np.where(size > 0, size, np.nan)


def _look_ahead(result: Section, sample: Sample, paths: pd.DataFrame, lags: int, h: int) -> None:
    with result.timing(f"Prediction interval, {_REPS} refits"):
        interval = var.fit(paths.to_numpy(), lags).forecast_interval(
            h, level=0.9, reps=_REPS, rng=sample.rng, workers=sample.workers
        )
    name, frequency = paths.columns[0], sample.data.frequency
    past = paths[name].to_numpy()[-4 * h - 1 :]
    lines = [np.r_[past[-1], x[:, 0]] for x in (interval.forecast, interval.lower, interval.upper)]
    level = sample.data.is_level(name)
    past, middle, low, high = (np.exp(x / 100) if level else x - past[-1] for x in (past, *lines))
    ax = result.axes(f"{name}: the latest {'levels' if level else 'summed returns'} and forecast")
    ax.plot(np.arange(1 - len(past), 1), past, color="0.25", linewidth=1, label="data")
    ax.plot(middle, label="forecast")
    ax.fill_between(np.arange(h + 1), low, high, alpha=0.2, linewidth=0, label="90% interval")
    ax.set(xlabel=f"{frequency.unit}s from the end of the data")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    what = name if level else f"the summed return of {name}"
    result.finding += (
        f" With 90% probability, the model puts {what} between {low[-1]:,.5g} and {high[-1]:,.5g} "
        f"{'after' if level else 'over'} {frequency.count(h)}"
        + (f", from {past[-1]:,.5g} {sample.moment(paths.index[-1])}." if level else ".")
    )
