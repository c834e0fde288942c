"""Flags that several commands share, and the types of flags' values."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

from fxfast.cli import _terminal

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LARGEST_COUNT = 10**9


class UsageError(ValueError):
    """The flags are malformed, or contradict each other."""


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, and whose flags must be spelt in full."""

    reads_files = False  # if so, the flags of `add_reading` come last in its help

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ')}; see {self.prog} --help")

    def print_help(self, file: Any = None) -> None:
        _terminal.say(self.format_help().rstrip())

    def flags(self) -> dict[str, str]:
        """Map each destination, which is the Python argument's name, to its flag."""
        return {a.dest: a.option_strings[-1] for a in self._actions if a.option_strings}


def _typed(convert: Callable[[str], Any], holds: Callable[[Any], object], rule: str) -> Any:
    def parse(text: str) -> Any:
        try:
            if holds(value := convert(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {rule}; got {text!r}")

    return parse


def _assignment(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name.strip(), value.strip()


def _count(least: int) -> dict[str, Any]:
    rule = f"a whole number from {least} to {_LARGEST_COUNT:,}"
    return {"type": _typed(int, lambda n: least <= n <= _LARGEST_COUNT, rule), "metavar": "N"}


number = _typed(float, math.isfinite, "a number")
numbers = _typed(
    lambda text: [float(part) for part in text.split(",")],
    lambda values: all(map(math.isfinite, values)),
    "numbers with commas between them",
)
_path = _typed(str, bool, "a file's name")
_tenor = _typed(str.upper, re.compile(r"[1-9]\d{0,3}[DWMY]").fullmatch, "like 30D, 1W, 3M or 1Y")

COUNT, POSITIVE = _count(0), _count(1)
NUMBER = {"type": number, "metavar": "X"}
PROBABILITY = {"type": _typed(float, lambda p: 0 < p < 1, "between 0 and 1"), "metavar": "P"}
NAMES: dict[str, Any] = {"action": "append", "metavar": "NAME"}
SWITCH: dict[str, Any] = {"action": "store_true", "default": None}
PATH = {"type": _path, "metavar": "FILE"}
ASSIGNMENT = {"type": _typed(_assignment, all, "like NAME=VALUE"), "metavar": "NAME=VALUE"}


def add_data(parser: Parser, *, optional: bool = False, choose: bool = False) -> None:
    """Add FILE, and the choice of its columns and dates. With `choose`, a user must choose."""
    parser.reads_files = True
    parser.usage = "%(prog)s [FILE] [options]" if optional else "%(prog)s FILE [options]"
    group = parser.add_argument_group("data")
    add = group.add_argument
    about = "a file of rates or returns, as downloaded; - for the standard input"
    add("file", nargs="?" if optional else None, help=about, **PATH)
    columns = group.add_mutually_exclusive_group().add_argument
    about = "a column to use; repeat for several"
    if not choose:
        about += " (default: all)"
    columns("-c", "--column", dest="columns", help=about, **NAMES)
    if choose:
        columns("--all-columns", help="use every column that can be used", **SWITCH)
    else:
        parser.set_defaults(all_columns=True)
    about = "such as 2020, 2020-03 or 2020-03-14; a row's number in a file without dates"
    add("--from", dest="first", metavar="DATE", help=f"the first date, {about}")
    add("--to", dest="last", metavar="DATE", help="the last date, which is included")
    about = "keep a quote a week, on a day such as wednesday, or each month's last: month"
    add("--every", type=str.lower, choices=(*_WEEKDAYS, "month"), metavar="WHEN", help=about)
    add("--invert", help="use 1 / rate", **SWITCH)
    kind = group.add_mutually_exclusive_group().add_argument
    for name, about in (
        ("levels", "the columns are rates (default: judged from the data)"),
        ("returns", "the columns are returns, to be used as they stand"),
    ):
        kind(f"--{name}", dest="kind", action="store_const", const=name, help=about)


def add_contracts(parser: Parser) -> None:
    """Add the flags that describe forward contracts."""
    group = parser.add_argument_group("forward contracts (repeat the names for several currencies)")
    add = group.add_argument
    add("--spot", help="the column of spot rates", **NAMES)
    add("--forward", help="the column of outright forward rates", **NAMES)
    add("--delivery", help="the column of spot rates at delivery, if there is one", **NAMES)
    length = group.add_mutually_exclusive_group().add_argument
    about = "the contracts' length, such as 30D or 3M (default: from the forward's name)"
    length("--tenor", type=_tenor, help=about)
    length("--horizon", help="that length in rows", **POSITIVE)


def add_currencies(parser: Parser) -> None:
    """Add the flags that go with a panel of currencies, which are known by their columns' names."""
    add = parser.add_argument_group("currencies").add_argument
    about = "interest rates in per cent a year, in place of forward rates; repeat for several files"
    add("--interest", action="append", help=about, **PATH)
    about = "use the packaged ECB rates, from 1999 (the default with --interest and no FILE)"
    add("--ecb", help=about, **SWITCH)
    about = "the unit of rates that are named by one currency (default: USD, or EUR beside a USD)"
    add("--base", type=str.upper, metavar="CODE", help=about)
    about = "name a column by its currency, such as rate=JPY_per_USD or Libor=GBP_3m; repeatable"
    add("--rename", action="append", help=about, type=ASSIGNMENT["type"], metavar="OLD=NEW")


def add_periods(add: Callable[..., object], split: str = "", window: str = "") -> None:
    """Add the flags that follow Fama's slope over time, with words on their defaults."""
    about = f"compare the slopes before this date and from it on{split}"
    add("--split", metavar="DATE", help=about)
    add("--rolling", dest="window", help=f"fit moving windows of N rows{window}", **POSITIVE)


def add_simulation(parser: Parser, reps: str | None = None) -> None:
    """Add --seed and --workers, and --reps with `reps` as its help."""
    add = parser.add_argument_group("simulation").add_argument
    if reps is not None:
        add("--reps", help=reps, **POSITIVE)
    seed = _typed(int, lambda n: n >= 0, "a whole number, 0 or more")
    add("--seed", type=seed, default=0, metavar="N", help="the random seed (default: 0)")
    threads = _typed(int, lambda n: n == -1 or 0 < n <= 1024, "from 1 to 1024, or -1")
    about = "threads, or -1 for all cores; results do not depend on it (default: 1)"
    add("--workers", type=threads, default=1, metavar="N", help=about)


def add_stderr(add: Callable[..., object]) -> None:
    """Add the choice of standard errors."""
    about = "the kind of standard errors (default: robust)"
    add("--stderr", choices=("robust", "hessian", "opg"), help=about)


def add_output(parser: Parser, *, plot: str | None = None, csv: str | None = None) -> None:
    """Add --json, and --plot and --csv with what they hold."""
    add = parser.add_argument_group("output").add_argument
    add("--json", help="print one JSON object in place of the tables", **SWITCH)
    parser.set_defaults(plot=None, csv=None)
    if plot is not None:
        add("--plot", help=f"draw {plot} as .png, .svg or .pdf", **PATH)
    if csv is not None:
        add("--csv", help=f"save {csv}", **PATH)


def add_reading(parser: Parser) -> None:
    """Add the options of `quotes.read`."""
    group = parser.add_argument_group("reading (an error names the flag if the file needs one)")
    add = group.add_argument
    add("--date-column", metavar="NAME", help="the column of dates")
    add("--series-column", help="in a long layout, a column that names the series", **NAMES)
    dates = group.add_mutually_exclusive_group().add_argument
    for flag, dayfirst, meaning in (("day", True, "1 February"), ("month", False, "2 January")):
        about = f"01/02/2024 is {meaning}"
        dates(f"--{flag}-first", dest="dayfirst", action="store_const", const=dayfirst, help=about)
    dates("--date-format", metavar="FORMAT", help="such as %%d%%m%%Y, or excel or stata")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--missing", action="append", metavar="TEXT", help="a further mark of a missing value")
    add("--duplicates", choices=("first", "last"), help="the value to keep if a date has two")
    add("--ragged", help="accept rows whose ends differ in length", **SWITCH)
    add("--skip-line", dest="skip_lines", action="append", help="a line to ignore", **POSITIVE)
    tab = {"tab": "\t", r"\t": "\t"}
    add("--separator", type=lambda text: tab.get(text, text), metavar="CHAR", help="or tab")
    add("--encoding", metavar="NAME", help="such as cp1251")
    kinds = ("day", "week", "month", "quarter", "year")
    about = "day, week, month, quarter or year, if the file mixes them (default: the finest)"
    add("--frequency", choices=kinds, metavar="PERIOD", help=about)
    add("--flagged", help="drop letters after a value, as in 1.09 p", **SWITCH)
    about = "keep filler rows, evening time stamps and changes of unit as they stand"
    add("--as-written", help=about, **SWITCH)
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--member", metavar="NAME", help="the file in a zip archive")


READING = (
    *("date_column", "series_column", "dayfirst", "date_format", "decimal", "missing"),
    *("duplicates", "ragged", "skip_lines", "separator", "encoding", "sheet", "member"),
    *("frequency", "flagged", "as_written"),
)
SELECTION = ("columns", "first", "last", "every", "invert", "kind")
CONTRACTS = ("spot", "forward", "delivery", "tenor", "horizon")
