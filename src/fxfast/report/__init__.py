"""Every kernel family at work on real exchange rates, as one self-contained HTML page."""

import os
import textwrap
from collections.abc import Callable
from pathlib import Path

from fxfast import _files
from fxfast._extras import needs_extra

with needs_extra("report"):
    import pandas as pd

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


def write(
    folder: str | os.PathLike[str],
    *,
    data: "pd.DataFrame | None" = None,
    returns: bool | None = None,
    rng: int = 0,
    workers: int = 1,
    echo: Callable[[str], object] | None = None,
) -> Path:
    """Run the report and write it to ``report.html`` in `folder`.

    Parameters
    ----------
    folder : path
        Created if need be. An earlier page there is replaced only once the new one is whole.
    data : DataFrame, optional
        Rates, as from `quotes.read`. ``attrs["path"]``, if set, names the page and is never
        written over.
    returns : bool, optional
        Whether `data` holds returns or levels. By default each column's values decide.
    rng, workers : int
        The seed, and the number of threads.
    echo : callable, optional
        Called with each section's finding and timings as text, such as `print`.

    Returns
    -------
    Path
        The page.
    """
    page = Path(folder) / "report.html"
    inputs = [] if data is None or "path" not in data.attrs else [data.attrs["path"]]
    _files.check_target(page, inputs=inputs)
    sections = []
    for part in _PARTS:
        sections.append(part.section())
        if echo is not None:
            echo(_summary(sections[-1]))
    return _files.write(page, _page.render(sections), inputs=inputs)


def _summary(section: Section) -> str:
    finding = textwrap.indent(textwrap.fill(section.finding, 86), "  ")
    timings = (f"  {1e3 * seconds:9.2f} ms  {work}" for work, seconds in section.seconds.items())
    return "\n".join([section.title, finding, *timings, ""])
