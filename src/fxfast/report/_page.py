"""Lay sections out as HTML."""

import importlib.resources
import re
from dataclasses import dataclass, field
from typing import Any

import jinja2
import numpy as np
import pandas as pd

import fxfast
from fxfast import _ext
from fxfast._analysis._words import by_reason
from fxfast.report import _pictures
from fxfast.report._section import Section

# What a section's `left_out` calls the section itself
WHOLE = "this section"
_PVALUE = re.compile(r"p-value|^p\b|\bp$")


@dataclass
class Page:
    """The sections so far, and the reason for each that is missing."""

    title: str
    sources: list[str]
    rng: int = 0
    workers: int = 1
    sections: list[tuple[Section, dict[str, _pictures.Pictures]]] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, section: Section) -> None:
        """Draw a section's figures and keep it; or, if it found nothing, keep its reasons."""
        if not section.finding:
            reasons = " ".join(grouped(section.left_out)).removesuffix(".")
            self.left_out[name] = (
                section.left_out.get(WHOLE) or f"too few series suit it. {reasons}"
            )
            return
        pictures = {}
        for caption, figure in section.figures.items():
            with section.attempt(f'the figure "{caption}"'):
                pictures[caption] = _pictures.draw(figure)
        self.sections.append((section, pictures))

    def render(self) -> str:
        """Return the page. All text is escaped, and the pictures are inside it."""
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        environment.filters.update(cells=_cells, grouped=grouped, opening=_opening)
        source = importlib.resources.files("fxfast.report").joinpath("page.html").read_text("utf-8")
        return environment.from_string(source).render(
            page=self, version=fxfast.__version__, simd=_ext.SIMD
        )


def grouped(reasons: dict[str, str]) -> list[str]:
    """Return a line for each reason, with the names that share it."""
    lines = [f"{phrase}." for phrase in by_reason(reasons, most=30)]
    return lines if len(lines) <= 30 else [*lines[:29], f"Others, for {len(lines) - 29} reasons."]


def _opening(finding: str) -> str:
    return re.split(r"(?<=\.)(?<!s\.e\.) ", finding, maxsplit=1)[0]


def _cells(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    columns = [_column(str(name), column.tolist()) for name, column in table.items()]
    return list(zip(table.index, *columns, strict=True))


def _column(name: str, values: list[Any]) -> list[str]:
    """Format a column, with the same decimals throughout if its numbers are of like size."""
    numbers = np.array([x for x in values if isinstance(x, float) and np.isfinite(x)])
    sizes = np.abs(numbers[numbers != 0])
    pvalues = bool(_PVALUE.search(name)) and (np.abs(numbers - 0.5) <= 0.5).all()
    decimals = None
    if pvalues:
        decimals = 3
    elif (numbers == numbers.round()).all() and (sizes < 1e9).all():
        decimals = 0
    elif sizes.min() >= 1e-3 and sizes.max() < min(1e6, 300 * sizes.min()):
        decimals = max(0, 2 - int(np.floor(np.log10(min(sizes.max(), 10 * sizes.min())))))
        decimals += 0.99 < sizes.max() < 1 and sizes.min() > 0.5  # persistence, say

    def text(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not isinstance(value, float):
            return f"{value:,}" if isinstance(value, int) else str(value)
        if not np.isfinite(value):
            return "" if np.isnan(value) else "∞" if value > 0 else "-∞"
        if pvalues and value < 0.001:
            return "< 0.001"
        if decimals is not None:
            return f"{value:,.{decimals}f}"
        return (
            f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 or not value else f"{value:#.3g}".rstrip(".")
        )

    return [text(value) for value in values]
