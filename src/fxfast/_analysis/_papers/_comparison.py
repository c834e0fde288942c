"""Our figures beside a paper's, and the one rule for which of them are close."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from fxfast._core._labels import Array
from fxfast._core._table import Table

RULE = (
    "A cell is close if ours is within the standard error that the paper prints. With none, it "
    "must be within 10% or the printed rounding; a log likelihood within 1%; a long-run slope "
    "within 0.01; and a p-value on the same side of 5%."
)
_FIGURE = re.compile(r"<?(-?\d*\.?(\d*))(?:\((.+)\))?")
_PVALUE = re.compile(r"^p\b|\bp$|^T\d$")


class Figure(NamedTuple):
    """A printed number, and how far ours may lie from it. A p-value has None."""

    value: float
    tolerance: float | None

    def is_close(self, ours: float) -> bool:
        if self.tolerance is None:
            return (ours < 0.05) == (self.value < 0.05)
        return abs(ours - self.value) <= self.tolerance


Printed: TypeAlias = Mapping[tuple[str, str], Figure]


def printed(columns: Sequence[str], rows: Mapping[str, str]) -> dict[tuple[str, str], Figure]:
    """Read rows such as ``"0.936(0.015) <0.001 ?"``: a standard error, a bound, and no figure."""
    figures = {}
    for row, line in rows.items():
        for column, text in zip(columns, line.split(), strict=True):
            if match := _FIGURE.fullmatch(text):
                value, rounding = float(match[1]), 0.5 * 10.0 ** -len(match[2])
                if _PVALUE.search(column):
                    tolerance = None
                elif column == "a1":
                    tolerance = 0.01
                elif match[3]:
                    tolerance = float(match[3])
                else:
                    share = 0.01 if row.startswith("ln L") else 0.1
                    tolerance = max(share * abs(value), rounding if "." in text else 0.5)
                figures[row, column] = Figure(value, tolerance)
    return figures


class Cell(NamedTuple):
    row: str
    column: str
    paper: float
    ours: float
    close: bool


class Comparison(NamedTuple):
    """The cells that one of our tables shares with the paper's."""

    title: str
    cells: list[Cell]

    @classmethod
    def of(cls, title: str, ours: Table, figures: Printed) -> "Comparison":
        cells = [
            Cell(row, column, figure.value, ours[row, column], figure.is_close(ours[row, column]))
            for (row, column), figure in figures.items()
            if row in ours.rows and column in ours.columns and math.isfinite(ours[row, column])
        ]
        return cls(title, cells)

    @property
    def close(self) -> int:
        return sum(cell.close for cell in self.cells)

    def table(self) -> Table:
        """Return a row of the paper's above each of ours, or beside it if there is one column."""
        title = f"{self.title}: {self.close} of {len(self.cells)} cells are close"
        columns = list(dict.fromkeys(cell.column for cell in self.cells))
        if len(columns) == 1:
            beside = {cell.row: (cell.paper, cell.ours, cell.close) for cell in self.cells}
            return Table.from_rows(title, beside, ["paper", "ours", "close"])
        rows: dict[str, Array] = {}
        for row in dict.fromkeys(cell.row for cell in self.cells):
            paper, ours = np.full((2, len(columns) + 1), np.nan)
            own = [cell for cell in self.cells if cell.row == row]
            for cell in own:
                paper[columns.index(cell.column)] = cell.paper
                ours[columns.index(cell.column)] = cell.ours
            ours[-1] = sum(cell.close for cell in own)
            rows |= {f"{row}: paper": paper, f"{row}: ours": ours}
        return Table.from_rows(title, rows, [*columns, "close"])
