"""Find the table among a file's cells: its dates, its names, and what surrounds it."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fxfast._core._wording import option
from fxfast.quotes import _dating, _header, _options, _rows, _spellings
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
    as_mask,
    contains,
    matches,
)
from fxfast.quotes._options import NoTableError, Options, Remarks, counted, listed, quoted

_CALENDAR_PARTS = ("year|yyyy|yr|jahr", "month|mm|mon|monat|quarter|qtr", "day|dd|tag")


class DatePart(NamedTuple):
    """A column that holds a piece of the date, and what joins it to the pieces before."""

    column: int
    joint: str  # "-", "-Q" for a quarter, or " " for a time


class Found(NamedTuple):
    """A table: its dates as text with their cells' positions, and each column's positions.

    `places` and `date_parts` give the columns' numbers, where each keeps to one down the file.
    """

    dates: Texts | None
    date_positions: Ints
    columns: list[tuple[str, Ints]]
    places: dict[str, int]
    date_parts: tuple[DatePart, ...] = ()
    dates_across: bool = False


def find(cells: Cells, options: Options, remarks: Remarks) -> Found:
    """Return the one table in `cells`."""
    _dating.mark_years_among_periods(cells)
    if not (cells.kinds == NUMBER).any():
        _refuse_without_numbers(cells)
    if options.date_column is not None:
        return _dates_down(cells, _dating.named_date_column(cells, options), options, remarks)
    column = _dating.spelt_date_column(cells)
    headers = _dating.rows_of_dates(cells, years=False) if column != 0 else []
    if headers:
        return _dates_across(cells, headers, options, remarks)
    if column is None:
        column = _dating.numeric_date_column(cells, options)
    if column is not None:
        return _dates_down(cells, column, options, remarks)
    if headers := _dating.rows_of_dates(cells, years=True):
        return _dates_across(cells, headers, options, remarks)
    if (
        not options.as_written
        and (column := _dating.unnamed_date_column(cells, options)) is not None
    ):
        remarks.assumed.append(f"the whole numbers in column {column + 1} are dates")
        return _dates_down(cells, column, options, remarks)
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


def _dates_across(cells: Cells, headers: list[int], options: Options, remarks: Remarks) -> Found:
    filled = np.flatnonzero(cells.count(cells.kinds != EMPTY))
    blocks = []
    dates, used = [], list(headers)
    for header, end in itertools.pairwise([*headers, len(cells.lengths)]):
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
        names = _header.row_names(cells, rows, labels)
        blocks.append({name: cells.at(row, columns) for name, row in zip(names, rows, strict=True)})
        used += rows.tolist()
    joined = side_by_side(blocks, list(map(len, dates)))
    _rows.note_lines(cells, np.setdiff1d(filled, used), min(used), max(used), remarks)
    positions = np.concatenate(dates)
    return Found(cells.take(positions), positions, joined, {}, dates_across=True)


def _columns_of_dates(cells: Cells, header: int, rows: Ints) -> Ints:
    """Return a header's dated columns, and refuse any other that may be a damaged date's."""
    kinds = cells.row_kinds(header)
    columns = np.flatnonzero(kinds == DATE)
    model = cells.text(cells.at(header, columns[0]))
    for column in np.flatnonzero(kinds != DATE)[: _options.MAX_SERIES].tolist():
        position = cells.at(header, column)
        text, under = cells.text(position), cells.kinds[cells.at(rows, column)]
        if _rows.SUMMARY.search(text) or text.lower() == "base year":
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
    undated = np.flatnonzero(~dated[filled])
    start = undated[undated < valued[0]].max(initial=-1) + 1
    stop = undated[undated > valued[-1]].min(initial=len(filled))
    inside = filled[start:stop]
    rows = inside[dated[inside]]
    notes = np.setdiff1d(filled, rows, assume_unique=True)
    later = _later_headers(cells, notes, rows, filled[:start], column)
    blocks = np.split(rows, np.searchsorted(rows, later))
    found, header = _columns(cells, blocks[0], filled[:start], column, options)
    _rows.check_notes(cells, notes, rows, column, header, later)
    _rows.note_lines(cells, np.setdiff1d(notes, header + later), rows[0], rows[-1], remarks)
    name, positions = found[column][0], cells.at(rows, column)
    others = {number: item for number, item in found.items() if number != column}
    parts = _date_parts(cells, name, column, others)
    dates = joined_dates(parts, [cells.take(cells.at(rows, part.column)) for part in parts])
    others = {number: item for number, item in others.items() if number not in dict(parts)}
    if options.date_column is None:
        _refuse_second_dates(cells, name, found[column][1], others)
    if not later:
        places = {label: number for number, (label, _) in others.items()}
        return Found(dates, positions, list(others.values()), places, parts)

    remarks.assumed.append(f"quotes follow the header, which changes in {cells.line(later[0])}")
    named = [dict(others.values())]
    for row, block in zip(later, blocks[1:], strict=True):
        own = _columns(cells, block, np.array([row]), column, options)[0] if len(block) else {}
        named.append(dict(item for number, item in own.items() if number not in dict(parts)))
    return Found(dates, positions, side_by_side(named, list(map(len, blocks))), {})


def _later_headers(cells: Cells, notes: Ints, rows: Ints, above: Ints, column: int) -> list[int]:
    """Return the rows inside the table that name its columns anew, keeping some of the names."""
    inside = notes[(notes > rows[0]) & (notes < rows[-1])][: _options.MAX_NOTE_LINES].tolist()
    if not inside:
        return []
    opening = [cells.row(row) for row in above[-_header.DEEPEST :].tolist()]
    known = opening
    later: list[int] = []
    for row in inside:
        names = cells.row(row)
        if len(names) <= max(column, 1) or np.isin(cells.row_kinds(row), (NUMBER, DATE)).any():
            continue
        values = set(names) - {names[column], ""}
        alike = any(
            old[column : column + 1] == [names[column]] and values & {*old} for old in known
        )
        if alike and (later or names not in opening):
            known = [*opening, names]
            later.append(row)
    return later


def side_by_side(blocks: list[dict[str, Ints]], lengths: list[int]) -> list[tuple[str, Ints]]:
    """Join blocks of rows by their columns' names. A block that lacks a column leaves it empty."""
    names = list(dict.fromkeys(name for block in blocks for name in block))
    _options.require_series(len(names))
    _options.require_cells(len(names) * sum(lengths))
    gaps = [np.full(length, ABSENT) for length in lengths]
    return [
        (name, np.concatenate([own.get(name, gap) for own, gap in zip(blocks, gaps, strict=True)]))
        for name in names
    ]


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
        remarks.skipped.append(counted(blank, f"blank or excluded {cells.unit}"))
    found, header = _columns(cells, rows, filled[filled < first], None, options)
    notes = np.setdiff1d(filled, np.append(rows, np.array(header, np.int64)))
    for row in filled[(filled == first - 1) | (filled == last + 1)].tolist():
        summary = row > last and _rows.SUMMARY.search(cells.row(row)[0])
        if not summary and re.match(r"[-+]?\d*[.,]\d", cells.text(cells.at(row, column))):
            raise _rows.not_understood(cells, row, "is not a row of numbers")
    _rows.note_lines(cells, notes, first, last, remarks)
    for name, positions in () if options.as_written else found.values():
        spelt = contains(cells.take(positions), r"\d\D+\d") & (cells.kinds[positions] >= DATE)
        if _spellings.is_date_name(name) and not _counts_rows(cells, positions):
            spelt |= matches(cells.take(positions), r"\d{5,}|(?:19|20)\d\d\.\d+")
        if 2 * spelt.sum() > len(spelt):
            raise ValueError(
                f"{quoted(name)} may hold dates, but {cells.cite(positions[spelt.argmax()])} was "
                f"not recognised as one; pass {option('date_format')}, or, if it holds none and "
                "the "
                f"rows are oldest first, {option('as_written', True)}"
            )
    places = {name: number for number, (name, _) in found.items()}
    return Found(None, cells.starts[rows], list(found.values()), places)


def _counts_rows(cells: Cells, positions: Ints) -> bool:
    return cells.text(positions[0]) in ("0", "1")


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


def _date_parts(
    cells: Cells, name: str, column: int, found: dict[int, tuple[str, Ints]]
) -> tuple[DatePart, ...]:
    """Return the dates' column, and those among `found` with their month, day or time."""
    parts = [DatePart(column, "")]
    if re.fullmatch(_CALENDAR_PARTS[0], name.lower()):
        for pattern in _CALENDAR_PARTS[1:]:
            named = [c for c, (other, _) in found.items() if re.fullmatch(pattern, other.lower())]
            if not named:
                break
            is_quarter = found[named[0]][0].lower().startswith("q")
            parts.append(DatePart(named[0], "-Q" if is_quarter else "-"))
    for other, (label, positions) in found.items():
        is_time = label.lower().strip("<>") == "time"
        if (other == column + 1 or is_time) and other not in dict(parts):
            pattern = rf"{_spellings.CLOCK}|\d{{6}}" if is_time else _spellings.CLOCK
            if 2 * matches(cells.take(positions), pattern).sum() > len(positions):
                return (*parts, DatePart(other, " "))
    return tuple(parts)


def joined_dates(parts: tuple[DatePart, ...], texts: list[Texts]) -> Texts:
    """Put the `texts` of a date's parts together."""
    dates = texts[0]
    for part, piece in zip(parts[1:], texts[1:], strict=True):
        if part.joint != " ":
            piece = pc.utf8_ltrim(piece, "Qq")
        elif not as_mask(pc.match_substring(piece, ":")).all():
            piece = pc.replace_substring_regex(piece, r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
        joint = pa.scalar(part.joint, pa.large_string())
        dates = pc.ascii_rtrim(pc.binary_join_element_wise(dates, piece, joint), " ")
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
