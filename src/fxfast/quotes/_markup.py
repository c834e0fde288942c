"""The tables of a web page, and the sheets of Excel's XML format. Both are served as ``.xls``."""

import re
from collections.abc import Iterator
from typing import Any

from fxfast._core._extras import needs_extra
from fxfast.quotes import _options
from fxfast.quotes._options import NoTableError

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_WIDEST_SPAN = 1000


def tables(text: str) -> dict[str, list[list[Any]]]:
    """Return the rows of each table, by its name. Nothing that the text refers to is fetched."""
    with needs_extra("report"):
        from lxml import etree

    if re.search(r"<(?:\w+:)?Workbook\b", text[:5000]) and "<html" not in text[:500].lower():
        parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
        sheets = etree.fromstring(text.lstrip().encode(), parser).iter(f"{_SPREADSHEET}Worksheet")
        return {sheet.get(f"{_SPREADSHEET}Name", ""): list(_sheet_rows(sheet)) for sheet in sheets}
    page = etree.fromstring(text.encode(), etree.HTMLParser(encoding="utf-8", no_network=True))
    # A table that holds another only lays the page out.
    found = [] if page is None else page.xpath("//table[not(.//table)]")
    if not found:
        raise NoTableError("this is a web page or XML with no table; download it as CSV")
    etree.strip_elements(page, "script", "style", "sup", with_tail=False)
    for line_break in page.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    return {f"table {n}": list(_table_rows(table)) for n, table in enumerate(found, 1)}


def _table_rows(table: Any) -> Iterator[list[str]]:
    """Yield the rows. A merged cell repeats down its rows, and leaves its other columns empty."""
    above: dict[int, tuple[str, int]] = {}  # by column: the text, and its last row
    count = 0
    for number, element in enumerate(table.iter("tr")):
        row: list[str] = []
        for cell in [*element.iter("td", "th"), None]:
            while above.get(len(row), ("", -1))[1] >= number:
                row.append(above[len(row)][0])
            if cell is not None:
                text, last = " ".join("".join(cell.itertext()).split()), _span(cell, "rowspan") - 1
                for piece in [text, *[""] * (_span(cell, "colspan") - 1)]:
                    above[len(row)] = piece, number + last
                    row.append(piece)
        count += len(row)
        _options.require_cells(count)
        yield row


def _span(cell: Any, name: str) -> int:
    size = cell.get(name, "1").strip()[:6]
    return min(max(int(size), 1), _WIDEST_SPAN) if size.isdecimal() else 1


def _sheet_rows(sheet: Any) -> Iterator[list[Any]]:
    count = 0
    for element in sheet.iter(f"{_SPREADSHEET}Row"):
        row: list[Any] = []
        for cell in element.iter(f"{_SPREADSHEET}Cell"):
            column = int(cell.get(f"{_SPREADSHEET}Index", len(row) + 1))
            merged = int(cell.get(f"{_SPREADSHEET}MergeAcross", 0))
            _options.require_series(column + merged)
            row += [*[""] * (column - 1 - len(row)), _stored(cell), *[""] * merged]
        count += len(row)
        _options.require_cells(count)
        yield row


def _stored(cell: Any) -> Any:
    data = cell.find(f"{_SPREADSHEET}Data")
    if data is None:
        return ""
    text = "".join(data.itertext())
    if data.get(f"{_SPREADSHEET}Type") == "Number":
        return float(text)
    return text.removesuffix("T00:00:00.000")
