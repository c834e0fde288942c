"""``fxfast fama``."""

from typing import Any

from fxfast._analysis import _fama, _peso
from fxfast._analysis._contracts import Contracts
from fxfast._core._table import Table
from fxfast.cli import _contracts, _input
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Run Fama's regression for each forward rate."""
    args = job.args
    job.call(cov="--stderr", change="the change", premium="the premium")
    if not args.peso:
        job.refuse(("starts", "reps"), "without --peso")
    data, _, markets = _contracts.load(job)
    regressions, results, overview = [], {}, {}
    series: dict[str, Any] = {}
    used = data.values.index[:0]
    for contracts in markets:
        name = job.topic = contracts.pair.forward
        found = _fama.analyse(job, contracts, cov=args.stderr, lags=args.lags)
        regressions.append(found)
        fit, used = found.fit, used.union(found.change.index)
        members = "params", "nobs", "unit_slope", "unbiased", "decomposition"
        results[name] = {
            **contracts.pair._asdict(),
            "overlap": contracts.overlap,
            **{member: getattr(fit, member) for member in members},
            "stderr": fit.stderr(),
            "stderr_kind": found.cov,
            "lags": found.lags,
        }
        overview[name] = [fit.slope, fit.stderr()["slope"], fit.unit_slope.pvalue, fit.nobs]
        series |= {f"{name} premium": found.premium, f"{name} change": found.change}
        job.show(f"{name} against {contracts.pair.spot}: {fit.summary()}")
        job.draw(name, fit.plot)
        if args.peso:
            results[name]["peso"] = _switching(job, contracts)
    if len(markets) > 1:
        columns = ["slope", "s.e.", "p-value of 1", "contracts"]
        job.show(Table.from_rows("Slopes, which are one under parity", overview, columns))
    _input.describe(job, data, used, "changes and premia are 100 times log ratios")
    _input.save(job, series)
    job.by_series(results)
    job.conclude(_fama.finding(regressions))


def _switching(job: Job, contracts: Contracts) -> dict[str, Any]:
    found = _peso.analyse(job, contracts, job.given("starts", "reps"))
    job.show(found.study.summary())
    job.draw(f"{found.name}: Evans and Lewis's regimes", found.study.plot)
    tables = "table1", "models", "table2", "table3", "table4"
    return {key: getattr(found.study, key) for key in tables}
