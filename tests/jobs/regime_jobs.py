"""The jobs of the regime family."""

from functools import cache, partial

import numpy as np

from fxfast import regime
from jobs.inputs import noise, seeded


def switching(nobs):
    return noise(nobs) * np.where(np.arange(nobs) // 50 % 2, 3.0, 1.0)


@cache
def fitted_regime():
    return regime.fit(switching(300), starts=1)


@cache
def fitted_garch():
    return regime.garch(switching(300), starts=1)


JOBS = {
    "regime.autoregression": lambda n: seeded(
        regime.autoregression, switching(200), order=1, switching="variance", starts=12 * n
    ),
    "regime.bootstrap_test": lambda n: seeded(
        regime.bootstrap_test, switching(100), reps=6 * n, starts=1
    ),
    "regime.garch": lambda n: seeded(regime.garch, switching(300), starts=12 * n),
    "regime.GarchTracker.risk": lambda n: seeded(fitted_garch().risk, horizon=50, paths=1200 * n),
    "regime.GarchTracker.simulate": lambda n: seeded(fitted_garch().simulate, 500, paths=120 * n),
    "regime.fit": lambda n: seeded(regime.fit, switching(300), starts=12 * n),
    "regime.Tracker.simulate": lambda n: seeded(fitted_regime().simulate, 500, paths=120 * n),
}
SERIAL = {
    "regime.kim_smoother": lambda n: partial(
        regime.kim_smoother, noise(200 * n, 2), [[0.9, 0.1], [0.2, 0.8]]
    ),
}
