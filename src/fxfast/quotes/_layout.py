"""Find the table among a file's cells: its dates, its names, and what surrounds it."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fxfast._core._wording import argument, option
from fxfast.quotes import _header, _options, _rows, _spellings
from fxfast.quotes._cells import (
    ABSENT,
    DATE,
    EMPTY,
    MISSING,
    NUMBER,
    TEXT,
    Cells,
    Ints,
    Texts,
    contains,
    matches,
)
from fxfast.quotes._options import NoTableError, Options, Remarks, listed, quoted

# How far down a header is looked for by name
_HEADER_ROWS = 500
_CALENDAR_PARTS = ("year|yyyy|yr|jahr", "month|mm|mon|monat|quarter|qtr", "day|dd|tag")


class Found(NamedTuple):
    """A table: its dates as text with their cells' positions, and each column's positions."""

    dates: Texts | None
    date_positions: Ints
    columns: list[tuple[str, Ints]]
    dates_across: bool = False


def find(cells: Cells, options: Options, remarks: Remarks) -> Found:
    """Return the one table in `cells`."""
    if not (cells.kinds == NUMBER).any():
        _refuse_without_numbers(cells)
    if options.date_column is not None:
        return _dates_down(cells, _named_date_column(cells, options), options, remarks)
    column = _spelt_date_column(cells)
    headers = _rows_of_dates(cells, years=False) if column != 0 else []
    if headers:
        return _dates_across(cells, headers, options, remarks)
    if column is None:
        column = _numeric_date_column(cells, options)
    if column is not None:
        return _dates_down(cells, column, options, remarks)
    if headers := _rows_of_dates(cells, years=True):
        return _dates_across(cells, headers, options, remarks)
    return _undated(cells, options, remarks)


def _refuse_without_numbers(cells: Cells) -> None:
    if not (cells.kinds != EMPTY).any():
        raise NoTableError("there is nothing in it")
    dated = np.flatnonzero(cells.kinds == DATE)
    row = cells.row_of(dated[0]) if len(dated) else cells.find(cells.kinds != EMPTY)[0][-1]
    hint = ""
    if cells.lengths[row] == 1:
        hint = f"; if its cells are not told apart, pass {option('separator')}"
    raise NoTableError(f"no numbers were found; {cells.line(row)} is {cells.show(row)}{hint}")


def _spelt_date_column(cells: Cells) -> int | None:
    """Return the column with the most dates that have numbers beside them."""
    rows, columns = cells.find(cells.kinds == DATE)
    numbers = cells.count(cells.kinds == NUMBER)
    counts = np.bincount(columns[numbers[rows] > 0], minlength=1)
    # A date or two in the notes must not outvote a long table that spells its dates otherwise.
    if not counts.max() or (counts.max() < 3 and np.count_nonzero(numbers) > 20 * counts.max()):
        return None
    candidates = np.flatnonzero(2 * counts > counts.max())[:20].tolist()

    def merit(column: int) -> tuple[bool, bool]:
        own = rows[columns == column]
        name = cells.text(cells.at(max(own[0] - 1, 0), column))
        varies = len(cells.take(cells.at(own, column)).unique()) > 1
        return varies, _spellings.is_date_name(name)

    return int(max(candidates, key=merit) if len(candidates) > 1 else candidates[0])


def _top_cells(cells: Cells) -> list[tuple[int, int, str]]:
    """Return the row, column and text of the first words in the file."""
    rows, columns = cells.find(cells.kinds == TEXT)
    top = np.flatnonzero(rows < _HEADER_ROWS)[: 2 * _options.MAX_SERIES]
    texts = cells.take(cells.at(rows[top], columns[top])).to_pylist()
    return list(zip(rows[top].tolist(), columns[top].tolist(), texts, strict=True))


def _mark_dates(cells: Cells, first: int, column: int, pattern: str) -> bool:
    """Class a column's numbers from row `first` as dates, if most of them fit `pattern`."""
    positions = cells.at(np.arange(first, len(cells.lengths)), column)
    positions = positions[cells.kinds[positions] == NUMBER]
    fits = matches(cells.take(positions), pattern)
    if 2 * fits.sum() <= len(fits):
        return False
    cells.kinds[positions[fits]] = DATE
    return True


def _numeric_pattern(options: Options) -> str:
    if options.date_format is None:
        return _spellings.NUMERIC_DATE
    if "%" in options.date_format:
        return _spellings.of_format(options.date_format)
    return r"-?\d+(?:[.,]\d+)?"


def _named_date_column(cells: Cells, options: Options) -> int:
    name = options.date_column or ""
    places = [(r, c) for r, c, text in _top_cells(cells) if " ".join(text.split()) == name]
    if not places and (numbered := re.fullmatch(r"column ([1-9]\d{0,5})", name)):
        places = [(-1, int(numbered[1]) - 1)]
    if not places:
        raise NoTableError(
            f"{argument('date_column')} must name a column; there is no {quoted(name)}"
        )
    for row, column in places[:20]:
        below = cells.at(np.arange(row + 1, len(cells.lengths)), column)
        if _mark_dates(cells, row + 1, column, _numeric_pattern(options)) or (
            (cells.kinds[below] == DATE).any()
        ):
            return column
    raise ValueError(f"no dates were recognised in {quoted(name)}; pass {option('date_format')}")


def _numeric_date_column(cells: Cells, options: Options) -> int | None:
    """Return a column of dates such as 1999 or 19990104, which need a name to go by."""
    named = [(r, c) for r, c, text in _top_cells(cells) if _spellings.is_date_name(text)]
    for row, column in named[:20]:
        if _mark_dates(cells, row + 1, column, _numeric_pattern(options)):
            return column
    pattern = _spellings.COMPACT_DAY if options.date_format is None else _numeric_pattern(options)
    return 0 if cells.lengths.max() > 1 and _mark_dates(cells, 0, 0, pattern) else None


def _rows_of_dates(cells: Cells, *, years: bool) -> list[int]:
    """Return the rows that head a block with the dates across."""
    dates, numbers = cells.count(cells.kinds == DATE), cells.count(cells.kinds == NUMBER)
    filled = np.flatnonzero(cells.count(cells.kinds != EMPTY))
    if years:
        for row in filled[numbers[filled] >= 2][:20].tolist():
            positions = cells.starts[row] + np.flatnonzero(cells.row_kinds(row) == NUMBER)
            texts = cells.take(positions)
            if matches(texts, _spellings.YEAR).all() and cells.row_kinds(row)[0] != NUMBER:
                steps = set(np.diff(texts.cast(pa.int64()).to_numpy()).tolist())
                if steps in ({1}, {-1}):
                    cells.kinds[positions] = DATE
                    return [row]
            elif matches(texts, _spellings.COMPACT_DAY).all():
                cells.kinds[positions] = DATE
                return [row]
        return []
    # Where any dates run down a column, a row needs several to count as a header.
    least = 2 if ((dates > 0) & (numbers > 0)).any() else 1
    headers = []
    for row in np.flatnonzero((dates >= least) & (numbers == 0))[
        : _options.MAX_NOTE_LINES
    ].tolist():
        columns = np.flatnonzero(cells.row_kinds(row) == DATE)
        below = filled[np.searchsorted(filled, row, side="right") :][:20]
        if len(columns) == 1:
            below = below[:1]
            if columns[0] == 0 or (cells.kinds[cells.at(below, 0)] != TEXT).any():
                continue
        under = cells.kinds[cells.at(below[:, None], columns)]
        if (under == NUMBER).any() and not (under[:1] == DATE).any():
            headers.append(row)
    if len(headers) == 1 and dates[headers[0]] == 1 and np.count_nonzero(numbers) > 1:
        # One date over a lone column of named numbers is a table. In a note, it is not.
        rows = np.flatnonzero(numbers)
        wider = cells.lengths[rows].max() > cells.lengths[headers[0]]
        if wider or (cells.kinds[cells.at(rows, 0)] != TEXT).any():
            return []
    return headers


def _dates_across(cells: Cells, headers: list[int], options: Options, remarks: Remarks) -> Found:
    filled = np.flatnonzero(cells.count(cells.kinds != EMPTY))
    series: dict[str, dict[int, Ints]] = {}
    dates, used = [], list(headers)
    for block, (header, end) in enumerate(itertools.pairwise([*headers, len(cells.lengths)])):
        rows = filled[(filled > header) & (filled < end)]
        columns = _columns_of_dates(cells, header, rows)
        dates.append(cells.at(header, columns))
        _options.require_series(len(rows))
        _options.require_cells(len(rows) * len(columns))
        kinds = cells.kinds[cells.at(rows[:, None], columns)]
        valued = np.isin(kinds, (NUMBER, MISSING)).any(axis=1)
        for row in rows[~valued].tolist():
            if _rows.is_mostly_numbers(" ".join(cells.row(row)), max(len(columns) // 2, 2)):
                raise _rows.not_understood(cells, row, "has numbers that cannot be told apart")
        rows = rows[valued]
        _rows.check_lengths(
            cells, rows, columns[-1] + 1, len(cells.row(header)), ragged=options.ragged
        )
        labels = [*range(columns[0])] or [*range(columns[-1] + 1, cells.lengths[header])]
        if left := np.setdiff1d(
            np.flatnonzero(cells.row_kinds(header)), [*labels, *columns]
        ).tolist():
            names = [cells.text(cells.at(header, column)) for column in left]
            remarks.skipped.append(f"columns with no date: {listed(names)}")
        for name, row in zip(_header.row_names(cells, rows, labels), rows, strict=True):
            series.setdefault(name, {})[block] = cells.at(row, columns)
        used += rows.tolist()
    _options.require_series(len(series))
    _options.require_cells(len(series) * sum(map(len, dates)))
    _rows.note_lines(cells, np.setdiff1d(filled, used), min(used), max(used), remarks)
    gaps = [np.full(len(block), ABSENT) for block in dates]
    joined = [
        (name, np.concatenate([blocks.get(block, gap) for block, gap in enumerate(gaps)]))
        for name, blocks in series.items()
    ]
    positions = np.concatenate(dates)
    return Found(cells.take(positions), positions, joined, dates_across=True)


def _columns_of_dates(cells: Cells, header: int, rows: Ints) -> Ints:
    """Return a header's dated columns, and refuse any other that may be a damaged date's."""
    kinds = cells.row_kinds(header)
    columns = np.flatnonzero(kinds == DATE)
    model = cells.text(cells.at(header, columns[0]))
    for column in np.flatnonzero(kinds != DATE)[: _options.MAX_SERIES].tolist():
        position = cells.at(header, column)
        text, under = cells.text(position), cells.kinds[cells.at(rows, column)]
        if _rows.SUMMARY.search(text):
            continue
        among = columns[0] < column < columns[-1] and text and not (under == TEXT).any()
        valued = column > 0 and np.isin(under, (NUMBER, MISSING)).any() and (under != TEXT).all()
        if among or _rows.resembles(text, model) or (valued and column >= columns[0] - 1):
            raise ValueError(f"{cells.cite(position)} is among dates but is not one; correct it")
    return columns


def _dates_down(cells: Cells, column: int, options: Options, remarks: Remarks) -> Found:
    everything = np.arange(len(cells.lengths))
    dated = cells.kinds[cells.at(everything, column)] == DATE
    filled = np.flatnonzero(cells.count(cells.kinds != EMPTY))
    valued = np.flatnonzero((dated & (cells.count(cells.kinds == NUMBER) > 0))[filled])
    if not len(valued):
        raise NoTableError("no numbers were found beside the dates")
    # The table runs on through dates that have no quotes.
    others = np.flatnonzero(~dated[filled])
    start = others[others < valued[0]].max(initial=-1) + 1
    stop = others[others > valued[-1]].min(initial=len(filled))
    inside = filled[start:stop]
    rows = inside[dated[inside]]
    found, header = _columns(cells, rows, filled[:start], column, options)
    notes = np.setdiff1d(filled, rows, assume_unique=True)
    _rows.check_notes(cells, notes, rows, column, header)
    _rows.note_lines(cells, np.setdiff1d(notes, header), rows[0], rows[-1], remarks)
    name, positions = found.pop(column)
    dates = _join_date_parts(cells, name, cells.take(positions), found, column)
    if options.date_column is None:
        _refuse_second_dates(cells, name, positions, found)
    return Found(dates, positions, list(found.values()))


def _undated(cells: Cells, options: Options, remarks: Remarks) -> Found:
    filled = np.flatnonzero(cells.count(cells.kinds != EMPTY))
    numeric_rows, columns = cells.find(cells.kinds == NUMBER)
    column = int(np.bincount(columns).argmax())
    valued = np.isin(
        cells.kinds[cells.at(np.arange(len(cells.lengths)), column)], (NUMBER, MISSING)
    )
    first, last = np.flatnonzero(valued)[[0, -1]].tolist()
    first = max(first, int(cells.has_names))
    if len(numeric_rows) < 2 or first > last:
        raise NoTableError("no table of quotes was found")
    if not options.undated:
        raise NoTableError(
            f"no dates were recognised; {cells.line(first)} is {cells.show(first)}. Pass "
            f"{option('undated', True)} if the file has none, or else {option('date_column')} and "
            f"{option('date_format')}"
        )
    # Other columns may begin sooner or end later.
    numeric = set(numeric_rows.tolist())
    while first - 1 in numeric and first > cells.has_names and _rows.has_decimals(cells, first - 1):
        first -= 1
    while last + 1 in numeric and not _rows.SUMMARY.search(cells.row(last + 1)[0]):
        last += 1
    rows = np.arange(first, last + 1)
    rows = rows[(cells.lengths[rows] > 0) | (cells.separator is None)]
    rows = rows[~np.isin(cells.lines[rows], options.skip_lines)]
    if blank := last + 1 - first - len(rows):
        remarks.skipped.append(f"{blank:,} blank or excluded {cells.unit}{'s' * (blank > 1)}")
    found, header = _columns(cells, rows, filled[filled < first], None, options)
    notes = np.setdiff1d(filled, np.append(rows, np.array(header, np.int64)))
    for row in filled[(filled == first - 1) | (filled == last + 1)].tolist():
        summary = row > last and _rows.SUMMARY.search(cells.row(row)[0])
        if not summary and re.match(r"[-+]?\d*[.,]\d", cells.text(cells.at(row, column))):
            raise _rows.not_understood(cells, row, "is not a row of numbers")
    _rows.note_lines(cells, notes, first, last, remarks)
    for name, positions in found.values() if options.columns is None else ():
        spelt = contains(cells.take(positions), r"\d\D+\d") & (cells.kinds[positions] >= DATE)
        if 2 * spelt.sum() > len(spelt):
            raise ValueError(
                f"{quoted(name)} may hold dates, but {cells.cite(positions[spelt.argmax()])} was "
                f"not recognised as one; pass {option('date_format')}, or leave it out with "
                f"{option('columns')}"
            )
    return Found(None, cells.at(rows, column), list(found.values()))


def _columns(
    cells: Cells, rows: Ints, above: Ints, dated: int | None, options: Options
) -> tuple[dict[int, tuple[str, Ints]], list[int]]:
    """Return each column's name and cells, and the rows that the names came from."""
    in_table = np.zeros(len(cells.lengths), bool)
    in_table[rows] = True
    cell_rows, cell_columns = cells.find(cells.kinds != EMPTY)
    cell_columns = cell_columns[in_table[cell_rows]]
    occupied = np.bincount(cell_columns)
    _options.require_series(len(occupied))
    _options.require_cells(len(occupied) * len(rows))
    numeric = [
        column
        for column in np.flatnonzero(occupied).tolist()
        if (cells.kinds[cells.at(rows, column)] == NUMBER).any()
    ]
    labels, header = _header.find(cells, above, rows, numeric, dated)
    _options.require_series(len(labels))
    usual = int(np.bincount(cells.lengths[rows]).argmax())
    width = len(labels) if header and cells.separator else max(usual, len(labels))
    if cells.separator is not None:
        texts = set(np.flatnonzero(occupied).tolist()) - set(numeric)
        needed = max((c + 1 for c in range(width) if c not in texts), default=0)
        _rows.check_lengths(cells, rows, needed, width, ragged=options.ragged)
    width = max(width, len(occupied))
    _options.require_cells(width * len(rows))
    labels += [""] * (width - len(labels))
    kept = [c for c in range(width) if labels[c] or (c < len(occupied) and occupied[c])]
    names = _header.distinct([labels[c] or f"column {c + 1}" for c in kept])
    return {c: (name, cells.at(rows, c)) for c, name in zip(kept, names, strict=True)}, header


def _join_date_parts(
    cells: Cells, name: str, dates: Texts, found: dict[int, tuple[str, Ints]], column: int
) -> Texts:
    """Add to `dates` the columns that hold their month, day or time, taking those from `found`."""

    def joined(joint: str, part: Texts) -> Texts:
        return pc.binary_join_element_wise(dates, part, pa.scalar(joint, pa.large_string()))

    if re.fullmatch(_CALENDAR_PARTS[0], name.lower()):
        for pattern in _CALENDAR_PARTS[1:]:
            parts = [c for c, (other, _) in found.items() if re.fullmatch(pattern, other.lower())]
            if not parts:
                break
            label, positions = found.pop(parts[0])
            part = pc.utf8_ltrim(cells.take(positions), "Qq")
            dates = joined("-Q" if label.lower().startswith("q") else "-", part)
    for other, (label, positions) in found.items():
        if other == column + 1 or label.lower().strip("<>") == "time":
            times = cells.take(positions)
            compact = r"|\d{6}" * (label.lower().strip("<>") == "time")
            if 2 * matches(times, _spellings.CLOCK + compact).sum() > len(times):
                del found[other]
                times = pc.replace_substring_regex(times, r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
                return pc.utf8_rtrim(joined(" ", times), " ")
    return dates


def _refuse_second_dates(
    cells: Cells, name: str, dates: Ints, found: dict[int, tuple[str, Ints]]
) -> None:
    """Refuse tables side by side, each with dates of its own."""
    kinds = [Counter(cells.kinds[positions[:200]].tolist()) for _, positions in found.values()]
    numeric = [i for i, counts in enumerate(kinds) if counts[NUMBER]]
    for i, (other, positions) in enumerate(found.values()):
        if numeric and numeric[0] < i < numeric[-1] and kinds[i][DATE] > kinds[i][NUMBER]:
            second = cells.take(positions)
            if not second.equals(cells.take(dates)):
                raise ValueError(
                    f"{listed([name, other])} hold different dates; pass "
                    f"{option('date_column', name)} or the other, with {option('columns')} for the "
                    "quotes that belong to it"
                )
