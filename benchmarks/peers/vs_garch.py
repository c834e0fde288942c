"""GARCH fits beside arch and scivol, and batch work on two threads beside one."""

from functools import partial

import scivol
from arch import arch_model
from comparison import Comparison
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import datasets, garch


def _same_optimum(ours, their_params, y):
    """The peers start the recursion differently, so judge their estimates by our likelihood."""
    *mu, omega, alpha, beta = their_params
    assert_allclose(list(ours.params.values()), their_params, rtol=0.1)
    shortfall = ours.loglik - garch.loglik(y - sum(mu), omega, alpha, beta)
    assert -1e-8 < shortfall < 0.1, shortfall


def comparisons() -> list[Comparison]:
    y = datasets.dem_gbp_returns().to_numpy(copy=True)
    arch, scivol_model = arch_model(y), scivol.GARCH(1, 1) + scivol.Normal()
    simulate = partial(garch.simulate, 2_000, 0.05, 0.1, 0.85, paths=4_000, rng=0)
    fit_many = partial(garch.fit_many, simulate(paths=1_000).returns)
    return [
        Comparison(
            "GARCH(1,1) fit, 1,974 returns",
            "arch",
            100,
            partial(garch.fit, y),
            partial(arch.fit, disp="off"),
            lambda ours, theirs: _same_optimum(ours, theirs.params.to_numpy(), y),
        ),
        Comparison(
            "GARCH(1,1) fit, zero mean",
            "scivol",
            10,
            partial(garch.fit, y, mean="zero"),
            partial(scivol_model.fit, y),
            lambda ours, theirs: _same_optimum(ours, theirs.params, y),
        ),
        Comparison(
            "1,000 GARCH fits, two threads",
            "one thread",
            1.7,
            partial(fit_many, workers=2),
            fit_many,
            lambda two, one: assert_array_equal(two.loglik, one.loglik),
        ),
        Comparison(
            "4,000 GARCH paths, two threads",
            "one thread",
            1.7,
            partial(simulate, workers=2),
            simulate,
            lambda two, one: assert_array_equal(two.returns, one.returns),
        ),
    ]
