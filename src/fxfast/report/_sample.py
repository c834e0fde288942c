"""Choose which of a user's columns each model gets."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis import _user_data
from fxfast._analysis._user_data import Data, Frequency, Pair, listed
from fxfast.report._section import Section, UnsuitableError, shortened

# These keep the page readable, and its cost bounded whatever the file's size.
MOST_ROWS, MOST_SERIES = 20_000, 60
WEEKLY = Frequency("weekly", "week", 7, 365.25 / 7)
_CANDLE = re.compile(r"\b(?:adj\.? close|open|high|low|change ?%?)(?!\w)", re.IGNORECASE)


@dataclass(frozen=True)
class Sample:
    """The data, the returns of each series worth modelling, and the run's settings."""

    data: Data
    returns: "dict[str, pd.Series[float]]"
    pairs: list[Pair]
    unmodelled: dict[str, str]
    notes: list[str]
    rng: int
    workers: int

    @classmethod
    def of(cls, frame: pd.DataFrame, returns: bool | None, rng: int, workers: int) -> "Sample":
        """Prepare a table."""
        data = _user_data.prepare(frame, returns)
        pairs, notes = _user_data.forward_pairs(data), []
        short = _short_names([*data.kinds, *data.left_out])
        notes += [f"{new} is short for {old}." for old, new in short.items() if new != old][:12]
        pairs = [
            Pair(short[p.spot], short[p.forward], p.tenor, p.delivery and short[p.delivery])
            for p in pairs
        ]
        values = data.values.rename(columns=short)
        if len(values) > MOST_ROWS:
            values = values.dropna(how="all").iloc[-MOST_ROWS:]
            notes.append(f"Only the last {len(values):,} rows with values are used.")
        kinds = {short[name]: kind for name, kind in data.kinds.items()}
        left_out = {short[name]: why for name, why in data.left_out.items()}
        data = Data(values, kinds, left_out, data.frequency)

        unmodelled = _companions(list(kinds))
        others = {pair.forward for pair in pairs} | {pair.delivery for pair in pairs}
        changes: dict[str, pd.Series[float]] = {}
        for name in (name for name in kinds if name not in unmodelled and name not in others):
            if len(changes) == MOST_SERIES:
                unmodelled[name] = f"the page shows {MOST_SERIES} series at most"
                continue
            series = data.returns([name])[0][name]
            if not len(series):
                unmodelled[name] = "it has too few values in the rows used"
            elif np.mean(series == 0) > 0.5:
                unmodelled[name] = "it is unchanged most of the time, like a peg or a stale quote"
            else:
                changes[name] = series
        return cls(data, changes, pairs, unmodelled, notes, rng, workers)

    def each(
        self, section: Section, fewest: int, most: int, *, weekly: bool = False
    ) -> "dict[str, pd.Series[float]]":
        """Return up to `most` series with `fewest` returns; tell `section` about the others."""
        unit = "weekly " if weekly else ""
        chosen: dict[str, pd.Series[float]] = {}
        if not self.returns:
            raise UnsuitableError("no column holds a rate that moves freely")
        found = {name: by_week(x) if weekly else x for name, x in self.returns.items()}
        if (longest := max(map(len, found.values()))) < fewest:
            raise UnsuitableError(f"it needs {fewest} {unit}returns, and the data give {longest}")
        for name, series in found.items():
            if len(series) < fewest:
                section.left_out[name] = f"fewer than {fewest} {unit}returns"
            elif len(chosen) == most:
                section.left_out[name] = f"this section takes the first {most} series"
            else:
                chosen[name] = series
        return chosen

    def together(self, section: Section, fewest: int, most: int) -> list[str]:
        """Return series that share most of their dates and are not tied to one another."""
        candidates = self.each(section, fewest, MOST_SERIES)
        lengths = {name: len(series) for name, series in candidates.items()}
        # A short first column must not cut all the others down to its length.
        needed = max(fewest, 0.6 * np.median(list(lengths.values())))
        names = [next(name for name in candidates if lengths[name] >= needed)]
        for name in (name for name in candidates if name != names[0]):
            if len(names) == most:
                section.left_out[name] = f"this section takes the first {most} series that suit"
                continue
            joint = self.data.returns([*names, name])[0].to_numpy()
            if len(joint) < needed:
                section.left_out[name] = "too few dates shared with the other series"
            elif _unexplained(joint) < 0.005:
                section.left_out[name] = "tied to earlier columns, like a peg or a cross rate"
            else:
                names.append(name)
        return names

    def prefers_weeks(self, years: float) -> bool:
        """Tell whether the rows are daily or finer, and some series covers `years`."""
        days = self.data.frequency.days
        spans = ((x.index[-1] - x.index[0]).days for x in self.returns.values())
        return days is not None and days <= 1 and any(span >= 366 * years + 14 for span in spans)

    def unit(self, name: str) -> str:
        """Return what follows a return in a sentence: "%", or nothing for a user's own units."""
        return "%" if self.data.is_level(name) else ""

    def moment(self, row: Any) -> str:
        """Name a row after a verb: "on 3 May 2024", "in May 2024" or "at row 17"."""
        if not isinstance(row, pd.Timestamp):
            return f"at {_user_data.when(row)}"
        return {
            "yearly": f"in {row.year}",
            "quarterly": f"in {row.year}Q{row.quarter}",
            "monthly": f"in {row:%B %Y}",
        }.get(self.data.frequency.name, f"on {row.day} {row:%B %Y}")

    def shared_note(self, names: list[str], rows: int) -> str:
        """Say what a joint model was fitted to."""
        skipped = "".join(f" Skipped {note}." for note in self.data.returns(names)[1])
        return f"Fitted to {self.data.frequency.count(rows)} of {listed(names, most=8)}.{skipped}"


def by_week(returns: "pd.Series[float]") -> "pd.Series[float]":
    """Sum returns over weeks to Friday. The first week, and an unfinished last one, are dropped."""
    weeks = returns.resample("W-FRI").sum(min_count=1)
    return weeks.iloc[1:].loc[: returns.index[-1]].dropna()


def _unexplained(returns: Any) -> float:
    """Return the share of the last column's variance that the others do not explain."""
    centred = returns - returns.mean(axis=0)
    if not (sizes := np.abs(centred).max(axis=0)).all():
        return 0.0
    x, y = (centred / sizes)[:, :-1], centred[:, -1] / sizes[-1]
    resid = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
    return float(resid @ resid / (y @ y))


def _short_names(names: list[str]) -> dict[str, str]:
    """Shorten long titles: to the publisher's code if they end in one, or else in the middle."""
    short = {}
    for name in names:
        code = re.search(r"\s([A-Z][A-Z\d._]{5,30})$", name)
        short[name] = code[1] if code else shortened(" ".join(name.split()), 41)
    counts = pd.Series(list(short.values()), dtype=object).value_counts()
    return {
        name: new if counts[new] == 1 and len(name) > 41 else name for name, new in short.items()
    }


def _companions(names: list[str]) -> dict[str, str]:
    """Find the open, high and low that come with a closing price."""
    known = {" ".join(name.casefold().split()): name for name in names}
    found = {}
    for text, name in known.items():
        closes = (known.get(_CANDLE.sub(word, text)) for word in ("close", "price", "last"))
        if close := next((close for close in closes if close not in (None, name)), None):
            found[name] = f"the same rate as {close}, which is used"
    return found
