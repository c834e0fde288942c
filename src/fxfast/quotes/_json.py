"""Flatten a JSON document of rates into the rows of a table."""

import json
import re
from collections import Counter
from typing import Any, TypeAlias

from fxfast.quotes import _options, _spellings
from fxfast.quotes._options import NoTableError, Remarks, listed

# A cell's name is its path of keys.
_Record: TypeAlias = dict[tuple[str, ...], Any]

_DATE, _SERIES = ("", "date"), ("", "series")
_DATE_KEY = re.compile(rf"{_spellings.DATE}|{_spellings.YEAR}|\d{{6,13}}", re.IGNORECASE)
_HEADERS = ("columns", "column_names", "fields", "header", "headers")
_WRAPPERS = ("v", "value", "values", "rates", "data")


def rows(text: str, remarks: Remarks) -> list[list[Any]]:
    """Return a row of names and then the rows of values, from a document or from JSON lines."""
    document = _loaded(text)
    if isinstance(document, dict) and _is_a_cube(document):
        raise NoTableError("this is SDMX-JSON or JSON-stat; download it as CSV")
    dropped: list[str] = []
    records = _records(document, dropped, in_list=False)
    if dropped:
        remarks.skipped.append(f"keys beside the table: {listed(list(dict.fromkeys(dropped)))}")
    paths = list(dict.fromkeys(path for record in records for path in record))
    _options.require_series(len(paths))
    _options.require_cells(len(paths) * len(records))
    return [_names(paths), *([record.get(path) for path in paths] for record in records)]


def _loaded(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def _is_a_cube(document: dict[str, Any]) -> bool:
    """Such formats list the values apart from their dates and names."""
    inner = document.get("data") if isinstance(document.get("data"), dict) else document
    return "dataSets" in (inner or {}) or {"dimension", "value"} <= document.keys()


def _is_nested(node: Any) -> bool:
    return isinstance(node, dict | list)


def _records(node: Any, dropped: list[str], *, in_list: bool) -> list[_Record]:
    if not _is_nested(node):
        return [{(): node}]
    if isinstance(node, list):
        return _from_list(node, dropped)
    if node and all(map(_DATE_KEY.fullmatch, node)):
        return [
            {_DATE: date} | record
            for date, item in node.items()
            for record in _records(item, dropped, in_list=True)
        ]
    if node and all(map(str.isdecimal, node)):  # pandas numbers its rows
        return _from_list(list(node.values()), dropped)
    return _from_object(node, dropped, in_list=in_list)


def _from_list(items: list[Any], dropped: list[str]) -> list[_Record]:
    if items and all(isinstance(x, list) and not any(map(_is_nested, x)) for x in items):
        names = [f"column {j + 1}" for j in range(max(map(len, items)))]
        first = items[0]
        worded = all(isinstance(x, str) and x[:1].isalpha() for x in first)
        if worded and len(first) == len(names) and not any(map(_DATE_KEY.fullmatch, first)):
            names, items = first, items[1:]
        return [{(name,): x for name, x in zip(names, row, strict=False)} for row in items]
    parts = [_records(item, dropped, in_list=len(items) > 1) for item in items]
    if len({type(item) for item in items if _is_nested(item)}) > 1:  # a heading, then the data
        return max(parts, key=len)
    return [record for part in parts for record in part]


def _from_object(node: dict[str, Any], dropped: list[str], *, in_list: bool) -> list[_Record]:
    node = _with_headers(node)
    children = {key: _records(item, dropped, in_list=in_list) for key, item in node.items()}
    tables = {key: child for key, child in children.items() if _is_table(node[key], child)}
    own: _Record = {}
    for key, child in children.items():
        if key not in tables and child:
            own |= _under(key, child[0])
    if not tables:
        return [own]
    joined = _joined(tables, dropped)
    if not in_list:  # What lies beside the one table describes the download.
        dropped += [key for key in node if key not in tables]
        return joined
    _options.require_cells(len(own) * len(joined))
    return [own | record for record in joined]


def _is_table(item: Any, records: list[_Record]) -> bool:
    return len(records) > 1 or any(_DATE in x or isinstance(item, list) for x in records)


def _with_headers(node: dict[str, Any]) -> dict[str, Any]:
    """Name the cells of rows that are lists, from a list of names beside them."""
    header = next((key for key in _HEADERS if isinstance(node.get(key), list)), None)
    names = [x.get("name") if isinstance(x, dict) else x for x in node.get(header or "", ())]
    if header is None or not all(isinstance(name, str) for name in names):
        return node
    for key, item in node.items():
        is_rows = key != header and isinstance(item, list) and item
        if is_rows and all(isinstance(row, list) and len(row) == len(names) for row in item):
            named = [dict(zip(names, row, strict=True)) for row in item]
            return {k: named if k == key else x for k, x in node.items() if k != header}
    return node


def _joined(tables: dict[str, list[_Record]], dropped: list[str]) -> list[_Record]:
    """Make one table of several: by their dates, one below another, or side by side."""
    largest = max(tables.values(), key=len)
    if _DATE in largest[0]:
        used = [key for key, table in tables.items() if _DATE in table[0]]
        if len(used) == 1:
            joined = [_under(used[0], record) for record in largest]
        else:
            by_date: dict[tuple[str, int], _Record] = {}
            for key in used:
                seen: Counter[str] = Counter()
                for record in tables[key]:
                    date = record.get(_DATE, "")
                    seen[date] += 1
                    by_date.setdefault((date, seen[date]), {}).update(_under(key, record))
            joined = list(by_date.values())
    else:
        used = [key for key, table in tables.items() if table[0].keys() == largest[0].keys()]
        if len(used) > 1 and len(largest[0]) > 1:
            joined = [{_SERIES: key} | record for key in used for record in tables[key]]
        else:
            used = [key for key, table in tables.items() if len(table) == len(largest)]
            joined = [{} for _ in largest]
            for key in used:
                for row, record in zip(joined, tables[key], strict=True):
                    row |= _under(key, record)
    dropped += [key for key in tables if key not in used]
    return joined


def _under(key: str, record: _Record) -> _Record:
    return {path if path in (_DATE, _SERIES) else (key, *path): x for path, x in record.items()}


def _names(paths: list[tuple[str, ...]]) -> list[str]:
    """Name each column by the shortest end of its path that no other shares."""
    words = []
    for path in paths:
        telling = tuple(key for key in path if key and key.lower() not in _WRAPPERS)
        is_cell = len(path) > 1 and path[-2].lower() in ("observations", *_WRAPPERS)
        words.append(path[-1:] if is_cell and path[-1] == "value" else telling or ("value",))
    ends = Counter(own[-size:] for own in words for size in range(1, len(own) + 1))
    return [
        " ".join(next((own[-n:] for n in range(1, len(own)) if ends[own[-n:]] == 1), own))
        for own in words
    ]
