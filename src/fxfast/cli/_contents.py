"""``fxfast info FILE``: what the other commands would make of a file."""

from functools import partial
from typing import Any

import pandas as pd

from fxfast._analysis import _pairs
from fxfast._analysis._words import listed
from fxfast._core._table import Table
from fxfast.cli import _input
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """List every column, also those that no model could use."""
    frame = _input.selected(job)
    data = _input.prepared(job, frame, job.args.kind)
    _input.describe(job, data, frame.index)
    job.skipped += (f"{name} in models: {reason}" for name, reason in data.left_out.items())
    job.skipped += (f"in models, {phrase} (--as-written overrides)" for phrase in data.skipped)
    if data.has_choice:
        job.assumed.append(f"models use {listed(data.kinds)}; choose others with --column")
    details, rows = {}, {}
    for name in frame:
        known = frame[name].dropna()
        counts = {"values": len(known), "missing": len(frame) - len(known)}
        range_ = {"least": known.min(), "greatest": known.max()}
        latest = known.iloc[-1] if len(known) else float("nan")
        span = _input.labels(known.index[[0, -1]]) if len(known) else [None, None]
        details[name] = counts | range_ | {"latest": latest, "first": span[0], "last": span[1]}
        label = f"{name} ({span[0]} to {span[1]})" if len(known) else str(name)
        rows[label] = [*counts.values(), *range_.values(), latest]
        job.draw(str(name), partial(_draw, frame[name]))
    pairs = _pairs.forward_pairs(data)
    job.result = {"columns": details, "forwards": [pair._asdict() for pair in pairs]}
    job.show(Table.from_rows("Columns", rows, ["values", "missing", "least", "greatest", "latest"]))
    job.show("\n".join(f"{p.forward} looks like a forward rate for {p.spot}." for p in pairs))
    _input.save(job, {str(name): frame[name] for name in frame})


def _draw(column: "pd.Series[float]", ax: Any) -> None:
    ax.plot(column.dropna(), linewidth=0.8)
