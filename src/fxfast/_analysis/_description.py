"""The moments of returns, and tests of normality, autocorrelation and ARCH."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fxfast import stats
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run
from fxfast._analysis._words import counted, listed, of_all

FEWEST_TO_TEST = 30
METHOD = (
    "The tests are Kiefer and Salmon's, a robust Ljung-Box and Engle's, with up to 10 lags. "
    "Findings use the 5% level."
)


def moments(x: "pd.Series[float]") -> dict[str, float]:
    """Return what can be said of any number of returns."""
    return {"mean": x.mean(), "s.d.": x.std(), "least": x.min(), "most": x.max()}


def tests(run: Run, x: "pd.Series[float]") -> dict[str, float]:
    """Return the higher moments and the p-values, or nothing if `x` is too short."""
    if len(x) < FEWEST_TO_TEST:
        return {}
    with run.watch("Descriptive tests"):
        table, lags = stats.describe(x), min(10, len(x) // 6)
        return {key: table[key, str(x.name)] for key in ("skewness", "excess kurtosis")} | {
            "p, normal": stats.kiefer_salmon(x).pvalue,
            "p, no autocorrelation": stats.ljung_box(x, lags, robust=True).pvalue,
            "p, no ARCH": stats.arch_lm(x, lags).pvalue,
        }


def extent(data: Data) -> str:
    """Say how much there is."""
    rows = data.values.dropna(how="all").index
    if not len(rows):
        return "No column could be taken as a rate's levels or returns."
    size = f"The data have {len(rows):,} {data.frequency.name} rows of {len(data.kinds):,} series"
    if isinstance(rows, pd.DatetimeIndex):
        return f"{size}, {data.frequency.span(rows)}."
    return f"{size}."


def finding(data: Data, returns: "Mapping[str, pd.Series[float]]", table: pd.DataFrame) -> str:
    """Sum up `table`, which has the `moments` and `tests` of each of `returns` in a row."""
    sentence = _largest_move(data, returns)
    if "p, no ARCH" not in table:
        longest = max(map(len, returns.values()))
        return f"{sentence} With {counted(longest, 'return')}, there is too little to test."
    tested = table.dropna()
    fat = int(((tested["p, normal"] < 0.05) & (tested["excess kurtosis"] > 0)).sum())
    clustered = int((tested["p, no ARCH"] < 0.05).sum())
    if len(tested) > 1:
        return (
            f"{sentence} At the 5% level, tails are fatter than a normal distribution's in "
            f"{of_all(fat, len(tested))} tested, and large moves come in clusters in "
            f"{of_all(clustered, len(tested))}."
        )
    return (
        f"{sentence} At the 5% level, the tails of {listed(tested.index)} are "
        f"{'fatter' if fat else 'not clearly fatter'} than a normal distribution's, and large "
        f"moves {'come' if clustered else 'do not clearly come'} in clusters."
    )


def _largest_move(data: Data, returns: "Mapping[str, pd.Series[float]]") -> str:
    # Returns in a user's own units cannot be compared with per cent.
    alike = [name for name in returns if data.is_level(name)] or list(returns)
    name = max(alike, key=lambda name: returns[name].abs().max())
    x = returns[name]
    row = int(np.abs(x.to_numpy()).argmax())
    size, date = f"{x.iloc[row]:+.3g}{data.unit(name)}", data.frequency.moment(x.index[row])
    if len(alike) == 1:
        return f"The largest move in {name} was {size} {date}."
    among = f"the {len(alike)} series"
    if len(alike) < len(data.kinds):
        among += " compared here"
    return f"The largest move among {among} was {size}, in {name}, {date}."
