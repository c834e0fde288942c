"""Tell the notes around a table from damaged rows of it, which must not be skipped."""

import difflib
import itertools
import re

import numpy as np

from fxfast._core._wording import option
from fxfast.quotes import _options, _spellings
from fxfast.quotes._cells import (
    DATE,
    MISSING,
    NUMBER,
    TEXT,
    Cells,
    Ints,
    contains,
)
from fxfast.quotes._options import Remarks, counted

SUMMARY = re.compile(
    r"total|sum|average|avg|mean|median|min|max|high|low|count|st\.?d|change|mittel|durchschnitt"
    r"|moyenne|promedio|source|note|rows|records|:$",
    re.IGNORECASE,
)
# Not a spreadsheet's #REF! or #N/A
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/?A|#+$)")


def check_lengths(cells: Cells, rows: Ints, least: int, most: int, *, ragged: bool) -> None:
    """Refuse rows whose numbers may have slid into other columns."""
    if cells.separator is None or not len(rows):
        return
    lengths = cells.lengths[rows]
    if (lengths > most).any():
        number_rows, columns = cells.find(np.isin(cells.kinds, (NUMBER, MISSING)))
        for row in np.intersect1d(number_rows[columns >= most], rows)[:1].tolist():
            problem = f"has {len(cells.row(row))} cells, not {most}"
            if cells.separator == ",":
                problem += "; a number with a comma in it needs quotation marks"
            raise not_understood(cells, row, problem)
    uneven = rows[(lengths < least) | (lengths > max(most, int(np.bincount(lengths).argmax())))]
    if len(uneven) and not ragged:
        # A date alone leaves no doubt that all its quotes are missing.
        uneven = uneven[cells.count(cells.kinds != DATE)[uneven] > 0]
        for row in uneven[:1].tolist():
            raise ValueError(
                f"{cells.line(row)} ({cells.show(row)}) has {cells.lengths[row]} cells, not "
                f"{most}; correct it, or pass {option('ragged', True)} if only its end differs"
            )


def not_understood(cells: Cells, row: int, problem: str) -> ValueError:
    """Return the error for a row that is neither an observation nor a note."""
    return ValueError(
        f"{cells.line(row)} ({cells.show(row)}) {problem}; correct it, or pass "
        f"{option('skip_lines', [int(cells.lines[row])])}"
    )


def _another_table(cells: Cells, row: int, problem: str) -> ValueError:
    # To skip such a row would put the quotes below it under the names above.
    return ValueError(
        f"{cells.line(row)} ({cells.show(row)}) {problem}; save each table in a file of its own"
    )


def has_decimals(cells: Cells, row: int) -> bool:
    """Say whether a row has a number with a point or a comma, as quotes do."""
    numbers = cells.starts[row] + np.flatnonzero(cells.row_kinds(row) == NUMBER)
    return bool(contains(cells.take(numbers), "[.,]").any())


def is_mostly_numbers(text: str, least: int) -> bool:
    """Say whether `text` has `least` runs of digits, too many for a title or a footnote."""
    runs = re.findall(r"\d+", text)
    return len(runs) >= least and sum(map(len, runs)) > sum(map(str.isalpha, text))


def resembles(text: str, date: str) -> bool:
    """Say whether `text` starts with something much like the spelling of `date`."""
    shapes = [re.sub(r"[^\W\d]", "a", re.sub(r"\d", "0", s[: len(date) + 1])) for s in (text, date)]
    return "0" in shapes[0] and difflib.SequenceMatcher(None, shapes[0], shapes[1]).ratio() >= 0.7


def check_notes(
    cells: Cells, notes: Ints, rows: Ints, column: int, header: list[int], later: list[int]
) -> None:
    """Refuse an undated row that may be a damaged observation, or the head of another table.

    `later` are the rows at which the header changes.
    """
    if len(notes) > _options.MAX_NOTE_LINES:
        raise ValueError(
            f"over {_options.MAX_NOTE_LINES:,} {cells.unit}s have no date, such as "
            f"{cells.line(notes[-1])}: {cells.show(notes[-1])}"
        )
    model = cells.text(cells.at(rows[0], column))
    headings = [cells.row(row) for row in header + later]
    # Under a name such as Date, the header is certain, even if its other names are numbers.
    named = bool(header) and _spellings.is_date_name(cells.text(cells.at(header[-1], column)))
    titles = [cells.row(row) for row in notes[notes < rows[0]].tolist()]
    for row, following in itertools.zip_longest(notes.tolist(), notes[1:].tolist()):
        if named and row < header[0] and not has_decimals(cells, row):
            continue
        texts, kinds = cells.row(row), cells.row_kinds(row)
        if (texts in headings and (named or row not in header)) or _COMMENT.match(texts[0]):
            continue
        whole = " ".join(texts)
        like_date = resembles(cells.text(cells.at(row, column)), model) or resembles(whole, model)
        values = NUMBER in kinds or MISSING in kinds
        # An observation in one piece, as when its separator is not the others'
        rest = whole[len(model) :]
        unsplit = re.search(r"\d[.,]\d|[;|]|^\W+\w{0,3}\W*$", rest) or is_mostly_numbers(rest, 1)
        beside = row in (rows[0] - 1, rows[-1] + 1)
        quotes = has_decimals(cells, row)
        if rows[0] < row < rows[-1]:
            heads = following and following <= row + 2 and cells.row(following) in headings
            if heads and texts not in titles:
                raise _another_table(cells, row, "seems to be the title of another table")
            names = not values and DATE not in kinds and (kinds[column + 1 :] == TEXT).any()
            if names and not like_date and not re.search(r"\d[.,]\d", whole):
                raise _another_table(cells, row, "has no valid date, and may head another table")
            suspect = values or like_date or int(np.count_nonzero(kinds)) > 1
        elif row > rows[-1]:
            summary = any(SUMMARY.search(text) for text in texts[: column + 1])
            moved = values and DATE in kinds
            aligned = beside or cells.lengths[row] == cells.lengths[rows[-1]]
            suspect = not summary and (moved or (aligned and quotes))
        else:
            below_names = row in header or (named and row > header[-1]) or (beside and not header)
            suspect = below_names and quotes
        if suspect or (like_date and (values or unsplit)):
            raise not_understood(cells, row, "has no valid date")


def note_lines(cells: Cells, notes: Ints, first: int, last: int, remarks: Remarks) -> None:
    """Report the `notes` as skipped, around the table from row `first` to row `last`."""
    for rows, where in (
        (notes[notes < first], "above"),
        (notes[(notes > first) & (notes < last)], "inside"),
        (notes[notes > last], "below"),
    ):
        if len(rows):
            count = counted(len(rows), cells.unit)
            remarks.skipped.append(
                f"{count} {where} the table, from {cells.line(rows[0])}: {cells.show(rows[0])}"
            )
