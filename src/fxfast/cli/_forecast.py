"""``fxfast forecast``."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fxfast import var
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job

_MOST_LAGS = 8


def run(job: Job) -> None:
    """Fit a VAR to log rates, or to returns, and forecast it."""
    args = job.args
    args.flags |= {"Y": "the sample", "start": "--backtest", "level": "--coverage"}
    data = _input.load(job, joint=True)
    values, notes = data.log_levels()
    job.skipped += notes
    for name in values.columns:
        if not data.is_level(name):
            values[name] = data.values[name]
    if len(values) < 4:
        raise ValueError(f"too few rows: the columns have {len(values)} in common")
    _input.describe(job, data, values.index, "the model is of 100 times their logarithms")
    names, horizon, trend = list(values.columns), args.horizon or 10, job.given("trend")
    is_level = np.array([data.is_level(name) for name in names])

    # A backtest's lags are chosen from its first window, so that it uses no later data.
    lags = args.lags or _best_lags(job, values.iloc[: args.backtest])
    fit = var.fit(values, lags, **trend)
    with job.work("bootstrap") as how:
        options = job.given("reps", "resampling") | how
        ahead = fit.forecast_interval(horizon, level=args.coverage, **options)
    paths = {"forecast": ahead.forecast, "lower": ahead.lower, "upper": ahead.upper}
    for key, path in paths.items():
        paths[key] = np.array(path)
        with np.errstate(over="ignore"):
            paths[key][:, is_level] = np.exp(paths[key][:, is_level] / 100)
    root = float(abs(fit.roots[0]))
    job.result = _tables.estimate(job, fit) | {"lags": lags, "largest_root": root}
    job.result |= {"coverage": args.coverage, "reps": ahead.reps, "explosive": ahead.explosive}
    job.result |= {key: _tables.by_name(names, path) for key, path in paths.items()}
    job.show(
        fit.summary(_tables.stderr_kind(job)),
        f"The largest root is {root:.4f}; {ahead.explosive:,} of {ahead.reps:,} bootstrap refits "
        "have one on or outside the unit circle.",
    )
    job.columns = {"step": range(1, horizon + 1)}
    for j, name in enumerate(names):
        cells = {key: path[:, j] for key, path in paths.items()}
        past = data.values[name].loc[values.index].to_numpy()
        title = f"{name}: forecasts from {past[-1]:.6g}, with {100 * args.coverage:g}% intervals"
        job.show(_tables.by_step(title, cells))
        job.draw(title, partial(_fan, past[-max(5 * horizon, 50) :], cells))
        job.columns |= {f"{name} {key}": path for key, path in cells.items()}
    if args.backtest:
        _backtest(job, values, is_level, lags, horizon)


def _best_lags(job: Job, values: pd.DataFrame) -> int:
    most = max(1, min(_MOST_LAGS, len(values) // (4 * (values.shape[1] + 1))))
    lags = var.select_lags(values, most, **job.given("trend")).bic if most > 1 else 1
    job.assumed.append(f"--lags is {lags}, the best up to {most} by BIC on {len(values):,} rows")
    return lags


def _backtest(job: Job, values: pd.DataFrame, is_level: Any, lags: int, horizon: int) -> None:
    start = job.args.backtest
    if start + horizon > len(values):
        raise ValueError(f"--backtest and --horizon must sum to at most the {len(values):,} rows")
    forecasts = var.recursive_forecast(values, lags, horizon, start, **job.given("trend"))
    later = values.shift(-horizon).iloc[start - 1 : -horizon]
    # A random walk forecasts no change: today's level, or a return of zero.
    walk = values.loc[later.index] * is_level
    model, naive = (((later - x) ** 2).mean() ** 0.5 for x in (forecasts.loc[later.index], walk))
    cells = {"rmse": model, "random_walk_rmse": naive, "ratio": model / naive}
    title = f"Errors of {len(later):,} forecasts {horizon} ahead (for rates, in per cent)"
    table = _tables.by_column(title, list(values.columns), cells)
    job.result["backtest"] = {"start": start, "forecasts": len(later), "errors": table}
    job.show(table)


def _fan(past: Any, cells: dict[str, Any], ax: Any) -> None:
    steps = np.arange(len(cells["forecast"]) + 1)
    centre, lower, upper = (np.r_[past[-1], path] for path in cells.values())
    ax.plot(np.arange(1 - len(past), 1), past, color="0.4", linewidth=1)
    ax.plot(steps, centre)
    ax.fill_between(steps, lower, upper, alpha=0.2, linewidth=0)
    ax.set_xlabel("rows after the last")
