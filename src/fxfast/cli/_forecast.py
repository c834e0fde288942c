"""``fxfast forecast``."""

from functools import partial
from typing import Any

import numpy as np

from fxfast._analysis import _forecast
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Fit a VAR or a VECM to log rates, or to returns, and forecast it."""
    args = job.args
    job.call(Y="the sample", start="--backtest", level="--coverage")
    data = _input.load(job, joint=1)
    values = _forecast.values(job, data)
    _input.describe(job, data, values.index, "the model is of 100 times their logarithms")
    names, horizon = list(values.columns), args.horizon or 10
    if args.model == "var":
        job.refuse(["rank"], "with --model var")
    choices = job.given("lags", "trend", "rank") | {"vecm": args.model == "vecm"}
    model = _forecast.choose(job, data, values, start=args.backtest, **choices)
    found = _forecast.analyse(job, model, horizon, args.coverage, job.given("reps", "resampling"))

    fit, ahead, paths = found.fit, found.interval, found.paths
    root = float(np.abs(fit.roots).max(initial=0))
    job.result = _tables.estimate(job, fit) | {"lags": model.lags, "largest_root": root}
    job.result |= {"model": "var" if model.rank is None else "vecm", "rank": model.rank}
    job.result |= {"coverage": args.coverage, "reps": ahead.reps, "explosive": ahead.explosive}
    job.result |= {key: _tables.by_name(names, path) for key, path in paths.items()}
    faulty = "one on or outside the unit circle" if model.rank is None else "an explosive root"
    job.show(
        fit.summary(_tables.stderr_kind(job)),
        f"The largest root is {root:.4f}; {ahead.explosive:,} of {ahead.reps:,} bootstrap refits "
        f"have {faulty}.",
    )
    job.columns = {"step": range(1, horizon + 1)}
    for j, name in enumerate(names):
        cells = {key: path[:, j] for key, path in paths.items()}
        past = found.past(name)
        title = f"{name}: forecasts from {past[-1]:.6g}, with {100 * args.coverage:g}% intervals"
        job.show(_tables.by_step(title, cells))
        job.draw(title, partial(_fan, past[-max(5 * horizon, 50) :], cells))
        job.columns |= {f"{name} {key}": path for key, path in cells.items()}
    if args.backtest:
        _backtest(job, _forecast.backtest(job, model, args.backtest, horizon))


def _backtest(job: Job, found: _forecast.Backtest) -> None:
    scores, count = found.scores, len(found.errors)
    title = f"Errors of {count:,} forecasts {found.horizon} ahead (for rates, in per cent)"
    table = _tables.by_column(title, list(scores.index), {str(key): scores[key] for key in scores})
    job.result["backtest"] = {"start": job.args.backtest, "forecasts": count, "errors": table}
    job.show(table)
    job.conclude(found.finding)


def _fan(past: Any, cells: dict[str, Any], ax: Any) -> None:
    steps = np.arange(len(cells["forecast"]) + 1)
    centre, lower, upper = (np.r_[past[-1], path] for path in cells.values())
    ax.plot(np.arange(1 - len(past), 1), past, color="0.4", linewidth=1)
    ax.plot(steps, centre)
    ax.fill_between(steps, lower, upper, alpha=0.2, linewidth=0)
    ax.set_xlabel("rows after the last")
