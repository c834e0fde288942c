"""What the command line and the report make of a table of quotes that nobody has described."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fxfast._core import _checks
from fxfast._core._extras import needs_extra

with needs_extra("report"):
    import pandas as pd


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


class Kind(NamedTuple):
    """What a column holds: "levels", "returns", or None if it cannot be modelled, and why."""

    name: str | None
    reason: str


class Pair(NamedTuple):
    """A forward rate and its spot rate. `tenor` is as in ``quotes.at_delivery``, such as "1M"."""

    spot: str
    forward: str
    tenor: str | None  # None if the name does not say
    delivery: str | None  # a column with the spot rate at delivery

    @property
    def days(self) -> float:
        """The contract's length, taking an unnamed tenor as a month."""
        tenor = self.tenor or "1M"
        return int(tenor[:-1]) * _TENOR_DAYS[tenor[-1]]

    def length(self, frequency: Frequency) -> float | None:
        """Return the contract's length in rows, or None if the rows have no calendar."""
        if frequency.days is None or frequency.per_year is None:
            return None
        if frequency.name == "daily":
            return self.days * frequency.per_year / 365.25
        return self.days / frequency.days


@dataclass(frozen=True)
class Data:
    """A table made ready for models.

    Attributes
    ----------
    values : DataFrame
        The usable columns as given, NaN where missing.
    kinds : dict
        Each usable column's `Kind`.
    left_out : dict
        The reason for each other column.
    frequency : Frequency
    """

    values: pd.DataFrame
    kinds: dict[str, Kind]
    left_out: dict[str, str]
    frequency: Frequency

    def is_level(self, name: str) -> bool:
        """Tell whether a column was taken as levels."""
        return self.kinds[name].name == "levels"

    def taken_as(self) -> list[str]:
        """Say which columns were taken as levels and which as returns, and why."""
        meaning = {
            "levels": "Returns are 100 times log changes",
            "returns": "They keep their units",
        }
        return [
            f"Took {listed(name for name in self.kinds if self.kinds[name] == kind)} as "
            f"{kind.name}, {kind.reason}. {meaning[str(kind.name)]}."
            for kind in dict.fromkeys(self.kinds.values())
        ]

    def returns(self, names: Sequence[str] | None = None) -> tuple[pd.DataFrame, list[str]]:
        """Return the columns' returns on the dates that they share, and notes of what was skipped.

        A change in levels spans a missing quote, unless the gap is far longer than usual.
        """
        quoted, notes = self._shared(names)
        levels = [name for name in quoted.columns if self.is_level(name)]
        if not levels:
            return quoted, notes
        changes = quoted.copy()
        changes[levels] = 100 * quoted[levels].apply(np.log).diff()
        steps = _steps(quoted.index)
        long = steps > max(_LONGEST_GAP, 5 * np.median(steps) if steps.size else 0)
        if long.any():
            last = int(steps.argmax())
            notes.append(
                f"{counted(long.sum(), 'change')} across a long gap (the longest from "
                f"{when(quoted.index[last])} to {when(quoted.index[last + 1])})"
            )
        return changes.iloc[1:][~long], notes

    def log_levels(self, names: Sequence[str] | None = None) -> tuple[pd.DataFrame, list[str]]:
        """Return 100 times log levels, or summed returns, on shared dates, and the notes."""
        quoted, notes = self._shared(names)
        paths = {
            name: 100 * quoted[name].apply(np.log)
            if self.is_level(name)
            else self.values[name].cumsum().loc[quoted.index]
            for name in quoted.columns
        }
        return pd.DataFrame(paths), notes

    def _shared(self, names: Sequence[str] | None) -> tuple[pd.DataFrame, list[str]]:
        chosen = self.values if names is None else self.values[list(names)]
        missing = chosen.isna()
        gaps = missing.any(axis="columns").to_numpy()
        notes = []
        if gaps.any():
            notes.append(
                f"{counted(gaps.sum(), 'row')} with no value for "
                f"{listed(chosen.columns[missing.any()], 'or')} "
                f"(the first is {when(chosen.index[int(gaps.argmax())])})"
            )
        return chosen[~gaps], notes


_LONGEST_GAP = 10  # days, or rows where there are no dates
_TENOR_DAYS = {"D": 1.0, "W": 7.0, "M": 365.25 / 12, "Y": 365.25}
_CALENDARS = (
    Frequency("weekly", "week", 7, 52),
    Frequency("monthly", "month", 365.25 / 12, 12),
    Frequency("quarterly", "quarter", 365.25 / 4, 4),
    Frequency("yearly", "year", 365.25, 1),
)
_NOT_A_RATE = re.compile(r"\b(?:volume|vol\.|open interest)(?!\w)", re.IGNORECASE)


def prepare(frame: pd.DataFrame, returns: bool | None = None) -> Data:
    """Sort a table's columns into levels, returns and the rest. Names become text.

    `returns` is True or False to say what every column holds, or None to let `kind_of` decide.
    """
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame; got {type(frame).__name__}")
    if returns is not None and not isinstance(returns, bool | np.bool_):
        raise TypeError(f"returns must be True, False or None; got {returns!r}")
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    _checks.require_distinct("data", frame.columns)
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    if not isinstance(index, pd.DatetimeIndex):
        if not (index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique):
            index = pd.RangeIndex(len(index))
    elif not (later := index[1:] > index[:-1]).all():
        date = when(index[int(later.argmin()) + 1])
        raise ValueError(f"data must have strictly increasing dates; got {date} out of order")
    else:
        index = index.tz_localize(None) if index.tz_localize(None).is_unique else index
    frame = frame.set_axis(index)
    found = {name: kind_of(frame[name], returns) for name in frame.columns}
    kinds = {name: kind for name, kind in found.items() if kind.name}
    left_out = {name: kind.reason for name, kind in found.items() if not kind.name}
    values = frame[list(kinds)].astype(float)
    return Data(values, kinds, left_out, frequency(values.dropna(how="all").index))


def kind_of(column: "pd.Series[Any]", returns: bool | None = None) -> Kind:
    """Tell levels from returns.

    Levels are all positive. Returns take both signs and do not follow their last value. What is
    neither, such as a dummy or an interest rate that falls below zero, is not guessed at.
    """
    if column.dtype.kind not in "fiu":
        return Kind(None, "it does not hold numbers")
    column = column.dropna().astype(float)
    if len(column) < 2:
        return Kind(None, "it has only one value" if len(column) else "it is empty")
    if (huge := column.abs() > _checks.LARGEST).any():
        return Kind(None, f"it {_first(column, huge)}")
    if column.min() == column.max():
        return Kind(None, f"it never moves from {column.iloc[0]:g}")
    positive = column > 0
    if returns:
        return Kind("returns", "as asked")
    if returns is not None:
        if positive.all():
            return Kind("levels", "as asked")
        return Kind(None, f"levels must be positive, and it {_first(column, ~positive)}")
    if _NOT_A_RATE.search(str(column.name)):
        return Kind(None, "its name says that it is a volume, not a rate")
    if positive.all():
        return Kind("levels", "since every value is positive")
    if column.isin((0, 1)).all():
        return Kind(None, "it holds only 0 and 1")
    # Ranks, so that one code for a missing quote, such as -999, cannot hide persistence.
    ranks = column.rank().to_numpy() - (len(column) + 1) / 2
    persistence = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    rarer, commoner = sorted([positive.sum(), (column < 0).sum()])
    if rarer >= 0.1 * commoner and persistence < 0.7:
        return Kind("returns", "since the values change sign and do not persist")
    why = "persists too much" if persistence >= 0.7 else "changes sign too seldom"
    return Kind(None, f"it {_first(column, ~positive)}, so is not a level, and {why} for returns")


def _first(column: "pd.Series[float]", where: "pd.Series[bool]") -> str:
    position = int(where.to_numpy().argmax())
    word = "on" if isinstance(column.index, pd.DatetimeIndex) else "in"
    return f"is {column.iloc[position]:g} {word} {when(column.index[position])}"


def frequency(index: "pd.Index[Any]") -> Frequency:
    """Find the usual step between dates."""
    if not isinstance(index, pd.DatetimeIndex):
        return Frequency("undated", "observation", None, None)
    if len(index) > 1:
        steps = _steps(index)
        usual = float(np.quantile(steps, 0.5, method="lower"))
        if usual < 0.8:
            return Frequency("intraday", "observation", usual, None)
        if usual < 1.2:
            return _daily(index)
        for calendar in _CALENDARS:
            if np.mean(np.abs(steps / calendar.days - 1) < 0.3) > 0.7:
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


def _steps(index: "pd.Index[Any]") -> Any:
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray((index[1:] - index[:-1]) / pd.Timedelta(days=1))
    return np.diff(index.to_numpy())


_FORWARD_WORDS = {"forward", "forwards", "fwd", "fw", "f", "outright", "ndf"}
_SPOT_WORDS = {"spot", "s"}
_DELIVERY_WORDS = {"delivery", "future", "realized", "realised"}
_FILLER_WORDS = {"rate", "rates", "exchange", "at"}
_NUMBER_WORDS = {"one": "1", "two": "2", "three": "3", "six": "6", "nine": "9", "twelve": "12"}
_TENOR = re.compile(
    r"(?<![\d.])([1-9]\d{0,2}) ?"
    r"(?:(d)(?:ays?)?|(w)(?:k|eeks?)?|(m)(?:o|th|onths?)?|(y)(?:r|ears?)?)"
    r"(?![a-z])"
)


def forward_pairs(data: Data) -> list[Pair]:
    """Pair each forward column with its spot column, by name.

    A forward's name is the spot's, less any "spot", plus a word such as "forward" or "fwd", a
    tenor such as "3M", or both: ``GBP`` and ``GBP_1M``, ``spot`` and ``forward``, ``s`` and ``f``,
    ``usdbp`` and ``usdbp3``. Its values must stay near the spot's, which forward points do not.
    """
    parsed = {name: _parse(name) for name in data.kinds if data.is_level(name)}
    pairs = []
    for name, (role, stem, tenor) in parsed.items():
        if role != "forward":
            continue
        alike = {other: parts for other, parts in parsed.items() if parts[1] == stem}
        spots = [other for other, parts in alike.items() if parts[0] == "spot"]
        if len(spots) != 1 or not _near(data.values[name], data.values[spots[0]]):
            continue
        only = sum(parts[0] == "forward" for parts in alike.values()) == 1
        delivery = None
        for other, (its_role, _, its_tenor) in alike.items():
            if its_role == "delivery" and (
                its_tenor == tenor or (only and not tenor and its_tenor)
            ):
                delivery, tenor = other, its_tenor
            elif its_role == "delivery" and only and not its_tenor:
                delivery = other
        pairs.append(Pair(spots[0], name, tenor, delivery))
    return pairs


def whole_rows(length: float) -> int | None:
    """Round a contract's length, if it is about as near a whole number as a month is to 4 weeks."""
    return round(length) if abs(round(length) - length) <= 0.15 * length else None


def spanned_rows(length: float) -> int:
    """Round a contract's length up, to the rows whose contracts it overlaps, its own included."""
    return max(1, math.ceil(length - 0.1))


def _parse(name: str) -> tuple[str, tuple[str, ...], str | None]:
    """Return a name's role, the words that identify its currency, and its tenor."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", name).casefold()
    text = " ".join(_NUMBER_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", text))
    tenor = None
    if match := _TENOR.search(text):
        tenor = match[1] + match[match.lastindex or 0].upper()
    elif match := re.search(
        r"(?:(?<=[a-z])|(?<=\bf )|(?<=fwd )|(?<=forward ))([1-9]\d{0,2})$", text
    ):
        # A bare number is months up to a year, and days beyond that.
        tenor = match[1] + ("M" if int(match[1]) <= 12 else "D")
    if match:
        text = f"{text[: match.start()]} {text[match.end() :]}"
    words = set(text.split())
    markers = _FORWARD_WORDS | _SPOT_WORDS | _DELIVERY_WORDS | _FILLER_WORDS
    stem = tuple(word for word in text.split() if word not in markers)
    if words & _FORWARD_WORDS:
        return "forward", stem, tenor
    if words & _DELIVERY_WORDS or (tenor and words & _SPOT_WORDS):
        return "delivery", stem, tenor
    return "forward" if tenor else "spot", stem, tenor


def _near(forward: "pd.Series[float]", spot: "pd.Series[float]") -> bool:
    gaps = (forward.apply(np.log) - spot.apply(np.log)).abs().dropna()
    return bool(len(gaps)) and gaps.max() > 0 and gaps.median() < 0.25


def when(label: Any) -> str:
    """Name a row in a sentence: its date, or its number from 1."""
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return f"row {label + 1}" if isinstance(label, int | np.integer) else str(label)


def counted(number: int, noun: str) -> str:
    """Return "1 row" or "1,024 rows"."""
    return f"{number:,} {noun}{'s' * int(number != 1)}"


def listed(names: Iterable[object], conjunction: str = "and", most: int = 6) -> str:
    """Return "A, B and C", or "A, B and 7 more" for a long list."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
