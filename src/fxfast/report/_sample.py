"""How much of a user's table each section shows, and the command that repeats it."""

import dataclasses
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from fxfast._analysis import _data, _joint
from fxfast._analysis._data import Data
from fxfast._analysis._pairs import Pair, forward_pairs
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed
from fxfast.report._section import Section, shortened

# These keep the page readable, and its cost bounded whatever the file's size.
MOST_ROWS, MOST_SERIES = 20_000, 60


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
    full_names: dict[str, str]
    flags: list[str]  # those that make a command see these rows

    @classmethod
    def of(cls, frame: pd.DataFrame, returns: bool | None, rng: int, workers: int) -> "Sample":
        """Prepare a table."""
        told = getattr(frame, "attrs", {})  # by the command line
        flags, chosen = list(told.get("flags", ())), told.get("chosen", False)
        data = _data.prepare(frame, returns, chosen=chosen, as_written="--as-written" in flags)
        short = _short_names([*data.kinds, *data.left_out])
        notes = [f"{new} is short for {old}." for old, new in short.items() if new != old][:12]
        pairs = [
            Pair(short[p.spot], short[p.forward], p.tenor, p.delivery and short[p.delivery])
            for p in forward_pairs(data)
        ]
        unmodelled = {short[name]: why for name, why in _joint.repeats(data).items()}
        notes += [f"Skipped {phrase}." for phrase in data.skipped]
        notes += [f"Caution: {doubt}." for doubt in data.doubts()[:12]]
        if data.has_choice:
            notes.append(f"The models use {listed(data.kinds)}; choose others with --column.")
        if returns is not None:
            flags.append("--returns" if returns else "--levels")
        if rng:
            flags += ["--seed", str(rng)]
        values = data.values.rename(columns=short)
        if len(values) > MOST_ROWS:
            values = values.dropna(how="all").iloc[-MOST_ROWS:]
            notes.append(f"Only the last {len(values):,} rows with values are used.")
            first = values.index[0]
            dated = isinstance(first, pd.Timestamp)
            flags += ["--from", f"{first:%Y-%m-%dT%H:%M:%S}" if dated else str(first + 1)]
        kinds = {short[name]: kind for name, kind in data.kinds.items()}
        left_out = {short[name]: why for name, why in data.left_out.items()}
        data = Data(values, kinds, left_out, data.frequency)

        changes: dict[str, pd.Series[float]] = {}
        for name in (name for name in kinds if name not in unmodelled):
            if len(changes) == MOST_SERIES:
                unmodelled[name] = f"the page shows {MOST_SERIES} series at most"
                continue
            series = data.returns([name])[0][name]
            if not len(series):
                unmodelled[name] = "it has too few values in the rows used"
            elif _joint.is_pegged(series):
                unmodelled[name] = _joint.PEGGED
            else:
                changes[name] = series
        for pair in pairs:  # These have sections of their own.
            for name in pair.names[1:]:
                unmodelled.pop(name, None)
        full_names = {new: old for old, new in short.items()}
        return cls(data, changes, pairs, unmodelled, notes, rng, workers, full_names, flags)

    def run(self, section: Section) -> Run:
        """Return the `Run` of the analyses behind `section`."""
        return section.run(self.rng, self.workers)

    def weekly(self, section: Section) -> "Sample":
        """Return the series worth modelling, with a row each Friday."""
        data = self.data.only(self.returns).sampled(self.run(section), "friday")
        returns = {name: data.returns([name])[0][name] for name in self.returns}
        flags = [*self.flags, "--every", "friday"]
        return dataclasses.replace(self, data=data, returns=returns, flags=flags)

    def spans(self, years: float) -> bool:
        """Tell whether the rows are daily or finer, and some series covers `years`."""
        days = self.data.frequency.days
        spans = ((x.index[-1] - x.index[0]).days for x in self.returns.values())
        return days is not None and days <= 1 and any(span >= 366 * years + 14 for span in spans)

    def each(self, section: Section, fewest: int, most: int) -> "dict[str, pd.Series[float]]":
        """Return up to `most` series with `fewest` returns; tell `section` about the others."""
        self._require(fewest)
        chosen: dict[str, pd.Series[float]] = {}
        for name, series in self.returns.items():
            if len(series) < fewest:
                section.left_out[name] = f"fewer than {fewest} returns"
            elif len(chosen) == most:
                section.left_out[name] = f"this section takes the first {most} series"
            else:
                chosen[name] = series
        return chosen

    def together(self, section: Section, fewest: int, least: int, most: int) -> Data:
        """Return the series of a joint model, which wants `least` to `most` with `fewest` rows."""
        self._require(fewest)
        names, left_out = _joint.choose(self.data.only(self.returns), least=least, most=most)
        section.left_out |= left_out
        data = self.data.only(names)
        if (rows := len(data.returns()[0])) < fewest:
            raise UnsuitableError(f"it needs {fewest} shared returns, and the data give {rows}")
        section.notes.append(f"Fitted to {data.frequency.count(rows)} of {listed(names, most=8)}.")
        return data

    def command(self, name: str, columns: Iterable[str], *flags: object) -> str:
        """Return the command line that runs an analysis on these rows of `columns`."""
        chosen = [word for column in columns for word in ("-c", self.full_names[column])]
        return shlex.join(["fxfast", name, "FILE", *chosen, *self.flags, *map(str, flags)])

    def _require(self, fewest: int) -> None:
        if not self.returns:
            raise UnsuitableError("no column holds a rate that moves freely")
        if (longest := max(map(len, self.returns.values()))) < fewest:
            raise UnsuitableError(f"it needs {fewest} returns, and the data give {longest}")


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
