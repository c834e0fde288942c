"""``fxfast study``."""

import dataclasses
import warnings
from pathlib import Path
from types import ModuleType

import pandas as pd

from fxfast._analysis import _calendar, _papers
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers._comparison import RULE
from fxfast._analysis._papers._findings import Findings, Options
from fxfast._analysis._words import counted, listed, when
from fxfast._core import _files
from fxfast.cli import _input, _panel, _terminal
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Run one study, and render it as text, JSON, a picture or a page."""
    args, files = job.args, _panel.Files(job)
    study = _papers.study(args.study)
    if args.study == "diebold-nerlove":
        job.refuse(["interest"], "to this study, which uses spot rates alone")
    panel, options = _rates(job, files, study), _options(job, files)
    files.finish()
    page = None if args.page is None else Path(args.page).expanduser()
    if page is not None:
        _files.check_target(page, inputs=job.sources)
    with warnings.catch_warnings(record=True) as caught:
        found = study.analyse(job, panel, options)
    cautions = list(dict.fromkeys(str(warning.message) for warning in caught))
    for caution in cautions:
        job.warn(caution)
    _describe(job, panel, found)
    _render(job, found)
    if page is not None:
        from fxfast.report import _studies

        job.files[args.page] = _studies.page(found, job, job.heading, cautions).encode()


def _rates(job: Job, files: _panel.Files, study: ModuleType) -> Panel:
    args = job.args
    # Interest rates and debt are for today's years, unless the paper's are asked for.
    today = args.ecb or (job.given("interest", "debt") and not args.paper)
    if args.ecb:
        job.refuse(["paper"], "with --ecb, whose rates begin in 1999")
    if not (args.files or job.given("interest", "debt", "macro")):
        job.refuse(_shared.READING, "without a file")
    panel = _panel.load(job, files, args.files, None if today or args.files else study.packaged())
    if args.paper:
        job.refuse(("first", "last"), "with --paper")
        panel = panel.between(*study.YEARS)
        shared = [name for name in study.CURRENCIES if name in panel.currencies]
        if not (args.columns or shared):
            raise ValueError(f"{panel.source} has none of {listed(study.CURRENCIES, 'or', 7)}")
        panel = panel if args.columns else panel.only(shared)
    return panel


def _options(job: Job, files: _panel.Files) -> Options:
    args = job.args
    if not job.given("debt"):
        job.refuse(("lag", "measure", "scale", "alpha", "gdp_year"), "without --debt")
    if not job.given("macro"):
        job.refuse(("money", "consumption", "population"), "without --macro")
    given = job.given(*(field.name for field in dataclasses.fields(Options)))
    given |= {name: files.read(paths) for name, paths in job.given("debt", "macro").items()}
    if "split" in given:
        given["split"] = _panel.moment("--split", args.split)[0]
    for name, text in job.given("scale").get("scale", ()):
        given["debt"][name] = _scaled(given["debt"], name, text)
    return Options(**given)


def _scaled(debt: pd.DataFrame, name: str, text: str) -> "pd.Series[float]":
    if name not in debt:
        raise UsageError(f"--scale: {name!r} is not among {listed(map(repr, debt), most=20)}")
    factor = pd.to_numeric(text, errors="coerce")
    if not 0 < factor < 1e30:
        raise UsageError(f"--scale {name} must be a positive number; got {text!r}")
    return debt[name] * factor


def _describe(job: Job, panel: Panel, found: Findings) -> None:
    dates, frequency = found.dates, _calendar.frequency(found.dates).name
    first, last = _input.labels(dates[[0, -1]])
    job.input = {
        "files": job.args.files,
        "source": panel.source,
        "home": panel.home,
        "currencies": found.currencies,
        "frequency": frequency,
        "first": first,
        "last": last,
        "rows": len(dates),
    }
    job.heading.append(
        f"Data: {panel.source}; {listed(found.currencies, most=12)} against {panel.home}; "
        f"{counted(len(dates), frequency + ' row')} from {when(dates[0])} to {when(dates[-1])}"
    )


def _render(job: Job, found: Findings) -> None:
    close, cells = found.close
    job.result = {
        "study": job.args.study,
        "title": found.title,
        "method": found.method,
        "tables": found.tables,
        "titles": {key: table.title for key, table in found.tables.items()},
        "comparisons": {
            key: {"close": x.close, "of": len(x.cells), "cells": [c._asdict() for c in x.cells]}
            for key, x in found.comparisons.items()
        },
        "close": close,
        "of": cells,
    }
    job.show(found.title, _terminal.paragraph(found.method), *found.tables.values())
    if found.comparisons:
        job.show(_terminal.paragraph(f"Beside the paper. {RULE}"))
        job.show(*(comparison.table() for comparison in found.comparisons.values()))
    job.conclude(found.finding)
    for caption, draw in found.figures.items():
        job.draw(caption, draw)
