"""The jobs of the backtests."""

import numpy as np

from fxfast import backtest
from jobs.inputs import noise, seeded


def breaches(nobs=2000, reps=999):
    return seeded(backtest.value_at_risk, noise(nobs), np.linspace(1.6, 1.7, nobs), 0.05, reps=reps)


def shortfall(nobs=2000, reps=1500):
    limit = np.full(nobs, 1.645)
    return seeded(backtest.expected_shortfall, noise(nobs), limit, 1.254 * limit, reps=reps)


def best_models(nobs=1000, models=5, reps=300):
    return seeded(backtest.confidence_set, noise(nobs, models), block=1, reps=reps)


JOBS = {
    "backtest.value_at_risk": lambda n: breaches(reps=999 * n),
    "backtest.expected_shortfall": lambda n: shortfall(reps=1500 * n),
    "backtest.confidence_set": lambda n: best_models(reps=300 * n),
}
SERIAL = {}
