"""VAR forecasts of a user's series, against the random walk."""

import numpy as np
import pandas as pd

from fxfast._analysis import _forecast
from fxfast.report._sample import Sample
from fxfast.report._section import Section

_FEWEST, _MOST_SERIES, _COVERAGE = 60, 4, 0.9
_HORIZONS = {"daily": (1, 5, 21), "weekly": (1, 4, 13), "monthly": (1, 3, 12)}


def of(sample: Sample) -> Section:
    result = Section("Forecasts", "")
    run, data = sample.run(result), sample.together(result, _FEWEST, 1, _MOST_SERIES)
    values = _forecast.values(run, data)
    frequency, start = data.frequency, len(values) // 2
    horizons = [h for h in _HORIZONS.get(frequency.name, (1, 4)) if 5 * h <= start]
    model = _forecast.choose(run, data, values, start=start)
    result.method = (
        f"The {model.label} has a constant, and is of log levels, or of returns as they stand. BIC "
        "chose the order on the first half of the sample. Through the second half it is refitted "
        "at every row, so no forecast uses later data. The random walk forecasts no change. The "
        "interval comes from bootstrap refits with new shocks, and assumes constant volatility."
    )
    backtests = [_forecast.backtest(run, model, start, h) for h in horizons]
    result.tables["Root mean squared error, as a multiple of the random walk's"] = pd.DataFrame(
        {f"{frequency.count(each.horizon)} ahead": each.scores["ratio"] for each in backtests}
    )
    result.tables["Clark and West's p-value; a small one favours the model"] = pd.DataFrame(
        {f"{frequency.count(each.horizon)} ahead": each.pvalues for each in backtests}
    )
    result.finding = backtests[-1].finding
    flags = "--horizon", horizons[-1], "--backtest", start
    result.commands.append(sample.command("forecast", data.kinds, *flags))
    with result.attempt("The prediction interval"):
        outlook = _forecast.analyse(run, model, horizons[-1], _COVERAGE, {})
        _draw(result, outlook)
        result.finding += f" {outlook.finding}"
    return result


def _draw(result: Section, outlook: _forecast.Outlook) -> None:
    data, horizon = outlook.model.data, len(outlook.paths["forecast"])
    name = outlook.model.values.columns[0]
    past = outlook.past(name)[-4 * horizon - 1 :]
    middle, low, high = (np.r_[past[-1], path[:, 0]] for path in outlook.paths.values())
    what = "levels" if data.is_level(name) else "returns"
    ax = result.axes(f"{name}: the latest {what} and forecast")
    ax.plot(np.arange(1 - len(past), 1), past, color="0.25", linewidth=1, label="data")
    ax.plot(middle, label="forecast")
    ax.fill_between(np.arange(horizon + 1), low, high, alpha=0.2, linewidth=0, label="90% interval")
    ax.set(xlabel=f"{data.frequency.unit}s from the end of the data")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
