"""``fxfast economy``. It needs no extra, except to plot."""

from functools import partial
from typing import Any

import numpy as np

from fxfast._analysis import _economy
from fxfast.cli import _tables
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Solve each case once, or on many seeds, or along a parameter's values."""
    args = job.args
    cases = _economy.CASES if args.cases == ["ALL"] else dict.fromkeys(args.cases or ["C-DH"])
    changes = {name: _value("--set", name, text) for name, text in args.changes or ()}
    economies = _economy.presets(cases, changes)
    published = _economy.published()
    if args.plot is None:
        job.refuse(["moment"], "without --plot")
    elif args.moment not in (None, *published.columns):
        raise UsageError(f"--moment must be one of {', '.join(published.columns)}")
    options = job.given("method", "nobs", "degree", "reps")

    if args.sweep is not None:
        if len(economies) > 1:
            raise UsageError("--sweep takes one case")
        name, (economy,) = args.sweep[0], economies.values()
        values = np.atleast_1d(_value("--sweep", *args.sweep))
        results = _over_seeds(job, _economy.sweep(job, economy, name, values, options))
        for result, value in zip(results.values(), values, strict=True):
            result[name] = value
    elif args.reps is not None:
        results = _over_seeds(job, _economy.replicate(job, economies, options))
    else:
        job.refuse(["moment"], "without --reps or --sweep")
        results = _once(job, _economy.solve(job, economies, options))

    as_printed = not changes and args.sweep is None
    for case, result in results.items():
        cells = {key: result[key] for key in ("moments", "lower", "upper") if key in result}
        if as_printed:
            cells["published"] = result["published"] = published[case]
        heads = {"moments": "median" if args.reps else "model", "lower": "2.5%", "upper": "97.5%"}
        rows = list(result["moments"])
        columns = {heads.get(k, k): [x.get(row, np.nan) for row in rows] for k, x in cells.items()}
        job.show(_tables.by_column(f"{case}, {args.method} solver", rows, columns))
    job.show(
        "ds is depreciation, fp the forward premium, dfp its change and rp the risk premium, all\n"
        "logarithms times 1,200. v13 and the like are variance ratios; kurtosis is excess."
    )
    if as_printed and args.method == "quadrature":
        job.show("The published figures come from the paper's own solver: see --method sample.")
    job.result = {"method": args.method, "economies": economies, "cases": results}


def _value(flag: str, name: str, text: str) -> Any:
    if name not in _economy.PARAMETERS:
        raise UsageError(f"{flag} must name one of {', '.join(_economy.PARAMETERS)}; got {name!r}")
    if flag == "--sweep" and name in ("utility", "cash_in_advance", "correlation"):
        raise UsageError(f"--sweep needs a parameter that is a number; got {name}")
    if name == "utility":
        return text
    if name == "cash_in_advance":
        if text.lower() not in ("true", "false"):
            raise UsageError(f"{flag} {name} must be true or false; got {text!r}")
        return text.lower() == "true"
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        raise UsageError(
            f"{flag} {name} must be numbers with commas between; got {text!r}"
        ) from None
    if name == "correlation" and len(numbers) == 16:
        return np.reshape(numbers, (4, 4))
    if flag == "--set" and name in ("beta", "delta") and len(numbers) > 1:
        raise UsageError(f"--set {name} must be one number; got {text!r}")
    return numbers if len(numbers) > 1 else numbers[0]


def _once(job: Job, solutions: dict[str, Any]) -> dict[str, Any]:
    for case, solution in solutions.items():
        job.columns.setdefault("week", range(1, len(solution.depreciation) + 1))
        for path in ("depreciation", "forward_premium", "risk_premium"):
            job.columns[f"{case} {path}"] = getattr(solution, path)
        job.draw(case, solution.plot)
    return {case: {"moments": solution.moments()} for case, solution in solutions.items()}


def _over_seeds(job: Job, runs: Any) -> dict[str, Any]:
    bands = {"moments": runs.quantile()}
    if job.args.reps:
        bands |= {"lower": runs.quantile(0.025), "upper": runs.quantile(0.975)}
    results = {}
    for case, failed in zip(runs.cases, runs.failed.sum(axis=1), strict=True):
        results[case] = {key: band[case] for key, band in bands.items()} | {"failed": failed}
    job.columns = {
        "case": np.repeat(runs.cases, len(runs.seeds)),
        "seed": np.tile(runs.seeds, len(runs.cases)),
        **_tables.by_name(runs.moments, runs.draws.reshape(-1, len(runs.moments))),
    }
    job.draw("Medians and ranges over seeds", partial(runs.plot, **job.given("moment")))
    return results
