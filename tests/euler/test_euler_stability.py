"""The stable root, the linear solution, the ergodic set, and what follows from a solution."""

import ctypes
import multiprocessing
import pickle
import runpy
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy.linalg import solve_discrete_lyapunov

from fxfast import ConvergenceWarning, InferenceWarning, euler
from fxfast.euler import _linear

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "growth_roots.py"))
RULE = euler.gauss_hermite(1, 5)
GROWTH, K, C, ROOTS = EXAMPLE["growth"](0.36, 0.99, 0.025, 2.0, 0.95, 0.007)
STATES = [K, 0] + np.random.default_rng(0).uniform(-1, 1, (500, 2)) * [0.2 * K, 0.056]


def slope(solution):
    below, above = solution([[0.999 * K, 0], [1.001 * K, 0]])
    return 1 / 0.99 - (above - below) / (0.002 * K)


def forward_looking(rho, beta):
    return euler.Model(lambda x, f, z: rho * x + z, lambda x, f, z, x1, f1: f - x - beta * f1)


def test_random_growth_models_from_constant_starts_are_all_right():
    counts = Counter(EXAMPLE["trial"](np.random.default_rng(seed)) for seed in [*range(40), 170])
    assert counts == {"right": 41}


@pytest.mark.parametrize("start", [0.01, 0.3, 0.39, 5.0])
def test_brock_mirman_in_levels_matches_its_closed_form(rng, start):
    model, k, _, roots = EXAMPLE["growth"](0.36, 0.96, 1.0, 1.0, 0.8, 0.02)
    states = [k, 0] + rng.uniform(-1, 1, (400, 2)) * [0.3 * k, 0.1]
    exact = (1 - 0.36 * 0.96) * np.exp(states[:, 1]) * states[:, 0] ** 0.36
    solution = euler.solve(model, states, RULE, start, degree=6)
    assert_allclose(solution(), exact, rtol=2e-6)
    assert_allclose(solution.linear.roots, [roots[0], 0.8, roots[1]], rtol=1e-7)


@pytest.mark.parametrize("degree", [2, 5])
def test_the_nearest_root_is_explosive_and_says_so(degree):
    with pytest.warns(ConvergenceWarning, match="explosive"):
        nearest = euler.solve(GROWTH, STATES, RULE, C, degree=degree, root="nearest")
    assert not nearest.converged
    assert not nearest.stable
    for start in C, nearest:
        solution = euler.solve(GROWTH, STATES, RULE, start, degree=degree)
        assert solution.stable
        assert slope(solution) == pytest.approx(ROOTS[0], abs=2e-4)


@pytest.mark.parametrize("options", [{"degree": 3}, {"knots": [15, 3]}])
def test_time_iteration_finds_the_stable_root_without_a_linear_solution(monkeypatch, options):
    monkeypatch.setattr(_linear, "around", lambda *arguments: None)
    solution = euler.solve(GROWTH, STATES[:100], RULE, C, **options)
    assert solution.linear is None
    assert slope(solution) == pytest.approx(ROOTS[0], abs=1e-3)


@pytest.mark.parametrize("unit", [1e-5, 1.0, 1e5])
def test_the_linear_solution_matches_the_quadratic_in_any_units(unit):
    scaled = euler.Model(
        lambda x, c, z: GROWTH.transition(x / [unit, 1], c * unit, z) * [unit, 1],
        lambda x, c, z, x1, c1: GROWTH.residual(x, c, z, x1 / [unit, 1], c1) * unit,
    )
    linear = euler.linearise(scaled, [10 * unit, 0], 1 / unit, RULE)
    assert_allclose([linear.state[0] / unit, linear.value[0] * unit], [K, C], rtol=1e-8)
    assert_allclose(linear.roots, [0.95, *ROOTS], rtol=1e-7)
    assert_allclose(np.diag(linear.transition), [ROOTS[0], 0.95], rtol=1e-7)
    assert_allclose(linear.loading, [[0], [0.007]], atol=1e-12)
    assert_allclose(linear([[1.1 * K * unit, 0]]) * unit, C + (1 / 0.99 - ROOTS[0]) * 0.1 * K, 1e-6)


def test_indeterminacy_is_named(rng):
    with pytest.warns(InferenceWarning, match="indeterminate"):
        solution = euler.solve(forward_looking(0.2, 2.0), rng.normal(size=50), RULE, 0.0)
    assert solution.linear.determinacy == "indeterminate"
    with pytest.raises(ValueError, match="stable roots: 2; state variables: 1"):
        solution.linear([0.0])


def test_the_lack_of_a_stable_solution_is_named(rng):
    model = euler.Model(lambda x, f, z: 1.2 * x + 0.01 * f + z, forward_looking(0, 0.5).residual)
    with pytest.warns(ConvergenceWarning, match="explosive.*has no stable solution"):
        solution = euler.solve(model, rng.normal(size=30), RULE, 1.0, degree=1, max_iter=16)
    assert (solution.converged, solution.linear.determinacy) == (False, "no stable solution")


@pytest.mark.parametrize("drift", [0.0, 0.1])
def test_an_exogenous_unit_root_is_solved(rng, drift):
    model = euler.Model(lambda x, f, z: drift + x + z, forward_looking(1, 0.9).residual)
    solution = euler.solve(model, x := rng.normal(size=50), RULE, 0.0)
    assert solution.stable
    assert_allclose(solution(), 10 * x + 90 * drift, atol=1e-7)
    assert_allclose(solution.impulse_response(3)["value 0"], 10)
    with pytest.raises(ValueError, match="stationary"):
        solution.moments()
    if drift:
        with pytest.raises(ValueError, match="no steady state"):
            euler.linearise(model, 0.0, 0.0, RULE)


def test_a_small_country_whose_assets_have_a_unit_root(rng):
    model = euler.Model(
        lambda b, c, z: 1.04 * (b - c) + 1 + 0.1 * z, lambda b, c, z, b1, c1: c1 - c
    )
    solution = euler.solve(model, b := rng.uniform(0, 4, 60), RULE, 1.0)
    assert_allclose(solution(), (0.04 * b + 1) / 1.04, rtol=1e-8)


def test_the_escaping_share_counts_next_states(rng):
    solution = euler.solve(forward_looking(0.5, 0.9), x := rng.normal(size=40), RULE, 0.0)
    later = 0.5 * x[:, None] + RULE.nodes[:, 0]
    outside = (later < x.min()) | (later > x.max())
    assert 0 < solution.escaping == pytest.approx((outside @ RULE.weights).mean())


def test_a_refit_moves_to_the_ergodic_set():
    far = pd.DataFrame(STATES * [0.3, 1] + [0.6 * K, 0], columns=["k", "a"])
    with pytest.warns(InferenceWarning, match="steady state .* lies outside"):
        first = euler.solve(GROWTH, far, RULE, C, degree=3)
    refit = euler.solve(GROWTH, far, RULE, first, degree=3, ergodic=True, rng=0)
    states = refit.states.to_numpy()
    assert list(refit.states.columns) == ["k", "a"]
    cov = solve_discrete_lyapunov(refit.linear.transition, np.diag([0, 0.007**2]))
    assert_allclose(states.std(axis=0), np.sqrt(cov.diagonal()), rtol=0.1)
    assert states[:, 0].mean() == pytest.approx(K, rel=0.01)
    assert np.abs(refit.errors()).mean() < np.abs(first.errors(states)).mean() / 10


def test_responses_and_moments_of_a_linear_model(rng):
    solution = euler.solve(forward_looking(0.8, 0.5), rng.uniform(-8, 8, 50), RULE, 0.0)
    change = {"change": lambda x, f, z, x1, f1: f1 - f}
    for paths in None, 3:
        found = solution.impulse_response(4, size=-2, series=change, paths=paths, rng=0)
        assert_allclose(found["state 0"], -2 * 0.8 ** np.arange(5))
        assert_allclose(found["change"].cumsum(), found["state 0"] / 0.6)
    assert len(found.plot().lines) == 4
    table = solution.moments(series=change, rng=0)
    assert table["value 0", "std"] == pytest.approx(1 / 0.36, rel=0.02)
    assert table["state 0", "autocorrelation"] == pytest.approx(0.8, abs=0.01)
    assert table["change", "corr[state 0]"] == pytest.approx(0.1**0.5, abs=0.01)


def test_a_small_response_follows_the_linear_solution():
    solution = euler.solve(GROWTH, STATES, RULE, C, degree=4)
    linear, found = solution.linear, solution.impulse_response(30, size=0.01)
    path = [np.linalg.matrix_power(linear.transition, t) @ linear.loading[:, 0] for t in range(31)]
    assert_allclose(100 * found.values, np.c_[path, path @ linear.policy.T], rtol=5e-3, atol=1e-9)


def decay(x, f, z, out, data):
    out[0] = 0.5 * x[0] + z[0]


def present_value(x, f, z, x1, f1, out, data):
    out[0] = f[0] - x[0] - 0.9 * f1[0]


def test_a_numba_model_goes_to_a_process_pool(rng):
    pointer, data = numba.types.CPointer(numba.float64), numba.types.voidptr
    residual = numba.cfunc(numba.void(*[pointer] * 6, data))(present_value)
    transition = numba.cfunc(numba.void(*[pointer] * 4, data))(decay)
    model, x = euler.Model(transition, LowLevelCallable(residual.ctypes)), rng.normal(size=30)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        shared = euler.solve(model, x, RULE, 1.0, executor=pool)
    assert_array_equal(shared(), euler.solve(model, x, RULE, 1.0)())
    assert_allclose(shared(), x / 0.55)
    # The compiled path honours knots and bounds as the Python one does.
    options, z = {"knots": 9, "bounds": (-1.0, 2.0)}, rng.normal(size=20)
    feedback = numba.cfunc(transition._sig)(lambda x, f, z, out, _: store(out, 0.05 * f[0] + z[0]))
    paths = [
        euler.solve(euler.Model(move, residual), x, RULE, 0.0, **options).simulate(0.0, z)
        for move in (feedback, lambda x, f, z: 0.05 * f + z)
    ]
    assert_allclose(*paths, rtol=1e-7)


@numba.njit
def store(out, value):
    out[0] = value


def test_a_bare_address_says_why_it_cannot_travel():
    pointers = [ctypes.POINTER(ctypes.c_double)] * 4
    pointer = ctypes.CFUNCTYPE(None, *pointers, ctypes.c_void_p)(decay)
    for data, reason in (None, "only its address"), (ctypes.c_void_p(8), "user data"):
        with pytest.raises(pickle.PicklingError, match=f"transition cannot be sent.*{reason}"):
            pickle.dumps(euler.Model(LowLevelCallable(pointer, data), print))
