"""``fxfast regimes``."""

from contextlib import suppress
from typing import Any

import numpy as np

from fxfast._analysis import _regimes
from fxfast._analysis._run import UnsuitableError
from fxfast._analysis._words import when
from fxfast.cli import _input, _tables
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job

# The flags that each model has no use for
_UNUSED = {
    "regression": ("mean", "risk"),
    "autoregression": ("dist", "mean", "fixed", "risk"),
    "garch": ("ar", "switching", "fixed"),
}


def run(job: Job) -> None:
    """Fit the switching model, and list its regimes and their spells."""
    job.call(y="the sample")
    data = _input.load(job, joint=1)
    returns = data.shared_returns(job)
    _input.describe(job, data, returns.index)
    model, horizon = job.args.model or "regression", job.args.horizon or 1
    options = _options(job, model)
    found = _regimes.analyse(job, data, returns, options, horizon, model)

    fit, ahead, spells, names = found.fit, found.forecast, found.spells, list(returns.columns)
    smoothed = fit.smoothed
    regimes = [f"regime {i}" for i in range(smoothed.shape[1])]
    dates, now = _input.labels(smoothed.index), np.asarray(fit.filtered)[-1]
    mean, variance = (
        np.reshape(np.asarray(x), (-1, len(names))) for x in (ahead.mean, ahead.variance)
    )
    job.result = _tables.estimate(job, fit) | {
        "model": model,
        "transition": fit.transition,
        "durations": fit.durations,
        "current": now,
        "spells": [
            {"regime": spell.regime, "first": dates[spell.first], "last": dates[spell.last]}
            for spell in spells
        ],
        "optima": [{"loglik": end.loglik, "starts": end.starts} for end in fit.optima],
        "forecast": {
            "probabilities": np.asarray(ahead.probabilities),
            "mean": _tables.by_name(names, mean),
            "variance": _tables.by_name(names, variance),
        },
    }
    shares = {
        "share of rows": smoothed.mean(),
        "expected rows": fit.durations,
        "spells": np.bincount([spell.regime for spell in spells], minlength=len(regimes)),
        "probability now": now,
    }
    forecast = _tables.by_name(regimes, ahead.probabilities)
    for j, name in enumerate(names):
        forecast |= {f"{name} mean": mean[:, j], f"{name} volatility": variance[:, j] ** 0.5}
    job.show(
        fit.summary(_tables.stderr_kind(job)),
        _tables.by_column("Regimes", regimes, shares),
        f"The likeliest path is in regime {spells[-1].regime} since "
        f"{when(smoothed.index[spells[-1].first])}.",
        _tables.by_step("Forecast", forecast),
    )
    if job.args.risk:
        with job.work("Simulated losses") as how:
            risk = fit.risk(job.args.risk, horizon=horizon, **how)
        losses = risk.value_at_risk, risk.expected_shortfall
        job.result["risk"], table = _tables.risk(job, names[0], *losses)
        job.show(table)
    if job.args.test:
        test = _regimes.against_fewer(job, found, options | job.given("reps"), model)
        job.result["test"] = {
            "statistic": test.statistic,
            "pvalue": test.pvalue,
            "reps": len(test.draws),
        }
        job.conclude(_regimes.number_finding(found, test))
    elif len(names) == 1 and model == "regression" and not options.keys() - {"starts"}:
        with suppress(UnsuitableError):  # the fit's own warnings say so
            job.conclude(_regimes.finding([_regimes.turbulence(found)]))
    series = {f"{name} return": returns[name] for name in names}
    for kind, values in (("filtered", fit.filtered), ("smoothed", smoothed)):
        series |= {f"{kind} {i}": values.iloc[:, i] for i in range(len(regimes))}
    _input.save(job, series | {"regime": fit.most_likely_path()})
    job.draw(", ".join(names), fit.plot)


def _options(job: Job, model: str) -> dict[str, Any]:
    """Return the arguments of the model's fit."""
    job.refuse(_UNUSED[model], f"to the {model} model")
    if job.args.test:
        job.refuse(["fixed"], "with --test")
    else:
        job.refuse(["reps"], "without --test")
    options = job.given("k", "ar", "switching", "dist", "mean", "starts")
    if model == "autoregression" and "ar" in options:
        options["order"] = options.pop("ar")
        job.call(order="--ar")
    if job.args.fixed:
        try:
            options["fixed"] = {name: float(value) for name, value in job.args.fixed}
        except ValueError:
            raise UsageError("--fix must give a number, as in nu=6") from None
    return options
