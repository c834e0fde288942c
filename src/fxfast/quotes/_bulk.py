"""Read the plain lines of a long text file by PyArrow's parser, once its layout is known.

The general rules see a sample of the lines, and then every line that is not plainly a row of that
layout. So they still decide every doubtful case, and word every error.
"""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from fxfast.quotes import _layout, _options, _text, _typed
from fxfast.quotes._cells import MISSING, Cells, Ints, Mask, Texts, as_mask, usual_forms
from fxfast.quotes._options import Options, Remarks
from fxfast.quotes._table import Table

FEWEST_BYTES, FEWEST_LINES = 2**18, 2_000
_HEAD, _SPREAD, _TAIL = 600, 300, 100  # lines in the sample
_BLOCK = 2**23  # bytes at a time
_LONGEST_RUN = 16  # of like columns that a pattern spells out


class Lines:
    """A file's lines, as a view of its bytes. They are numbered from 0."""

    def __init__(self, data: bytes) -> None:
        raw = np.frombuffer(data, np.uint8)
        ends = [
            np.flatnonzero(raw[start : start + _BLOCK] == 10).astype(np.int32) + (start + 1)
            for start in range(0, len(data), _BLOCK)
        ]
        last = [] if data.endswith(b"\n") else [len(data)]
        self.offsets = np.concatenate([[0], *ends, last], dtype=np.int32, casting="unsafe")
        buffers = [None, pa.py_buffer(self.offsets), pa.py_buffer(data)]
        self.texts = pa.Array.from_buffers(pa.binary(), len(self.offsets) - 1, buffers)

    def __len__(self) -> int:
        return len(self.texts)

    def blocks(self) -> Iterator[tuple[int, Texts]]:
        """Yield the number of a block's first line, and its lines."""
        starts = np.searchsorted(self.offsets, np.arange(0, self.offsets[-1], _BLOCK)).tolist()
        for start, stop in itertools.pairwise(dict.fromkeys([*starts, len(self)])):
            yield start, self.texts.slice(start, stop - start)

    def cells(self, chosen: Ints, options: Options, separator: str | None = None) -> Cells:
        """Return the cells of the `chosen` lines."""
        text = _joined(self.texts.take(chosen)).to_pybytes().decode()
        return _text.cells_of(text, options, numbers=chosen + 1, separator=separator)


class LongTable(Table):
    """The rows that the general rules read, merged in the file's order with the plain ones."""

    def __init__(self, table: Table, plain: Mask, columns: dict[int, Any]) -> None:
        super().__init__(table.cells, table.found, table.options, table.remarks)
        self._columns = columns
        self._ruled = self.cells.lines[self.cells.row_of(self.found.date_positions)] - 1
        self._is_row = plain.copy()
        self._is_row[self._ruled] = True
        self._is_plain = plain[self._is_row]

    def dates(self) -> Texts | None:
        parts = self.found.date_parts
        if not parts:
            return None
        texts = {part.column: self._columns.pop(part.column) for part in parts}
        chunks = [
            _layout.joined_dates(parts, [usual_forms(texts[part.column].pop(0)) for part in parts])
            for _ in range(len(texts[parts[0].column]))
        ]
        return self._merged(chunks, self.found.dates)

    def words(self, name: str) -> Texts:
        chunks = [usual_forms(chunk) for chunk in self._columns[self.found.places[name]]]
        return self._merged(chunks, super().words(name))

    def numbers(self, names: list[str], *, remarks: Remarks | None = None) -> list[Any]:
        merged = []
        for name, ruled in zip(names, super().numbers(names, remarks=remarks), strict=True):
            values = np.empty(len(self._is_plain))
            values[~self._is_plain] = ruled
            chunks = self._columns.pop(self.found.places[name])
            values[self._is_plain] = pa.chunked_array(chunks, pa.float64()).to_numpy()
            merged.append(values)
        return merged

    def line(self, row: int, name: str | None = None) -> str:
        return f"{self.cells.unit} {np.flatnonzero(self._is_row)[row] + 1}"

    def _merged(self, chunks: list[Texts], ruled: Texts) -> Texts:
        """Slices are views, so the texts are copied once."""
        sources = pa.chunked_array([ruled]), pa.chunked_array(chunks, pa.large_string())
        edges = [0, *(np.flatnonzero(np.diff(self._is_plain)) + 1).tolist(), len(self._is_plain)]
        pieces, used = [], [0, 0]
        for start, stop in itertools.pairwise(edges):
            which = int(self._is_plain[start])
            pieces += sources[which].slice(used[which], stop - start).chunks
            used[which] += stop - start
        return pa.concat_arrays(pieces)


def read(data: bytes, options: Options, remarks: Remarks) -> Table | None:
    """Return the table in UTF-8 `data`, or None if its layout is one for the general rules."""
    _options.require_cells(data.count(b"\n"))
    lines = Lines(data)
    if len(lines) < FEWEST_LINES or (sampled := _sample(lines)) is None:
        return None
    sample = Table.of(lines.cells(sampled, options), options, Remarks())
    separator = sample.cells.separator
    if not sample.found.places or separator is None or len(separator) > 1:
        return None
    layout = _Layout(sample)
    _options.require_cells(len(lines) * layout.width)
    _options.require_memory(3 * len(data) + len(lines) * (40 + 16 * layout.width))

    plain = np.concatenate([layout.fits(block) for _, block in lines.blocks()])
    plain[: layout.first], plain[layout.last :] = False, False
    plain[[line - 1 for line in options.skip_lines if line <= len(lines)]] = False
    # The rules judge an odd line by its neighbours too.
    odd = ~plain
    plain[1:] &= ~odd[:-1]
    plain[:-1] &= ~odd[1:]
    plain[sampled] = False

    own = Remarks()
    table = Table.of(lines.cells(np.flatnonzero(~plain), options, separator), options, own)
    if _Layout.signature(table) != _Layout.signature(sample):
        return None
    columns: dict[int, Any] = {column: [] for column in layout.types}
    for start, block in lines.blocks():
        chosen = plain[start : start + len(block)]
        if chosen.any():
            parsed = layout.parse(block.filter(chosen))
            if parsed is None:
                return None
            for column, chunks in columns.items():
                chunks.append(parsed[str(column)].combine_chunks())
    remarks.skipped += own.skipped
    remarks.assumed += own.assumed
    table.remarks = remarks
    return LongTable(table, plain, columns)


def read_typed(table: Any, options: Options, remarks: Remarks) -> Table | None:
    """Return a long Arrow table, if its numbers are stored as such and no row needs a ruling."""
    if len(table) < FEWEST_LINES or options.missing or options.skip_lines:
        return None
    _options.require_cells(len(table) * table.num_columns)
    sampled = np.unique(np.r_[0:_HEAD, np.linspace(0, len(table) - 1, _SPREAD).astype(np.int64)])
    cells, own = _typed.cells(table.take(sampled), options), Remarks()
    cells.lines[1:] = sampled + 1
    sample = Table.of(cells, options, own)
    found = sample.found
    if not found.places or len(found.date_positions) != len(sampled):
        return None
    plain = np.ones(len(table), bool)
    plain[sampled] = False
    columns = {}
    dated = [part.column for part in found.date_parts]
    for number in (*dated, *found.places.values()):
        column = table.column(number)
        if number in dated or number in map(found.places.get, sample.texts):
            if pa.types.is_nested(column.type) or (number in dated and column.null_count):
                return None
            column = pc.fill_null(column.filter(plain).cast(pa.large_string()), "")
        elif column.type == pa.float64() or pa.types.is_integer(column.type):
            column = column.filter(plain).cast(pa.float64(), safe=False)
            if pc.any(pc.is_inf(column)).as_py():
                return None
        else:
            return None
        columns[number] = [column.combine_chunks()] if len(dated) > 1 else column.chunks
    remarks.skipped += own.skipped
    remarks.assumed += own.assumed
    sample.remarks = remarks
    return LongTable(sample, plain, columns)


def _sample(lines: Lines) -> Ints | None:
    """Return the first and last lines and a spread between, cutting no quoted cell in two."""
    spread = np.linspace(_HEAD, len(lines) - _TAIL, _SPREAD).astype(np.int64)
    texts = lines.texts.take(spread)
    whole = pc.count_substring(texts, '"').to_numpy() % 2 == 0
    whole &= as_mask(pc.match_substring_regex(texts, r"\d"))
    if 2 * whole.sum() < _SPREAD:
        return None
    first, last = spread[whole][[0, -1]]
    return np.unique(np.r_[0:first, spread[whole], last : len(lines)])


class _Layout:
    """What a plain row of the sample's table looks like, and how to parse one."""

    def __init__(self, sample: Table) -> None:
        cells, found = sample.cells, sample.found
        self.separator = cells.separator or ""
        rows = cells.row_of(found.date_positions)
        self.first, self.last = cells.lines[rows[[0, -1]]] - 1
        self.width = int(np.bincount(cells.lengths[rows]).argmax())
        self.mark = sample.decimal_mark()
        marks = cells.take(np.flatnonzero(cells.kinds == MISSING)).unique().to_pylist()
        marks = [mark for mark in ("", *marks) if mark.isascii() and not {*mark} & {*self._special}]
        marks += [mark.strip() for mark in sample.options.missing if _is_numeric(mark)]
        self.nulls = [pad + mark for mark in marks for pad in ("", " ")]

        patterns = dict.fromkeys(range(self.width), '(?:"")?')
        self.types = {}
        for name, column in found.places.items():
            is_text = name in sample.texts
            patterns[column] = self._words if is_text else self._number(marks)
            self.types[column] = pa.large_string() if is_text else pa.float64()
        for part in found.date_parts:
            patterns[part.column] = self._like(cells.take(cells.at(rows, part.column)))
            self.types[part.column] = pa.large_string()
        self.usable = max(self.types) < self.width
        first, *others = patterns.values()
        self.counted = False
        self.pattern = f"^{first}"
        for pattern, run in itertools.groupby(others):
            count, cell = len(list(run)), f"(?:{self._escaped}{pattern})"
            self.counted |= count > _LONGEST_RUN
            self.pattern += f"{cell}+" if count > _LONGEST_RUN else cell * count
        self.pattern += r"\r?\n$"

    @staticmethod
    def signature(table: Table) -> tuple[Any, ...]:
        """Return what must be the same for the sample as for the whole."""
        return table.found.places, table.found.date_parts, table.texts, table.decimal_mark()

    @property
    def _special(self) -> str:
        return f'"{self.separator}'

    @property
    def _escaped(self) -> str:
        return f"\\x{{{ord(self.separator):x}}}"

    @property
    def _padding(self) -> str:
        return "" if self.separator == " " else " ?"

    @property
    def _words(self) -> str:
        return rf'(?:[^"\x00\r\n{self._escaped}]*|"(?:[^"\x00\r\n]|"")*")'

    def _either(self, bare: str, quoted: str) -> str:
        return f'(?:{self._padding}(?:{bare})|"(?:{quoted})")'

    def _number(self, marks: list[str]) -> str:
        fraction = rf"(?:{re.escape(self.mark)}\d+)?"
        gaps = "|".join(map(re.escape, marks))
        quoted = rf"-?\d+{fraction}(?:[eE][-+]?\d\d?)?|{gaps}"
        bare = quoted.replace(fraction, "") if self.mark == self.separator else quoted
        # A blank line is no row, even of a single column.
        return self._either(
            bare.replace("||", "|").rstrip("|") if self.width == 1 else bare, quoted
        )

    def _like(self, texts: Texts) -> str:
        """Return the pattern of cells that differ from `texts` only in their digits and letters."""
        shapes = {re.sub("[A-Za-z]+", "a", re.sub(r"\d", "0", text)) for text in texts.to_pylist()}
        patterns = {
            shape: re.escape(shape).replace("a", "[A-Za-z]+").replace("0", r"\d")
            for shape in sorted(shapes)[:50]
            if shape and shape.isascii() and '"' not in shape
        }
        bare = [pattern for shape, pattern in patterns.items() if self.separator not in shape]
        never = r"\x00"
        return self._either("|".join(bare) or never, "|".join(patterns.values()) or never)

    def fits(self, block: Texts) -> Mask:
        """Say which lines are plain rows."""
        if not self.usable:
            return np.zeros(len(block), bool)
        fits = as_mask(pc.match_substring_regex(block, self.pattern))
        if self.separator == " ":  # A run of spaces is one separator, not empty cells.
            fits &= ~as_mask(pc.match_substring_regex(block, r"^ |\t| \s"))
        if self.counted:
            fits &= pc.count_substring(block, self.separator).to_numpy() == self.width - 1
        return fits

    def parse(self, block: Texts) -> Any:
        """Return plain rows as a table whose columns are named by number, or None if it fails."""
        body = _joined(block)
        types = {str(column): kind for column, kind in self.types.items()}
        try:
            table = csv.read_csv(
                pa.BufferReader(body),
                csv.ReadOptions(
                    use_threads=False,
                    block_size=body.size + 1,
                    column_names=list(map(str, range(self.width))),
                ),
                csv.ParseOptions(delimiter=self.separator.replace("\0", "\x1f")),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=self.nulls,
                    decimal_point=self.mark,
                    check_utf8=False,
                ),
            )
        except (pa.ArrowInvalid, ValueError):
            return None
        numbers = (column for column in table.columns if column.type == pa.float64())
        if len(table) != len(block) or any(pc.any(pc.is_inf(x)).as_py() for x in numbers):
            return None
        return table


def _is_numeric(mark: str) -> bool:
    return re.fullmatch(r"\s*-?[\d.,]+\s*", mark) is not None


def _joined(lines: Texts) -> Any:
    """Return the bytes of newly gathered lines, which lie end to end."""
    _, offsets, data = lines.buffers()
    start, stop = np.frombuffer(offsets, np.int32)[[lines.offset, lines.offset + len(lines)]]
    return data.slice(int(start), int(stop - start))
