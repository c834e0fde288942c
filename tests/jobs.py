"""One seeded call of every public function that takes ``executor=``, and of each serial kernel.

``JOBS[name](n)`` prepares a call whose work is in proportion to n. At n = 1 it is as small as it
can be while it still has several chunks. `test_parallel` fails if a function is missing here.
"""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cache, partial

import numpy as np

from fxfast import euler, garch, kalman, regime, spectral, stats, var
from fxfast.studies import bekaert, canova, diebold_nerlove, evans_lewis, frankel

GARCH = 0.05, 0.1, 0.85
PAIR = [0.05] * 2, [0.1] * 2, [0.85] * 2, [[1.0, 0.5], [0.5, 1.0]]
JUMPS = evans_lewis.published_params("DEM")
SEASONAL = canova.Economy(
    0.7, 1.0, output1=canova.Driver({1: 0.3, 4: 0.6}, variance=0.1), horizon=4
)


def fingerprint(result):
    """Return a hash of every public number in `result`, bit for bit."""
    digest = hashlib.sha1()
    for leaf in _leaves(result):
        digest.update(leaf)
    return digest.hexdigest()


def _leaves(value):
    if hasattr(value, "_public_names"):
        extra = ["params"] if hasattr(value, "params") else []
        value = [getattr(value, name) for name in value._public_names() + extra]
    elif dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif hasattr(value, "to_dict"):
        value = value.to_dict()
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(item)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield value.tobytes()
    else:
        assert value is None or isinstance(value, str | int | float | np.generic), type(value)
        yield repr(value).encode()


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def walks(*shape):
    return noise(*shape).cumsum(axis=0)


def returns(nobs, series):
    return garch.simulate(nobs, *GARCH, paths=series, rng=0).returns


def correlated(nobs, series):
    margins = [[value] * series for value in GARCH]
    correlation = (np.eye(series) + 1) / 2
    drawn = garch.simulate_dcc(nobs, *margins, correlation, 0.05, 0.9, rng=0)
    return drawn.returns.reshape(nobs, series)


def one_factor(nobs):
    return garch.simulate(nobs, 0.3, [0.4, 0.3], 0.0, rng=1).returns + 0.5 * noise(nobs, 3)


def switching(nobs):
    return noise(nobs) * np.where(np.arange(nobs) // 50 % 2, 3.0, 1.0)


def local_level(shock=0.1, error=1.0):
    return kalman.StateSpace(
        design=1.0, obs_cov=error, transition=1.0, state_cov=shock, initial="diffuse"
    )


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


def grow(growth, ratio, shock):
    return 0.4 * growth + 0.03 * shock


def price(growth, ratio, shock, next_growth, next_ratio):
    return 0.95 * np.exp(-1.5 * next_growth) * (1 + next_ratio) / ratio - 1


def solve_tree(states):
    model, shocks = euler.Model(grow, price), euler.gauss_hermite(1, 15)
    return partial(euler.solve, model, 0.03 * noise(states), shocks, 18.0)


def expect(states, draws):
    cubic = euler.Polynomial(euler.Basis(1, 3), [0, 1, 2, 3])
    law = euler.Law(0.1 * noise(states), 0.03, link="exp")
    return partial(euler.expect, cubic, law, euler.monte_carlo(1, draws, rng=0))


def market():
    economy = frankel.simulate_economy(87, rng=0)
    return economy.omega, economy.supplies, economy.alpha


@cache
def fitted(model):
    return {
        "garch": lambda: garch.fit(returns(500, 1)[:, 0], dist="t"),
        "dcc": lambda: garch.dcc(correlated(500, 2)),
        "factor": lambda: garch.factor_arch(correlated(300, 3), lags=2),
        "regime": lambda: regime.fit(switching(300), starts=1),
        "var": lambda: var.fit(noise(300, 3), 2),
        "jumps": lambda: evans_lewis.fit(*jumping(120), starts=8),
        "tree": solve_tree(3000),
    }[model]()


def seeded(function, *arguments, **options):
    return partial(function, *arguments, rng=0, **options)


JOBS = {
    "euler.expect": lambda n: expect(1000 * n, 4000),
    "euler.solve": lambda n: solve_tree(3000 * n),
    "euler.Solution.errors": lambda n: partial(fitted("tree").errors, 0.03 * noise(3000 * n)),
    "euler.Solution.expect": lambda n: partial(fitted("tree").expect, price, n, compound="sum"),
    "garch.simulate": lambda n: seeded(garch.simulate, 1000, *GARCH, paths=120 * n),
    "garch.simulate_model": lambda n: seeded(
        garch.simulate_model, fitted("garch").params, 500, dist="t", paths=120 * n
    ),
    "garch.simulate_ccc": lambda n: seeded(garch.simulate_ccc, 500, *PAIR, paths=120 * n),
    "garch.simulate_dcc": lambda n: seeded(
        garch.simulate_dcc, 500, *PAIR, 0.05, 0.9, paths=120 * n
    ),
    "garch.fit_many": lambda n: partial(garch.fit_many, returns(2000, 30 * n)),
    "garch.rolling": lambda n: partial(garch.rolling, returns(1000 + 150 * n, 1)[:, 0], 1000),
    "garch.ccc": lambda n: partial(garch.ccc, correlated(4000 * n, 3)),
    "garch.dcc": lambda n: partial(garch.dcc, correlated(4000 * n, 3)),
    "garch.Paths.forecast": lambda n: seeded(
        fitted("garch").forecast, 100, method="simulation", paths=1200 * n
    ),
    "garch.Paths.simulate": lambda n: seeded(fitted("garch").simulate, 100, paths=1200 * n),
    "garch.Paths.risk": lambda n: seeded(fitted("garch").risk, horizon=100, paths=1200 * n),
    "garch.CorrelationFit.simulate": lambda n: seeded(fitted("dcc").simulate, 500, paths=120 * n),
    "garch.FactorFit.simulate": lambda n: seeded(fitted("factor").simulate, 500, paths=80 * n),
    "kalman.StateSpace.draw_states": lambda n: seeded(
        local_level().draw_states, walks(100), 300 * n
    ),
    "kalman.StateSpace.loglik_many": lambda n: partial(
        local_level().loglik_many, walks(1000, 420 * n)
    ),
    "kalman.StateSpace.filter_many": lambda n: partial(
        local_level().filter_many, walks(1000, 420 * n)
    ),
    "kalman.StateSpace.smooth_many": lambda n: partial(
        local_level().smooth_many, walks(1000, 420 * n)
    ),
    "regime.fit": lambda n: seeded(regime.fit, switching(300), starts=12 * n),
    "regime.Tracker.simulate": lambda n: seeded(fitted("regime").simulate, 500, paths=120 * n),
    "spectral.periodogram": lambda n: partial(spectral.periodogram, noise(1040, 520 * n)),
    "spectral.smoothed_spectrum": lambda n: partial(
        spectral.smoothed_spectrum, noise(1040, 520 * n)
    ),
    "spectral.band_test": lambda n: seeded(
        spectral.band_test, noise(520, 2), 52, null="overlap", overlap=4, reps=999 * n
    ),
    "stats.ljung_box": lambda n: partial(stats.ljung_box, noise(1000, 120 * n), 30),
    "stats.arch_lm": lambda n: partial(stats.arch_lm, noise(1000, 120 * n), 30),
    "stats.variance_ratio": lambda n: partial(stats.variance_ratio, walks(1000, 120 * n), 30),
    "stats.dickey_fuller": lambda n: partial(stats.dickey_fuller, walks(1000, 120 * n), 30),
    "stats.hasza_fuller": lambda n: seeded(stats.hasza_fuller, walks(500), 10, reps=300 * n),
    "stats.studentised_range": lambda n: seeded(stats.studentised_range, noise(500), reps=600 * n),
    "var.bootstrap_forecast": lambda n: seeded(
        var.bootstrap_forecast, walks(200, 3), 4, 4, 100, reps=100 * n
    ),
    "var.bootstrap_forecast:every_date": lambda n: seeded(
        var.bootstrap_forecast, walks(200, 3), 4, 4, 150, reps=100 * n, scheme="every_date"
    ),
    "var.Fit.forecast_interval": lambda n: seeded(
        fitted("var").forecast_interval, 8, reps=1200 * n
    ),
    "var.Fit.impulse_response": lambda n: seeded(fitted("var").impulse_response, 8, reps=1200 * n),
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
        fitted("jumps").diagnostics, reps=499 * n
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
    "studies.evans_lewis.replicate": lambda n: seeded(
        evans_lewis.replicate, *spot_and_forward(120), starts=40, reps=100 * n
    ),
    "studies.frankel.power": lambda n: seeded(frankel.power, *market(), reps=2500 * n),
    "studies.frankel.sample_size": lambda n: seeded(
        frankel.sample_size, *market(), rho=200, reps=2500 * n
    ),
}

# Jobs whose tasks multiply matrices large enough to tempt BLAS into using threads.
WIDE = {
    "bekaert": lambda n: seeded(bekaert.replicate, "B-DHG", reps=2 * n),
    "bekaert:sample": lambda n: seeded(bekaert.replicate, "C-DH", method="sample", reps=2 * n),
    "var": lambda n: seeded(var.fit(noise(468, 11), 8).impulse_response, 20, reps=20 * n),
    "stats": lambda n: partial(stats.dickey_fuller, walks(20_000, 2 * n)),
}


def frankel_fit(nobs):
    economy = frankel.simulate_economy(nobs, rng=0)
    returns = frankel.simulate(economy.omega, economy.supplies, economy.alpha, rng=1)
    return partial(frankel.fit, returns, economy.supplies, economy.alpha)


def kalman_fit(nobs):
    start, y = {"shock": 1.0, "error": 1.0}, walks(nobs) + 2 * noise(2, nobs)[1]
    return partial(kalman.fit, local_level, y, start, bounds=dict.fromkeys(start, (0, None)))


# Calls on one data set, which have nothing to share out. Here n multiplies the length.
SERIAL = {
    "garch.variance": lambda n: partial(garch.variance, noise(200 * n), *GARCH),
    "garch.fit": lambda n: partial(garch.fit, returns(500 * n, 1)[:, 0]),
    "garch.fit:egarch": lambda n: partial(
        garch.fit, returns(500 * n, 1)[:, 0], vol="egarch", o=1, dist="t"
    ),
    "garch.factor_arch": lambda n: partial(garch.factor_arch, correlated(300 * n, 3), lags=2),
    "regime.kim_smoother": lambda n: partial(
        regime.kim_smoother, noise(200 * n, 2), [[0.9, 0.1], [0.2, 0.8]]
    ),
    "kalman.StateSpace.smooth": lambda n: partial(local_level().smooth, walks(200 * n)),
    "kalman.fit": lambda n: kalman_fit(200 * n),
    "var.fit": lambda n: partial(var.fit, noise(200 * n, 3), 2),
    "var.recursive_forecast": lambda n: partial(
        var.recursive_forecast, noise(200 * n, 3), 2, 4, 50
    ),
    "stats.johansen": lambda n: partial(stats.johansen, walks(200 * n, 2), lags=2),
    "studies.evans_lewis.loglik": lambda n: partial(evans_lewis.loglik, JUMPS, *jumping(200 * n)),
    "studies.frankel.fit": lambda n: frankel_fit(200 * n),
}


@cache
def prepared(name):
    """Return the smallest call of that name."""
    return (JOBS | SERIAL)[name](1)


@cache
def expected(name):
    """Return the fingerprint of that call's result on one thread."""
    return fingerprint(prepared(name)())
