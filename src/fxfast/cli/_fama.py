"""``fxfast fama``."""

from typing import Any

import numpy as np

from fxfast import stats
from fxfast._analysis._user_data import when
from fxfast._core._table import Table
from fxfast.cli import _contracts, _input
from fxfast.cli._contracts import Contracts
from fxfast.cli._job import Job
from fxfast.studies import evans_lewis


def run(job: Job) -> None:
    """Run Fama's regression for each forward rate."""
    args = job.args
    args.flags |= {"cov": "--stderr", "change": "the change", "premium": "the premium"}
    if not args.peso:
        job.refuse(("starts", "reps"), "without --peso")
    data, _, markets = _contracts.load(job)
    results, overview = {}, {}
    series: dict[str, Any] = {}
    used = data.values.index[:0]
    for contracts in markets:
        name, logs = contracts.pair.forward, _contracts.complete(job, contracts)
        job.topic, used = name, used.union(logs.index)
        change, premium = logs["delivery"] - logs["spot"], logs["forward"] - logs["spot"]
        errors = _errors(job, contracts.overlap)
        fit = stats.fama(change, premium, **errors)
        members = "params", "nobs", "unit_slope", "unbiased", "decomposition"
        results[name] = {
            **contracts.pair._asdict(),
            "overlap": contracts.overlap,
            **{member: getattr(fit, member) for member in members},
            "stderr": fit.stderr(),
            "stderr_kind": errors["cov"],
            "lags": errors["lags"],
        }
        overview[name] = [fit.slope, fit.stderr()["slope"], fit.unit_slope.pvalue, fit.nobs]
        series |= {f"{name} premium": premium, f"{name} change": change}
        job.show(f"{name} against {contracts.pair.spot}: {fit.summary()}")
        job.draw(name, fit.plot)
        if args.peso:
            results[name]["peso"] = _peso(job, contracts)
    if len(markets) > 1:
        columns = ["slope", "s.e.", "p-value of 1", "contracts"]
        job.show(Table.from_rows("Slopes, which are one under parity", overview, columns))
    _input.describe(job, data, used, "changes and premia are 100 times log ratios")
    _input.save(job, series)
    job.by_series(results)


def _errors(job: Job, overlap: int) -> dict[str, Any]:
    kind, lags = job.args.stderr, job.args.lags
    if kind is None:
        kind = "white" if overlap == 1 and lags is None else "newey-west"
    if kind == "white" and overlap > 1:
        job.warn(f"contracts span {overlap} rows, so White's standard errors are too small")
    if lags is None and kind != "white":
        # Bartlett's weights shrink the lags that the overlap needs, so they get twice as many.
        lags = (overlap - 1) * (2 if kind == "newey-west" else 1)
    return {"cov": kind, "lags": lags}


def _peso(job: Job, contracts: Contracts) -> dict[str, Any]:
    name, logs = contracts.pair.forward, contracts.logs[["spot", "forward"]].dropna()
    gaps = np.diff(_input.positions(logs.index)) > 1
    if gaps.any():
        raise ValueError(
            f"--peso needs an unbroken run of quotes, but {name} has a gap after "
            f"{when(logs.index[int(gaps.argmax())])}; use --every month, or --from and --to"
        )
    spot, forward = (logs[column].rename(name) for column in logs)
    with job.work(f"{name} peso problem") as how:
        options = job.given("starts", "reps") | how
        study = evans_lewis.replicate(spot, forward, horizon=contracts.rows, **options)
    job.show(study.summary())
    job.draw(f"{name}: Evans and Lewis's regimes", study.plot)
    return {key: getattr(study, key) for key in ("table1", "models", "table2", "table3", "table4")}
