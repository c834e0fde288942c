"""A file's cells as one flat array of text, each classed as a date, a number or something else.

Every format is brought to this form, so that one set of rules finds the table. Rows may differ in
length. A cell is known by its position in the flat array, and `ABSENT` stands for one past the
end of its row.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fxfast.quotes import _spellings
from fxfast.quotes._options import Options, quoted, require_cells, require_memory

Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
# A pyarrow array of strings
Texts: TypeAlias = Any

EMPTY, MISSING, NUMBER, DATE, TEXT = range(5)
ABSENT = -1
# Unicode's own compatibility forms would also turn a footnote's raised 2 into a digit.
_USUAL_FORMS = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)} | {
    ord(odd): usual
    for odds, usual in (
        ("\u00a0\u2007\u2009\u202f\u3000", " "),
        ("\u200b\u200e\u200f\ufeff", ""),
        ("\u2010\u2011\u2013\u2014\u2212", "-"),
        ("\u2019", "'"),
        ("\u2026", "..."),
    )
    for odd in odds
}
_CHUNK = 200_000
BYTES_A_CELL = 150  # at the peak of finding the table


def matches(texts: Texts, pattern: str) -> Mask:
    """Say which of `texts` match the whole of `pattern`, in either case."""
    return as_mask(pc.match_substring_regex(texts, f"^(?:{pattern})$", ignore_case=True))


def all_match(texts: Texts, pattern: str) -> bool:
    """Say whether every text matches. The first few settle it for most patterns."""
    return bool(matches(texts[:8], pattern).all() and matches(texts, pattern).all())


def contains(texts: Texts, pattern: str) -> Mask:
    """Say which of `texts` hold `pattern`."""
    return as_mask(pc.match_substring_regex(texts, pattern))


def as_mask(flags: Any) -> Mask:
    """Turn pyarrow's booleans into NumPy's."""
    return np.array(flags.to_numpy(zero_copy_only=False), dtype=bool)


def factorize(texts: Texts) -> tuple[Ints, list[str]]:
    """Return a code for each text, and the distinct texts in order of first appearance."""
    encoded = texts.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


class Cells:
    """The cells of a file or sheet.

    `lengths` and `lines` give each row's number of cells and its number in messages. `stored`
    marks numbers that the file held as numbers, whose point is surely a decimal point.
    """

    def __init__(
        self,
        texts: Texts,
        lengths: Ints,
        lines: Ints,
        options: Options,
        *,
        separator: str | None = None,
        stored: Mask | None = None,
        has_names: bool = False,
    ) -> None:
        self.separator, self.has_names = separator, has_names
        self.unit = "row" if separator is None else "line"
        self.lengths, self.lines = lengths, lines
        self.starts = np.cumsum(lengths) - lengths
        # The extra last cell is the one that ABSENT points to.
        blank = pa.array([""], pa.large_string())
        self.texts = usual_forms(pa.concat_arrays([texts, blank]))
        self.stored = np.append(np.zeros(len(texts), bool) if stored is None else stored, False)
        if options.flagged:
            self.texts = pc.replace_substring_regex(self.texts, _spellings.FLAGGED, r"\1")
        self.kinds = _classify(self.texts, options)
        ignored = np.isin(lines, options.skip_lines)
        if ignored.any():
            self.kinds[:-1][np.repeat(ignored, lengths)] = EMPTY
            self.lengths = np.where(ignored, 0, lengths)
        self._all_lengths = lengths

    @classmethod
    def from_rows(
        cls, rows: Iterable[tuple[int, Sequence[str]]], options: Options, **details: Any
    ) -> "Cells":
        """Gather numbered rows, in chunks so that few Python strings are alive at once."""
        chunks, lengths, lines, count = [], [], [], 0
        pending: list[str] = []
        for line, row in rows:
            pending += row
            lengths.append(len(row))
            lines.append(line)
            if len(pending) > _CHUNK:
                count += len(pending)
                require_cells(count)
                require_memory(BYTES_A_CELL * count)
                chunks.append(pa.array(pending, pa.large_string()))
                pending = []
        texts = pa.concat_arrays([*chunks, pa.array(pending, pa.large_string())])
        require_cells(len(texts))
        sizes, numbers = np.array(lengths, np.int64), np.array(lines, np.int64)
        return cls(texts, sizes, numbers, options, **details)

    @classmethod
    def from_values(
        cls, rows: Iterable[Sequence[Any]], options: Options, **details: Any
    ) -> "Cells":
        """Gather the rows of a sheet, whose cells may be numbers, dates or text."""
        stored = bytearray()

        def spelt() -> Iterator[tuple[int, list[str]]]:
            for number, row in enumerate(rows, 1):
                stored.extend(type(value) in (int, float) for value in row)
                yield number, [_spell(value) for value in row]

        cells = cls.from_rows(spelt(), options, **details)
        cells.stored[:-1] = np.frombuffer(stored, bool)
        return cells

    def at(self, rows: Any, columns: Any) -> Ints:
        """Return the positions of the cells in `rows` and `columns`, which broadcast."""
        return np.where(columns < self.lengths[rows], self.starts[rows] + columns, ABSENT)

    def row_of(self, positions: Any) -> Any:
        """Return the row of each position."""
        return np.searchsorted(self.starts, positions, side="right") - 1

    def find(self, mask: Mask) -> tuple[Ints, Ints]:
        """Return the rows and columns of the cells in `mask`."""
        positions = np.flatnonzero(mask[:-1])
        rows = self.row_of(positions)
        return rows, positions - self.starts[rows]

    def count(self, mask: Mask) -> Ints:
        """Count the cells of each row that are in `mask`."""
        counts = np.zeros(len(self.starts), np.int64)
        filled = self._all_lengths > 0
        if filled.any():
            counts[filled] = np.add.reduceat(mask[:-1], self.starts[filled], dtype=np.int64)
        return counts

    def take(self, positions: Ints) -> Texts:
        """Return the texts at `positions`."""
        return self.texts.take(positions % len(self.texts))

    def text(self, position: Any) -> str:
        """Return one cell, with each run of white space as one space."""
        return " ".join(self.texts[int(position)].as_py().split())

    def row(self, row: int) -> list[str]:
        """Return a row's cells as `text` does, without the empty ones at its end."""
        cells = self.texts.slice(self.starts[row], self.lengths[row]).to_pylist()
        while cells and not cells[-1]:
            cells.pop()
        return [" ".join(cell.split()) for cell in cells]

    def row_kinds(self, row: int) -> NDArray[np.uint8]:
        """Return the kinds of a row's cells."""
        return self.kinds[self.starts[row] : self.starts[row] + self.lengths[row]]

    def line(self, row: Any) -> str:
        """Name a row in a message."""
        return f"{self.unit} {self.lines[row]}"

    def show(self, row: int) -> str:
        """Quote a row in a message."""
        return quoted(", ".join(cell for cell in self.row(row) if cell))

    def cite(self, position: Any) -> str:
        """Quote a cell and say where it is."""
        return f"{quoted(self.text(position))} in {self.line(self.row_of(position))}"


def usual_forms(texts: Texts) -> Texts:
    """Trim the cells, and give each character its usual form: no wide digits or odd spaces."""
    odd = ~as_mask(pc.string_is_ascii(texts))
    if odd.any():
        codes, distinct = factorize(texts.filter(pa.array(odd)))
        usual = [unicodedata.normalize("NFC", text).translate(_USUAL_FORMS) for text in distinct]
        texts = pc.replace_with_mask(texts, odd, pa.array(usual, pa.large_string()).take(codes))
    return pc.ascii_trim_whitespace(texts)


def _classify(texts: Texts, options: Options) -> NDArray[np.uint8]:
    kinds = np.full(len(texts), TEXT, np.uint8)
    kinds[matches(texts, _spellings.NUMBER)] = NUMBER
    rest = np.flatnonzero(kinds == TEXT)
    others = texts.take(rest)
    kinds[rest[matches(others, _spellings.DATE)]] = DATE
    kinds[rest[matches(others, _spellings.MISSING)]] = MISSING
    if options.date_format is not None and "%" in options.date_format:
        kinds[rest[matches(others, _spellings.of_format(options.date_format))]] = DATE
    if options.missing:
        marks = "|".join(re.escape(mark.strip()) for mark in options.missing)
        kinds[matches(texts, marks)] = MISSING
    kinds[pc.binary_length(texts).to_numpy() == 0] = EMPTY
    return kinds


def _spell(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))  # It may be a year, or a date without separators.
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON allows lone surrogates.
    return "" if value is None else str(value)
