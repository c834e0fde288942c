"""``fxfast garch``."""

from typing import Any

import numpy as np
import pandas as pd

from fxfast import garch
from fxfast._analysis._user_data import counted
from fxfast._core._table import Table
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job
from fxfast.cli._options import UsageError

_PATHS = 100_000
_Series = dict[str, "pd.Series[Any]"]


def run(job: Job) -> None:
    """Fit one series, each of several, or all together."""
    args, spec = job.args, _spec(job)
    job.args.flags |= {"y": "the series", "Y": "the sample", "level": "--risk", "paths": "--reps"}
    job.args.flags["window"] = "--expanding" if args.expanding else "--rolling"
    windows = args.rolling or args.expanding
    if args.correlation:
        job.refuse(("rolling", "expanding"), "with --correlation")
    if not (args.correlation and args.risk):
        job.refuse(["weights"], "without --correlation and --risk")
    if windows:
        job.refuse(("stderr", "reps"), "to windows")
        if args.risk and (args.horizon or 1) > 1:
            raise UsageError("--risk is for one row ahead in windows; leave out --horizon")

    data = _input.load(job, joint=bool(args.correlation))
    if args.correlation:
        returns = _input.returns(job, data)
        _input.describe(job, data, returns.index)
        _together(job, returns, spec)
        return
    results: dict[str, Any] = {}
    saved: _Series = {}
    used, several = data.values.index[:0], len(data.kinds) > 1
    for name in data.kinds:
        job.topic = name * several
        try:
            y = _input.returns(job, data, [name])[name]
            results[name], series = (_windows if windows else _single)(job, y, spec)
        except ValueError as error:
            # A column that the user did not name must not lose them the others.
            if args.columns or not several or (not results and name == list(data.kinds)[-1]):
                raise ValueError(f"{name}: {error}") if several else error from None
            job.skip(f"{name}: {error}")
            continue
        saved |= {f"{name} " * several + key: values for key, values in series.items()}
        used = used.union(y.index)
    _input.describe(job, data, used)
    _input.save(job, saved)
    job.by_series(results, every=args.all_columns)


def _spec(job: Job) -> dict[str, Any]:
    spec = job.given("vol", "p", "o", "q", "dist", "mean", "ar", "in_mean", "init")
    spec |= job.given("target_variance")
    if spec.get("vol") in ("gjr", "egarch"):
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


def _single(job: Job, y: "pd.Series[float]", spec: dict[str, Any]) -> tuple[Any, _Series]:
    args, name = job.args, str(y.name)
    horizon, fit = args.horizon or 1, garch.fit(y, **spec)
    result = _tables.estimate(job, fit) | {"persistence": fit.persistence, "message": fit.message}
    with job.work("forecast") as how:
        ahead = fit.forecast(horizon, paths=args.reps or _PATHS, **how)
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
        with job.work("risk") as how:
            risk = fit.risk(args.risk, horizon=horizon, paths=args.reps or _PATHS, **how)
        result["risk"], table = _risk(job, name, risk.value_at_risk, risk.expected_shortfall)
        blocks.append(table)
        past = fit.risk_by_date(args.risk)
        series |= {"value_at_risk": past.value_at_risk}
        series |= {"expected_shortfall": past.expected_shortfall}
    job.show(*blocks)
    job.draw(name, fit.plot)
    return result, series


def _risk(job: Job, name: str, loss: float, shortfall: float) -> tuple[dict[str, Any], Table]:
    level, horizon = job.args.risk, job.args.horizon or 1
    title = f"Losses in the {100 * level:g}% tail, over the next {counted(horizon, 'row')}"
    table = Table.from_rows(
        title, {name: [loss, shortfall]}, ["value at risk", "expected shortfall"]
    )
    losses = {"value_at_risk": loss, "expected_shortfall": shortfall}
    return {"level": level, "horizon": horizon} | losses, table


def _windows(job: Job, y: "pd.Series[float]", spec: dict[str, Any]) -> tuple[Any, _Series]:
    args, name = job.args, str(y.name)
    size, horizon = args.rolling or args.expanding, args.horizon or 1
    with job.work(f"{name} windows", random=False) as how:
        fits = garch.rolling(y, size, expanding=bool(args.expanding), **how, **spec)
    variance = fits.forecast(horizon).variance
    series = fits.params | {"persistence": fits.persistence, "loglik": fits.loglik}
    series |= {f"variance+{step}": variance[step] for step in variance}
    good = np.asarray(fits.converged)
    if not good.any():
        raise ValueError(f"no window converged: {fits.message[0]}")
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
        risk = fits.risk(args.risk)
        losses = {
            "value_at_risk": risk.value_at_risk,
            "expected_shortfall": risk.expected_shortfall,
        }
        series |= losses
        # A window is dated by its last return, and its forecast is of the next one.
        margin = (-y.shift(-1) - risk.value_at_risk).dropna()
        breaches = int((margin > 0).sum())
        tally = {"breaches": breaches, "forecasts": len(margin)}
        result["risk"] = {"level": args.risk, "horizon": 1} | losses | tally
        job.show(
            _risk(job, name, *(values.iloc[-1] for values in losses.values()))[1],
            f"The next loss exceeded the value at risk in {breaches:,} of {len(margin):,} "
            f"windows; {args.risk * len(margin):.1f} would be expected.",
        )

    def volatility(ax: Any) -> None:
        ax.plot(variance[1] ** 0.5, linewidth=0.8)
        ax.set_ylabel("next row's volatility")

    job.draw(name, volatility)
    job.draw(name, fits.plot)
    return result, series | {"converged": fits.converged.astype(int)}


def _together(job: Job, returns: pd.DataFrame, spec: dict[str, Any]) -> None:
    args, names = job.args, list(returns.columns)
    if len(names) < 2:
        raise UsageError("--correlation needs two columns or more; repeat --column")
    weights = np.array(args.weights or [1 / len(names)] * len(names))
    if len(weights) != len(names):
        raise UsageError(f"--weights needs {len(names)} numbers, one a column; got {len(weights)}")
    horizon, paths = args.horizon or 1, args.reps or _PATHS
    with job.work("margins", random=False) as how:
        fit = (garch.dcc if args.correlation == "dcc" else garch.ccc)(returns, **how, **spec)
    with job.work("forecast") as how:
        ahead = fit.forecast(horizon, paths=paths, **how)
    long_run = _tables.square("Long-run correlation", names, fit.long_run_correlation)
    job.result = _tables.estimate(job, fit) | {"long_run_correlation": long_run}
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
        with job.work("risk") as how:
            drawn = fit.simulate(horizon, paths=paths, method="bootstrap", **how)
        losses = -drawn.returns.sum(axis=0) @ weights
        loss = np.quantile(losses, 1 - args.risk)
        risk, table = _risk(job, "portfolio", loss, losses[losses >= loss].mean())
        job.result["risk"] = risk | {"weights": _tables.by_name(names, weights)}
        job.assumed.append(
            f"the portfolio's weights are {', '.join(f'{w:.4g}' for w in weights)}, and its "
            "shocks are drawn from past dates"
        )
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
