"""Carry a frame's labels from an input to its results. Arrays never cause pandas to load."""

import sys
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _frames, _storage

Array: TypeAlias = NDArray[np.float64]
# An ndarray, or a Series or DataFrame when the input was one.
Labelled: TypeAlias = Any


@_storage.part("Labels")
class Labels(NamedTuple):
    """An input's row and column labels; all None for an array."""

    rows: Any = None
    columns: Any = None
    name: Any = None

    def like_input(self, values: NDArray[Any], rows: slice = slice(None)) -> Labelled:
        """Label an array whose rows are the input's `rows` and whose columns are the input's."""
        if self.rows is None:
            return values
        return self.with_rows(values, self.rows[rows])

    def with_rows(self, values: NDArray[Any], rows: Any, axis_name: str | None = None) -> Labelled:
        """Label an array that has the input's columns, but rows of its own."""
        if self.rows is None:
            return values
        import pandas as pd

        if axis_name is not None:
            rows = pd.Index(rows, name=axis_name)
        if values.ndim == 1:
            return pd.Series(values, index=rows, name=self.name, copy=False)
        columns = self.columns
        if columns is None and self.name is not None:
            columns = [self.name]
        return pd.DataFrame(values, index=rows, columns=columns, copy=False)

    def by_time(self, values: NDArray[Any]) -> Labelled:
        """Label an array that has the input's rows, but columns of its own."""
        return Labels(self.rows).like_input(values)

    def by_series(self, values: NDArray[Any]) -> Labelled:
        """Label one value for each column of the input."""
        return Labels(self.columns).like_input(values)

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names of a frame's columns or of a series, as text; empty if there are none."""
        if self.columns is not None:
            return tuple(map(str, self.columns))
        return () if self.name is None else (str(self.name),)

    def names(self, count: int, unnamed: str = "{}", first: int = 0) -> tuple[str, ...]:
        """Name `count` columns by their labels, or else by putting their numbers in `unnamed`."""
        return self.own_names or tuple(unnamed.format(first + j) for j in range(count))

    def column(self, position: int) -> str:
        """Name a column in a message."""
        return f"column {position if self.columns is None else repr(str(self.columns[position]))}"

    def row(self, position: int) -> str:
        """Name a row in a message."""
        if self.rows is None:
            return f"row {position}"
        return f"row {position} ({str(self.rows[position]).removesuffix(' 00:00:00')})"

    def locate(self, position: tuple[int, ...]) -> str:
        """Name an element in a message."""
        if len(position) == 1:
            return f"position {position[0]}" if self.rows is None else self.row(position[0])
        if len(position) == 2:
            return f"{self.row(position[0])}, {self.column(position[1])}"
        return f"position {position}"


NO_LABELS = Labels()


def labels_of(value: Any) -> Labels:
    """Return the labels of a Series, or of a data frame of any library."""
    return NO_LABELS if type(value) is np.ndarray else labelled(value)[1]


def labelled(value: Any, *, as_series: bool = False) -> tuple[Any, Labels]:
    """Return `value` less any column of dates, and its labels.

    With `as_series`, a frame of one column gives that column.
    """
    value = _frames.adopted(value)
    pandas = sys.modules.get("pandas")
    if pandas is not None:
        if as_series and isinstance(value, pandas.DataFrame) and value.shape[1] == 1:
            value = value.iloc[:, 0]
        if isinstance(value, pandas.Series):
            return value, Labels(value.index, None, value.name)
        if isinstance(value, pandas.DataFrame):
            return value, Labels(value.index, value.columns)
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(value, polars.Series):
        return value, Labels(None, None, value.name or None)
    return value, NO_LABELS
