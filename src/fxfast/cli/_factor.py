"""``fxfast factor``."""

from fxfast import garch
from fxfast._analysis._user_data import listed
from fxfast.cli import _input, _tables
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Fit the latent-factor model to returns less their means."""
    job.args.flags["resid"] = "the sample"
    data = _input.load(job, joint=True)
    if len(data.kinds) < 3:
        raise ValueError(f"a common factor needs 3 columns or more; got only {listed(data.kinds)}")
    returns = _input.returns(job, data)
    _input.describe(job, data, returns.index)
    job.assumed.append("each series has a constant mean, which is taken out")
    options = job.given("vol", "lags", "method", "unique", "correction", "ar")
    fit = garch.factor_arch(returns - returns.mean(), **options)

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
    # The loadings' common scale is poorly determined, whereas their ratios are not.
    leader = fit.explained.idxmax()
    cells = {
        "loading": fit.loadings,
        f"over {leader}'s": fit.loadings / fit.loadings[leader],
        "share explained": fit.explained,
    }
    job.show(
        f"{fit.summary(_tables.stderr_kind(job))}\nPersistence {fit.persistence:.5g}",
        _tables.by_column("The factor in each series", names, cells),
        _tables.by_step("Forecast volatility", _tables.by_name(names, ahead.variance**0.5)),
    )
    variance = fit.variance
    series = {"factor": fit.factor, "factor variance": fit.factor_variance}
    _input.save(job, series | {f"{name} variance": variance[name] for name in names})
    job.draw("The common factor", fit.plot)
