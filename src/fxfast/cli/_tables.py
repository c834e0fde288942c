"""Tables that several commands print."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._analysis._words import counted
from fxfast._core._table import Table
from fxfast._estimate._estimates import Estimate
from fxfast.cli._job import Job

_MOST_STEPS = 20


def by_column(title: str, rows: Sequence[object], columns: Mapping[str, ArrayLike]) -> Table:
    """Build a table from its columns."""
    values = np.column_stack([np.asarray(column, dtype=float) for column in columns.values()])
    return Table(title, tuple(map(str, rows)), tuple(columns), values)


def square(title: str, names: Sequence[str], matrix: ArrayLike) -> Table:
    """Label a matrix that has a row and a column for each series."""
    return Table(title, tuple(names), tuple(names), np.array(matrix, dtype=float))


def by_step(title: str, columns: Mapping[str, ArrayLike]) -> Table:
    """Tabulate forecasts by steps ahead. A long horizon is thinned; the JSON has it whole."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    horizon = len(next(iter(arrays.values())))
    steps = np.arange(1, horizon + 1)
    if horizon > _MOST_STEPS:
        steps = np.unique(np.geomspace(1, horizon, _MOST_STEPS).round().astype(int))
        title += f" ({len(steps)} of {horizon:,} steps)"
    return by_column(title, [f"+{h}" for h in steps], {k: x[steps - 1] for k, x in arrays.items()})


def by_name(names: Sequence[str], values: ArrayLike) -> dict[str, Any]:
    """Split an array's last axis among the series, for the JSON."""
    return dict(zip(names, np.moveaxis(np.asarray(values), -1, 0), strict=True))


def stderr_kind(job: Job) -> str:
    """Return the choice of --stderr."""
    return job.args.stderr or "robust"


def estimate(job: Job, fit: Estimate) -> dict[str, Any]:
    """Return the members that every maximum-likelihood fit has in the JSON."""
    kind = stderr_kind(job)
    names = "loglik", "nobs", "aic", "bic", "converged", "boundary"
    errors = {"params": fit.params, "stderr": fit.stderr(kind), "stderr_kind": kind}
    return errors | {name: getattr(fit, name) for name in names}


def risk(job: Job, name: str, loss: float, shortfall: float) -> tuple[dict[str, Any], Table]:
    """Return the losses of --risk, for the JSON and as a table."""
    level, horizon = job.args.risk, job.args.horizon or 1
    title = f"Losses in the {100 * level:g}% tail, over the next {counted(horizon, 'row')}"
    table = Table.from_rows(
        title, {name: [loss, shortfall]}, ["value at risk", "expected shortfall"]
    )
    losses = {"value_at_risk": loss, "expected_shortfall": shortfall}
    return {"level": level, "horizon": horizon} | losses, table
