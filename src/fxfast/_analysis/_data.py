"""A table that nobody has described, made ready for models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fxfast import quotes
from fxfast._analysis import _calendar, _columns
from fxfast._analysis._calendar import Frequency
from fxfast._analysis._columns import Kind
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, listed, when
from fxfast._core import _checks, _dates, _frames, _mistakes
from fxfast._core._wording import argument, option

_LONGEST_GAP = 10  # days, or rows where there are no dates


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
    advice : dict
        For some of `left_out`, the option that would let the column be used.
    skipped : list of str
        The rows that were left out as filler.
    has_choice : bool
        Whether some column was left out that a user could choose instead.
    """

    values: pd.DataFrame
    kinds: dict[str, Kind]
    left_out: dict[str, str]
    frequency: Frequency
    advice: dict[str, str] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    has_choice: bool = False

    def is_level(self, name: str) -> bool:
        """Tell whether a column was taken as levels."""
        return self.kinds[name].name == "levels"

    def unit(self, name: str) -> str:
        """Return what follows a return in a sentence: "%", or nothing for a user's own units."""
        return "%" if self.is_level(name) else ""

    def require_levels(self, user: str) -> None:
        """Raise unless every column holds rates."""
        for name in self.kinds:
            if not self.is_level(name):
                raise UnsuitableError(f"{user} needs rates, but {name!r} was taken as returns")

    def with_values(self, values: pd.DataFrame) -> "Data":
        """Return the table with other rows, or fewer columns."""
        kinds = {name: self.kinds[name] for name in values.columns}
        found = _calendar.frequency(values.dropna(how="all").index)
        return replace(self, values=values, kinds=kinds, frequency=found)

    def only(self, names: Iterable[str]) -> "Data":
        """Return the named columns."""
        return self.with_values(self.values[list(names)])

    def sampled(self, run: Run, every: str | None) -> "Data":
        """Keep a row a week or a month, as `sample` does. Returns are summed over each period."""
        if every is None:
            return self
        summed = [name for name in self.kinds if not self.is_level(name)]
        paths = self.values.copy()
        paths[summed] = paths[summed].cumsum()
        values = sample(run, paths, every)
        if summed:
            run.assumed.append("returns are summed over each period, as log changes are")
            values[summed] -= values[summed].ffill().shift()
        return self.with_values(values.iloc[1:] if len(summed) == len(self.kinds) else values)

    def doubts(self) -> list[str]:
        """Name each jump that looks like a change of unit. It may be a devaluation."""
        doubts = []
        for name in filter(self.is_level, self.kinds):
            quoted = self.values[name].dropna()
            for row in _mistakes.unit_jumps(quoted.to_numpy())[:3]:
                before, after = quoted.iloc[row - 1 : row + 1]
                doubts.append(
                    f"{name} jumps {_mistakes.fold(before, after)}, from {before:g} to {after:g}, "
                    f"{'on' if isinstance(quoted.index, pd.DatetimeIndex) else 'in'} "
                    f"{when(quoted.index[row])}, as when its unit changes; if so, rescale it, or "
                    "use only the dates on one side"
                )
        return doubts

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
        steps = _calendar.steps(quoted.index)
        long = steps > max(_LONGEST_GAP, 5 * np.median(steps) if steps.size else 0)
        if long.any():
            last = int(steps.argmax())
            notes.append(
                f"{counted(long.sum(), 'change')} across a long gap (the longest from "
                f"{when(quoted.index[last])} to {when(quoted.index[last + 1])})"
            )
        return changes.iloc[1:][~long], notes

    def shared_returns(self, run: Run, names: Sequence[str] | None = None) -> pd.DataFrame:
        """Return enough `returns` for a model, and tell `run` what was skipped."""
        values, notes = self.returns(names)
        run.skipped += notes
        if len(values) < 3:
            verb = "have in common" if values.shape[1] > 1 else "has"
            raise UnsuitableError(f"too few returns: {listed(values)} {verb} {len(values)}")
        return values

    def log_levels(self, names: Sequence[str] | None = None) -> tuple[pd.DataFrame, list[str]]:
        """Return 100 times log levels, and returns as they stand, on shared dates, with notes."""
        quoted, notes = self._shared(names)
        logs = {
            name: 100 * quoted[name].apply(np.log) for name in quoted if self.is_level(str(name))
        }
        return pd.DataFrame(dict(quoted.items()) | logs), notes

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


def prepare(
    frame: pd.DataFrame,
    returns: bool | None = None,
    *,
    chosen: bool = False,
    as_written: bool = False,
) -> Data:
    """Sort a table's columns into levels, returns and the rest. Names become text.

    `returns` is True or False to say what every column holds, or None to let the values decide.
    Unless the user has `chosen` the columns, those that only accompany a rate are left out. Unless
    it is to stay `as_written`, so are weekends that were filled forward.
    """
    frame = _frames.adopted(frame)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame; got {type(frame).__name__}")
    if returns is not None and not isinstance(returns, bool | np.bool_):
        raise TypeError(f"returns must be True, False or None; got {returns!r}")
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    _checks.require_distinct("data", frame.columns)
    index = _dates.of("data", frame.index)
    if index is None:
        index = frame.index
        if not (index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique):
            index = pd.RangeIndex(len(index))
    elif not (later := index[1:] > index[:-1]).all():
        date = when(index[int(later.argmin()) + 1])
        raise ValueError(f"data must have strictly increasing dates; got {date} out of order")
    else:
        index = index.tz_localize(None) if index.tz_localize(None).is_unique else index
    frame = frame.set_axis(index)
    found = _columns.kinds(frame, returns, chosen=chosen)
    kinds = {name: kind for name, kind in found.items() if kind.name}
    left_out = {name: kind.reason for name, kind in found.items() if not kind.name}
    values = frame[list(kinds)].astype(float)
    values, skipped = (values, []) if as_written else _without_closed_days(values, kinds)
    advice = {name: kind.advice for name, kind in found.items() if kind.advice}
    frequency = _calendar.frequency(values.dropna(how="all").index)
    has_choice = bool(kinds) and any(kind.aside for kind in found.values())
    return Data(values, kinds, left_out, frequency, advice, skipped, has_choice)


def _without_closed_days(
    values: pd.DataFrame, kinds: dict[str, Kind]
) -> tuple[pd.DataFrame, list[str]]:
    """Blank the days of the week on which a column only ever repeats itself."""
    if not isinstance(values.index, pd.DatetimeIndex):
        return values, []
    weekdays = np.asarray(values.index.day_of_week)
    filler = {}
    for name, kind in kinds.items():
        x = values[name].to_numpy()
        rows = np.flatnonzero(~np.isnan(x))
        rows, moves = (rows[1:], np.diff(x[rows])) if kind.name == "levels" else (rows, x[rows])
        if closed := _mistakes.closed_days(weekdays[rows], moves == 0):
            filler[name] = rows[(moves == 0) & np.isin(weekdays[rows], closed)]
    if not filler:
        return values, []
    blank = np.zeros(values.shape, bool)
    for name, rows in filler.items():
        blank[rows, values.columns.get_loc(name)] = True
    kept, touched = values.mask(blank), np.asarray(blank.any(axis=1))
    days = listed(f"{day}s" for day in values.index[touched].day_name().unique())
    note = (
        f"{counted(int(touched.sum()), 'filler row')} of {listed(filler)}: on {days} the last "
        "quote "
        "is only repeated, as for a closed market"
    )
    return kept[~touched | kept.notna().any(axis="columns")], [note]


def sample(run: Run, values: pd.DataFrame, every: str) -> pd.DataFrame:
    """Keep the quotes of one weekday, or each month's last if `every` is "month"."""
    if not isinstance(values.index, pd.DatetimeIndex):
        raise UnsuitableError(f"{argument('every')} needs dates, and the file has none")
    found = _calendar.frequency(values.index)
    if (found.days or 0) > (31 if every == "month" else 7):
        raise UnsuitableError(
            f"{option('every', every)} needs more frequent quotes; these are {found.name}"
        )
    if every == "month":
        run.assumed.append("each month's last quote stands for it")
        return pd.DataFrame(quotes.at_month_end(values))
    run.assumed.append(f"a week's quote is {every.title()}'s, or the next within four days")
    return pd.DataFrame(quotes.on_weekday(values, every))
