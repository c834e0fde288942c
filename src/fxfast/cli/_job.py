"""One run of a command: its flags, its notes and the output that it gathers."""

import argparse
import csv
import io
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import fxfast
from fxfast._analysis._run import Run
from fxfast._core import _files
from fxfast._core._extras import needs_extra
from fxfast.cli import _messages, _terminal
from fxfast.cli._flags._shared import UsageError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURES = ("png", "svg", "pdf")
_MOST_PANELS = 12
# Where a spreadsheet would begin a formula. Some locales split cells at semicolons.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t]))(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])""")
_Result = TypeVar("_Result")


class Job(Run):
    """Output is held until `finish`, so a command that fails prints and writes none of it.

    Attributes
    ----------
    result : dict
        The command's part of the JSON.
    columns : dict
        The columns of the CSV file, by name.
    """

    def __init__(self, args: argparse.Namespace) -> None:
        seed, workers = getattr(args, "seed", 0), getattr(args, "workers", 1)
        super().__init__(seed, workers, _terminal.progress)
        self.args = args
        self.wording = _messages.Flags(args.flags)
        self.input: dict[str, Any] | None = None
        self.result: dict[str, Any] = {}
        self.columns: dict[str, Iterable[Any]] = {}
        self.files: dict[str, bytes] = {}  # to write, by path
        self.heading: list[str] = []
        self.topic = ""  # the column at work, for warnings
        self._warnings: list[str] = []
        self._blocks: list[str] = []
        self._panels: list[tuple[str, Callable[..., object]]] = []
        file = getattr(args, "file", None)
        self.sources = [] if file is None else ["/dev/stdin" if file == "-" else _home(file)]
        self._check_outputs()

    def _check_outputs(self) -> None:
        args = self.args
        targets = [_home(path) for path in (args.plot, args.csv) if path is not None]
        if args.csv == "-":
            raise UsageError("--csv needs a file's name; use --json for the standard output")
        for target in targets:
            _files.check_target(target, inputs=self.sources)
        if len({os.path.realpath(target) for target in targets}) < len(targets):
            raise UsageError("--plot and --csv must be different files")
        if args.plot is not None:
            if _format(args.plot) not in _PICTURES:
                raise UsageError(f"--plot must end in .png, .svg or .pdf; got {args.plot!r}")
            with needs_extra("report"):
                import matplotlib  # noqa: F401
        for source in self.sources:
            with suppress(OSError):
                if os.path.isfile(source) and os.path.samestat(os.stat(source), os.fstat(1)):
                    raise ValueError("the standard output is the input; redirect it elsewhere")

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named options that the user set."""
        values = ((name, getattr(self.args, name, None)) for name in names)
        return {name: value for name, value in values if value is not None}

    def refuse(self, names: Iterable[str], when: str) -> None:
        """Raise for the first of `names` that was set, since it would be ignored."""
        for name, value in self.given(*names).items():
            flag = _messages.switch(name, value) or self.args.flags[name]
            raise UsageError(f"{flag} does not apply {when}")

    def call(self, **names: str) -> None:
        """Say what messages should call those of the library's arguments that are not flags."""
        self.wording.names |= names

    def warn(self, message: str) -> None:
        """Keep a warning for the end."""
        self._warnings.append(f"{self.topic}: {message}" if self.topic else message)

    def each(self, names: Iterable[str], analyse: Callable[[str], _Result]) -> dict[str, _Result]:
        """Analyse columns one by one. One that the user did not name may fail alone."""
        names = list(names)
        results: dict[str, _Result] = {}
        for name in names:
            self.topic = name if len(names) > 1 else ""
            try:
                results[name] = analyse(name)
            except ValueError as error:
                if len(names) == 1:
                    raise
                reason = f"{name}: {_messages.explain(error)}"
                if not self.args.all_columns or (not results and name == names[-1]):
                    raise ValueError(reason) from None
                self.skipped.append(reason)
        self.topic = ""
        return results

    def by_series(self, results: dict[str, Any], *, every: bool = False) -> None:
        """Make the JSON one series' own result, or else nest them. `every` always nests."""
        self.result = {"series": results} if every or len(results) > 1 else results.popitem()[1]

    def show(self, *blocks: object) -> None:
        """Add paragraphs or tables to the text."""
        self._blocks += map(str, blocks)

    def conclude(self, finding: str) -> None:
        """Add a finding to the text, and to the JSON."""
        self.result["finding"] = finding
        self.show(_terminal.paragraph(finding))

    def draw(self, title: str, plot: Callable[..., object]) -> None:
        """Add a panel to the picture. `plot` is called with ``ax=``."""
        self._panels.append((title, plot))

    def finish(self) -> None:
        """Write the files, and then print."""
        args, files = self.args, self.files
        self.topic = ""
        if args.plot is not None:
            files[args.plot] = self._picture()
        if args.csv is not None:
            files[args.csv] = self._csv()
        written = [_files.write(_home(p), body, inputs=self.sources) for p, body in files.items()]
        notes = {"assumed": self.assumed, "skipped": self.skipped, "warnings": self._warnings}
        notes = {kind: list(dict.fromkeys(lines)) for kind, lines in notes.items()}
        if args.json:
            head = {"command": args.command, "version": fxfast.__version__, "input": self.input}
            document = head | notes | self.result | {"written": written}
            _terminal.say(json.dumps(_plain(document), indent=2, allow_nan=False))
            return
        opening = [*self.heading]
        for kind in ("assumed", "skipped"):
            opening += (f"{kind.title()}: {_terminal.printable(line)}" for line in notes[kind])
        closing = (f"Wrote {_terminal.printable(str(path))}" for path in written)
        parts = "\n".join(opening), *self._blocks, "\n".join(closing)
        _terminal.say("\n\n".join(filter(None, parts)))
        for warning in notes["warnings"]:
            _terminal.complain(f"warning: {warning}")

    def _picture(self) -> bytes:
        from matplotlib.figure import Figure

        from fxfast._core._plotting import literal

        if len(self._panels) > _MOST_PANELS:
            self.warn(f"--plot shows the first {_MOST_PANELS} of {len(self._panels)} panels")
        panels = self._panels[:_MOST_PANELS]
        figure = Figure(figsize=(9, 1.2 + 2.8 * len(panels)), layout="constrained")
        for row, (title, plot) in enumerate(panels, 1):
            ax: Axes = figure.add_subplot(len(panels), 1, row)
            plot(ax=ax)
            ax.set_title(literal(title), loc="left")
        picture = io.BytesIO()
        figure.savefig(picture, format=_format(self.args.plot), dpi=120)
        return picture.getvalue()

    def _csv(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(_as_text, self.columns))
        writer.writerows(zip(*map(_cells, self.columns.values()), strict=True))
        return text.getvalue().encode(errors="replace")


def _home(path: str) -> str:
    return os.path.expanduser(path)


def _format(path: str) -> str:
    return Path(path).suffix[1:].lower()


def _as_text(name: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return _FORMULA.sub("'", name)


def _cells(column: Iterable[Any]) -> list[Any]:
    return [_as_text(x) if isinstance(x, str) else x for x in _plain(column)]


def _plain(value: Any) -> Any:
    """Return what strict JSON can hold: a table by row and column, and None for NaN."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, fxfast.Table):
        return {row: _plain(value[row]) for row in value.rows}
    return _plain(value.tolist() if hasattr(value, "tolist") else value.to_dict())
