"""What a study is given, and what it gives back."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fxfast._analysis._panel import Panel
from fxfast._analysis._papers._comparison import Comparison, Printed
from fxfast._analysis._run import Run
from fxfast._core._table import Table


@dataclass(frozen=True)
class Options:
    """The studies' choices. None leaves each study its own default.

    `brief` leaves out the slowest parts, for the report. The others are the command's flags.
    """

    brief: bool = False
    reps: int | None = None
    starts: int | None = None
    every: str | None = None
    lags: int | None = None
    start: int | None = None
    location: str | None = None
    split: pd.Timestamp | None = None
    window: int | None = None
    debt: pd.DataFrame | None = None
    lag: int | None = None
    measure: str | None = None
    alpha: Sequence[float] | None = None
    gdp_year: int | None = None
    macro: pd.DataFrame | None = None
    money: Sequence[str] | None = None
    consumption: Sequence[str] | None = None
    population: Sequence[str] | None = None


@dataclass
class Findings:
    """A study's results. Tables and comparisons are keyed as in the JSON; `main` names the chief.

    A figure is a function that draws on ``ax=``, keyed by its caption.
    """

    title: str
    method: str
    dates: "pd.Index[Any]"
    currencies: list[str]
    sentences: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    figures: dict[str, Callable[..., object]] = field(default_factory=dict)
    main: set[str] = field(default_factory=set)

    def add(self, key: str, table: Table, title: str | None = None, *, main: bool = False) -> None:
        """Keep a table, under another title if one is given."""
        self.tables[key] = table if title is None else dataclasses.replace(table, title=title)
        if main:
            self.main.add(key)

    def compare(self, key: str, title: str, ours: Table, printed: Printed) -> Comparison:
        """Set a table beside the paper's, and keep the result if they share any cell."""
        comparison = Comparison.of(title, ours, printed)
        if comparison.cells:
            self.comparisons[key] = comparison
        return comparison

    @property
    def close(self) -> tuple[int, int]:
        """How many of the cells compared are close to the paper's, and how many there are."""
        each = self.comparisons.values()
        return sum(x.close for x in each), sum(len(x.cells) for x in each)

    @property
    def finding(self) -> str:
        close, cells = self.close
        count = [f"Cells close to the paper's: {close} of {cells}."] if cells else []
        return " ".join([*self.sentences, *count])


def comparable(run: Run, panel: Panel, dates: "pd.Index[Any]", years: tuple[str, str]) -> bool:
    """Tell whether a sample is of dollar rates, and lies at least half within the paper's years."""
    first, last = pd.Period(years[0]).start_time, pd.Period(years[1]).end_time
    if panel.home == "USD" and ((dates >= first) & (dates <= last)).mean() >= 0.5:
        return True
    run.skipped.append(
        f"the comparison with the paper, whose dollar rates ran from {first.year} to {last.year}"
    )
    return False


@contextmanager
def optional(run: Run, what: str) -> Iterator[None]:
    """Run a part that the study can do without. If the data refuse it, say why and go on."""
    try:
        yield
    except ValueError as error:
        run.skipped.append(f"{what}: {error}")


def stacked(title: str, tables: Mapping[str, Table]) -> Table:
    """Put tables with the same columns one under another, adding each one's label to its rows."""
    rows = {
        f"{row}, {label}": values
        for label, table in tables.items()
        for row, values in zip(table.rows, table.values, strict=True)
    }
    return Table.from_rows(title, rows, next(iter(tables.values())).columns)


def from_frame(title: str, frame: pd.DataFrame) -> Table:
    names = (tuple(map(str, axis)) for axis in frame.axes)
    return Table(title, next(names), next(names), frame.to_numpy(dtype=float, copy=True))
