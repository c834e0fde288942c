"""The jobs of the euler family."""

from functools import cache, partial

import numpy as np

from fxfast import euler
from jobs.inputs import noise


def grow(growth, ratio, shock):
    return 0.4 * growth + 0.03 * shock


def price(growth, ratio, shock, next_growth, next_ratio):
    return 0.95 * np.exp(-1.5 * next_growth) * (1 + next_ratio) / ratio - 1


def solve_tree(states):
    model, shocks = euler.Model(grow, price), euler.gauss_hermite(1, 15)
    return partial(euler.solve, model, 0.03 * noise(states), shocks, 18.0)


def solve_on_knots(knots):
    return partial(solve_tree(50), knots=knots)


def expect(states, draws):
    cubic = euler.Polynomial(euler.Basis(1, 3), [0, 1, 2, 3])
    law = euler.Law(0.1 * noise(states), 0.03, link="exp")
    return partial(euler.expect, cubic, law, euler.monte_carlo(1, draws, rng=0))


@cache
def fitted_tree():
    return solve_tree(3000)()


JOBS = {
    "euler.expect": lambda n: expect(1000 * n, 4000),
    "euler.solve": lambda n: solve_tree(3000 * n),
    "euler.Solution.errors": lambda n: partial(fitted_tree().errors, 0.03 * noise(3000 * n)),
    "euler.Solution.expect": lambda n: partial(fitted_tree().expect, price, n, compound="sum"),
    "euler.Solution.impulse_response": lambda n: partial(
        fitted_tree().impulse_response, 19, paths=3000 * n, rng=0
    ),
}
SERIAL = {}
