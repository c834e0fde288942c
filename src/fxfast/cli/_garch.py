"""``fxfast garch``."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis import _volatility
from fxfast._analysis._data import Data
from fxfast._analysis._words import counted
from fxfast._core import _garch_parts
from fxfast._core._table import Table
from fxfast.cli import _garch_joint, _input, _tables, _terminal
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job

_Series = dict[str, "pd.Series[Any]"]


def run(job: Job) -> None:
    """Fit one series, each of several, or all together."""
    args, spec = job.args, _spec(job)
    job.call(y="the series", Y="the sample", level="--risk", paths="--reps")
    job.call(window="--expanding" if args.expanding else "--rolling")
    windows = args.rolling or args.expanding
    if args.correlation:
        job.refuse(("rolling", "expanding", "method"), "with --correlation")
    if args.correlation != "dcc":
        job.refuse(("composite", "asymmetric", "joint"), "without --correlation dcc")
    if not (args.correlation and args.risk):
        job.refuse(["weights"], "without --correlation and --risk")
    if windows:
        job.refuse(["stderr"], "to windows")
    else:
        job.refuse(["refit_every"], "without --rolling or --expanding")
    if not args.risk:
        job.refuse(["method"], "without --risk")

    data = _input.load(job, joint=2 if args.correlation else 0)
    if args.correlation:
        returns = data.shared_returns(job)
        _input.describe(job, data, returns.index)
        _garch_joint.run(job, returns, spec)
        return

    def one(name: str) -> tuple[Any, _Series, "pd.Index[Any]"]:
        y = data.shared_returns(job, [name])[name]
        return *(_windows(job, data, y, spec) if windows else _single(job, data, y, spec)), y.index

    results, used = {}, data.values.index[:0]
    saved: _Series = {}
    for name, (result, series, dates) in job.each(data.kinds, one).items():
        prefix = f"{name} " if len(data.kinds) > 1 else ""
        saved |= {prefix + key: values for key, values in series.items()}
        results[name], used = result, used.union(dates)
    _input.describe(job, data, used)
    _input.save(job, saved)
    job.by_series(results, every=args.all_columns)


def _spec(job: Job) -> dict[str, Any]:
    spec = job.given("vol", "p", "o", "q", "dist", "mean", "ar", "ma", "in_mean", "init")
    spec |= job.given("target_variance", "truncation")
    if spec.get("vol") in ("gjr", *_garch_parts.ASYMMETRIC):
        spec.setdefault("o", 1)
    if spec.get("vol") == "gjr":
        if not spec["o"]:
            raise UsageError("--vol gjr needs --o of at least 1")
        spec["vol"] = "garch"
    if job.args.nonstationary:
        spec["stationary"] = False
    if job.args.fixed:
        try:
            spec["fixed"] = {name: float(value) for name, value in job.args.fixed}
        except ValueError:
            raise UsageError("--fix must give a number, as in nu=6") from None
    return spec


def _single(
    job: Job, data: Data, y: "pd.Series[float]", spec: dict[str, Any]
) -> tuple[Any, _Series]:
    args, name = job.args, str(y.name)
    horizon, paths = args.horizon or 1, args.reps or _volatility.PATHS
    found = _volatility.analyse(
        job, data, y, spec, horizon=horizon, level=args.risk, method=args.method, paths=paths
    )
    fit, ahead, risk = found.fit, found.forecast, found.risk
    result = _tables.estimate(job, fit) | {"persistence": fit.persistence, "message": fit.message}
    result["forecast"] = {"mean": ahead.mean, "variance": ahead.variance, "method": ahead.method}
    cells = {"mean": ahead.mean, "variance": ahead.variance, "volatility": ahead.variance**0.5}
    blocks = [
        f"{name}: {fit.summary(_tables.stderr_kind(job))}\nPersistence {fit.persistence:.5g}",
        _tables.by_step(f"Forecast of each row's return, {ahead.method}", cells),
    ]
    if ahead.note:
        result["forecast"]["note"] = ahead.note
        blocks.append(_terminal.paragraph(f"This forecast resamples past shocks: {ahead.note}."))
    series = {
        "return": y,
        "mean": fit.conditional_mean,
        "variance": fit.variance,
        "std_resid": fit.std_resid,
    }
    if args.risk:
        result["risk"], table = _tables.risk(job, name, risk.value_at_risk, risk.expected_shortfall)
        blocks.append(table)
        with warnings.catch_warnings(action="ignore"):  # the risk above has given the same ones
            past = fit.risk_by_date(args.risk, method=args.method)
        series |= {"value_at_risk": past.value_at_risk}
        series |= {"expected_shortfall": past.expected_shortfall}
    if fit.converged:
        result["finding"] = found.finding
        blocks.append(_terminal.paragraph(found.finding))
    job.show(*blocks)
    job.draw(name, fit.plot)
    return result, series


def _windows(
    job: Job, data: Data, y: "pd.Series[float]", spec: dict[str, Any]
) -> tuple[Any, _Series]:
    args, name = job.args, str(y.name)
    size, horizon = args.rolling or args.expanding, args.horizon or 1
    spec = spec | job.given("refit_every") | {"expanding": bool(args.expanding)}
    found = _volatility.on_windows(
        job,
        data,
        y,
        spec,
        size,
        horizon=horizon,
        level=args.risk,
        method=args.method,
        paths=args.reps,
    )
    fits, variance, risk = found.fits, found.variance, found.risk
    series = fits.params | {"persistence": fits.persistence, "loglik": fits.loglik}
    series |= {f"variance+{step}": variance[step] for step in variance}
    good = np.asarray(fits.converged)
    result = {
        "window": size,
        "expanding": bool(args.expanding),
        "dates": _input.labels(variance.index),
        "params": fits.params,
        "persistence": fits.persistence,
        "loglik": fits.loglik,
        "converged": good,
        "forecast": {"variance": variance.to_numpy()},
    }
    shown = [*fits.params, "persistence", *dict.fromkeys(["variance+1", f"variance+{horizon}"])]
    spread = {
        key: [*np.quantile(series[key][good], [0, 0.5, 1]), series[key].iloc[-1]] for key in shown
    }
    kind = "expanding from" if args.expanding else "of"
    title = (
        f"{name}: {counted(len(good), 'window')} {kind} {size:,} returns, {good.sum():,} converged"
    )
    job.show(Table.from_rows(title, spread, ["least", "median", "greatest", "last"]))
    if args.risk:
        losses = {
            "value_at_risk": risk.value_at_risk,
            "expected_shortfall": risk.expected_shortfall,
        }
        series |= losses
        tally = {"breaches": found.breaches, "forecasts": found.checked}
        result["risk"] = {"level": args.risk, "horizon": horizon} | losses | tally
        job.show(
            _tables.risk(job, name, *(values.iloc[-1] for values in losses.values()))[1],
            f"The next loss exceeded the value at risk in {found.breaches:,} of {found.checked:,} "
            f"windows; {args.risk * found.checked:.1f} would be expected.",
        )
        if found.test is not None:
            result["risk"]["tests"] = _tests(found)
            result["finding"] = found.finding
            job.show(result["risk"]["tests"], _terminal.paragraph(found.finding))
            job.draw(name, found.test.plot)

    def volatility(ax: Any) -> None:
        ax.plot(variance[1] ** 0.5, linewidth=0.8)
        ax.set_ylabel("next row's volatility")

    job.draw(name, volatility)
    job.draw(name, fits.plot)
    return result, series | {"converged": fits.converged.astype(int)}


def _tests(found: _volatility.Windows) -> Table:
    assert found.test is not None
    tests: dict[str, Any] = {
        "Kupiec": found.test.kupiec,
        "independence": found.test.independence,
        "Christoffersen": found.test.christoffersen,
        "dynamic quantile": found.test.dynamic_quantile,
        "expected shortfall": found.shortfall,
    }
    rows = {name: [test.statistic, test.pvalue] for name, test in tests.items() if test}
    return Table.from_rows("Backtests, out of sample", rows, ["statistic", "p-value"])
