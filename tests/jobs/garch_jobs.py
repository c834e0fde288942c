"""The jobs of the garch family."""

from functools import cache, partial

from fxfast import garch
from jobs.inputs import noise, seeded

GARCH = 0.05, 0.1, 0.85


def returns(nobs, series):
    return garch.simulate(nobs, *GARCH, paths=series, rng=0).returns


@cache
def fitted_garch():
    return garch.fit(returns(500, 1)[:, 0], dist="t")


def windows(count):
    return garch.rolling(returns(300 + count, 1)[:, 0], 300, refit_every=2)


JOBS = {
    "garch.simulate": lambda n: seeded(garch.simulate, 1000, *GARCH, paths=120 * n),
    "garch.simulate_model": lambda n: seeded(
        garch.simulate_model, fitted_garch().params, 500, dist="t", paths=120 * n
    ),
    "garch.fit_many": lambda n: partial(garch.fit_many, returns(2000, 30 * n)),
    "garch.rolling": lambda n: partial(garch.rolling, returns(1000 + 150 * n, 1)[:, 0], 1000),
    "garch.Forecasting.forecast": lambda n: seeded(
        fitted_garch().forecast, 100, method="simulation", paths=1200 * n
    ),
    "garch.Forecasting.simulate": lambda n: seeded(fitted_garch().simulate, 100, paths=1200 * n),
    "garch.RiskMeasures.risk": lambda n: seeded(fitted_garch().risk, horizon=100, paths=1200 * n),
    "garch.Forecasting.forecast_by_date": lambda n: seeded(
        fitted_garch().filter(noise(3 * n)).forecast_by_date, 10, method="bootstrap", paths=20_000
    ),
    "garch.RiskMeasures.risk_by_date": lambda n: seeded(
        fitted_garch().filter(noise(6 * n)).risk_by_date, horizon=10, method="bootstrap"
    ),
    "garch.BatchFit.forecast": lambda n: seeded(
        windows(3 * n).forecast, 10, method="bootstrap", paths=20_000
    ),
    "garch.BatchFit.risk": lambda n: seeded(windows(6 * n).risk, horizon=10),
}
SERIAL = {
    "garch.variance": lambda n: partial(garch.variance, noise(200 * n), *GARCH),
    "garch.fit": lambda n: partial(garch.fit, returns(500 * n, 1)[:, 0]),
    "garch.fit:egarch": lambda n: partial(
        garch.fit, returns(500 * n, 1)[:, 0], vol="egarch", o=1, dist="t"
    ),
}
