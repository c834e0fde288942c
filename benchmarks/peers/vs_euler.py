"""Conditional expectations beside vectorised NumPy."""

from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from comparison import Comparison

from fxfast import euler

STATES, SHOCKS = 4000, 4
# Two growth rates, their two GARCH variances, and ratios of two stocks to a flow.
LINKS = ["identity", "identity", "square", "square", "exp", "exp"]
# NumPy takes the states in slices that keep its temporaries in cache, which is its fastest way.
POINTS_PER_SLICE = 8_000


def numpy_expect(function, law, shocks, discount):
    """Use one matrix product for the laws, one multiply a term, and BLAS for the sums."""
    basis = getattr(function, "basis", function)
    factors = [
        term
        for degree in range(basis.degree + 1)
        for term in combinations_with_replacement(range(basis.variables), degree)
    ]
    recipe = [(factors.index(term[:-1]), term[-1]) for term in factors[1:]]
    z = np.ascontiguousarray(shocks.nodes.T)
    offset, gain = (law.shift - basis.centre) / basis.scale, law.scale / basis.scale
    step = POINTS_PER_SLICE // z.shape[1]
    workspace = np.ones((basis.terms, step, z.shape[1]))
    values, errors = [], []
    for start in range(0, STATES, step):
        rows = slice(start, start + step)
        x = law.loading[rows].transpose(1, 0, 2) @ z
        x += law.mean[rows].T[..., None]
        for component, link in zip(x, law.link, strict=True):
            if link != "identity":
                getattr(np, link)(component, out=component)
        x *= gain[rows].T[..., None]
        x += offset[rows].T[..., None]
        terms = workspace[:, : x.shape[1]]
        for child, (parent, variable) in enumerate(recipe, 1):
            np.multiply(terms[parent], x[variable], out=terms[child])
        factor = np.exp(discount.mean[rows, None] + discount.loading[rows] @ z)
        if function is basis:
            values.append((terms.transpose(1, 0, 2) @ (factor * shocks.weights)[..., None])[..., 0])
        else:
            draws = factor * np.tensordot(function.coef, terms, 1)
            pairs = (draws[:, ::2] + draws[:, 1::2]) / 2
            values.append(pairs.mean(axis=1))
            errors.append(pairs.std(axis=1, ddof=1) / np.sqrt(pairs.shape[1]))
    return np.concatenate(values), np.concatenate(errors) if errors else None


def check(ours, peer):
    value, stderr = peer
    np.testing.assert_allclose(ours.value, value, rtol=1e-10, atol=1e-13)
    if stderr is not None:
        np.testing.assert_allclose(ours.stderr, stderr, rtol=1e-9)


def comparisons() -> list[Comparison]:
    rng = np.random.default_rng(0)
    shape = (STATES, len(LINKS))
    law = euler.Law(
        rng.normal(0, 0.3, shape),
        rng.normal(0, 0.1, (*shape, SHOCKS)),
        link=LINKS,
        shift=rng.normal(0, 0.3, shape),
        scale=rng.uniform(0.5, 1, shape),
    )
    discount = euler.Law(
        rng.normal(0, 0.01, STATES), rng.normal(0, 0.05, (STATES, SHOCKS)), link="exp"
    )
    basis = euler.Basis(len(LINKS), 2, centre=0.2, scale=0.5)
    polynomial = euler.Polynomial(basis, rng.normal(size=basis.terms))
    cases = {
        "a quadratic, 500 antithetic draws": (polynomial, euler.monte_carlo(SHOCKS, 500, rng=rng)),
        "each of 28 terms, 81 nodes": (basis, euler.gauss_hermite(SHOCKS, 3)),
    }
    return [
        Comparison(
            work=f"Euler expectations, {STATES:,} x {len(LINKS)} states: {name}",
            peer_name="NumPy",
            target=10,
            ours=partial(euler.expect, function, law, shocks, discount=discount),
            peer=partial(numpy_expect, function, law, shocks, discount),
            check=check,
        )
        for name, (function, shocks) in cases.items()
    ]
