"""Constraints that bind only sometimes, and functions with kinks."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from twins import euler as twin

from fxfast import euler
from fxfast.euler._piecewise import Knots

BETA, GROSS, INCOME = 0.95, 1.02, np.array([0.6, 1.0, 1.4])
DRAWS = euler.Shocks(INCOME, [0.25, 0.5, 0.25])
CASH = np.linspace(0.6, 4, 60)


@pytest.mark.parametrize("variables", [1, 2, 4])
def test_interpolation_matches_its_twin(rng, variables):
    axes = [np.sort(rng.normal(size=n)) for n in (14, 2, 3, 4)[:variables]]
    grid, points = Knots.join(axes), rng.normal(size=(variables, 40))
    coef = rng.normal(size=(grid.terms, 2))
    assert_allclose(grid.values(coef, points), twin.interpolate(axes, coef, points), 1e-9)
    assert_allclose(grid.values(coef, grid.points().T).T, coef, atol=1e-12)
    corner, weight = grid.corners(points)
    assert_allclose((weight * coef[corner, 0]).sum(axis=1), grid.values(coef, points)[0])


def earn(cash, c, income):
    return GROSS * (cash - c) + income


def save(cash, c, income, next_cash, next_c):
    return BETA * GROSS * (c / next_c) ** 2 - 1


def all_cash(cash):
    return cash


def saver(sign=1.0, **options):
    model = euler.Model(earn, save if sign == 1 else lambda *step: sign * save(*step))
    return euler.solve(model, CASH, DRAWS, 0.5, bounds=(None, all_cash), **options)


def test_a_borrowing_limit_matches_value_function_iteration():
    assets = np.linspace(0, 3, 901)
    cash = GROSS * assets + INCOME[:, None]
    spent = np.maximum(cash[..., None] - assets, 1e-9)
    choice = twin.best_choice(-1 / spent, BETA, np.tile(DRAWS.weights, (3, 1)))
    cash, exact = cash[:, :600].ravel(), (cash - assets[choice])[:, :600].ravel()
    solution = saver(knots=300)
    assert 0.02 < (exact == cash).mean() < 0.5
    assert_allclose(solution(cash), exact, atol=assets[1])
    assert (solution(cash) <= cash).all()
    assert np.abs(solution.errors(cash)).mean() < 1e-4
    assert_allclose(saver(degree=6)(cash), exact, atol=0.025)
    assert_allclose([*solution.linear.value, *solution.linear.policy[0]], [1, 1], rtol=1e-6)
    assert_array_equal(pickle.loads(pickle.dumps(solution))(cash), solution(cash))


@pytest.mark.parametrize("sign", [-1.0, 1e-6, -1e6])
def test_the_sign_and_units_of_a_residual_do_not_matter(sign):
    assert_allclose(saver(sign, knots=40)(), saver(knots=40)(), rtol=1e-7)


def test_irreversible_investment_matches_value_function_iteration():
    alpha, delta, levels = 0.36, 0.02, np.array([0.6, 1.4])

    def transition(x, f, z):
        return np.column_stack([(1 - delta) * x[:, 0] + f[:, 0], z[:, 0]])

    def residual(x, f, z, x1, f1):  # f is investment and the multiplier on its floor
        c, c1 = (s[:, 1] * s[:, 0] ** alpha - v[:, 0] for s, v in ((x, f), (x1, f1)))
        product = alpha * x1[:, 1] * x1[:, 0] ** (alpha - 1)
        ahead = (product + 1 - delta) / c1 - (1 - delta) * f1[:, 1]
        return np.column_stack([1 / c - f[:, 1] - BETA * ahead, f[:, 0]])

    # On a geometric grid, investing nothing lands exactly on a lower point.
    k = 20 * (1 - delta) ** (np.arange(900)[::-1] / 16)
    invested = k - (1 - delta) * k[:, None]
    spent = levels[:, None, None] * k[:, None] ** alpha - invested
    reward = np.where((invested > -1e-9) & (spent > 0), np.log(np.maximum(spent, 1e-9)), -1e9)
    exact = k[twin.best_choice(reward, BETA, np.full((2, 2), 0.5))] - (1 - delta) * k
    states = np.stack(np.broadcast_arrays(k, levels[:, None]), axis=-1)[:, 150:-100].reshape(-1, 2)
    solution = euler.solve(
        euler.Model(transition, residual),
        states,
        euler.Shocks(levels, [0.5, 0.5]),
        [0.25, 0.0],
        bounds=([None, 0], None),
        knots=[np.linspace(k[0], k[-1], 120), levels],
    )
    investment, multiplier = solution().T
    assert 0.2 < (multiplier > 0).mean() < 0.8
    assert_allclose(investment, exact[:, 150:-100].ravel(), atol=np.diff(k).max())
    assert np.abs(investment * multiplier).max() < 1e-4


def test_a_target_zone_has_its_kinks_in_the_right_places(rng):
    model = euler.Model(lambda x, s, z: z, lambda x, s, z, x1, s1: s - x - 0.9 * s1)
    x, rule = rng.uniform(-3, 3, 200), euler.gauss_hermite(1, 5)
    for options in {"degree": 1}, {"knots": 2}:
        solution = euler.solve(model, x, rule, 0.5, bounds=(-1, 1), **options)
        assert_allclose(solution(), x.clip(-1, 1), atol=1e-8)
        assert_allclose(solution.errors(), 0, atol=1e-8)
        sums = solution.expect(lambda x, s, z, x1, s1: x + s1**2, 2, compound="sum")
        square = rule.weights @ rule.nodes[:, 0].clip(-1, 1) ** 2
        assert_allclose(sums, np.c_[x + square, x + 2 * square], atol=1e-8)


def test_a_solution_starts_one_of_another_kind():
    fine = euler.solve(
        euler.Model(earn, save), CASH, DRAWS, saver(), bounds=(0, all_cash), knots=80
    )
    assert_allclose(fine(), saver(knots=80)(), rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (2, 1)}, "between lower and upper"),
        ({"bounds": (np.nan, 1)}, "between lower and upper"),
        ({"bounds": ([0, 0], None)}, "each of the 1 functions"),
        ({"knots": [3, 3]}, "each of the 1 variables"),
        ({"knots": [[1, 1, 2]]}, "strictly increase"),
        ({"knots": 5, "degree": 3}, "not both"),
    ],
)
def test_bad_bounds_and_knots(options, message):
    with pytest.raises(ValueError, match=message):
        euler.solve(euler.Model(earn, save), CASH, DRAWS, 0.5, **options)
