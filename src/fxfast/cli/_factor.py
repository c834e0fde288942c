"""``fxfast factor``."""

from fxfast._analysis import _factor
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Fit the latent-factor model to returns less their means."""
    job.call(resid="the sample")
    data = _input.load(job, joint=_factor.FEWEST_SERIES)
    returns = data.shared_returns(job)
    _input.describe(job, data, returns.index)
    options = job.given("vol", "lags", "method", "unique", "correction", "ar")
    found = _factor.analyse(job, returns, options)

    fit = found.fit
    names, ahead = list(returns.columns), fit.forecast(job.args.horizon or 1)
    job.result = _tables.estimate(job, fit) | {
        "loadings": _tables.by_name(names, fit.loadings),
        "explained": _tables.by_name(names, fit.explained),
        "persistence": fit.persistence,
        "forecast": {
            "variance": _tables.by_name(names, ahead.variance),
            "covariance": ahead.covariance,
            "correlation": ahead.correlation,
        },
    }
    cells = {
        "loading": fit.loadings,
        f"over {found.leader}'s": found.relative_loadings,
        "share explained": fit.explained,
    }
    job.show(
        f"{fit.summary(_tables.stderr_kind(job))}\nPersistence {fit.persistence:.5g}",
        _tables.by_column("The factor in each series", names, cells),
        _tables.by_step("Forecast volatility", _tables.by_name(names, ahead.variance**0.5)),
    )
    job.conclude(found.finding)
    variance = fit.variance
    series = {"factor": fit.factor, "factor variance": fit.factor_variance}
    _input.save(job, series | {f"{name} variance": variance[name] for name in names})
    job.draw("The common factor", fit.plot)
