"""The kernels of dynamic correlation, and the search for its maximum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from twins import multivariate as twin

from fxfast import datasets, garch
from fxfast._estimate._differences import jacobian
from fxfast._ext.multivariate import dcc_paths
from fxfast.garch._multivariate._correlation_errors import adjoints
from fxfast.garch._multivariate._dcc_model import Model
from fxfast.garch._multivariate._shocks import Shocks

CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
PLAIN = [(9, 2, ""), (30, 3, ""), (31, 7, ""), (32, 4, ""), (19, 14, ""), (23, 18, "")]
OTHERS = [(21, 3, "g"), (22, 2, "t"), (23, 4, "gaps"), (25, 4, "composite"), (21, 16, "g t")]
EVERYTHING = [(25, 4, "g t gaps composite"), (42, 17, "g t gaps")]


def sample(nobs, size, options):
    rng = np.random.default_rng(nobs)
    z, options = rng.standard_normal((nobs, size)) + rng.standard_normal((nobs, 1)), options.split()
    if "gaps" in options:
        z[rng.random(z.shape) < 0.3 / size] = z[5] = np.nan
    shocks = Shocks.of(z, asymmetric="g" in options)
    model = Model(shocks, student="t" in options, composite="composite" in options)
    return z, model, rng.uniform([0.05, 0.05, 0.05, 3], [0.5, 0.8, 0.5, 9]) * model.estimated


@pytest.mark.parametrize(("nobs", "size", "options"), PLAIN + OTHERS + EVERYTHING)
def test_likelihood_and_scores_equal_the_twin(nobs, size, options):
    z, model, x = sample(nobs, size, options)
    shocks, free = model.shocks, model.estimated
    blocks = [slice(i, i + 2) for i in range(size - 1)] if model.composite else [slice(None)]

    def terms(values):
        point = x.copy()
        point[free] = values
        *weights, nu = model.parameters(point)
        path = twin.dcc_correlations(z, shocks.target, *weights)
        return sum(twin.joint_terms(z[:, part], path[:, part, part], nu) for part in blocks)

    dynamics = model.dynamics(x)
    expected = twin.dcc_correlations(z, shocks.target, *dynamics[2:])
    path, last = dynamics.path(shocks.target, shocks), dynamics.following(shocks.target, shocks)
    assert_allclose(twin.unit_diagonal(np.r_[path, last[None]]), expected, atol=1e-13)
    exposure = np.nan_to_num(z[::-1])
    variances = np.einsum("ti,tij,tj->t", exposure, expected[:-1], exposure)
    assert_allclose(dynamics.variances(shocks.target, shocks, exposure), variances, atol=1e-11)
    assert model.value(x) == pytest.approx(terms(x[free]).sum(), rel=1e-11)
    assert_allclose(model.scores(x)[:, free], jacobian(terms, x[free]), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(("nobs", "size", "options"), [*PLAIN, (21, 3, "g"), (22, 4, "g t")])
def test_derivatives_in_the_residuals(nobs, size, options):
    z, model, x = sample(nobs, size, options)
    a, b, g, nu = parameters = model.parameters(x)

    def value(flat):
        moved = Model(Shocks.of(flat.reshape(z.shape), asymmetric=bool(g)), student=bool(nu))
        gamma = g * moved.delta / (1 - a)
        return moved.value(np.array([a, b / (1 - a) / (1 - gamma), gamma, nu]))

    by_z = adjoints(model.shocks, parameters)[:nobs].ravel()
    assert_allclose(by_z, jacobian(value, z.ravel(), 1e-6), rtol=1e-5, atol=1e-6)


def test_with_gaps_the_target_is_the_mean_expected_product():
    z, model, _ = sample(60, 4, "gaps")
    target = model.shocks.target
    assert_allclose(np.mean([twin.expected_products(row, target)[1] for row in z], axis=0), target)


@pytest.mark.parametrize("nobs", [1, 40])
def test_shocks_equal_twin(nobs):
    draws = np.random.default_rng(1).standard_normal((2, nobs, 3))
    shocks, first = draws.copy(), np.diag([1.0, 2, 3])
    dynamics = CORRELATION, CORRELATION / 2, 0.1, 0.7, 0.1
    assert dcc_paths.Recursion(*dynamics).simulate(first, np.full(3, np.inf), None, 1, shocks)
    assert_allclose(shocks[1], twin.dcc_shocks(first, *dynamics, draws[1]), atol=1e-13)


def best_of_grid(model, sizes, shares):
    return model.values(np.array([[a, share, 0, 0] for a in sizes for share in shares])).max()


@pytest.mark.parametrize("seed", range(12))
def test_weak_dynamics_reach_the_best_point_of_a_grid(seed):
    model = Model(Shocks.of(np.random.default_rng(seed).standard_normal((300, 3))))
    assert model.maximum().value >= best_of_grid(model, (0.002, 0.01, 0.04), (0, 0.4, 0.8, 0.97))


def test_a_currency_and_its_anchor_reach_the_best_point_of_a_grid():
    rates = datasets.ecb_rates().loc["2005-12":, ["USD", "HKD"]].iloc[:1001]
    fit = garch.dcc(np.log(rates).diff().dropna())
    grid = best_of_grid(fit._model, (0.03, 0.1, 0.2, 0.3), (0.5, 0.65, 0.8, 0.95))
    assert fit._model.value(fit._point) >= grid


@pytest.mark.parametrize(
    ("a", "b", "more"),
    [(0.05, 0.9, {}), (0.3, 0, {}), (0.1, 0.899, {}), (0.02, 0.85, {"g": 0.1, "nu": 6})],
)
def test_no_derivative_free_search_improves_on_the_estimate(a, b, more):
    z = garch.simulate_dcc(400, 1, 0, 0, CORRELATION, a, b, rng=0, **more).returns[:, 0]
    model = Model(Shocks.of(z, asymmetric=bool(more)), student=bool(more))
    found, bounds = model.maximum(), np.c_[model.lower, model.upper]
    other = optimize.minimize(
        lambda x: -model.value(x), found.x, method="Nelder-Mead", bounds=bounds
    )
    assert not found.failure
    assert found.value == pytest.approx(model.value(found.x), rel=1e-12)
    assert -other.fun < found.value + 1e-9
