import ctypes
import json
import math
import pickle
import runpy
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from twins import euler as twin

from fxfast import ConvergenceWarning, euler
from fxfast._estimate._differences import jacobian
from fxfast._estimate._galerkin import _points, _projection
from fxfast.euler import _passes

ALPHA, BETA, RHO, SD = 0.36, 0.96, 0.8, 0.03
LOG_CAPITAL = math.log(ALPHA * BETA) / (1 - ALPHA)
RULE = euler.gauss_hermite(1, 5)


# Growth with log utility and full depreciation. The state is log capital and log productivity, the
# unknown is log consumption, and exactly 1 - ALPHA BETA of output is consumed.
def grow(state, value, shock):
    output = np.exp(state[:, 1] + ALPHA * state[:, 0])
    return np.column_stack(
        [np.log(output - np.exp(value[:, 0])), RHO * state[:, 1] + SD * shock[:, 0]]
    )


def invest(state, value, shock, next_state, next_value):
    log_return = next_state[:, 1] + (ALPHA - 1) * next_state[:, 0]
    return ALPHA * BETA * np.exp(value[:, 0] - next_value[:, 0] + log_return) - 1


def consumption(states):
    return math.log(1 - ALPHA * BETA) + states @ [ALPHA, 1]


GROWTH = euler.Model(grow, invest)


@pytest.fixture
def states(rng):
    return rng.normal([LOG_CAPITAL, 0], 0.05, (300, 2))


def decay(state, value, shock):
    return RHO * state + shock


def present_value(state, value, shock, next_state, next_value):
    return value - state - BETA * next_value


def compiled(function, arguments):
    """Wrap a function of one point as a C callback."""
    pointers = [ctypes.POINTER(ctypes.c_double)] * (arguments + 1)
    return LowLevelCallable(ctypes.CFUNCTYPE(None, *pointers, ctypes.c_void_p)(function))


@pytest.mark.parametrize("nodes", [1, 3, 16, 25, 33, 70])
@pytest.mark.parametrize("count", [1, 2, 6, 7])
def test_kernels_match_the_twins(rng, nodes, count):
    for degree in range(4):
        basis = euler.Basis(3, degree, centre=rng.normal(size=3), scale=rng.uniform(1, 2, 3))
        if count == 7:  # points that need no standardising are read in place
            basis = euler.Basis(3, degree)
        points, weights = rng.normal(size=(3, count * nodes)), rng.normal(size=(count, nodes))
        coef = rng.normal(size=(basis.terms, 2))
        close = partial(assert_allclose, rtol=1e-11, atol=1e-12)
        close(_points.terms(basis, points).T, twin.terms(basis, points.T))
        close(_points.values(basis, coef, points), twin.values(basis, coef, points))
        close(_points.term_sums(basis, points, weights), twin.term_sums(basis, points, weights))


@pytest.mark.parametrize("points", [1, 3, 8, 513, 1030])
def test_cross_products_match_numpy(rng, points):
    for rows, columns in (1, 1), (4, 3), (5, 7), (13, 2):
        left, right = (rng.normal(size=(n, points + 2))[:, 1:-1].T for n in (rows, columns))
        for other in right, left, left[:, :1]:
            assert_allclose(_projection._cross(left, other), left.T @ other, atol=1e-11)


@pytest.mark.parametrize("width", range(1, 8))
@pytest.mark.parametrize("degree", [3, 5])
def test_monomial_rules_are_exact(width, degree):
    rule, basis = euler.monomial(width, degree), euler.Basis(width, degree)
    normal = np.array([1, 0, 1, 0, 3, 0])[basis.powers].prod(axis=1)
    assert_allclose(rule.weights @ twin.terms(basis, rule.nodes), normal, atol=1e-13)
    assert len(euler.monomial(4).nodes) == 25


def test_sobol_points_beat_random_draws():
    def error(rule):
        return np.exp(rule.nodes @ [0.3, 0.4]).mean() - math.exp(0.125)

    even = [error(euler.sobol(2, 1024, rng=seed)) for seed in range(20)]
    random = [error(euler.monte_carlo(2, 1024, antithetic=False, rng=seed)) for seed in range(20)]
    assert 0 < np.linalg.norm(even) < np.linalg.norm(random) / 10
    assert_array_equal(euler.sobol(2, 8, rng=1).nodes, euler.sobol(2, 8, rng=1).nodes)


@pytest.mark.parametrize(("spread", "rank"), [(1.0, 15), (1e-2, 15), (0.0, 5)])
def test_orthonormal_even_when_nearly_collinear(rng, spread, rank):
    x = rng.normal(size=500)
    states = np.column_stack([x, x + spread * rng.normal(size=500)])
    function = euler.orthonormalise(euler.Basis.for_states(states, 4), states)
    q = euler.evaluate(function, states)
    assert_allclose(q.T @ q / 500, np.eye(rank), atol=1e-6)
    assert_allclose(q @ np.linalg.lstsq(q, x**4)[0], x**4, atol=1e-5)


def test_the_lucas_tree_example_matches_its_exact_solution():
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "lucas_tree.py"))
    assert names["solution"].converged
    assert max(names["price_error"], names["euler_error"]) < 1e-8
    assert names["bond_error"] < 1e-10


@pytest.mark.parametrize(
    "rule",
    [RULE, euler.monomial(1), euler.sobol(1, 16, rng=0), euler.monte_carlo(1, 10, rng=0), "path"],
)
def test_growth_model_with_an_endogenous_state(rng, states, rule):
    # The exact solution zeroes the residual shock by shock, so every rule must find it.
    rule = euler.Path(rng.normal(size=300)) if rule == "path" else rule
    solution = euler.solve(GROWTH, states, rule, consumption(states) - 0.1)
    fresh = rng.normal([LOG_CAPITAL, 0], 0.08, (50, 2))
    assert solution.converged
    assert_allclose(solution(fresh), consumption(fresh), atol=1e-8)
    assert np.abs(solution.errors(fresh, shocks=RULE)).max() < 1e-8


def test_errors_show_a_poor_fit(states):
    in_levels = euler.Model(
        lambda x, c, z: grow(x, np.log(c), z),
        lambda x, c, z, x1, c1: invest(x, np.log(c), z, x1, np.log(c1)),
    )
    start = np.exp(consumption(states))
    fits = [euler.solve(in_levels, states, RULE, start, degree=n, tol=1e-12) for n in (1, 2, 3)]
    sizes = [fit.errors().std() for fit in fits]
    assert sizes[0] > 10 * sizes[1] > 100 * sizes[2] > 0
    terms = euler.evaluate(fits[0].function.basis, states)
    assert np.abs(fits[0].errors() @ terms).max() < 1e-9


def test_two_functions_of_unlike_size_and_their_jacobian(rng):
    def residual(x, f, z, x1, f1):
        return np.column_stack(
            [f[:, 0] - x[:, 0] - BETA * f1[:, 0], 1e-6 * f[:, 1] - 1 - f1[:, 0] ** 2]
        )

    x = rng.normal(size=200)
    solution = euler.solve(euler.Model(decay, residual), x, RULE, [1.0, 1e6])
    slope = 1 / (1 - BETA * RHO)
    exact = np.column_stack([slope * x, 1e6 * (1 + slope**2 * (RHO**2 * x**2 + 1))])
    assert_allclose(solution(), exact, rtol=1e-7, atol=1e-9)

    model = euler.Model(lambda x, f, z: 0.5 * x + 0.1 * f[:, :1] * f[:, 1:] + z, residual)
    basis, grid = euler.Basis(1, 2), _passes.Grid.cross(x[:9, None], RULE, 1, None)
    coef = rng.normal(size=6)

    def at(coef):
        return _passes.Candidate(model, basis, coef.reshape(3, 2))

    slopes = grid.run(partial(at(coef).slopes, np.ones(2)), 2, 3, 2).reshape(9, 2, 6)
    assert_allclose(slopes, jacobian(lambda c: grid.run(at(c).errors, 2), coef), 1e-5, 1e-6)


def test_a_path_gives_the_instrumental_variables_estimate(rng):
    z, x = rng.normal(size=(2, 5000))
    solution = euler.solve(euler.Model(decay, present_value), x, euler.Path(z), 0.0, degree=1)
    now, later = np.vander(x, 2), np.vander(RHO * x + z, 2)
    assert_allclose(solution(), now @ np.linalg.solve(now.T @ (now - BETA * later), now.T @ x))
    forecast = solution.expect(lambda x, f, z, x1, f1: x1, 2, compound="sum")
    assert_allclose(forecast[:, 0], now @ np.linalg.lstsq(now, later[:, 0])[0])
    assert np.polyfit(x, forecast[:, 1], 1)[0] == pytest.approx(RHO + RHO**2, abs=0.1)
    with pytest.raises(TypeError, match="shocks must be a Shocks"):
        solution.errors()


def test_sums_and_signed_products_over_many_periods(rng):
    x = rng.normal(size=100)
    solution = euler.solve(euler.Model(decay, present_value), x, RULE, 0.0)
    sums = solution.expect(lambda x, f, z, x1, f1: x1, 5, compound="sum", states=[2.0])
    assert_allclose(sums[0], 2 * np.cumsum(RHO ** np.arange(1, 6)))
    products = solution.expect(lambda x, f, z, x1, f1: x1, 2)
    assert_allclose(products[:, 1], RHO * (RHO**2 * x**2 + 1))


def test_compiled_callbacks_agree_with_python(rng, states):
    def transition(x, c, z, out, data):
        out[0] = math.log(math.exp(x[1] + ALPHA * x[0]) - math.exp(c[0]))
        out[1] = RHO * x[1] + SD * z[0]

    def residual(x, c, z, x1, c1, out, data):
        out[0] = ALPHA * BETA * math.exp(c[0] - c1[0] + x1[1] + (ALPHA - 1) * x1[0]) - 1

    model, start = euler.Model(compiled(transition, 3), compiled(residual, 5)), -1.1
    ours, python = (euler.solve(m, states[:30], RULE, start, degree=1) for m in (model, GROWTH))
    assert_allclose(ours(), python(), rtol=1e-9)
    z = rng.normal(size=40)
    path = ours.simulate(states[0], z)
    assert_allclose(path, python.simulate(states[0], z), atol=1e-9)
    assert_allclose(path[1:, 0], math.log(ALPHA * BETA) + path[:-1] @ [ALPHA, 1], atol=1e-8)
    with pytest.raises(TypeError, match=r"transition must have the signature void \(double"):
        euler.Model(model.residual, model.residual)
    silent = euler.Model(model.transition, compiled(lambda *arguments: None, 5))
    with pytest.raises(ValueError, match="residual at start is not finite at row 0"):
        euler.solve(silent, states[:30], RULE, start)


def test_damping_rescues_a_step_out_of_the_domain(rng):
    model = euler.Model(decay, lambda x, f, z, x1, f1: np.log(f) + 0.5 * np.log(f1))
    assert_allclose(euler.solve(model, rng.normal(size=50), RULE, 1000.0)(), 1)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_units_do_not_matter(states, unit):
    scaled = euler.Model(
        lambda x, c, z: unit * grow(x / unit, c / unit, z),
        lambda x, c, z, x1, c1: unit * invest(x / unit, c / unit, z, x1 / unit, c1 / unit),
    )
    solution = euler.solve(scaled, unit * states, RULE, unit * (consumption(states) - 0.1))
    assert_allclose(solution() / unit, consumption(states), rtol=1e-8)


@pytest.mark.parametrize(
    ("residual", "options", "reason"),
    [
        (lambda x, f, z, x1, f1: f**2 + 1, {}, "no step reduces|singular"),
        (lambda x, f, z, x1, f1: np.exp(-f), {}, "50 iterations"),
        (lambda x, f, z, x1, f1: x, {}, "singular"),
        (lambda x, f, z, x1, f1: f**3 - 100 - x**2, {"max_iter": 1}, "1 iterations"),
    ],
)
def test_failure_is_reported(rng, residual, options, reason):
    with pytest.warns(ConvergenceWarning, match=reason):
        result = euler.solve(euler.Model(decay, residual), rng.normal(size=20), RULE, 3, **options)
    assert not result.converged


def test_same_bits_whoever_does_the_work(rng):
    x, calls = rng.normal(size=6000), []
    solve = partial(euler.solve, euler.Model(decay, present_value), x, RULE, 0.0)
    with ThreadPoolExecutor(2) as pool:
        others = solve(workers=2), solve(executor=pool), solve(progress=lambda *a: calls.append(a))
    for other in others:
        assert_array_equal(other(), solve()())
    assert calls[-1] == (6000, 6000)


def test_memory_is_not_states_by_nodes(rng):
    x, rule = rng.normal(size=10_000), euler.monte_carlo(1, 200, rng=rng)
    tracemalloc.start()
    euler.solve(euler.Model(decay, present_value), x, rule, 0.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 10_000 * 200 / 4


def test_labels_pickling_and_plot(states):
    frame = pd.DataFrame(states, pd.date_range("2000", periods=300), ["$k$", "a"])
    solution = euler.solve(GROWTH, frame, RULE, consumption(states))
    for result in solution(), solution.errors(), solution.expect(invest, 2):
        assert result.index.equals(frame.index)
    assert list(solution.simulate(states[0], frame["a"]).columns) == ["$k$", "a"]
    assert_array_equal(pickle.loads(pickle.dumps(solution))(), solution())
    assert json.loads(json.dumps(solution.to_dict()))["converged"]
    assert solution.plot().get_xlabel() == r"\$k\$"
    with pytest.raises(ValueError, match="must have the columns"):
        solution(frame[["a", "$k$"]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: euler.solve(GROWTH, x, RULE, 5.0), "residual at start is not finite at row 0"),
        (lambda x: euler.solve(GROWTH, x[:5], RULE, -1.1), "at least 6 rows"),
        (lambda x: euler.solve(GROWTH, x * [1, 0], RULE, -1.1), "states column 1 is constant"),
        (lambda x: euler.solve(GROWTH, x, euler.Path([0.0]), -1.1), "each of the 300 states"),
        (lambda x: euler.solve(GROWTH, x, RULE, x[:7]), "start must have a row"),
        (lambda x: euler.solve(GROWTH, x, RULE, [-1.1, 1]), "residual must return shape"),
        (lambda x: euler.solve(GROWTH, x, RULE, -1.1, tol=0), "tol must be greater"),
        (
            lambda x: euler.solve(GROWTH, x, RULE, -1.2).errors(x, shocks=euler.monomial(2)),
            "1 comp",
        ),
        (lambda x: euler.solve(GROWTH, x, RULE, -1.2).simulate([0, 0], x), "1 components"),
        (lambda x: euler.sobol(2, 1000), "power of two"),
        (lambda x: euler.monomial(2, 4), "3 or 5"),
    ],
)
def test_bad_values(states, call, message):
    with pytest.raises(ValueError, match=message):
        call(states)
