"""``fxfast garch --correlation``."""

from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis import _correlation, _volatility
from fxfast.cli import _input, _tables
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job


def run(job: Job, returns: pd.DataFrame, spec: dict[str, Any]) -> None:
    """Fit one model to all the columns."""
    args, names = job.args, list(returns.columns)
    if len(names) < 2:
        raise UsageError("--correlation needs two columns or more; repeat --column")
    weights = np.array(args.weights or [1 / len(names)] * len(names))
    if len(weights) != len(names):
        raise UsageError(f"--weights needs {len(names)} numbers, one a column; got {len(weights)}")
    horizon, paths = args.horizon or 1, args.reps or _volatility.PATHS
    spec = spec | job.given("asymmetric", "joint")
    if args.composite:
        spec["method"] = "composite"
    fit = _correlation.analyse(job, returns, args.correlation, spec)
    ahead = _correlation.forecast(job, fit, horizon, paths)
    long_run = _tables.square("Long-run correlation", names, fit.long_run_correlation)
    job.result = _tables.estimate(job, fit) | {"long_run_correlation": long_run}
    job.result["capped"] = fit.capped
    job.result["forecast"] = {
        "mean": _tables.by_name(names, ahead.mean),
        "variance": _tables.by_name(names, ahead.variance),
        "covariance": ahead.covariance,
        "correlation": ahead.correlation,
    }
    job.show(fit.summary(_tables.stderr_kind(job)), long_run)
    if args.correlation == "dcc":
        job.show(_tables.square("Next row's correlation", names, ahead.correlation[0]))
    job.show(_tables.by_step("Forecast volatility", _tables.by_name(names, ahead.variance**0.5)))
    if args.risk:
        losses = _correlation.portfolio_risk(job, fit, weights, args.risk, horizon, paths)
        risk, table = _tables.risk(job, "portfolio", *losses)
        job.result["risk"] = risk | {"weights": _tables.by_name(names, weights)}
        job.show(table)
    if args.csv is not None:
        series = {f"{name} variance": fit.variance[name] for name in names}
        correlation, dates = fit.correlation, fit.variance.index
        for i, j in zip(*np.triu_indices(len(names), 1), strict=True):
            series[f"{names[i]} {names[j]} correlation"] = pd.Series(correlation[:, i, j], dates)
        _input.save(job, series)
    job.draw(args.correlation.upper(), fit.plot)
    for name, margin in zip(names, fit.margins, strict=True):
        job.draw(name, margin.plot)
