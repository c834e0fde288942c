"""Turn columns of cells into numbers, settling the decimal mark from the evidence in the file."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fxfast._core._labels import Array
from fxfast._core._wording import option
from fxfast.quotes import _spellings
from fxfast.quotes._cells import DATE, NUMBER, Cells, Ints, Mask, Texts, as_mask, contains, matches
from fxfast.quotes._options import Options, Remarks, quoted

_NOT_BARE = r"[^-+0-9.,eE]|-$"
# The usual case: whole numbers, and points that cannot be thousands marks
_PLAIN = r"-?(?:\d+(?:\.(?:\d\d?|\d{4,}))?|(?:0|\d{4,})\.\d{3})"
_POWERS = {"K": "e3", "M": "e6", "B": "e9"}
_VOLUME = re.compile(r"vol(?!at)|turnover|amount|umsatz", re.IGNORECASE)


class _Column(NamedTuple):
    """The numbers of one column, without signs of currency or per cent."""

    name: str
    present: Mask
    positions: Ints
    texts: Texts
    # Which cells can be read only with a decimal point, only with a comma, or both ways
    point: Mask
    comma: Mask
    either: Mask


def parse(
    cells: Cells,
    columns: list[tuple[str, Ints]],
    options: Options,
    remarks: Remarks,
    *,
    dotted_dates: bool,
) -> list[Array]:
    """Return each named column's values. `dotted_dates` such as 14.03.2024 go with a comma."""
    prepared = [_prepare(cells, name, positions) for name, positions in columns]
    shown = {"." for c in prepared if c.point.any()} | {"," for c in prepared if c.comma.any()}
    results = []
    for column in prepared:
        mark = options.decimal or _decimal_mark(cells, column, shown, dotted_dates)
        wrong = column.comma if mark == "." else column.point
        if wrong.any():
            whose = "of the rest; correct the cell"
            if options.decimal:
                whose = f"that {option('decimal')} gives"
            raise ValueError(
                f"{_cite(cells, column, wrong)} does not have the decimal mark {mark!r} {whose}"
            )
        values = _convert(cells, column, mark)
        if options.decimal is None:
            _check_groups(cells, column, mark, values)
        if mark == "," and (column.comma | column.either).any():
            remarks.assumed.append("the comma is the decimal mark")
        results.append(np.full(len(column.present), np.nan))
        results[-1][column.present] = values
    return results


def _cite(cells: Cells, column: _Column, offenders: Mask) -> str:
    return f"{cells.cite(column.positions[offenders.argmax()])} of {quoted(column.name)}"


def _not_a_number(cells: Cells, name: str, position: int) -> ValueError:
    text, remedies = cells.text(position), ["correct it"]
    if re.match(_spellings.FLAGGED, text):
        remedies.append(f"pass {option('flagged', True)} if what follows the value is only a flag")
    elif not re.search(r"^\W*\d|\d[.,]\d", text):  # To call a damaged quote missing would lose it.
        remedies.append(f"pass {option('missing', [text[:60]])} if it marks a missing value")
    return ValueError(
        f"{cells.cite(position)} of {quoted(name)} is not a number; {', '.join(remedies)}, or "
        f"choose others with {option('columns')}"
    )


def usual_mark(cells: Cells, columns: list[Ints], *, dotted_dates: bool) -> str:
    """Return the decimal mark of most of the numbers that can be read only one way."""
    positions = np.concatenate([np.empty(0, np.int64), *columns])
    texts = cells.take(positions[cells.kinds[positions] == NUMBER])
    if not as_mask(pc.match_substring(texts, ",")).any():
        return "."
    as_point = matches(texts, rf"[-+]?{_spellings.WITH_POINT}")
    as_comma = matches(texts, rf"[-+]?{_spellings.WITH_COMMA}")
    commas, points = np.sum(as_comma & ~as_point), np.sum(as_point & ~as_comma)
    return "," if commas > points or (commas == points and dotted_dates) else "."


def _prepare(cells: Cells, name: str, positions: Ints) -> _Column:
    kinds = cells.kinds[positions]
    if (kinds >= DATE).any():
        raise _not_a_number(cells, name, positions[np.argmax(kinds >= DATE)])
    present = kinds == NUMBER
    positions = positions[present]
    texts = cells.take(positions)
    if matches(texts, _PLAIN).all():
        never = np.zeros(len(positions), bool)
        point = as_mask(pc.match_substring(texts, ".")) & ~cells.stored[positions]
        return _Column(name, present, positions, texts, point, never, never)
    if contains(texts, _NOT_BARE).any():
        texts = _undress(cells, name, positions, texts)
    written = ~cells.stored[positions]
    marked = contains(texts, "[.,]") & written
    as_point = matches(texts, rf"[-+]?{_spellings.WITH_POINT}")
    as_comma = matches(texts, rf"[-+]?{_spellings.WITH_COMMA}")
    if not (as_point | as_comma).all():
        raise _not_a_number(cells, name, positions[np.argmin(as_point | as_comma)])
    point, comma, either = marked & ~as_comma, marked & ~as_point, marked & as_point & as_comma
    return _Column(name, present, positions, texts, point, comma, either)


def _undress(cells: Cells, name: str, positions: Ints, texts: Texts) -> Texts:
    """Take off units, which must be the same throughout, and spell signs and sizes plainly."""
    units = pc.replace_substring_regex(texts, f"[^%{_spellings.CURRENCY[1:]}", "")
    codes = units.dictionary_encode().indices.to_numpy()
    if codes.any():
        usual = codes == np.bincount(codes).argmax()
        raise ValueError(
            f"{cells.cite(positions[usual.argmin()])} of {quoted(name)} is not in the same unit "
            f"as {cells.cite(positions[usual.argmax()])}; correct the cell"
        )
    # After a rate, such a letter is more likely a footnote's mark than a size.
    if (sized := contains(texts, "[KMB]")).any() and not _VOLUME.search(name):
        raise _not_a_number(cells, name, positions[sized.argmax()])
    for pattern, plain in {
        f"%|{_spellings.CURRENCY}|{_spellings.GROUP_SPACE}|[)]": "",
        "[(]": "-",
        "^(.*)-$": r"-\1",
        **(_POWERS if sized.any() else {}),
    }.items():
        texts = pc.replace_substring_regex(texts, pattern, plain)
    return texts


def _decimal_mark(cells: Cells, column: _Column, shown: set[str], dotted_dates: bool) -> str:
    """Go by the column itself, or else by the marks that other columns have `shown`."""
    if column.point.any() or column.comma.any():
        return "." if column.point.sum() >= column.comma.sum() else ","
    if not column.either.any():
        return "."
    if len(shown) == 1:
        return next(iter(shown))
    if dotted_dates and not shown and not contains(column.texts, r"\.").any():
        return ","
    continental = dotted_dates or cells.separator == ";"  # where 1.234 may mean 1234
    doubtful = (
        column.either if continental or shown else column.either & contains(column.texts, ",")
    )
    if doubtful.any():
        raise ValueError(
            f"{_cite(cells, column, doubtful)} could have a decimal mark or a thousands mark; "
            f"pass {option('decimal', '.')} or {option('decimal', ',')}"
        )
    return "."


def _convert(cells: Cells, column: _Column, mark: str) -> Array:
    texts = pc.replace_substring(column.texts, "," if mark == "." else ".", "")
    if mark == ",":
        texts = pc.replace_substring(texts, ",", ".")
        texts = pc.if_else(cells.stored[column.positions], column.texts, texts)
    values: Array = texts.cast(pa.float64()).to_numpy()
    if np.isinf(values).any():
        raise ValueError(f"{_cite(cells, column, np.isinf(values))} is too large to be a number")
    return values


def _check_groups(cells: Cells, column: _Column, mark: str, values: Array) -> None:
    """Refuse a ``1,234`` among values like 1.2, where the comma is probably a slip."""
    if not column.either.any():
        return
    grouped = column.either & contains(column.texts, "," if mark == "." else r"\.")
    others = np.abs(values[~grouped])
    if grouped.any() and (others % 1 != 0).any():
        slips = grouped & (np.abs(values) > 30 * others.max())
        if slips.any():
            raise ValueError(
                f"{_cite(cells, column, slips)} would be far larger than the rest; correct its "
                f"decimal mark, or pass {option('decimal', mark)} if it has a thousands mark"
            )
