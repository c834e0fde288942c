"""Solve a Lucas tree, and check the answer against its exact solution.

Log dividend growth follows ``x' = MEAN + PHI (x - MEAN) + SD z``. With constant relative risk
aversion GAMMA, the price-dividend ratio solves ``v(x) = E[BETA exp((1 - GAMMA) x') (1 + v(x'))]``.
"""

import numpy as np

from fxfast import euler

BETA, GAMMA, MEAN, PHI, SD = 0.95, 2.5, 0.018, 0.4, 0.035


def transition(growth, ratio, shock):
    return MEAN + PHI * (growth - MEAN) + SD * shock


def residual(growth, ratio, shock, next_growth, next_ratio):
    return BETA * np.exp((1 - GAMMA) * next_growth) * (1 + next_ratio) / ratio - 1


def discount(growth, ratio, shock, next_growth, next_ratio):
    return BETA * np.exp(-GAMMA * next_growth)


def exact_claims(growth, power, years):
    """Return the prices of claims to ``exp(power * total growth)`` in 1 to `years` years."""
    horizon = np.arange(1, years + 1)
    response = (1 - PHI**horizon) / (1 - PHI)  # of total growth, to a shock that many years back
    mean = horizon * MEAN + np.outer(growth - MEAN, PHI * response)
    variance = SD**2 * np.cumsum(response**2)
    return BETA**horizon * np.exp(power * mean + power**2 * variance / 2)


rng = np.random.default_rng(0)
states = rng.normal(MEAN, SD / np.sqrt(1 - PHI**2), 2000)
solution = euler.solve(
    euler.Model(transition, residual), states, euler.gauss_hermite(1, 7), start=10.0, degree=5
)

fresh = solution.simulate(MEAN, rng.standard_normal(200))[:, 0]
exact = exact_claims(fresh, 1 - GAMMA, 2000).sum(axis=1)
price_error = np.abs(solution(fresh) / exact - 1).max()
euler_error = np.abs(solution.errors(fresh, shocks=euler.gauss_hermite(1, 15))).max()
bonds = solution.expect(discount, 10, states=fresh)
bond_error = np.abs(bonds / exact_claims(fresh, -GAMMA, 10) - 1).max()

print(f"Converged in {solution.iterations} iterations. Largest relative errors at fresh states:")
print(f"  price-dividend ratio  {price_error:.1e}")
print(f"  Euler equation        {euler_error:.1e}")
print(f"  bonds of 1-10 years   {bond_error:.1e}")
