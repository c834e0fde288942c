"""From FILE and the data flags to the series that a model takes."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fxfast import quotes
from fxfast._analysis import _data, _joint
from fxfast._analysis._data import Data
from fxfast._analysis._run import UnsuitableError
from fxfast._analysis._words import by_reason, counted, listed, when
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job
from fxfast.cli._terminal import printable

_DATE = re.compile(r"\d{4}(-\d\d?(-\d\d?([T ]\d\d:\d\d(:\d\d)?)?)?|-?[Qq][1-4])?")


def read(job: Job, names: Sequence[str] | None) -> pd.DataFrame:
    """Read the named columns, or all, over the chosen dates. Names are made printable."""
    frame = whole(job, job.args.file, names)
    job.input = {"file": job.args.file}
    return _between(job, frame)


def whole(job: Job, file: str, names: Sequence[str] | None) -> pd.DataFrame:
    """Read every date of a file, with the reading flags."""
    args, names = job.args, None if names is None else list(dict.fromkeys(names))
    options = {name: getattr(args, name) for name in _shared.READING}
    options = {name: value for name, value in options.items() if value is not None}
    if options.get("series_column") == [""]:
        options["series_column"] = []
    if file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("FILE is -, but nothing is piped to the standard input")
    source = file if file != "-" else sys.stdin.buffer
    try:
        frame = quotes.read(source, columns=names, undated=True, **options)
    except ValueError as error:
        if any("," in name and repr(name) in str(error) for name in names or ()):
            raise ValueError(f"{error}; for several columns, repeat the flag") from None
        raise
    job.assumed += frame.attrs["assumed"]
    job.skipped += frame.attrs["skipped"]
    if names is not None and len(names) == frame.shape[1]:
        # A name may have been matched loosely. Other flags refer to it as it was typed.
        own = zip(frame.columns, names, strict=True)
        frame = frame.rename(
            columns={a: b for a, b in own if b not in [*frame, *(args.columns or ())]}
        )
    return frame.rename(columns=printable)


def _between(job: Job, frame: pd.DataFrame) -> pd.DataFrame:
    index, kept = frame.index, frame
    if job.args.first is not None:
        kept = kept[kept.index >= span("--from", job.args.first, index)[0]]
    if job.args.last is not None:
        kept = kept[kept.index <= span("--to", job.args.last, index)[1]]
    if kept.empty:
        raise ValueError(
            f"--from and --to leave no rows; the file runs from {when(index[0])} to "
            f"{when(index[-1])}"
        )
    return kept


def span(flag: str, text: str, index: "pd.Index[Any]") -> tuple[Any, Any]:
    """Return the first and last label that a date such as 2020-03 covers."""
    if not isinstance(index, pd.DatetimeIndex):
        if not (text.isdecimal() and int(text)):
            raise UsageError(f"the file has no dates, so {flag} must be a row from 1; got {text!r}")
        return int(text) - 1, int(text) - 1
    try:
        period = pd.Period(text) if _DATE.fullmatch(text) else None
    except ValueError:
        period = None
    if period is None:
        raise UsageError(f"{flag} must be a date like 2020, 2020-03 or 2020-03-14; got {text!r}")
    return period.start_time, period.end_time


def as_returns(kind: str | None) -> bool | None:
    """Turn --levels or --returns into the ``returns=`` of the library."""
    return None if kind is None else kind == "returns"


def selected(job: Job) -> pd.DataFrame:
    """Return the table after every data flag, keeping unusable columns if the flags allow."""
    frame = read(job, job.args.columns)
    if job.given("every", "invert"):
        return prepare(job, frame, chosen=False).sampled(job, job.args.every).values
    return frame


def prepared(job: Job, frame: pd.DataFrame, kind: str | None, *, chosen: bool = False) -> Data:
    """Sort the columns, whether or not any can be used."""
    chosen, as_written = chosen or bool(job.args.columns), bool(job.args.as_written)
    return _data.prepare(frame, as_returns(kind), chosen=chosen, as_written=as_written)


def note_left_out(job: Job, data: Data) -> None:
    """Say which columns and rows no model gets, and how to choose otherwise."""
    job.skipped += by_reason(data.left_out)
    job.skipped += (f"{phrase} (--as-written overrides)" for phrase in data.skipped)
    if data.has_choice:
        job.assumed.append(f"the series to use: {listed(data.kinds)}; choose others with --column")


def prepare(job: Job, frame: pd.DataFrame, *, chosen: bool, kind: str | None = None) -> Data:
    """Tell levels from returns, and apply --invert. A `chosen` column must be usable."""
    kind = kind or job.args.kind
    data = prepared(job, frame, kind, chosen=chosen)
    if data.left_out and (chosen or not data.kinds):
        name, reason = next(iter(data.left_out.items()))
        raise UnsuitableError(f"cannot use {name!r}: {reason}", data.advice.get(name, ""))
    note_left_out(job, data)
    if job.args.invert:
        data.require_levels("--invert")
        job.assumed.append("each rate is inverted")
        data = data.with_values(1 / data.values)
    return data


def load(job: Job, *, joint: int = 0) -> Data:
    """Return the columns that the flags select. `joint` is the fewest that a joint model needs."""
    names = job.args.columns
    data = prepare(job, read(job, names), chosen=names is not None)
    if names is None and not job.args.all_columns and len(data.kinds) > 1:
        raise UsageError(
            f"choose with --column, or pass --all-columns; the file has "
            f"{listed(map(repr, data.kinds), most=45)}"
        )
    data = data.sampled(job, job.args.every)
    return together(job, data, joint) if joint else data


def together(job: Job, data: Data, least: int) -> Data:
    """Leave out the columns that do not suit a joint model, unless the user named them."""
    if job.args.columns:
        return data
    names, left_out = _joint.choose(data, least=least)
    if not names:
        raise ValueError("no column holds a rate that moves freely; choose with --column")
    job.skipped += (f"{line} (--column overrides)" for line in by_reason(left_out))
    return data.only(names)


def describe(job: Job, data: Data, index: "pd.Index[Any]", how: str | None = None) -> None:
    """Say what was read, and whether as levels or returns. `how` says what became of levels."""
    assert job.input is not None
    first, last = labels(index[[0, -1]])
    for doubt in data.doubts():
        job.warn(doubt)
    job.input |= {
        "taken_as": {name: kind.name for name, kind in data.kinds.items()},
        "frequency": data.frequency.name,
        "first": first,
        "last": last,
        "rows": len(index),
    }
    file = "Standard input" if job.args.file == "-" else printable(job.args.file)
    job.heading.append(
        f"{file}: {counted(len(index), data.frequency.name + ' row')} used, from "
        f"{when(index[0])} to {when(index[-1])}"
    )
    for kind in dict.fromkeys(data.kinds.values()):
        names = listed(name for name in data.kinds if data.kinds[name] == kind)
        use, other = "they keep their units", "--levels"
        if kind.name == "levels":
            use, other = how or "returns are 100 times log changes", "--returns"
        override = f" ({other} overrides)" if kind.reason.startswith("since") else ""
        job.heading.append(f"Took {names} as {kind.name}, {kind.reason}{override}; {use}")


def labels(index: "pd.Index[Any]") -> list[Any]:
    """Return dates as ISO text, or rows as numbers from 1."""
    if not isinstance(index, pd.DatetimeIndex):
        return [int(row) + 1 for row in index]
    timed = not index.is_normalized
    return list(index.astype(str).str.replace(" ", "T") if timed else index.strftime("%Y-%m-%d"))


def save(job: Job, columns: Mapping[str, "pd.Series[Any]"]) -> None:
    """Make dated series the content of --csv."""
    if job.args.csv is not None:
        frame = pd.concat(columns, axis="columns", sort=True)
        name = "date" if isinstance(frame.index, pd.DatetimeIndex) else "row"
        job.columns = {name: labels(frame.index)} | {str(key): frame[key] for key in frame}
