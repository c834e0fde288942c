"""Frankel's power study against the same closed form in a NumPy loop."""

from functools import partial

import numpy as np
from comparison import Comparison
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fxfast.studies import frankel

REPS, PEER_REPS, RHO = 10_000, 1_000, 2.0


def numpy_estimate(returns, excess, excess_second):
    """Return rho and the likelihood ratio, with one decomposition and Newton's method."""
    nobs = len(returns)
    cross = np.vdot(returns, excess) / nobs
    if cross <= 0:
        return 0.0, 0.0
    root = np.linalg.cholesky(returns.T @ returns / nobs)
    values = np.linalg.eigvalsh(root.T @ excess_second @ root)
    rho = cross / values.sum()
    while True:
        radical = np.sqrt(1 + 4 * rho**2 * values)
        parts = 2 * values / (1 + radical)
        move = (cross - rho * parts.sum()) / (parts / radical).sum()
        if move <= 1e-9 * rho:
            y = rho**2 * parts
            return rho, nobs * (2 * rho * cross - (2 * y - np.log1p(y)).sum())
        rho += move


def comparisons() -> list[Comparison]:
    economy = frankel.simulate_economy(rng=0)
    excess = economy.supplies - economy.alpha
    mean, root = RHO * excess @ economy.omega, np.linalg.cholesky(economy.omega).T
    second = excess.T @ excess / len(excess)
    study = partial(frankel.power, economy.omega, economy.supplies, economy.alpha, rho=RHO, rng=0)

    def samples(count):
        rng = np.random.default_rng(1)
        return (mean + rng.standard_normal(mean.shape) @ root for _ in range(count))

    def numpy_loop():
        return np.array([numpy_estimate(z, excess, second) for z in samples(PEER_REPS)])

    def check(ours, theirs):
        # The two draw different numbers, so compare the estimator on the peer's samples, and
        # then the two distributions.
        fits = [frankel.fit(z, economy.supplies, economy.alpha) for z in samples(50)]
        assert_allclose([(fit.rho, fit.test().statistic) for fit in fits], theirs[:50], atol=1e-6)
        for mine, other in zip((ours.estimates, ours.statistics), theirs.T, strict=True):
            if stats.ks_2samp(mine, other).pvalue < 0.001:
                raise AssertionError("the two studies' distributions differ")

    return [
        Comparison(
            work="Frankel power study: 87 months, 5 currencies, 10,000 replications",
            peer_name="the closed form in a NumPy loop",
            target=10,
            ours=partial(study, reps=REPS),
            peer=numpy_loop,
            check=check,
            peer_repeats=REPS / PEER_REPS,
        ),
        Comparison(
            work="Frankel power study, 200,000 replications, two threads",
            peer_name="fxfast, one thread",
            target=1.7,
            ours=partial(study, reps=200_000, workers=2),
            peer=partial(study, reps=200_000),
            check=lambda ours, theirs: assert_array_equal(ours.statistics, theirs.statistics),
        ),
    ]
