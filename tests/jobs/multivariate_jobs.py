"""The jobs of the multivariate family."""

from functools import cache, partial

import numpy as np

from fxfast import garch
from jobs.garch_jobs import GARCH
from jobs.inputs import seeded

PAIR = [0.05] * 2, [0.1] * 2, [0.85] * 2, [[1.0, 0.5], [0.5, 1.0]]


def correlated(nobs, series):
    margins = [[value] * series for value in GARCH]
    correlation = (np.eye(series) + 1) / 2
    drawn = garch.simulate_dcc(nobs, *margins, correlation, 0.05, 0.9, rng=0)
    return drawn.returns.reshape(nobs, series)


@cache
def fitted_dcc():
    return garch.dcc(correlated(500, 2))


@cache
def fitted_factor():
    return garch.factor_arch(correlated(300, 3), lags=2)


JOBS = {
    "garch.simulate_ccc": lambda n: seeded(garch.simulate_ccc, 500, *PAIR, paths=120 * n),
    "garch.simulate_dcc": lambda n: seeded(
        garch.simulate_dcc, 500, *PAIR, 0.05, 0.9, paths=120 * n
    ),
    "garch.ccc": lambda n: partial(garch.ccc, correlated(4000 * n, 3)),
    "garch.dcc": lambda n: partial(garch.dcc, correlated(4000 * n, 3)),
    "garch.rolling_dcc": lambda n: partial(
        garch.rolling_dcc, correlated(2000 + 60 * n, 2), 2000, refit_every=10
    ),
    "garch.PanelPaths.risk": lambda n: seeded(fitted_dcc().risk, horizon=100, paths=1200 * n),
    "garch.CorrelationPaths.simulate": lambda n: seeded(fitted_dcc().simulate, 500, paths=120 * n),
    "garch.FactorPaths.simulate": lambda n: seeded(fitted_factor().simulate, 500, paths=80 * n),
}
SERIAL = {
    "garch.factor_arch": lambda n: partial(garch.factor_arch, correlated(300 * n, 3), lags=2),
}
