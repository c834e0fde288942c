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


JOBS = {
    "garch.simulate": lambda n: seeded(garch.simulate, 1000, *GARCH, paths=120 * n),
    "garch.simulate_model": lambda n: seeded(
        garch.simulate_model, fitted_garch().params, 500, dist="t", paths=120 * n
    ),
    "garch.fit_many": lambda n: partial(garch.fit_many, returns(2000, 30 * n)),
    "garch.rolling": lambda n: partial(garch.rolling, returns(1000 + 150 * n, 1)[:, 0], 1000),
    "garch.Paths.forecast": lambda n: seeded(
        fitted_garch().forecast, 100, method="simulation", paths=1200 * n
    ),
    "garch.Paths.simulate": lambda n: seeded(fitted_garch().simulate, 100, paths=1200 * n),
    "garch.Paths.risk": lambda n: seeded(fitted_garch().risk, horizon=100, paths=1200 * n),
}
SERIAL = {
    "garch.variance": lambda n: partial(garch.variance, noise(200 * n), *GARCH),
    "garch.fit": lambda n: partial(garch.fit, returns(500 * n, 1)[:, 0]),
    "garch.fit:egarch": lambda n: partial(
        garch.fit, returns(500 * n, 1)[:, 0], vol="egarch", o=1, dist="t"
    ),
}
