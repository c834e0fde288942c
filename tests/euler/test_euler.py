import json
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from twins import euler as twin

from fxfast import euler
from fxfast.euler import Basis, Law, Polynomial, Shocks


def random_law(rng, states, components, shocks):
    shape = (states, components)
    return Law(
        rng.normal(0, 0.3, shape),
        rng.normal(0, 0.15, (*shape, shocks)),
        link=rng.choice(list(twin.LINKS), components).tolist(),
        shift=rng.normal(0, 0.3, shape),
        scale=rng.uniform(0.5, 1, shape),
    )


def random_shocks(rng, scheme, width, units):
    if scheme == "weighted":
        return Shocks(rng.normal(size=(units, width)), rng.dirichlet(np.ones(units)))
    if scheme == "symmetric":
        nodes = rng.normal(size=(units, width))
        return Shocks(nodes - nodes[::-1], rng.dirichlet(np.ones(units)))
    if scheme == "paired":
        return Shocks(rng.normal(size=(2 * units, width)), antithetic=True)
    paired = scheme == "antithetic"
    return euler.monte_carlo(width, units * (1 + paired), antithetic=paired, rng=rng)


@pytest.mark.parametrize("scheme", ["weighted", "symmetric", "independent", "paired", "antithetic"])
@pytest.mark.parametrize("kind", ["basis", "polynomial", "exponential"])
@pytest.mark.parametrize("states", [1, 2, 3, 4, 5, 9])
def test_matches_the_twin(rng, scheme, kind, states):
    for case, units in enumerate([2, 3, 4, 5, 7, 8, 9, 16, 17, 25]):
        variables, width, outputs = rng.integers(1, 5, size=3)
        centre, scale = rng.normal(0, 0.2, variables), rng.uniform(1, 2, variables)
        function = basis = Basis(variables, case % 5, centre=centre, scale=scale)
        if kind != "basis":
            coef = rng.normal(0, 0.05, (basis.terms, outputs))
            function = Polynomial(basis, coef, exponentiate=kind == "exponential")
        law, discount = random_law(rng, states, variables, width), random_law(rng, states, 1, width)
        shocks = random_shocks(rng, scheme, width, units)
        result = euler.expect(function, law, shocks, discount=discount)
        value, stderr = twin.expect(function, law, shocks, discount)
        assert_allclose(result.value, value, rtol=1e-11, atol=1e-14)
        if stderr is None:
            assert result.stderr is None
        else:
            assert_allclose(result.stderr, stderr, rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize(("width", "points"), [(2, 8), (2, 11), (3, 8), (4, 3), (4, 4), (5, 3)])
@pytest.mark.parametrize("symmetric", [True, False])
def test_product_rules_match_the_twin(rng, width, points, symmetric):
    rule = euler.gauss_hermite(width, points)
    if not symmetric:
        rule = Shocks(rule.nodes + 0.3, rng.dirichlet(np.ones(len(rule.nodes))))
    assert euler._blocks.arrange(rule, may_factor=True).parts is not None
    law = replace(random_law(rng, 7, 3, width), link=list(twin.LINKS))
    discount, basis = random_law(rng, 7, 1, width), Basis(3, 3, centre=0.1, scale=1.5)
    for function in basis, Polynomial(basis, rng.normal(0, 0.02, (20, 2)), exponentiate=True):
        result = euler.expect(function, law, rule, discount=discount)
        expected = twin.expect(function, law, rule, discount)[0]
        assert_allclose(result.value, expected, rtol=1e-11, atol=1e-14)


def test_log_normal_moments_with_a_correlated_discount(rng):
    mean, loading = rng.normal(0, 0.2, (11, 3)), rng.normal(0, 0.1, (11, 3, 2))
    log_discount, exposure = rng.normal(0, 0.1, 11), np.array([0.2, -0.1])
    basis = Basis(3, 3)
    result = euler.expect(
        basis,
        Law(mean, loading, link="exp"),
        euler.gauss_hermite(2, 16),
        discount=Law(log_discount, exposure, link="exp", scale=0.99),
    )
    variance = ((basis.powers @ loading + exposure) ** 2).sum(axis=2)
    exact = 0.99 * np.exp(log_discount[:, None] + mean @ basis.powers.T + variance / 2)
    assert_allclose(result.value, exact, rtol=1e-13)


def test_exponential_of_a_normal_quadratic():
    mean, sd, b, c = np.linspace(-1, 1, 7), 0.4, 0.7, -0.3
    function = Polynomial(Basis(1, 2), [0, b, c], exponentiate=True)
    shrink = 1 - 2 * c * sd**2
    exact = np.exp((b * mean + c * mean**2 + (b * sd) ** 2 / 2) / shrink) / np.sqrt(shrink)
    result = euler.expect(function, Law(mean, sd), euler.gauss_hermite(1, 30))
    assert_allclose(result.value, exact, rtol=1e-13)


def test_garch_variance_moments():
    h, omega, alpha, beta = np.array([0.5, 1.0, 3.0]), 0.07, 0.13, 0.8
    law = Law(0.0, np.sqrt(h), link="square", shift=omega + beta * h, scale=alpha)
    value = euler.expect(Basis(1, 2), law, euler.gauss_hermite(1, 3)).value
    mean = omega + (alpha + beta) * h
    assert_allclose(value[:, 1], mean, rtol=1e-14)
    assert_allclose(value[:, 2], mean**2 + 2 * (alpha * h) ** 2, rtol=1e-14)


def test_galerkin_solution_of_a_lucas_tree(rng):
    beta, theta, phi, sd = 0.95, -1.5, 0.5, 0.02
    growth = rng.normal(0, sd, 200)
    basis, shocks = Basis.for_states(growth, 6), euler.gauss_hermite(1, 10)
    discount = Law(theta * phi * growth, theta * sd, link="exp", scale=beta)
    ahead = euler.expect(basis, Law(phi * growth, sd), shocks, discount=discount).value
    now = euler.evaluate(basis, growth)
    coef = np.linalg.solve(now.T @ (now - ahead), now.T @ ahead[:, 0])
    # The price-dividend ratio is a sum of log-normal means, one for each future dividend.
    horizon = np.arange(1, 1500)
    reach = theta * (1 - phi**horizon) / (1 - phi)
    exponent = np.outer(growth, phi * reach) + np.cumsum((sd * reach) ** 2) / 2
    exact = np.exp(exponent) @ beta**horizon
    assert_allclose(euler.evaluate(Polynomial(basis, coef), growth), exact, rtol=1e-10)


@pytest.mark.parametrize("antithetic", [False, True])
def test_standard_errors_cover_the_truth(rng, antithetic):
    function, law = Polynomial(Basis(1, 1), [0, 1]), Law(0.0, 0.3, link="exp")
    scores = np.empty(1500)
    for i in range(len(scores)):
        shocks = euler.monte_carlo(1, 2000, antithetic=antithetic, rng=rng)
        result = euler.expect(function, law, shocks)
        scores[i] = (result.value[0] - np.exp(0.045)) / result.stderr[0]
    assert np.mean(np.abs(scores) < 1.96) == pytest.approx(0.95, abs=0.017)
    assert scores.std() == pytest.approx(1, abs=0.06)


def test_antithetic_pairs_are_exact_for_a_linear_function():
    result = euler.expect(Basis(1, 1), Law(2.0, 0.5), euler.monte_carlo(1, 50, rng=0))
    assert_allclose(result.value, [[1, 2]], rtol=1e-15)
    assert result.stderr.max() < 1e-15


def test_standard_error_survives_a_large_mean():
    shocks = euler.monte_carlo(1, 1001, antithetic=False, rng=0)
    result = euler.expect(Basis(1, 1), Law(1e9, 1.0), shocks)
    assert result.stderr[0, 1] == pytest.approx(shocks.nodes.std(ddof=1) / 1001**0.5, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_units_do_not_matter(rng, unit):
    states, law = rng.normal(size=(9, 3)), random_law(rng, 9, 3, 2)
    shocks = euler.monte_carlo(2, 20, antithetic=False, rng=rng)
    plain = euler.expect(Basis.for_states(states, 3), law, shocks)
    law = replace(law, shift=unit * law.shift, scale=unit * law.scale)
    scaled = euler.expect(Basis.for_states(unit * states, 3), law, shocks)
    assert_allclose(scaled.value, plain.value, rtol=1e-11)
    assert_allclose(scaled.stderr, plain.stderr, rtol=1e-11)


def test_common_strided_and_integer_arrays(rng):
    mean, loading = rng.integers(-3, 3, (12, 4))[::2, ::2], [[1, 0, 2], [0, 1, 1]]
    basis, shocks = Basis(2, 2), euler.gauss_hermite(3, 2)
    full = Law(mean.astype(float), np.tile(loading, (6, 1, 1)), shift=np.tile([1.0, 2.0], (6, 1)))
    expected = euler.expect(basis, full, shocks).value
    for form in (mean, mean.tolist(), np.asfortranarray(mean, dtype=float)):
        law = Law(form, loading, shift=[1, 2])
        assert_array_equal(euler.expect(basis, law, shocks).value, expected)


def test_same_bits_whoever_does_the_work(rng):
    problem = Basis(3, 3), random_law(rng, 601, 3, 2), euler.monte_carlo(2, 2000, rng=1)
    calls = []
    alone = euler.expect(*problem, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls[-1] == (601, 601)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        for options in ({"workers": 2}, {"executor": pool}):
            result = euler.expect(*problem, **options)
            assert_array_equal(result.value, alone.value)
            assert_array_equal(result.stderr, alone.stderr)


def test_memory_is_not_states_by_draws(rng):
    problem = Basis(3, 2), random_law(rng, 1000, 3, 2), euler.monte_carlo(2, 2000, rng=1)
    tracemalloc.start()
    euler.expect(*problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_pandas_labels(rng):
    states = pd.DataFrame(rng.normal(size=(5, 2)), index=pd.date_range("2020-01-01", periods=5))
    basis, law, shocks = Basis(2, 1), Law(states, np.eye(2)), euler.monte_carlo(2, 8, rng=0)
    result = euler.expect(Polynomial(basis, [1, 2, 3]), law, shocks)
    assert isinstance(result.value, pd.Series)
    for output in (result.value, result.stderr, euler.evaluate(basis, states)):
        assert output.index.equals(states.index)
    with pytest.raises(ValueError, match=r"discount\.mean must have the same index"):
        euler.expect(basis, law, shocks, discount=Law(states[0][::-1], [0, 0]))
    with pytest.raises(ValueError, match=r"next_state\.shift must have the columns of"):
        euler.expect(basis, replace(law, shift=states[[1, 0]]), shocks)


def test_objects_are_private_frozen_and_picklable():
    coef = np.ones(3)
    function = Polynomial(Basis(2, 1), coef)
    coef[0] = 5
    function = pickle.loads(pickle.dumps(function))
    assert json.loads(json.dumps(function.to_dict()))["coef"] == [1, 1, 1]
    with pytest.raises(ValueError, match="read-only"):
        function.basis.scale[0] = 0
    with pytest.raises(AttributeError):
        function.basis.variables = 7


def test_a_tiny_median_does_not_hide_a_large_draw():
    result = euler.expect(Basis(1, 1), Law(-720, 700, link="exp"), Shocks([1, -1], [0.5, 0.5]))
    assert_allclose(result.value[0, 1], np.exp(-20) / 2, rtol=1e-14)


@pytest.mark.parametrize("loading", [1e-9, 0.3, 5.0, 300.0])
def test_mirrored_exponentials_keep_every_digit(rng, loading):
    loadings = loading * rng.uniform(-1, 1, 500)
    for weights in [1, 0], [0, 1]:
        rule = Shocks([1, -1], weights)
        value = euler.expect(Basis(1, 1), Law(0, loadings, link="exp"), rule).value[:, 1]
        assert_allclose(value, np.exp(loadings * (rule.weights @ rule.nodes)), rtol=5e-16)


def test_overflow_names_the_state():
    mean = pd.Series([0.0, 400.0, 800.0], index=pd.date_range("2020-01-01", periods=3))
    shocks = euler.monte_carlo(1, 10, rng=0)
    with pytest.raises(ValueError, match=r"value overflows .* row 2 \(2020-01-03\)"):
        euler.expect(Basis(1, 1), Law(mean, 1.0, link="exp"), shocks)
    with pytest.raises(ValueError, match=r"variance overflows .* row 1 \(2020-01-02\)"):
        euler.expect(Basis(1, 1), Law(mean[:2], 1.0, link="exp"), shocks)
    with pytest.raises(ValueError, match=r"value overflows .* row 2 \(2020-01-03\)"):
        euler.evaluate(Polynomial(Basis(1, 1), [0, 1], exponentiate=True), mean)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mean": [[0, 0], [0, np.nan]]}, r"next_state\.mean must be finite.*row 1, column 1"),
        ({"scale": np.inf}, r"next_state\.scale must be finite"),
        ({"mean": np.empty((0, 2))}, "must not be empty"),
        ({"mean": np.zeros(3)}, r"mean must have shape \(2,\)"),
        ({"loading": 1.0}, r"loading must have shape \(2, 2\)"),
        ({"loading": np.ones((2, 3))}, r"loading must have shape \(2, 2\)"),
        ({"shift": np.zeros((4, 2))}, "a row for each of the 3 states"),
        ({"link": "log"}, "link must be one of"),
        ({"link": ["exp"]}, "link must be one name, or 2"),
    ],
)
def test_bad_laws(changes, message):
    law = replace(Law(np.zeros((3, 2)), np.eye(2)), **changes)
    with pytest.raises(ValueError, match=message):
        euler.expect(Basis(2, 2), law, euler.gauss_hermite(2, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Basis(0, 2), "variables must be at least 1"),
        (lambda: Basis(2, -1), "degree must be at least 0"),
        (lambda: Basis(50, 50), "at most 100,000 terms"),
        (lambda: Basis(2, 2, scale=[1, 0]), "scale must be positive; got 0.0 at position 1"),
        (lambda: Basis(2, 2, centre=[1, 2, 3]), "centre must have shape"),
        (lambda: Basis.for_states([[1, 0.1], [2, 0.1], [3, 0.1]], 2), "column 1 is constant"),
        (lambda: Polynomial(Basis(2, 2), np.ones(5)), "coef must have 6 rows"),
        (lambda: Polynomial(Basis(1, 1), [1, np.nan]), "coef must be finite"),
        (lambda: Shocks([0, 1], [1, 1]), "weights must sum to 1"),
        (lambda: Shocks([0, 1], [1]), "weights must have shape"),
        (lambda: Shocks([0, 1], [0.5, 0.5], antithetic=True), "not both"),
        (lambda: Shocks([0]), "at least 2"),
        (lambda: euler.monte_carlo(1, 7), "even and at least 4"),
        (lambda: euler.gauss_hermite(30, 5), r"points\*\*shocks must be at most"),
        (lambda: euler.gauss_hermite(1, 500), "points must be at most 200"),
        (lambda: euler.evaluate(Basis(2, 1), [1, 2]), r"states must have shape \(N, 2\)"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("name", ["function", "next_state", "shocks", "discount"])
def test_bad_types(name):
    good = {"function": Basis(1, 1), "next_state": Law(0, 1), "shocks": euler.gauss_hermite(1, 2)}
    with pytest.raises(TypeError, match=f"{name} must be a"):
        euler.expect(**good | {name: np.ones(2)})


@pytest.mark.parametrize("variables", [1, 3, 8, 9])
@pytest.mark.parametrize("width", [4, 6])
def test_quadratic_terms_on_three_point_rules(rng, variables, width):
    links = [("exp", "square", "identity")[i % 3] for i in range(variables)]
    mean, shift, scale = rng.normal(0, 0.3, (3, 7, variables))
    loading = rng.normal(0, 0.2, (7, variables, width))
    law = euler.Law(mean, loading, link=links, shift=shift, scale=scale)
    discount = euler.Law(mean[:, 0], loading[:, 0], link="exp", shift=0.1)
    basis, rule = euler.Basis(variables, 2), euler.gauss_hermite(width, 3)
    order = rng.permutation(len(rule.nodes))  # no longer a product, so summed node by node
    shuffled = euler.Shocks(rule.nodes[order], rule.weights[order])
    ours, plain = (euler.expect(basis, law, z, discount=discount).value for z in (rule, shuffled))
    np.testing.assert_allclose(ours, plain, rtol=1e-12, atol=1e-14)
