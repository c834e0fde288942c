"""``fxfast regimes``."""

import numpy as np

from fxfast import regime
from fxfast._analysis._user_data import when
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Fit the switching model, and list its regimes and their spells."""
    args = job.args
    args.flags["y"] = "the sample"
    data = _input.load(job, joint=True)
    returns = _input.returns(job, data)
    _input.describe(job, data, returns.index)
    names = list(returns.columns)
    y = returns if len(names) > 1 else returns[names[0]]
    with job.work("starts") as how:
        fit = regime.fit(y, **job.given("k", "ar", "switching", "starts"), **how)

    smoothed, path = fit.smoothed, np.asarray(fit.most_likely_path())
    regimes = [f"regime {i}" for i in range(smoothed.shape[1])]
    opens = np.flatnonzero(np.diff(path, prepend=-1))
    closes = np.r_[opens[1:], len(path)] - 1
    dates, now = _input.labels(smoothed.index), np.asarray(fit.filtered)[-1]
    ahead = fit.forecast(args.horizon or 1)
    mean, variance = (
        np.reshape(np.asarray(x), (-1, len(names))) for x in (ahead.mean, ahead.variance)
    )
    job.result = _tables.estimate(job, fit) | {
        "transition": fit.transition,
        "durations": fit.durations,
        "current": now,
        "spells": [
            {"regime": path[first], "first": dates[first], "last": dates[last]}
            for first, last in zip(opens, closes, strict=True)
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
        "spells": np.bincount(path[opens], minlength=len(regimes)),
        "probability now": now,
    }
    forecast = _tables.by_name(regimes, ahead.probabilities)
    for j, name in enumerate(names):
        forecast |= {f"{name} mean": mean[:, j], f"{name} volatility": variance[:, j] ** 0.5}
    job.show(
        fit.summary(_tables.stderr_kind(job)),
        _tables.by_column("Regimes", regimes, shares),
        f"The likeliest path is in regime {path[-1]} since {when(smoothed.index[opens[-1]])}.",
        _tables.by_step("Forecast", forecast),
    )
    series = {f"{name} return": returns[name] for name in names}
    for kind, values in (("filtered", fit.filtered), ("smoothed", smoothed)):
        series |= {f"{kind} {i}": values.iloc[:, i] for i in range(len(regimes))}
    _input.save(job, series | {"regime": fit.most_likely_path()})
    job.draw(", ".join(names), fit.plot)
