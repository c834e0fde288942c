"""``fxfast garch``."""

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
        job.refuse(("rolling", "expanding"), "with --correlation")
    if not (args.correlation and args.risk):
        job.refuse(["weights"], "without --correlation and --risk")
    if windows:
        job.refuse(("stderr", "reps"), "to windows")
        if args.risk and (args.horizon or 1) > 1:
            raise UsageError("--risk is for one row ahead in windows; leave out --horizon")

    data = _input.load(job, joint=2 if args.correlation else 0)
    if args.correlation:
        returns = data.shared_returns(job)
        _input.describe(job, data, returns.index)
        _garch_joint.run(job, returns, spec)
        return

    def one(name: str) -> tuple[Any, _Series, "pd.Index[Any]"]:
        y = data.shared_returns(job, [name])[name]
        return *(_windows(job, y, spec) if windows else _single(job, data, y, spec)), y.index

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
    found = _volatility.analyse(job, data, y, spec, horizon=horizon, level=args.risk, paths=paths)
    fit, ahead, risk = found.fit, found.forecast, found.risk
    result = _tables.estimate(job, fit) | {"persistence": fit.persistence, "message": fit.message}
    result["forecast"] = {"mean": ahead.mean, "variance": ahead.variance, "method": ahead.method}
    cells = {"mean": ahead.mean, "variance": ahead.variance, "volatility": ahead.variance**0.5}
    blocks = [
        f"{name}: {fit.summary(_tables.stderr_kind(job))}\nPersistence {fit.persistence:.5g}",
        _tables.by_step(f"Forecast of each row's return, {ahead.method}", cells),
    ]
    series = {
        "return": y,
        "mean": fit.conditional_mean,
        "variance": fit.variance,
        "std_resid": fit.std_resid,
    }
    if args.risk:
        result["risk"], table = _tables.risk(job, name, risk.value_at_risk, risk.expected_shortfall)
        blocks.append(table)
        past = fit.risk_by_date(args.risk)
        series |= {"value_at_risk": past.value_at_risk}
        series |= {"expected_shortfall": past.expected_shortfall}
    if fit.converged:
        result["finding"] = found.finding
        blocks.append(_terminal.paragraph(found.finding))
    job.show(*blocks)
    job.draw(name, fit.plot)
    return result, series


def _windows(job: Job, y: "pd.Series[float]", spec: dict[str, Any]) -> tuple[Any, _Series]:
    args, name = job.args, str(y.name)
    size, horizon = args.rolling or args.expanding, args.horizon or 1
    found = _volatility.on_windows(
        job, y, spec, size, expanding=bool(args.expanding), horizon=horizon, level=args.risk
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
        result["risk"] = {"level": args.risk, "horizon": 1} | losses | tally
        job.show(
            _tables.risk(job, name, *(values.iloc[-1] for values in losses.values()))[1],
            f"The next loss exceeded the value at risk in {found.breaches:,} of {found.checked:,} "
            f"windows; {args.risk * found.checked:.1f} would be expected.",
        )

    def volatility(ax: Any) -> None:
        ax.plot(variance[1] ** 0.5, linewidth=0.8)
        ax.set_ylabel("next row's volatility")

    job.draw(name, volatility)
    job.draw(name, fits.plot)
    return result, series | {"converged": fits.converged.astype(int)}
