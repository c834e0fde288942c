"""From several files and the currency flags to a panel of rates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fxfast import quotes
from fxfast._analysis import _currencies, _data
from fxfast._analysis._pairs import forward_pairs
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers import _packaged
from fxfast._analysis._words import listed
from fxfast.cli import _input
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job
from fxfast.cli._terminal import printable

_DATES = pd.DatetimeIndex([])


class Files:
    """Reads a command's files, and applies --rename to them all."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._names = dict(job.args.rename or ())
        self._unused = set(self._names)

    def read(self, paths: Sequence[str] | None, *, rates: bool = False) -> pd.DataFrame | None:
        """Join files. The reading flags are for the `rates`, and for others that need them."""
        if not paths:
            return None
        frames = [self._one(path, rates) for path in paths]
        self._unused -= {str(name) for frame in frames for name in frame}
        whole = pd.concat(frames, axis="columns", sort=True).rename(columns=self._names)
        if whole.columns.has_duplicates:
            name = whole.columns[whole.columns.duplicated()][0]
            raise ValueError(f"two columns of {listed(paths)} are both named {name!r}")
        return whole

    def finish(self) -> None:
        """Raise if --rename names a column that no file has."""
        if self._unused:
            raise UsageError(f"--rename: no file has a column {min(self._unused)!r}")

    def _one(self, path: str, rates: bool) -> pd.DataFrame:
        job = self._job
        job.sources.append("/dev/stdin" if path == "-" else str(Path(path).expanduser()))
        if rates or path == "-":
            frame = _input.whole(job, path, None)
        else:
            try:
                frame = quotes.read(path).rename(columns=printable)
                job.assumed += frame.attrs["assumed"]
            except ValueError:
                if not job.given(*_shared.READING):
                    raise
                frame = _input.whole(job, path, None)
        if not isinstance(frame.index, pd.DatetimeIndex):
            raise ValueError(f"{path}: the rows need dates; see --date-column and --date-format")
        return frame.set_axis(frame.index.tz_localize(None))


def load(job: Job, files: Files, paths: Sequence[str], default: Panel | None) -> Panel:
    """Return the rates in `paths`; with none, `default` or else the ECB's."""
    args = job.args
    wanted = [printable(name) for name in args.columns or ()]
    frame = files.read(paths, rates=True)
    if frame is not None:
        job.refuse(["ecb"], "with FILE")
        source = listed(printable(Path(path).name) for path in paths)
        panel = Panel.of(job, _one_of_each(frame, wanted), source, args.base)
    else:
        job.refuse(["base"], "without FILE")
        panel = default or _packaged.ecb(tuple(wanted) or _packaged.MAJORS)
    if wanted:
        panel = panel.only([_currency(name, panel) for name in wanted], chosen=True)
    interest = files.read(args.interest)
    first = panel.first if args.first is None else moment("--from", args.first)[0]
    last = panel.last if args.last is None else moment("--to", args.last)[1]
    if args.first and args.last and first and last and first > last:
        raise UsageError("--from must not be later than --to")
    return replace(panel, interest=interest, first=first, last=last)


def moment(flag: str, text: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the start and the end of a date such as 2008 or 2008-09."""
    return _input.span(flag, text, _DATES)


def _one_of_each(frame: pd.DataFrame, wanted: Sequence[str]) -> pd.DataFrame:
    """Where a column is asked for by name, drop others that quote the same currencies."""

    def pair(name: str) -> set[str | None]:
        return set(_currencies.quotation(name))

    taken = [pair(name) for name in wanted if name in frame and None not in pair(name)]
    forwards = {name for each in forward_pairs(_data.prepare(frame)) for name in each.names[1:]}
    kept = [n for n in map(str, frame) if n in wanted or n in forwards or pair(n) not in taken]
    return frame[kept]


def _currency(name: str, panel: Panel) -> str:
    codes = (name, name.upper(), *_currencies.quotation(name))
    return next((str(code) for code in codes if code in panel.currencies), name)
