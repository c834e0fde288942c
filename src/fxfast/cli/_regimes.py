"""``fxfast regimes``."""

from contextlib import suppress

import numpy as np

from fxfast._analysis import _regimes
from fxfast._analysis._run import UnsuitableError
from fxfast._analysis._words import when
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Fit the switching model, and list its regimes and their spells."""
    job.call(y="the sample")
    data = _input.load(job, joint=1)
    returns = data.shared_returns(job)
    _input.describe(job, data, returns.index)
    options = job.given("k", "ar", "switching", "starts")
    found = _regimes.analyse(job, data, returns, options, job.args.horizon or 1)

    fit, ahead, spells, names = found.fit, found.forecast, found.spells, list(returns.columns)
    smoothed = fit.smoothed
    regimes = [f"regime {i}" for i in range(smoothed.shape[1])]
    dates, now = _input.labels(smoothed.index), np.asarray(fit.filtered)[-1]
    mean, variance = (
        np.reshape(np.asarray(x), (-1, len(names))) for x in (ahead.mean, ahead.variance)
    )
    job.result = _tables.estimate(job, fit) | {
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
    if len(names) == 1 and not options.keys() - {"starts"}:
        with suppress(UnsuitableError):  # the fit's own warnings say so
            job.conclude(_regimes.finding([_regimes.turbulence(found)]))
    series = {f"{name} return": returns[name] for name in names}
    for kind, values in (("filtered", fit.filtered), ("smoothed", smoothed)):
        series |= {f"{kind} {i}": values.iloc[:, i] for i in range(len(regimes))}
    _input.save(job, series | {"regime": fit.most_likely_path()})
    job.draw(", ".join(names), fit.plot)
