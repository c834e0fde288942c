"""Forward contracts: each date's spot and forward rates, and the spot rate at delivery."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fxfast import quotes
from fxfast._analysis import _calendar, _data
from fxfast._analysis._calendar import Frequency
from fxfast._analysis._data import Data
from fxfast._analysis._pairs import Pair
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, when
from fxfast._core._wording import argument


class Contracts(NamedTuple):
    """One forward rate's contracts, by the date on which they were struck."""

    pair: Pair
    logs: pd.DataFrame  # "spot", "forward" and "delivery", as 100 ln; NaN where missing
    frequency: Frequency
    length: float  # in rows
    overlap: int  # the rows whose contracts one overlaps, its own included

    @property
    def rows(self) -> int:
        """The nearest number of rows to a contract's length."""
        return max(1, round(self.length))

    def complete(self, run: Run) -> pd.DataFrame:
        """Return the contracts that have all three rates, and note the others."""
        logs, name = self.logs.dropna(), self.pair.forward
        if len(logs) < 3:
            raise UnsuitableError(
                f"too few contracts: {name} has {len(logs)} with a rate at delivery"
            )
        if lost := len(self.logs) - len(logs):
            run.skipped.append(
                f"{counted(lost, 'row')} of {name} with a rate missing or still to come"
            )
        return logs

    def profits(self, run: Run) -> "pd.Series[float]":
        """Return 100 ln(spot at delivery / forward) for the complete contracts."""
        logs = self.complete(run)
        return (logs["delivery"] - logs["forward"]).rename(self.pair.forward)

    def unbroken(self, run: Run) -> pd.DataFrame:
        """Return the longest run of spot and forward rates in which delivery is `rows` later."""
        _require_whole(self.pair, self.length)
        logs = self.logs[["spot", "forward"]].dropna()
        if logs.empty:
            raise UnsuitableError(f"{self.pair.forward} shares no date with {self.pair.spot}")
        return longest_run(run, logs, self.pair.forward)

    @property
    def exact_delivery(self) -> bool:
        """Whether the spot rate at delivery is known better than as that of a later row."""
        spot, delivery = self.logs["spot"], self.logs["delivery"]
        at = _calendar.positions(spot.index)
        later = spot.set_axis(at).reindex(at + self.rows).to_numpy()
        return bool((delivery - later).abs().max() > 0)


def longest_run(run: Run, rows: pd.DataFrame, what: str, bridge: int = 0) -> pd.DataFrame:
    """Return the longest run of `rows` with no gap of over `bridge` dates, and note any others."""
    runs = np.r_[0, np.cumsum(np.diff(_calendar.positions(rows.index)) > 1 + bridge)]
    if runs[-1]:
        lengths = np.bincount(runs)
        rows = rows[runs == np.flatnonzero(lengths == lengths.max())[-1]]
        run.skipped.append(
            f"all of {what} but its longest unbroken run, from "
            f"{when(rows.index[0])} to {when(rows.index[-1])}"
        )
    if bridge and (missing := int(_calendar.positions(rows.index)[-1]) + 1 - len(rows)):
        run.skipped.append(f"{counted(missing, 'missing row')}, which a change spans")
    return rows


def match(
    run: Run,
    data: Data,
    pair: Pair,
    *,
    tenor: str | None = None,
    horizon: int | None = None,
    every: str | None = None,
) -> Contracts:
    """Find each contract's spot rate at delivery. `horizon` is its length in rows after `every`."""
    rates = data.values[pair.names]
    rates = rates.set_axis(["spot", "forward", "delivery"][: rates.shape[1]], axis="columns")
    if horizon is None:
        if not (tenor or pair.tenor):
            run.assumed.append(f"{pair.forward} is for one month, since no tenor was given")
        pair = pair._replace(tenor=tenor or pair.tenor or "1M")
        if pair.delivery is None and _frequency(rates).name == "daily":
            rates["delivery"] = quotes.at_delivery(rates["spot"], str(pair.tenor))
            run.assumed.append(f"{pair.forward} settles {pair.tenor} after spot, in business days")
    else:
        pair = pair._replace(tenor=None)
    if every is not None:
        # Whole rows, so that a holiday moves a contract's quotes together.
        whole = rates.where(rates.notna().all(axis="columns"), axis="index")
        rates = _data.sample(run, whole, every)

    frequency = _frequency(rates)
    length = horizon or pair.length(frequency)
    if length is None:
        raise UnsuitableError(
            f"delivery cannot be found among {frequency.name} rows",
            f"give the contracts' length with {argument('horizon')}",
        )
    overlap = max(1, math.ceil(length - 0.1))
    if "delivery" not in rates:
        _require_whole(pair, length)
        overlap, at = round(length), _calendar.positions(rates.index)
        rates["delivery"] = rates["spot"].set_axis(at).reindex(at + overlap).to_numpy()
        run.assumed.append(f"{pair.forward} is delivered {counted(overlap, 'row')} later")
    elif pair.delivery is not None:
        run.assumed.append(f"{pair.delivery} is the spot rate when {pair.forward} is delivered")
    return Contracts(pair, 100 * rates.apply(np.log), frequency, length, overlap)


def _frequency(rates: pd.DataFrame) -> Frequency:
    return _calendar.frequency(rates.dropna(how="all").index)


def _require_whole(pair: Pair, length: float) -> None:
    """Accept a length that is about as near a whole number of rows as a month is to 4 weeks."""
    if abs(round(length) - length) > 0.15 * length:
        raise UnsuitableError(
            f"a {pair.tenor} contract lasts {length:.2g} rows, so no row has its spot rate at "
            "delivery",
            f"correct {argument('tenor')}, or name that column with {argument('delivery')}",
        )
