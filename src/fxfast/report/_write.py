"""Run the sections that the data allow, and write the page."""

import os
import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fxfast._core import _checks, _files, _frames, _runner
from fxfast._core._extras import MissingExtraError
from fxfast.report import (
    _comovement,
    _description,
    _forecasts,
    _forwards,
    _page,
    _regimes,
    _seasonality,
    _state_space,
    _studies,
    _volatility,
)
from fxfast.report._sample import Sample
from fxfast.report._section import Section

# Today's rates, then the studies in order of publication. Names stand in if a section fails.
_PARTS: dict[str, Callable[[int, int], Section]] = {
    "Volatility": _volatility.section,
    "Hidden volatility": _state_space.section,
    "Regimes": _regimes.section,
    **{title: partial(_studies.section, name) for title, name in _studies.NAMES.items()},
}
_MODELS = {
    "The data": _description.of,
    "Volatility": _volatility.of,
    "Regimes": _regimes.of,
    "Correlation and a common factor": _comovement.of,
    "Forecasts": _forecasts.of,
    "Seasonality": _seasonality.of,
}
_FORWARD_MODELS = {
    "Fama's regression": _forwards.fama,
    "Bekaert's Table 1": _forwards.moments,
    "Evans and Lewis's model": _forwards.switching,
}
_SOURCES = (
    "Data: the European Central Bank's reference rates; Bollerslev and Ghysels' DEM/GBP returns "
    "(R package AER); Bekaert and Hodrick's weekly rates, five daily dollar rates and the monthly "
    "pound (R package Ecdat)."
)


def write(
    folder: str | os.PathLike[str],
    *,
    data: pd.DataFrame | None = None,
    returns: bool | None = None,
    rng: _runner.Seed = 0,
    workers: int = 1,
    echo: Callable[[str], object] | None = None,
) -> Path:
    """Run the report and write it to ``report.html`` in `folder`.

    A model that the data do not allow, or that fails, is left out, and the page says why.

    Parameters
    ----------
    folder : path
        Created if need be. An earlier page there is replaced only once the new one is whole.
    data : DataFrame, optional
        A column for each series, as from `quotes.read`; NaN where missing, and dated or not.
        A polars or Arrow table will do too.
        The page repeats ``attrs["skipped"]`` and ``attrs["assumed"]``. ``attrs["path"]``, if
        set, gives the page its title and is never written over. By default the page shows the
        five studies, and volatility and regimes in the ECB's rates.
    returns : bool, optional
        Whether `data` holds returns, or levels. By default each column's values decide.
    rng : int or numpy.random.Generator
        The seed of every search and simulation; None for a fresh one.
    workers : int
        Threads; -1 for all cores.
    echo : callable, optional
        Called with each section's finding and timings as text, such as `print`.

    Returns
    -------
    Path
        The page.

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> from fxfast import report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = report.write(folder, data=pd.DataFrame({"HKD": [7.8, 7.8, 7.8]}))
    ...     "HKD: it never moves from 7.8" in page.read_text("utf-8")
    True
    """
    generator = _runner.generator(rng)
    # The page states one seed, from which it can be made again.
    rng = int(rng) if isinstance(rng, int | np.integer) else int(generator.integers(2**32))
    if _checks.integer("workers", workers, minimum=-1) == 0:
        raise ValueError("workers must be positive, or -1 for all cores; got 0")
    if echo is not None and not callable(echo):
        raise TypeError(f"echo must be a function or None; got {echo!r}")
    page, inputs = _page.Page("fxfast on real exchange rates", [_SOURCES], rng, workers), []
    if data is None:
        if returns is not None:
            raise ValueError("returns describes data, and no data were given")
        parts = {name: partial(part, rng, workers) for name, part in _PARTS.items()}
    else:
        data = _frames.adopted(data)
        sample = Sample.of(data, returns, rng, workers)
        inputs = [data.attrs["path"]] if "path" in data.attrs else []
        page.title = f"Report on {Path(inputs[0]).name}" if inputs else "Exchange-rate report"
        page.sources = [f"In reading the file, skipped {x}." for x in data.attrs.get("skipped", ())]
        page.sources += [
            f"In reading the file, assumed: {x}." for x in data.attrs.get("assumed", ())
        ]
        models = _MODELS | (_FORWARD_MODELS if sample.pairs else {})
        parts = {name: partial(model, sample) for name, model in models.items()}
    target = Path(folder) / "report.html"
    _files.check_target(target, inputs=inputs)

    for name, part in parts.items():
        section = _run(name, part)
        page.add(name, section)
        if echo is not None and section.finding:
            echo(_summary(section))
    if data is not None and not sample.pairs:
        page.left_out["Fama, Bekaert and Evans-Lewis"] = (
            "no outright forward rate is named after a spot column, as GBP_1M is after GBP"
        )
    if echo is not None and page.left_out:
        lines = (_indented(f"{name}: {why}.") for name, why in page.left_out.items())
        echo("\n".join(["Left out", *lines, ""]))
    return _files.write(target, page.render(), inputs=inputs)


def _run(name: str, part: Callable[[], Section]) -> Section:
    """Return the section, or an empty one that says why there is none."""
    outer = Section(name, "")
    missing = None
    with outer.attempt(_page.WHOLE):
        try:
            section = part()
        except MissingExtraError as error:
            missing = error
    if missing is not None:
        raise missing
    if outer.left_out:
        return outer
    section.notes += outer.notes
    return section


def _summary(section: Section) -> str:
    reasons = (_indented(f"Left out {line}") for line in _page.grouped(section.left_out))
    timings = (f"  {1e3 * seconds:9.2f} ms  {work}" for work, seconds in section.seconds.items())
    return "\n".join([section.title, _indented(section.finding), *reasons, *timings, ""])


def _indented(text: str) -> str:
    # Names come from files, and a terminal would obey their control characters.
    return textwrap.indent(textwrap.fill("".join(filter(str.isprintable, text)), 86), "  ")
