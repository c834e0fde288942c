"""A table's columns as dates, words and numbers, with the line that each row came from."""

from functools import cached_property

from fxfast._core._labels import Array
from fxfast.quotes import _layout, _numbers
from fxfast.quotes._cells import DATE, NUMBER, Cells, Ints, Texts, contains, matches
from fxfast.quotes._options import Options, Remarks


class Table:
    """The table that was found among a file's cells."""

    def __init__(
        self, cells: Cells, found: _layout.Found, options: Options, remarks: Remarks
    ) -> None:
        self.cells, self.found, self.options, self.remarks = cells, found, options, remarks
        self.columns = dict(found.columns)

    @classmethod
    def of(cls, cells: Cells, options: Options, remarks: Remarks) -> "Table":
        """Find the table."""
        return cls(cells, _layout.find(cells, options, remarks), options, remarks)

    @cached_property
    def texts(self) -> list[str]:
        """The names of the columns that hold words."""
        if self.found.dates_across:
            return []
        return [name for name, at in self.columns.items() if _is_text(self.cells, at)]

    def dates(self) -> Texts | None:
        """Return each row's date as text."""
        return self.found.dates

    def words(self, name: str) -> Texts:
        """Return a column as text."""
        return self.cells.take(self.columns[name])

    def numbers(self, names: list[str], *, remarks: Remarks | None = None) -> list[Array]:
        """Return the named columns' values. Each column may be asked for once."""
        chosen = [(name, self.columns[name]) for name in names]
        return _numbers.parse(
            self.cells,
            chosen,
            self.options,
            remarks or self.remarks,
            dotted_dates=self._dotted_dates,
        )

    def decimal_mark(self) -> str:
        """Return the mark that most numbers have."""
        if self.options.decimal is not None:
            return self.options.decimal
        positions = [at for name, at in self.columns.items() if name not in self.texts]
        return _numbers.usual_mark(self.cells, positions, dotted_dates=self._dotted_dates)

    def line(self, row: int, name: str | None = None) -> str:
        """Say where a row's date is, or its cell in a column."""
        positions = self.found.date_positions if name is None else self.columns[name]
        return self.cells.line(self.cells.row_of(positions[row]))

    @property
    def _dotted_dates(self) -> bool:
        dates = self.found.dates
        return dates is not None and bool(matches(dates[:1], r"\d\d?\.\d\d?\..*").all())


def _is_text(cells: Cells, positions: Ints) -> bool:
    """Tell a column of words from a column of numbers with stray words in it."""
    kinds = cells.kinds[positions]
    words, numbers = positions[kinds >= DATE], positions[kinds == NUMBER]
    if len(words) <= len(numbers):
        return False
    # However many words there are, numbers with decimals among them are probably quotes.
    if contains(cells.take(numbers), r"\d[.,]\d").any():
        return False
    # So are large whole numbers beside one word, such as "closed".
    if contains(cells.take(numbers), r"[1-9]\d\d").any() and len(cells.take(words).unique()) == 1:
        return False
    # So are numbers that all have something attached, such as a flag or a currency's code.
    return not matches(cells.take(words), r"(?:[a-z$]{1,3} ?)?-?\d+[.,]\d+ ?[a-z*]{0,3}").all()
