"""The jobs of the studies family."""

from functools import cache, partial

import numpy as np

from fxfast import garch
from fxfast.studies import bekaert, canova, diebold_nerlove, evans_lewis, frankel
from jobs.inputs import noise, seeded, walks

JUMPS = evans_lewis.published_params("DEM")


SEASONAL = canova.Economy(
    0.7, 1.0, output1=canova.Driver({1: 0.3, 4: 0.6}, variance=0.1), horizon=4
)


def one_factor(nobs):
    return garch.simulate(nobs, 0.3, [0.4, 0.3], 0.0, rng=1).returns + 0.5 * noise(nobs, 3)


def jumping(nobs):
    """Return changes and premia with occasional switches of regime."""
    first, second = noise(2, nobs)
    premium = 0.3 * np.where(np.arange(nobs) // 30 % 2, 1.0, -1.0) + 0.1 * first
    return 2 * second - 3 * premium, premium


def spot_and_forward(nobs):
    change, premium = jumping(nobs)
    return change.cumsum(), change.cumsum() + premium


def weekly_market():
    spot = np.exp(0.01 * walks(300, 2))
    return canova.Market(spot, spot * np.exp(0.002 * noise(2, 300, 2)[1]), horizon=4)


def market():
    economy = frankel.simulate_economy(87, rng=0)
    return economy.omega, economy.supplies, economy.alpha


def frankel_fit(nobs):
    economy = frankel.simulate_economy(nobs, rng=0)
    returns = frankel.simulate(economy.omega, economy.supplies, economy.alpha, rng=1)
    return partial(frankel.fit, returns, economy.supplies, economy.alpha)


@cache
def fitted_jumps():
    return evans_lewis.fit(*jumping(120), starts=8)


JOBS = {
    "studies.bekaert.replicate": lambda n: seeded(
        bekaert.replicate, "C-DH", reps=2 * n, nobs=300, degree=1
    ),
    "studies.bekaert.sweep": lambda n: seeded(
        bekaert.sweep, bekaert.Economy.preset("C-DH"), "gamma", [2, 3], reps=n, nobs=300, degree=1
    ),
    "studies.canova.Economy.simulate": lambda n: seeded(SEASONAL.simulate, 468, paths=120 * n),
    "studies.canova.estimate": lambda n: seeded(
        canova.estimate,
        SEASONAL.simulate(208, rng=0).profit[:, 0],
        SEASONAL,
        {"delta": (0, 0.99)},
        paths=4 * n,
        starts=2,
        reps=199,
    ),
    "studies.canova.Market.ex_ante": lambda n: seeded(weekly_market().ex_ante, lags=2, reps=80 * n),
    "studies.canova.analyse": lambda n: seeded(
        canova.analyse, weekly_market(), lags=2, reps=80 * n, test_reps=99
    ),
    "studies.canova.seasonality": lambda n: seeded(
        canova.seasonality, noise(520, 2), overlap=4, reps=599 * n
    ),
    "studies.diebold_nerlove.fit": lambda n: seeded(
        diebold_nerlove.fit, np.exp(0.01 * one_factor(200).cumsum(axis=0)), lags=2, reps=1000 * n
    ),
    "studies.evans_lewis.fit": lambda n: seeded(evans_lewis.fit, *jumping(120), starts=40 * n),
    "studies.evans_lewis.Fit.diagnostics": lambda n: seeded(
        fitted_jumps().diagnostics, reps=499 * n
    ),
    "studies.evans_lewis.fama_experiment": lambda n: seeded(
        evans_lewis.fama_experiment, JUMPS, -4.5, 1000, reps=300 * n
    ),
    "studies.evans_lewis.cointegration_experiment": lambda n: seeded(
        evans_lewis.cointegration_experiment, JUMPS, 1000, reps=300 * n
    ),
    "studies.evans_lewis.wald_bootstrap": lambda n: seeded(
        evans_lewis.wald_bootstrap, *spot_and_forward(1000), reps=300 * n
    ),
    "studies.evans_lewis.table3": lambda n: seeded(
        evans_lewis.table3, *spot_and_forward(1000), JUMPS, reps=300 * n
    ),
    "studies.evans_lewis.table4": lambda n: seeded(
        evans_lewis.table4, *spot_and_forward(1000), JUMPS, reps=300 * n
    ),
    "studies.evans_lewis.switches_alone": lambda n: seeded(
        evans_lewis.switches_alone, *spot_and_forward(1000), JUMPS, reps=300 * n
    ),
    "studies.evans_lewis.replicate": lambda n: seeded(
        evans_lewis.replicate, *spot_and_forward(120), starts=40, reps=100 * n
    ),
    "studies.frankel.power": lambda n: seeded(frankel.power, *market(), reps=2500 * n),
    "studies.frankel.sample_size": lambda n: seeded(
        frankel.sample_size, *market(), rho=200, reps=2500 * n
    ),
}
SERIAL = {
    "studies.evans_lewis.loglik": lambda n: partial(evans_lewis.loglik, JUMPS, *jumping(200 * n)),
    "studies.frankel.fit": lambda n: frankel_fit(200 * n),
}
