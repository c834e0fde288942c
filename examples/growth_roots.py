"""Solve random growth models from constant starts, and count the wrong answers.

The slope of next period's capital at the steady state is held against the stable root of the
linearised model, which solves a quadratic. Run as ``python examples/growth_roots.py [MODELS]``.
"""

import sys
import warnings
from collections import Counter

import numpy as np

from fxfast import euler


def growth(alpha, beta, delta, gamma, rho, sd):
    """Return the model in capital and log productivity, its steady state, and its two roots."""

    def transition(x, c, z):
        k, a = x.T
        capital = np.exp(a) * k**alpha + (1 - delta) * k - c[:, 0]
        return np.column_stack([capital, rho * a + sd * z[:, 0]])

    def residual(x, c, z, x1, c1):
        k1, a1 = x1.T
        gross = alpha * np.exp(a1) * k1 ** (alpha - 1) + 1 - delta
        return beta * (c1[:, 0] / c[:, 0]) ** -gamma * gross - 1

    k = ((1 / beta - 1 + delta) / alpha) ** (1 / (alpha - 1))
    c = k**alpha - delta * k
    trace = 1 + 1 / beta + beta * c / gamma * alpha * (1 - alpha) * k ** (alpha - 2)
    return euler.Model(transition, residual), k, c, np.sort(np.roots([1, -trace, 1 / beta]))


def trial(rng, **options):
    """Solve one random model, and say how it went."""
    alpha, beta = rng.uniform(0.2, 0.45), rng.choice([0.9, 0.96, 0.99, 0.998])
    delta, gamma = rng.choice([0.01, 0.025, 0.1, 1.0]), rng.choice([0.5, 1, 2, 5, 10])
    rho, sd = rng.choice([0, 0.5, 0.9, 0.95, 0.99]), rng.uniform(0.002, 0.02)
    model, k, c, (stable, explosive) = growth(alpha, beta, delta, gamma, rho, sd)
    half = [rng.choice([0.1, 0.2, 0.5]) * k, 2.5 * sd / np.sqrt(1 - rho**2)]
    states = [k, 0] + half * rng.uniform(-1, 1, (rng.choice([200, 1000]), 2))
    start, degree = c * rng.choice([0.3, 0.8, 1, 1.2]), int(rng.integers(2, 7))
    with warnings.catch_warnings(action="ignore"):
        try:
            solution = euler.solve(
                model, states, euler.gauss_hermite(1, 5), start, degree=degree, **options
            )
        except ValueError:
            return "refused"
    if not solution.converged:
        return "not converged"
    below, above = solution([[0.999 * k, 0], [1.001 * k, 0]])
    slope = 1 / beta - (above - below) / (0.002 * k)
    # Risk and a low degree move the slope a little; another root moves it by the whole gap.
    return "right" if abs(slope - stable) < 0.1 * (explosive - stable) else "wrong and converged"


if __name__ == "__main__":
    models = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for root in "stable", "nearest":
        counts = Counter(trial(np.random.default_rng(seed), root=root) for seed in range(models))
        print(f"root={root!r}: {dict(counts.most_common())}")
