"""Choose the names of the series from the rows above a table, or the columns to its left."""

import itertools

import numpy as np

from fxfast.quotes import _spellings
from fxfast.quotes._cells import DATE, TEXT, Cells, Ints

DEEPEST = 60


def find(
    cells: Cells, above: Ints, rows: Ints, numeric: list[int], dated: int | None
) -> tuple[list[str], list[int]]:
    """Return each column's label, which may be empty, and the rows that gave them."""
    if cells.has_names:
        return cells.row(0), [0]
    texts = {row: cells.row(row) for row in above[-DEEPEST:].tolist()}
    if not texts or not numeric:
        return [], []
    nearest = max(texts)
    alone = len(texts) == 1 or nearest - 1 not in texts or len(texts[nearest - 1]) < 2
    if alone and _omits_first_name(cells, texts[nearest], rows, dated):
        return ["", *texts[nearest]], [nearest]

    def label(row: int, column: int | None) -> str:
        return texts[row][column] if column is not None and column < len(texts[row]) else ""

    def labels(row: int) -> list[str]:
        return [label(row, column) for column in numeric]

    def names_dates(row: int) -> bool:
        return _spellings.is_date_name(label(row, dated))

    def has_words(row: int) -> bool:
        return bool((cells.kinds[cells.at(row, np.array(numeric))] == TEXT).any())

    def variety(names: list[str]) -> int:
        return len({names[column] for column in numeric if column < len(names)} - {""})

    # Nearest first. A title has no cells over the numbers, and so ends the block.
    block = (
        list(itertools.takewhile(lambda row: any(labels(row)) or names_dates(row), reversed(texts)))
        or [row for row in reversed(texts) if names_dates(row) and any(labels(row))][:1]
    )
    # A row such as "Release date" is metadata, whatever it is called.
    labelled = [row for row in block if any(labels(row)) and DATE not in cells.row_kinds(row)]
    full = [row for row in labelled if all(labels(row)) and has_words(row)]
    candidates = (
        [row for row in labelled if names_dates(row)]
        # pandas writes the dates' name on a row of its own, under the other names.
        or [row for row in reversed(full) if names_dates(block[0])]
        or [row for row in reversed(full) if dated is not None and not label(row, dated)]
        or [row for row in full if len(set(labels(row))) == len(numeric)]
        or full
        or labelled
    )
    if not candidates:
        return [], []
    chosen = candidates[0]
    names, used = list(texts[chosen]), [chosen]
    # Names such as Bid, Ask, Bid, Ask are told apart by a neighbouring row.
    for row in sorted(set(labelled) - {chosen}, key=lambda row: abs(row - chosen))[:2]:
        merged = _merge(texts[row], names, dated, first=row < chosen)
        if variety(merged) > variety(names):
            names, used = merged, sorted([*used, row])
    if dated is not None and dated < len(names) and names_dates(block[0]) and block[0] not in used:
        names[dated], used = label(block[0], dated), [*used, block[0]]
    return names, used


def _omits_first_name(cells: Cells, names: list[str], rows: Ints, dated: int | None) -> bool:
    """Say whether the header is one cell short, as R writes it above a column of row names."""
    if cells.separator is None or not (cells.lengths[rows] == len(names) + 1).all():
        return False
    first = cells.row(rows[0])
    if len(first) <= len(names) or (len(names) == 1 and " " in names[0]):
        return False
    if dated == 0 and _spellings.is_date_name(names[0]):
        return False
    # Otherwise the extra cell could be the second half of a number with a decimal comma.
    if cells.separator == "," and not any("." in cell for cell in first[1:]):
        return False
    return dated == 0 or first[0] == "1"


def _merge(extra: list[str], names: list[str], dated: int | None, *, first: bool) -> list[str]:
    merged, group = [], ""
    for column, (word, name) in enumerate(itertools.zip_longest(extra, names, fillvalue="")):
        if column == dated:
            merged.append(name)
            continue
        # A merged cell has its text only at its left end.
        group = word or (group if first and name else "")
        merged.append(" ".join(filter(None, (group, name) if first else (name, group))))
    return merged


def row_names(cells: Cells, rows: Ints, columns: list[int]) -> list[str]:
    """Name each row by the fewest of its cells in `columns` that tell the rows apart."""
    names, count = [""] * len(rows), 0
    for column in columns[:DEEPEST]:
        labels = [cells.text(position) for position in cells.at(rows, column)]
        longer = [f"{name} {label}".strip() for name, label in zip(names, labels, strict=True)]
        told_apart = len(set(longer) - {""})
        if told_apart > count:
            names, count = longer if count > 1 else labels, told_apart
    return distinct([name or cells.line(row) for name, row in zip(names, rows, strict=True)])


def distinct(names: list[str]) -> list[str]:
    """Number the repeats among `names`: Bid, Bid (2)."""
    taken, repeats, result = set(names), dict.fromkeys(names, 0), []
    for name in names:
        repeats[name] += 1
        unique = name
        while repeats[name] > 1 and unique in taken:
            unique = f"{name} ({repeats[name]})"
            repeats[name] += unique in taken
        taken.add(unique)
        result.append(unique)
    return result
