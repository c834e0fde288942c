"""Correlated GARCH paths at given parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from twins import multivariate as twin

from fxfast import garch
from fxfast._ext.multivariate import ccc as kernel

CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
MARGINS = np.array([[0.1, 0.2, 0.05], [0.1, 0.05, 0.0], [0.8, 0.9, 0.5]])


def test_kernel_equals_twin():
    draws = np.random.default_rng(0).standard_normal((2, 50, 3))
    margins, root = np.vstack([MARGINS, [1, 2, 3]]), np.linalg.cholesky(CORRELATION)
    returns, variance = draws.copy(), np.empty_like(draws)
    kernel.simulate(margins, root, returns, variance)
    assert_allclose((returns[1], variance[1]), twin.ccc_paths(*margins, root, draws[1]), 1e-12)


def test_ccc_has_the_stated_moments():
    paths = garch.simulate_ccc(500, *MARGINS, CORRELATION, paths=200, rng=0)
    assert paths.returns.shape == (500, 200, 3)
    shocks = (paths.returns / np.sqrt(paths.variance)).reshape(-1, 3)
    assert_allclose(np.cov(shocks.T), CORRELATION, atol=0.015)
    assert_allclose(paths.returns.var(axis=(0, 1)), [1, 4, 0.1], rtol=0.03)


def test_ccc_takes_a_singular_correlation():
    returns = garch.simulate_ccc(20, 0.1, 0.1, 0.8, [[1, -1], [-1, 1]], rng=0).returns
    assert_allclose(returns[..., 0], -returns[..., 1])


def test_init_means_what_it_does_for_one_series():
    one = garch.simulate(1, 0.1, 0.2, 0.8, init=2.0).variance[0, 0]
    assert_allclose(garch.simulate_ccc(1, 0.1, 0.2, 0.8, CORRELATION, init=2.0).variance, one)


def test_workers_do_not_change_the_paths():
    one, two = (
        garch.simulate_ccc(500, *MARGINS, CORRELATION, paths=150, rng=1, workers=n) for n in (1, 2)
    )
    assert_array_equal(one.returns, two.returns)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega": [1, 2]}, "omega must be one number, or one for each of 3"),
        ({"alpha": [0.1, -0.1, 0]}, "alpha must not be negative; got -0.1 at position 1"),
        ({"beta": 0.9}, "unless init is given"),
        ({"beta": 9.0, "init": 1.0}, "series 0 is explosive"),
        ({"correlation": 2 * CORRELATION}, "unit diagonal"),
        ({"correlation": CORRELATION[:2]}, "square"),
        ({"correlation": 1.9 * np.eye(3) - 0.9}, "positive semidefinite"),
        ({"paths": 0}, "paths must be at least 1"),
    ],
)
def test_bad_input(change, message):
    given = {"omega": 0.1, "alpha": 0.1, "beta": 0.8, "correlation": CORRELATION}
    with pytest.raises(ValueError, match=message):
        garch.simulate_ccc(500, **given | change)
