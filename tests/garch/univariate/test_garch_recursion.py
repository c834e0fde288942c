import numpy as np
import pandas as pd
import pytest
from arch.univariate import GARCH
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from twins import garch as twin

from fxfast import garch

ORDERS = [(0.1, 0.85), ([0.05, 0.1, 0.02], 0.7), (0.1, [0.5, 0.3]), ([0.2] * 6, []), (0.3, 1.001)]


@pytest.mark.parametrize(("alpha", "beta"), ORDERS)
@pytest.mark.parametrize("init", [None, 0.0, 2.5])
def test_recursion_equals_twin_around_vector_and_block_lengths(rng, alpha, beta, init):
    for nobs in [*range(1, 10), 511, 512, 513, 1027]:
        args = rng.standard_t(5, nobs), 0.05, alpha, beta
        assert_allclose(garch.variance(*args, init=init), twin.variance(*args, init), rtol=1e-12)
        expected = twin.log_densities(*args, init).sum()
        assert_allclose(garch.loglik(*args, init=init), expected, rtol=1e-12)


def test_variance_equals_arch(rng):
    resid, expected = rng.standard_normal(700), np.empty(700)
    bounds = np.tile([0.0, np.inf], (700, 1))
    params = np.array([0.05, 0.05, 0.1, 0.5, 0.3])
    GARCH(2, 0, 2).compute_variance(params, resid, expected, 1.3, bounds)
    assert_allclose(garch.variance(resid, 0.05, params[1:3], params[3:], init=1.3), expected)


def test_columns_are_separate_series_on_any_threads(rng):
    resid, init = rng.standard_normal((3000, 300)), rng.uniform(1, 2, 300)
    for function in (garch.variance, garch.loglik):
        together = function(resid, 0.1, 0.1, 0.8, init=init, workers=2)
        for i in (0, 150, 299):
            assert_array_equal(together[..., i], function(resid[:, i], 0.1, 0.1, 0.8, init=init[i]))


@pytest.mark.parametrize("scale", [1e-100, 1e-4, 1e4, 1e60])
def test_units_only_shift_the_likelihood(rng, scale):
    resid = rng.standard_normal(999)
    scaled = garch.loglik(scale * resid, 0.1 * scale**2, 0.1, 0.8) + 999 * np.log(scale)
    assert_allclose(scaled, garch.loglik(resid, 0.1, 0.1, 0.8), rtol=1e-12)


def test_pandas_labels_carry_over(rng):
    frame = pd.DataFrame(rng.standard_normal((9, 2)), pd.date_range("2020", periods=9), ["a", "b"])
    paths = garch.variance(frame, 0.1, 0.1, 0.8)
    assert paths.index.equals(frame.index)
    pd.testing.assert_series_equal(paths["b"], garch.variance(frame["b"], 0.1, 0.1, 0.8))
    assert list(garch.loglik(frame, 0.1, 0.1, 0.8).index) == ["a", "b"]


@pytest.mark.parametrize(("alpha", "beta"), ORDERS[:3])
def test_simulated_paths_obey_the_recursion_with_normal_shocks(alpha, beta):
    sim = garch.simulate(1100, 0.05, alpha, beta, paths=200, rng=1)
    level = 0.05 / (1 - np.sum(alpha) - np.sum(beta))
    expected = twin.variance(sim.returns[:, -1], 0.05, alpha, beta, level)
    assert_allclose(sim.variance[:, -1], expected, rtol=1e-12)
    assert stats.kstest((sim.returns / np.sqrt(sim.variance)).ravel(), "norm").pvalue > 0.001
    assert_allclose(sim.returns.var(), level, rtol=0.04)
    assert len(np.unique(sim.returns[0])) == 200


def test_one_seed_gives_the_same_paths_on_two_threads():
    one, two = (garch.simulate(900, 0.1, 0.1, 0.8, paths=500, rng=3, workers=w) for w in (1, 2))
    assert_array_equal(one.returns, two.returns)
    assert_array_equal(one.variance, two.variance)


@pytest.mark.parametrize("function", [garch.variance, garch.loglik])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"resid": [1.0, np.nan]}, "resid must be finite.*position 1"),
        ({"resid": []}, "resid must not be empty"),
        ({"resid": np.ones((2, 2, 2))}, "resid must be 1-dimensional or 2-dimensional"),
        ({"omega": 0.0}, "omega must be greater than 0"),
        ({"omega": np.inf}, "omega must be finite"),
        ({"alpha": [0.1, -0.1]}, "alpha must not be negative.*position 1"),
        ({"alpha": [[0.1, 0.1], [0.1]]}, "alpha must be rectangular"),
        ({"beta": np.nan}, "beta must be finite"),
        ({"init": -1.0}, "init must not be negative"),
        ({"init": [1.0, 2.0]}, "one a series"),
        ({"beta": 50.0}, "overflowed"),
    ],
)
def test_bad_input_is_named(function, change, message):
    with pytest.raises(ValueError, match=message):
        function(**{"resid": np.arange(600.0), "omega": 0.1, "alpha": 0.1, "beta": 0.8} | change)


def test_a_nonstationary_simulation_needs_a_start_and_may_overflow():
    with pytest.raises(ValueError, match="sum to less than 1"):
        garch.simulate(10, 0.1, 0.2, 0.8)
    assert garch.simulate(10, 0.1, 0.2, 0.8, init=2.0, rng=0).variance[0, 0] == pytest.approx(2.1)
    with pytest.raises(ValueError, match="overflowed"):
        garch.simulate(5000, 0.1, 1.0, 2.0, init=1.0, rng=0)
