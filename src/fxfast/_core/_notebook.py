"""The HTML that results show in a notebook. All text is escaped, and all sizes are bounded."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from fxfast._core._labels import Array, labels_of

_MOST_ROWS, _MOST_COLUMNS, _MOST_INLINE, _LONGEST = 60, 20, 12, 300


def number(value: float) -> str:
    """Format a table's cell."""
    if np.isnan(value):
        return ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"


def heading(text: object) -> str:
    """Return a title."""
    return f"<p><b>{_text(text)}</b></p>"


def note(text: str) -> str:
    """Return a line in small print."""
    return f"<p><small>{_text(text, 1000)}</small></p>"


def table(title: str, rows: Sequence[object], columns: Sequence[object], values: Array) -> str:
    """Return a table of numbers, or the top left of a large one."""
    shown = values[:_MOST_ROWS, :_MOST_COLUMNS]
    head = "".join(f"<th>{_text(name)}</th>" for name in ["", *columns[:_MOST_COLUMNS]])
    body = (
        _row(name, map(number, row))
        for name, row in zip(rows[:_MOST_ROWS], shown.tolist(), strict=True)
    )
    caption = f"<caption>{_text(title)}</caption>" if title else ""
    cut = note(f"The first {len(shown)} x {shown.shape[1]} of {len(rows)} x {len(columns)}")
    return (
        f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table>"
        + (cut if shown.shape != values.shape else "")
    )


def with_errors(values: Array, errors: Array, name: str) -> dict[str, Array]:
    """Return the columns of a table of estimates."""
    return {"estimate": values, name: errors, "z": values / np.where(errors > 0, errors, np.nan)}


def members(stored: Mapping[str, Any], brief: Callable[[Any], str]) -> str:
    """Return a row for each member: its values if they are few, or else what `brief` says."""
    rows = (_row(name, [_value(value, brief)]) for name, value in stored.items())
    return f"<table><tbody>{''.join(rows)}</tbody></table>"


def _value(value: Any, brief: Callable[[Any], str], depth: int = 0) -> str:
    if hasattr(value, "_html"):
        if hasattr(value, "columns"):  # a Table
            return str(value._html())
        if not hasattr(value, "pvalue"):
            return _text(f"<{type(value).__name__}>")
        return f"p-value {_value(value.pvalue, brief, 1)}"
    if isinstance(value, Mapping | tuple | list):
        if not value:
            return "none"
        if depth or len(value) > _MOST_ROWS:
            return _text(f"<{len(value)} items>")
        if isinstance(value, Mapping):
            return "<br>".join(f"{_text(k)}: {_value(v, brief, 1)}" for k, v in value.items())
        items = [_value(item, brief, 1) for item in islice(value, _MOST_INLINE)]
        return ", ".join(items + ["…"] * (len(value) > _MOST_INLINE))
    shape, labels = getattr(value, "shape", ()), labels_of(value)
    if shape and 0 < max(shape) <= _MOST_INLINE and len(shape) <= 2:
        array = np.asarray(value)
        if array.ndim == 1:
            names = [""] * len(array) if labels.rows is None else [f"{x}: " for x in labels.rows]
            return _text(", ".join(map(str.__add__, names, map(brief, array.tolist()))))
        if array.dtype.kind in "fiu" and not depth:
            rows = range(shape[0]) if labels.rows is None else labels.rows
            return table(
                "", rows, range(shape[1]) if labels.rows is None else labels.columns, array
            )
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and 1e3 <= abs(value) < 1e9:
        return f"{value:.3f}"
    return _text(value if isinstance(value, str) else brief(value))


def _row(name: object, cells: Iterable[str]) -> str:
    return f"<tr><th>{_text(name)}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _text(value: object, longest: int = _LONGEST) -> str:
    text = str(value)
    escaped = html.escape(text if len(text) <= longest else f"{text[:longest]}…")
    # Apart, two dollar signs are not mathematics to a notebook.
    return escaped.replace("$", "<span>$</span>")
