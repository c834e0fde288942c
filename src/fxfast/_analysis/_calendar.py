"""How often a table has a row, and where each row falls on that calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fxfast._analysis._words import counted, when


@dataclass(frozen=True)
class Frequency:
    """How often a table has a row."""

    name: str  # "daily"
    unit: str  # "day"
    days: float | None  # the usual calendar days between rows
    per_year: float | None
    weekmask: str = "1111100"  # of daily data: the days with quotes, from Monday

    def count(self, rows: float) -> str:
        """Say a number of rows in words, as in "1,974 days"."""
        return counted(round(rows), self.unit)

    def moment(self, row: Any) -> str:
        """Name a row after a verb: "on 3 May 2024", "in May 2024" or "at row 17"."""
        if not isinstance(row, pd.Timestamp):
            return f"at {when(row)}"
        return {
            "yearly": f"in {row.year}",
            "quarterly": f"in {row.year}Q{row.quarter}",
            "monthly": f"in {row:%B %Y}",
        }.get(self.name, f"on {row.day} {row:%B %Y}")

    def span(self, rows: "pd.Index[Any]") -> str:
        """Name a sample: "from 3 May 2021 to 3 May 2024", or "from row 1 to row 90"."""
        first, last = (self.moment(row).partition(" ")[2] for row in rows[[0, -1]])
        return f"from {first} to {last}"


_CALENDARS = (
    Frequency("weekly", "week", 7, 52),
    Frequency("monthly", "month", 365.25 / 12, 12),
    Frequency("quarterly", "quarter", 365.25 / 4, 4),
    Frequency("yearly", "year", 365.25, 1),
)


def frequency(index: "pd.Index[Any]") -> Frequency:
    """Find the usual step between dates."""
    if not isinstance(index, pd.DatetimeIndex):
        return Frequency("undated", "observation", None, None)
    if len(index) > 1:
        gaps = steps(index)
        usual = float(np.quantile(gaps, 0.5, method="lower"))
        if usual < 0.8:
            return Frequency("intraday", "observation", usual, None)
        if usual < 1.2:
            return _daily(index)
        for calendar in _CALENDARS:
            if np.mean(np.abs(gaps / calendar.days - 1) < 0.3) > 0.7:
                return calendar
    return Frequency("irregular", "observation", None, None)


def _daily(index: pd.DatetimeIndex) -> Frequency:
    """Find the days of the week with quotes. Brokers add Sunday; some markets shut on Friday."""
    counts = np.bincount(index.day_of_week, minlength=7)
    usual = counts >= counts.max() / 2
    if usual.sum() < 5:  # too few rows to tell
        usual = np.arange(7) < (7 if usual[5:].any() else 5)
    per_year = {5: 252, 6: 304, 7: 365}[int(usual.sum())]
    return Frequency("daily", "day", 1, per_year, "".join(str(int(day)) for day in usual))


def steps(index: "pd.Index[Any]") -> Any:
    """Return the days between rows, or the difference of their numbers."""
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray((index[1:] - index[:-1]) / pd.Timedelta(days=1))
    return np.diff(index.to_numpy())


def positions(index: "pd.Index[Any]") -> NDArray[np.int64]:
    """Number the rows from 0 on their calendar, so that a date with no row leaves a gap."""
    found, places = frequency(index), np.arange(len(index))
    if not isinstance(index, pd.DatetimeIndex):
        places = index.to_numpy()
    elif found.name == "daily":
        days = index.to_numpy().astype("M8[D]")
        places = np.busday_count(days[0], days, found.weekmask)
    elif found.days is not None and found.per_year is not None:
        places = np.r_[0, (steps(index) / found.days).round().cumsum()]
    # A stray row, such as one Saturday, takes a place of its own.
    return np.asarray(np.r_[0, np.maximum(np.diff(places), 1).cumsum()], dtype=np.int64)
