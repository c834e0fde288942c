"""A labelled table of numbers that needs no pandas."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _notebook
from fxfast._core._extras import needs_extra
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record

if TYPE_CHECKING:
    import pandas as pd


@record
class Table(ReadOnlyResult):
    """A titled table. ``table[row, column]`` is a number, and ``table[row]`` a dict by column.

    As with a dict, iterating gives the rows' names.

    Attributes
    ----------
    title : str
    rows, columns : tuple of str
    values : ndarray, shape (len(rows), len(columns))
        NaN where a cell does not apply.
    """

    __module__ = "fxfast"  # its public home, which loads it only on first use

    title: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    values: Array

    @classmethod
    def from_rows(
        cls, title: str, rows: Mapping[str, ArrayLike], columns: Iterable[object]
    ) -> Self:
        """Build a table from one sequence of numbers for each named row."""
        names = tuple(map(str, columns))
        cells = [np.ravel(row) for row in rows.values()]
        for name, row in zip(rows, cells, strict=True):
            if len(row) != len(names):
                raise ValueError(f"rows[{name!r}] must have {len(names)} numbers; got {len(row)}")
        values = np.array(cells, dtype=float)
        return cls(title, tuple(rows), names, values.reshape(len(rows), len(names)))

    def __getitem__(self, key: str | tuple[str, str]) -> Any:
        if isinstance(key, tuple):
            row, column = key
            return float(self.values[_position(self.rows, row), _position(self.columns, column)])
        return dict(zip(self.columns, self.values[_position(self.rows, key)].tolist(), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self.rows)

    def to_frame(self) -> "pd.DataFrame":
        """Return the table as a DataFrame."""
        with needs_extra("report"):
            import pandas as pd
        return pd.DataFrame(self.values.copy(), list(self.rows), list(self.columns))

    def _cells(self) -> list[list[str]]:
        body = zip(self.rows, self.values.tolist(), strict=True)
        return [["", *self.columns], *([name, *map(_notebook.number, row)] for name, row in body)]

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = (
            "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in cells
        )
        return "\n".join([self.title, *map(str.rstrip, lines)])

    def _html(self) -> str:
        return _notebook.table(self.title, self.rows, self.columns, self.values)


def _position(names: tuple[str, ...], name: str) -> int:
    if name not in names:
        raise KeyError(f"{name!r} is not one of {', '.join(map(repr, names))}")
    return names.index(name)
