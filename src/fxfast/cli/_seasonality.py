"""``fxfast seasonality``."""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from fxfast import spectral
from fxfast._analysis import _user_data
from fxfast._analysis._user_data import counted
from fxfast.cli import _contracts, _input, _tables
from fxfast.cli._job import Job
from fxfast.cli._options import UsageError

_MOST_BANDS = 8
_MOST_SEASONS = 24


def run(job: Job) -> None:
    """Test each series for cycles of the period and its harmonics."""
    args = job.args
    args.flags["x"] = "the series"
    if args.null == "canova":
        job.refuse(["reps"], "to --null canova, which is an F test")
    series, how = {}, None
    if job.given("spot", "forward", "delivery"):
        job.refuse(("overlap", "all_columns"), "with --spot and --forward")
        data, _, markets = _contracts.load(job)
        how = "a profit is 100 ln(spot at delivery / forward)"
        for contracts in markets:
            logs = _contracts.complete(job, contracts)
            series[contracts.pair.forward] = logs["delivery"] - logs["forward"], contracts.overlap
    else:
        job.refuse(("tenor", "horizon"), "without --spot and --forward")
        if (args.null == "overlap") != bool(args.overlap) and args.null is not None:
            raise UsageError("--overlap and --null overlap go together")
        data = _input.load(job, joint=False)
        for name in data.kinds:
            series[name] = _input.returns(job, data, [name])[name], args.overlap or 1

    results, used = {}, data.values.index[:0]
    for name, (values, overlap) in series.items():
        job.topic, used = name, used.union(values.index)
        try:
            results[name] = _test(job, name, values, overlap)
        except ValueError as error:
            if not args.all_columns or (not results and name == list(series)[-1]):
                raise ValueError(f"{name}: {error}") from None
            job.skip(f"{name}: {error}")
    _input.describe(job, data, used, how)
    keys = "harmonic", "cycle", "share", "pvalue"
    job.columns = {"series": [name for name, r in results.items() for _ in r["cycle"]]}
    job.columns |= {key: np.concatenate([r[key] for r in results.values()]) for key in keys}
    job.by_series(results, every=args.all_columns)


def _test(job: Job, name: str, values: "pd.Series[float]", overlap: int) -> dict[str, Any]:
    args = job.args
    period = _year(job, values.index) if args.period is None else args.period
    # Closing the gaps would shift every later row out of its season.
    at = _input.positions(values.index)
    even = np.full(at[-1] + 1, values.mean())
    even[at] = values
    if holes := len(even) - len(at):
        job.assumed.append(f"{name} is at its mean on {counted(holes, 'date')} with no value")
    if len(even) < 2 * period:
        raise ValueError(f"two cycles need {2 * period:.0f} rows; got {len(even):,}; see --period")
    null = args.null or ("overlap" if overlap > 1 else "ar")
    options = job.given("width", "reps")
    if null == "overlap":
        options["overlap"] = overlap
    with job.work(name) as how:
        test = spectral.band_test(even, period, null=null, **options, **how)
    harmonic = np.arange(1, len(test.frequency) + 1)
    best = np.lexsort((-test.share, test.pvalue))[:_MOST_BANDS]
    cells = {"rows a cycle": period / harmonic, "% of variance": 100 * test.share}
    cells = {key: x[best] for key, x in (cells | {"p-value": test.pvalue}).items()}
    verdict = "a seasonal cycle" if test.joint_pvalue <= 0.05 else "no evidence of a seasonal cycle"
    job.show(
        f"{name}: {verdict} at the 5% level. The joint p-value of {counted(len(harmonic), 'band')} "
        f"is {test.joint_pvalue:.3g}, under --null {null}.",
        _tables.by_column("The strongest bands", [f"harmonic {h}" for h in harmonic[best]], cells),
    )
    job.draw(name, test.plot)
    bands = {"harmonic": harmonic, "cycle": period / harmonic}
    result = {"period": period, "null": null, "reps": test.reps, "nobs": len(even)} | bands
    result |= {key: getattr(test, key) for key in ("share", "pvalue", "joint_pvalue")}
    return result | {"means": _means(job, name, values, at, period)}


def _year(job: Job, index: "pd.Index[Any]") -> float:
    found = _user_data.frequency(index)
    if (found.per_year or 0) < 2:
        raise ValueError(f"the rows are {found.name}, so give the rows in a cycle with --period")
    period = 365.25 / (found.days or 1)
    if found.name == "daily":  # holidays have rows too
        period = 365.25 * found.weekmask.count("1") / 7
    job.assumed.append(f"the cycle is a year of {period:.5g} rows, since no --period was given")
    return period


def _means(job: Job, name: str, values: "pd.Series[float]", at: Any, period: float) -> Any:
    """Average by month, quarter or weekday where those are the seasons, and else by position."""
    index: Any = values.index
    frequency = _user_data.frequency(index)
    per_year = frequency.per_year
    days = [day for day, quoted in enumerate(frequency.weekmask) if quoted == "1"]
    if per_year == 4 and period == 4:
        season, seasons = index.quarter, ["Q1", "Q2", "Q3", "Q4"]
    elif job.args.period is None or per_year == period == 12:
        season, seasons = index.month, list(calendar.month_abbr)[1:]
    elif frequency.name == "daily" and period == len(days) and index.day_of_week.isin(days).all():
        season = np.searchsorted(days, index.day_of_week) + 1
        seasons = [calendar.day_abbr[day] for day in days]
    else:
        season = np.minimum(at % period // 1 + 1, period // 1)
        seasons = [f"season {number}" for number in range(1, int(period) + 1)]
    try:
        found = spectral.seasonal_means(values, len(seasons), season=np.asarray(season, dtype=int))
    except ValueError as error:
        job.skip(f"the seasonal means of {name}: {error}")
        return None
    cells = {key: getattr(found, key) for key in ("mean", "lower", "upper")}
    table = _tables.by_column("Means by season, with 90% bands", seasons, cells)
    if len(seasons) <= _MOST_SEASONS:
        job.show(table)
    job.draw(f"{name}: means from {seasons[0]} to {seasons[-1]}", found.plot)
    return table
