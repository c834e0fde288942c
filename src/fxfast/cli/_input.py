"""From FILE and the data flags to the series that a model takes."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fxfast import quotes
from fxfast._analysis import _user_data
from fxfast._analysis._user_data import Data, counted, listed, when
from fxfast.cli import _options
from fxfast.cli._job import Job
from fxfast.cli._options import UsageError
from fxfast.cli._terminal import printable

_DATE = re.compile(r"\d{4}(-\d\d?(-\d\d?([T ]\d\d:\d\d(:\d\d)?)?)?|-?[Qq][1-4])?")
# When the user has not chosen, one short series must not cost the others their dates.
_LEAST_COVERAGE = 0.9


def read(job: Job, names: Sequence[str] | None) -> pd.DataFrame:
    """Read the named columns, or all, over the chosen dates. Names are made printable."""
    args = job.args
    options = {name: getattr(args, name) for name in _options.READING}
    options = {name: value for name, value in options.items() if value is not None}
    if options.get("series_column") == [""]:
        options["series_column"] = []
    if args.file == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("FILE is -, but nothing is piped to the standard input")
    source = args.file if args.file != "-" else sys.stdin.buffer
    try:
        frame = quotes.read(source, columns=names, undated=True, **options)
    except ValueError as error:
        if any("," in name and repr(name) in str(error) for name in names or ()):
            raise ValueError(f"{error}; for several columns, repeat the flag") from None
        raise
    job.assumed += frame.attrs["assumed"]
    job.skipped += frame.attrs["skipped"]
    job.input = {"file": args.file}
    return _between(job, frame.rename(columns=printable))


def _between(job: Job, frame: pd.DataFrame) -> pd.DataFrame:
    index, kept = frame.index, frame
    if job.args.first is not None:
        kept = kept[kept.index >= _span("--from", job.args.first, index)[0]]
    if job.args.last is not None:
        kept = kept[kept.index <= _span("--to", job.args.last, index)[1]]
    if kept.empty:
        raise ValueError(
            f"--from and --to leave no rows; the file runs from {when(index[0])} to "
            f"{when(index[-1])}"
        )
    return kept


def _span(flag: str, text: str, index: "pd.Index[Any]") -> tuple[Any, Any]:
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
        return resampled(job, prepare(job, frame, chosen=False)).values
    return frame


def prepare(job: Job, frame: pd.DataFrame, *, chosen: bool, kind: str | None = None) -> Data:
    """Tell levels from returns, and apply --invert. A `chosen` column must be usable."""
    kind = kind or job.args.kind
    data = _user_data.prepare(frame, as_returns(kind))
    if data.left_out and (chosen or not data.kinds):
        name, reason = next(iter(data.left_out.items()))
        forced = _user_data.kind_of(frame[name], True).name is not None
        hint = "; pass --returns to use it as it stands" * (forced and kind is None)
        raise ValueError(f"cannot use {name!r}: {reason}{hint}")
    for reason in dict.fromkeys(data.left_out.values()):
        names = [name for name, why in data.left_out.items() if why == reason]
        job.skipped.append(f"{listed(names)}: {reason}")
    if job.args.invert:
        require_levels(data, "--invert")
        job.assumed.append("each rate is inverted")
        data = with_values(data, 1 / data.values)
    return data


def require_levels(data: Data, user: str) -> None:
    """Raise unless every column holds rates."""
    for name in data.kinds:
        if not data.is_level(name):
            raise ValueError(f"{user} needs rates, but {name!r} was taken as returns")


def with_values(data: Data, values: pd.DataFrame) -> Data:
    """Return `data` with other rows, or fewer columns."""
    kinds = {name: data.kinds[name] for name in values.columns}
    return Data(values, kinds, data.left_out, _user_data.frequency(values.dropna(how="all").index))


def sampled(job: Job, values: pd.DataFrame) -> pd.DataFrame:
    """Apply --every."""
    every = job.args.every
    if every is None:
        return values
    if not isinstance(values.index, pd.DatetimeIndex):
        raise ValueError("--every needs dates, and the file has none")
    found = _user_data.frequency(values.index)
    if (found.days or 0) > (31 if every == "month" else 7):
        raise ValueError(f"--every {every} needs more frequent quotes; these are {found.name}")
    if every == "month":
        job.assumed.append("each month's last quote stands for it")
        return quotes.at_month_end(values)
    job.assumed.append(f"a week's quote is {every.title()}'s, or the next within four days")
    return quotes.on_weekday(values, every)


def load(job: Job, *, joint: bool) -> Data:
    """Return the columns that the flags select. A `joint` model needs them on the same dates."""
    names = job.args.columns
    data = prepare(job, read(job, names), chosen=names is not None)
    if names is None and not job.args.all_columns and len(data.kinds) > 1:
        raise UsageError(
            f"choose with --column, or pass --all-columns; the file has "
            f"{listed(map(repr, data.kinds), most=45)}"
        )
    return resampled(job, data, joint=joint and names is None)


def resampled(job: Job, data: Data, *, joint: bool = False) -> Data:
    """Apply --every, and if `joint`, leave out the columns that have far fewer values."""
    if job.args.every is not None:
        require_levels(data, "--every")
    values = sampled(job, data.values)
    counts = values.count()
    short = counts < _LEAST_COVERAGE * counts.max()
    if joint and short.any():
        job.skipped.append(
            f"{listed(counts.index[short])}: under {_LEAST_COVERAGE:.0%} of the fullest column's "
            "values; choose with --column, --from and --to"
        )
        values = values.loc[:, ~short]
    return with_values(data, values)


def returns(job: Job, data: Data, names: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the returns of `names`, or all columns, on their common dates."""
    values, notes = data.returns(names)
    job.skipped += notes
    if len(values) < 3:
        whose = (
            listed(values) + " have in common" if values.shape[1] > 1 else f"{listed(values)} has"
        )
        raise ValueError(f"too few returns: {whose} {len(values)}")
    return values


def describe(job: Job, data: Data, index: "pd.Index[Any]", how: str | None = None) -> None:
    """Say what was read, and whether as levels or returns. `how` says what became of levels."""
    assert job.input is not None
    first, last = labels(index[[0, -1]])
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
        override = f" ({other} overrides)" * kind.reason.startswith("since")
        job.heading.append(f"Took {names} as {kind.name}, {kind.reason}{override}; {use}")


def labels(index: "pd.Index[Any]") -> list[Any]:
    """Return dates as ISO text, or rows as numbers from 1."""
    if not isinstance(index, pd.DatetimeIndex):
        return [int(row) + 1 for row in index]
    timed = (index != index.normalize()).any()
    return list(index.astype(str).str.replace(" ", "T") if timed else index.strftime("%Y-%m-%d"))


def save(job: Job, columns: Mapping[str, "pd.Series[Any]"]) -> None:
    """Make dated series the content of --csv."""
    if job.args.csv is not None:
        frame = pd.concat(columns, axis="columns", sort=True)
        name = "date" if isinstance(frame.index, pd.DatetimeIndex) else "row"
        job.columns = {name: labels(frame.index)} | {str(key): frame[key] for key in frame}


def positions(index: "pd.Index[Any]") -> NDArray[np.int64]:
    """Number the rows from 0 on their calendar, so that a date with no row leaves a gap."""
    found, steps = _user_data.frequency(index), np.arange(len(index))
    if not isinstance(index, pd.DatetimeIndex):
        steps = index.to_numpy()
    elif found.name == "daily":
        days = index.to_numpy().astype("M8[D]")
        steps = np.busday_count(days[0], days, found.weekmask)
    elif found.days is not None and found.per_year is not None:
        gaps = np.diff(index.to_numpy()) / np.timedelta64(1, "D") / found.days
        steps = np.r_[0, gaps.round().cumsum()]
    # A stray row, such as one Saturday, takes a place of its own.
    return np.asarray(np.r_[0, np.maximum(np.diff(steps), 1).cumsum()], dtype=np.int64)
