"""Every kernel family at work on real exchange rates, as one self-contained HTML page."""

import os
import textwrap
from collections.abc import Callable
from pathlib import Path

from fxfast._extras import needs_extra

with needs_extra("report"):
    from fxfast.report import (
        _bekaert,
        _canova,
        _diebold_nerlove,
        _evans_lewis,
        _frankel,
        _page,
        _regimes,
        _state_space,
        _volatility,
    )
    from fxfast.report._section import Section

__all__ = ["write"]

_PARTS = (
    _volatility,
    _regimes,
    _state_space,
    _bekaert,
    _canova,
    _evans_lewis,
    _diebold_nerlove,
    _frankel,
)


def write(folder: str | os.PathLike[str], *, echo: Callable[[str], object] | None = None) -> Path:
    """Run the report and write it to ``report.html`` in `folder`.

    Parameters
    ----------
    folder : path
        Created if need be. An earlier page there is replaced only once the new one is whole.
    echo : callable, optional
        Called with each section's finding and timings as text, such as `print`.

    Returns
    -------
    Path
        The page.
    """
    page = Path(folder) / "report.html"
    if page.parent.exists() and not page.parent.is_dir():
        raise NotADirectoryError(f"{page.parent} is not a folder")
    page.parent.mkdir(parents=True, exist_ok=True)
    sections = []
    for part in _PARTS:
        sections.append(part.section())
        if echo is not None:
            echo(_summary(sections[-1]))
    draft = page.with_name(f".{page.name}.{os.getpid()}")
    try:
        draft.write_text(_page.render(sections), encoding="utf-8")
        draft.replace(page)
    finally:
        draft.unlink(missing_ok=True)
    return page


def _summary(section: Section) -> str:
    finding = textwrap.indent(textwrap.fill(section.finding, 86), "  ")
    timings = (f"  {1e3 * seconds:9.2f} ms  {work}" for work, seconds in section.seconds.items())
    return "\n".join([section.title, finding, *timings, ""])
