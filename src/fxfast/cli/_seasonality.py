"""``fxfast seasonality``."""

from typing import Any

import numpy as np

from fxfast._analysis import _seasonality
from fxfast._analysis._seasonality import Seasonality
from fxfast.cli import _contracts, _input, _tables, _terminal
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job

_MOST_BANDS = 8
_MOST_SEASONS = 24


def run(job: Job) -> None:
    """Test each series for cycles of the period and its harmonics."""
    args = job.args
    job.call(x="the series")
    if args.null == "canova":
        job.refuse(["reps"], "to --null canova, which is an F test")
    markets, how = {}, None
    if job.given("spot", "forward", "delivery"):
        job.refuse(("overlap", "all_columns"), "with --spot and --forward")
        data, _, contracts = _contracts.load(job)
        markets = {market.pair.forward: market for market in contracts}
        how = "a profit is 100 ln(spot at delivery / forward)"
    else:
        job.refuse(("tenor", "horizon"), "without --spot and --forward")
        if (args.null == "overlap") != bool(args.overlap) and args.null is not None:
            raise UsageError("--overlap and --null overlap go together")
        data = _input.load(job)

    def one(name: str) -> Seasonality:
        if markets:
            values, overlap = markets[name].profits(job), markets[name].overlap
        else:
            values, overlap = data.shared_returns(job, [name])[name], args.overlap or 1
        model, options = job.given("period", "null"), job.given("width", "reps")
        return _seasonality.analyse(job, values, overlap=overlap, options=options, **model)

    found, results, used = job.each(markets or data.kinds, one), {}, data.values.index[:0]
    for name, series in found.items():
        results[name], used = _show(job, series), used.union(series.values.index)
    _input.describe(job, data, used, how)
    keys = "harmonic", "cycle", "share", "pvalue"
    job.columns = {"series": [name for name, r in results.items() for _ in r["cycle"]]}
    job.columns |= {key: np.concatenate([r[key] for r in results.values()]) for key in keys}
    job.by_series(results, every=args.all_columns)
    if len(found) > 1:
        job.conclude(_seasonality.finding(list(found.values())))


def _show(job: Job, found: Seasonality) -> dict[str, Any]:
    test, best, finding = found.test, found.ranking[:_MOST_BANDS], _seasonality.finding([found])
    cells = {
        "rows a cycle": found.cycles,
        "% of variance": 100 * test.share,
        "p-value": test.pvalue,
    }
    job.show(
        _terminal.paragraph(finding),
        _tables.by_column(
            f"The strongest bands, under --null {found.null}",
            [f"harmonic {h}" for h in found.harmonics[best]],
            {key: column[best] for key, column in cells.items()},
        ),
    )
    job.draw(found.name, test.plot)
    result = {"period": found.period, "null": found.null, "reps": test.reps, "nobs": found.nobs}
    result |= {"harmonic": found.harmonics, "cycle": found.cycles}
    result |= {key: getattr(test, key) for key in ("share", "pvalue", "joint_pvalue")}
    return result | {"means": _means(job, found), "finding": finding}


def _means(job: Job, found: Seasonality) -> Any:
    try:
        seasons, means = _seasonality.means(found)
    except ValueError as error:
        job.skipped.append(f"the seasonal means of {found.name}: {error}")
        return None
    cells = {key: getattr(means, key) for key in ("mean", "lower", "upper")}
    table = _tables.by_column("Means by season, with 90% bands", seasons, cells)
    if len(seasons) <= _MOST_SEASONS:
        job.show(table)
    job.draw(f"{found.name}: means from {seasons[0]} to {seasons[-1]}", means.plot)
    return table
