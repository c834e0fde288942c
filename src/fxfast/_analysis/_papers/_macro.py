"""Quarterly growth in money and consumption a head, from tables as they are published."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fxfast._analysis import _calendar, _currencies
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers._findings import Options
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed
from fxfast._core._wording import argument

_PATTERNS = {
    "money": r"\b(?:money|m[0-4])\b",
    "consumption": r"^(?!.*(?:price|deflator)).*\b(?:consumption|nondurables|services)\b",
    "population": r"\bpop",
}
# Changes of definition, which the paper replaces by the mean of 18 neighbouring quarters
_BREAKS = {"USD": "1983Q1", "GBP": "1981Q4"}
_NEIGHBOURS = 9


def growth(run: Run, panel: Panel, foreign: str, options: Options) -> pd.DataFrame:
    """Return the log growth of home money and consumption, m and x, and of foreign, n and y."""
    columns = {}
    for side, (currency, letters) in enumerate(((panel.home, "mx"), (foreign, "ny"))):
        money, goods, people = (_series(run, kind, currency, side, options) for kind in _PATTERNS)
        for letter, kind, level in zip(
            letters, ("money", "consumption"), (money, goods), strict=True
        ):
            if level is None:
                raise UnsuitableError(
                    f"no column is the {kind} of {currency}'s country",
                    f"name the home and foreign columns with {argument(kind)}",
                )
            columns[letter] = (level if people is None else level / people).apply(np.log).diff()
        if people is None:
            run.assumed.append(f"the population of {currency}'s country is constant")
        if currency in _BREAKS:
            columns[letters[0]] = _without_break(run, columns[letters[0]], currency)
    rates = pd.DataFrame(columns)
    rates = rates.set_axis(pd.PeriodIndex(rates.index).to_timestamp()).loc[panel.first : panel.last]
    whole = rates.dropna()
    if len(whole) < 32 or len(rates.loc[whole.index[0] : whole.index[-1]]) > len(whole):
        raise UnsuitableError(
            f"money and consumption need 32 quarters in the sample, with no gap; got {len(whole)}"
        )
    return whole


def _series(
    run: Run, kind: str, currency: str, side: int, options: Options
) -> "pd.Series[float] | None":
    """Return a country's quarterly series of one kind. Parts of consumption are added up."""
    assert options.macro is not None
    table, given = options.macro, getattr(options, kind)
    if given is not None:
        names: Sequence[str] = [given[side]] if given[side] in table else given[side].split("+")
        if absent := [name for name in names if name not in table]:
            raise UnsuitableError(f"{absent[0]!r} is not among {listed(map(repr, table), most=20)}")
    else:
        own = [str(name) for name in table if _currencies.owner(str(name)) == currency]
        texts = {name: " ".join(_currencies.words(name)).lower() for name in own}
        names = [name for name in own if re.search(_PATTERNS[kind], texts[name])]
        parts = all(re.search("nondurables|services|PCND|PCESV", name) for name in names)
        if len(names) > 1 and not (kind == "consumption" and parts):
            raise UnsuitableError(
                f"any of {listed(map(repr, names), 'or')} might be the {kind} of {currency}'s "
                f"country",
                f"name the home and foreign columns with {argument(kind)}",
            )
        if not names:
            return None
        run.assumed.append(f"{kind} in {currency}'s country is {' + '.join(names)}")
    quarterly = pd.concat(
        [_quarterly(table[name].dropna(), kind) for name in names], axis=1, sort=True
    )
    return quarterly.sum(axis="columns", skipna=False)


def _quarterly(series: "pd.Series[float]", kind: str) -> "pd.Series[float]":
    """Take a stock at the quarter's end and a flow as its mean, with a row for every quarter."""
    if series.empty or (series <= 0).any():
        raise UnsuitableError(f"{series.name!r} must hold levels, which are positive")
    quarters, frequency = (
        pd.DatetimeIndex(series.index).to_period("Q"),
        _calendar.frequency(series.index),
    )
    if frequency.name == "yearly":
        if kind != "population":
            raise UnsuitableError(
                f"{series.name!r} is yearly, and {kind} must be quarterly or finer"
            )
        every = pd.period_range(f"{quarters[0].year}Q1", f"{quarters[-1].year}Q4", freq="Q")
        # A year's population is an estimate for its middle.
        middles = every.year + (every.quarter - 0.5) / 4
        return pd.Series(np.interp(middles, quarters.year + 0.5, series), every)
    groups = series.groupby(quarters)
    values = groups.mean() if kind == "consumption" else groups.last()
    finished = values[groups.size() >= 0.8 * groups.size().median()]
    return finished.reindex(pd.period_range(quarters[0], quarters[-1], freq="Q"))


def _without_break(run: Run, rates: "pd.Series[float]", currency: str) -> "pd.Series[float]":
    """Mend the quarter that the paper mends, unless the publisher has already done so."""
    quarter = pd.Period(_BREAKS[currency])
    near = rates.reindex([quarter + k for k in range(-_NEIGHBOURS, _NEIGHBOURS + 1) if k])
    if not abs(rates.get(quarter, np.nan) - near.mean()) > 3 * near.std():
        return rates
    run.assumed.append(
        f"as in the paper, the jump in {currency} money in {quarter} is a change of definition, "
        f"and the mean of {near.count()} neighbouring quarters replaces it"
    )
    return rates.mask(rates.index == quarter, near.mean())
