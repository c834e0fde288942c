"""Set the measured rows as the tables of docs/calibration.md."""

from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np

from calibration import store
from calibration.cell import Row
from calibration.samples import KINDS

PAGE = Path(__file__).parents[2] / "docs" / "calibration.md"
MARK = "<!-- benchmarks/calibrate.py writes the rest of this page. -->"
_STYLES = {"fails": "**{}** ✗", "cautious": "{} ↓", "near": "{} ~"}


def table(rows: list[Row]) -> str:
    """Return a line for each event and length, with a column for each kind of data."""
    lines = [["Call", "Event", "Rows", "Stated", *KINDS.values()]]
    lines.append(["---", "---", *["--:"] * (2 + len(KINDS))])
    for (call, event, nobs, stated), group in groupby(rows, _line):
        entries = {row.kind: _entry(row) for row in group}
        measured = [entries.get(kind, "") for kind in KINDS]
        lines.append([f"`{call}`", event, f"{nobs:,}", f"{100 * stated:g}", *measured])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _line(row: Row) -> tuple[str, str, int, float]:
    return row.call, row.event, row.nobs, row.stated


def _entry(row: Row) -> str:
    if np.isnan(row.rate):
        return "refuses"
    digits = 2 if row.stated < 0.02 else 1
    text = f"{100 * row.rate:.{digits}f} ±{100 * row.error:.{digits}f}"
    text = _STYLES.get(row.verdict, "{}").format(text)
    return f"{text} (w {100 * row.warned:.0f})" if row.warned >= 0.005 else text


def text() -> str:
    """Return the page: its own introduction, then the stored rows of every family."""
    families = {family: store.load(family) for family in store.FAMILIES}
    rows = [row for family in families.values() for row in family]
    counts = Counter(row.verdict for row in rows)
    parts = [
        PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK,
        "## Summary",
        f"Of {len(rows):,} cells, {counts['holds']} hold their rate, {counts['near']} are near it, "
        f"{counts['warns']} warn, {counts['cautious']} are cautious and {counts['fails']} fail.",
    ]
    if failing := [row for row in rows if row.verdict == "fails"]:
        parts += ["These neither hold their rate nor warn:", table(failing)]
    for family, measured in families.items():
        parts += [f"## `{family}`", table(measured)]
    return "\n\n".join(parts) + "\n"
