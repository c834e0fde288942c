"""The moments of returns, and tests of normality, autocorrelation and ARCH."""

from collections.abc import Mapping, Sequence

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
    size = (
        f"The data used have {len(rows):,} {data.frequency.name} rows of {len(data.kinds):,} series"
    )
    if isinstance(rows, pd.DatetimeIndex):
        return f"{size}, {data.frequency.span(rows)}."
    return f"{size}."


def finding(returns: "Mapping[str, pd.Series[float]]", table: pd.DataFrame) -> str:
    """Sum up `table`, which has the `moments` and `tests` of each of `returns` in a row."""
    if "p, no ARCH" not in table:
        longest = max(map(len, returns.values()))
        return f"With {counted(longest, 'return')}, there is too little to test."
    tested = table.dropna()
    fat = int(((tested["p, normal"] < 0.05) & (tested["excess kurtosis"] > 0)).sum())
    clustered = int((tested["p, no ARCH"] < 0.05).sum())
    if len(tested) > 1:
        return (
            f"At the 5% level, tails are fatter than a normal distribution's in "
            f"{of_all(fat, len(tested))} tested, and large moves come in clusters in "
            f"{of_all(clustered, len(tested))}."
        )
    return (
        f"At the 5% level, the tails of {listed(tested.index)} are "
        f"{'fatter' if fat else 'not clearly fatter'} than a normal distribution's, and large "
        f"moves {'come' if clustered else 'do not clearly come'} in clusters."
    )


def largest_move(data: Data, names: Sequence[str]) -> str:
    """Name the largest return among `names`, which should be every rate, pegs included."""
    # Returns in a user's own units cannot be compared with per cent.
    alike = [name for name in names if data.is_level(name)] or names
    moves = {}
    for name in alike:
        if len(x := data.returns([name])[0][name]):
            moves[name] = x.iloc[[int(np.abs(x.to_numpy()).argmax())]]
    if not moves:
        return ""
    name = max(moves, key=lambda name: abs(moves[name].iloc[0]))
    size = f"{moves[name].iloc[0]:+.3g}{data.unit(name)}"
    date = data.frequency.moment(moves[name].index[0])
    how = ", as a log change," if data.is_level(name) else ""
    if len(moves) == 1:
        return f"The largest move in {name}{how} was {size} {date}."
    kind = "rates" if data.is_level(name) else "series"
    return f"The largest move among the {len(moves)} {kind}{how} was {size}, in {name}, {date}."
