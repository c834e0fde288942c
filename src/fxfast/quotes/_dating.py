"""Find the column or the rows that hold a table's dates."""

import re

import numpy as np
import pyarrow as pa

from fxfast._core._wording import argument, option
from fxfast.quotes import _options, _spellings
from fxfast.quotes._cells import (
    DATE,
    EMPTY,
    NUMBER,
    TEXT,
    Cells,
    Texts,
    all_match,
    matches,
)
from fxfast.quotes._options import NoTableError, Options, quoted

# How far down a header is looked for by name
_HEADER_ROWS = 500
# Where dates that are numbers have no name: how far across to look, and the rows that prove it
_UNNAMED_COLUMNS, _FEWEST_UNNAMED = 20, 5


def spelt_date_column(cells: Cells) -> int | None:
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


def named_date_column(cells: Cells, options: Options) -> int:
    """Return the column that the caller named."""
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


def numeric_date_column(cells: Cells, options: Options) -> int | None:
    """Return a column of dates such as 1999 or 19990104, which need a name to go by."""
    named = [(r, c) for r, c, text in _top_cells(cells) if _spellings.is_date_name(text)]
    for row, column in named[:20]:
        if _mark_dates(cells, row + 1, column, _numeric_pattern(options)):
            return column
    pattern = _spellings.COMPACT_DAY if options.date_format is None else _numeric_pattern(options)
    return 0 if cells.lengths.max() > 1 and _mark_dates(cells, 0, 0, pattern) else None


def unnamed_date_column(cells: Cells, options: Options) -> int | None:
    """Return a column of whole numbers that can hardly be anything but dates."""
    rows = np.arange(len(cells.lengths))
    width = int(cells.lengths.max())
    for column in range(min(width, _UNNAMED_COLUMNS) if width > 1 else 0):
        positions = cells.at(rows, column)
        positions = positions[cells.kinds[positions] == NUMBER]
        if len(positions) > 1 and options.date_format is None and _are_dates(cells.take(positions)):
            cells.kinds[positions] = DATE
            return column
    return None


def end_in_a_year(texts: Texts) -> bool:
    """Tell 30623 and 30723, days in 2023 that have lost a leading zero, from counts of days."""
    if len(texts) < _FEWEST_UNNAMED or not all_match(texts, _spellings.SIX_DIGITS):
        return False
    numbers = texts.unique().cast(pa.int64()).to_numpy()
    if len(numbers) < _FEWEST_UNNAMED or not (numbers % 50).any():
        return False
    return bool(np.mean(np.diff(numbers) % 100 == 0) > 0.8)


def _are_dates(texts: Texts) -> bool:
    if not all_match(texts, r"\d{4,19}"):
        return False
    if matches(texts, _spellings.EIGHT_DIGITS).mean() > 0.8 and len(texts.unique()) > 1:
        return True
    steps = np.diff(texts.cast(pa.float64()).to_numpy())
    one_way = steps.any() and ((steps >= 0).all() or (steps <= 0).all())
    if len(texts) < _FEWEST_UNNAMED:
        return bool(one_way) and all_match(texts, _spellings.UNIX_TIME)
    if end_in_a_year(texts):
        return True
    if all_match(texts, _spellings.SIX_DIGITS) and matches(texts, r"\d{6}").any():
        # A rate of this size that fitted by chance would repeat itself, as a peg does.
        return bool(np.mean(steps != 0) > 0.9)
    if all_match(texts, r"(?:18|19|20)\d\d"):
        return bool(one_way and (np.abs(steps) == 1).all())
    if all_match(texts, r"[34]\d{4}"):  # Excel's day numbers, a day to a month apart
        return bool(one_way and steps.all() and np.median(np.abs(steps)) in (1, 7, 30, 30.5, 31))
    return bool(one_way) and all_match(texts, _spellings.UNIX_TIME)


def mark_years_among_periods(cells: Cells) -> None:
    """Class as dates the years in a row or a column of months or quarters."""
    rows, columns = cells.find(cells.kinds == DATE)
    periods = matches(cells.take(cells.at(rows, columns)), _spellings.PERIOD)
    if periods.sum() < 2:
        return
    row, column = (int(np.bincount(x[periods]).argmax()) for x in (rows, columns))
    if np.sum(rows[periods] == row) > np.sum(columns[periods] == column):
        positions = cells.at(row, np.arange(cells.lengths[row]))
    else:
        positions = cells.at(np.arange(len(cells.lengths)), column)
    positions = positions[cells.kinds[positions] == NUMBER]
    if matches(cells.take(positions), _spellings.YEAR).all():
        cells.kinds[positions] = DATE


def rows_of_dates(cells: Cells, *, years: bool) -> list[int]:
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
