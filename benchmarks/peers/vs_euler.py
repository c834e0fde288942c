"""Conditional expectations beside vectorised NumPy, and a growth model beside Numba."""

from functools import partial
from itertools import combinations_with_replacement

import numba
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


ALPHA, BETA, DELTA, GAMMA, RHO, SD = 0.36, 0.99, 0.025, 2.0, 0.95, 0.007


@numba.njit(inline="always")
def capital(k, a, c):
    return np.exp(a) * k**ALPHA + (1 - DELTA) * k - c


@numba.njit(inline="always")
def euler_error(c, k1, a1, c1):
    return BETA * (c1 / c) ** -GAMMA * (ALPHA * np.exp(a1) * k1 ** (ALPHA - 1) + 1 - DELTA) - 1


def transition(x, c, z, out, data):
    out[0], out[1] = capital(x[0], x[1], c[0]), RHO * x[1] + SD * z[0]


def residual(x, c, z, x1, c1, out, data):
    out[0] = euler_error(c[0], x1[0], x1[1], c1[0])


@numba.njit(inline="always")
def fill_terms(u, v, degree, out):
    out[0], before, at = 1.0, 0, 1
    for d in range(1, degree + 1):
        for j in range(d):
            out[at + j] = out[before + j] * u
        out[at + d] = out[before + d - 1] * v
        before, at = at, at + d + 1


@numba.njit
def galerkin(coef, states, terms, centre, scale, nodes, weights, degree):
    errors, today, row = np.zeros(len(states)), terms @ coef, np.empty(len(coef))
    for n in range(len(states)):
        k1 = capital(states[n, 0], states[n, 1], today[n])
        for m in range(len(nodes)):
            a1, c1 = RHO * states[n, 1] + SD * nodes[m], 0.0
            fill_terms((k1 - centre[0]) / scale[0], (a1 - centre[1]) / scale[1], degree, row)
            for j in range(len(coef)):
                c1 += coef[j] * row[j]
            errors[n] += weights[m] * euler_error(today[n], k1, a1, c1)
    return errors @ terms


@numba.njit
def numba_solve(states, nodes, weights, start, degree):
    """Newton's method with a forward-difference Jacobian, to the same tolerance."""
    centre = np.array([states[:, 0].mean(), states[:, 1].mean()])
    scale = np.array([states[:, 0].std(), states[:, 1].std()])
    count = (degree + 1) * (degree + 2) // 2
    terms, jacobian = np.empty((len(states), count)), np.empty((count, count))
    for n, (u, v) in enumerate((states - centre) / scale):
        fill_terms(u, v, degree, terms[n])
    coef = np.linalg.solve(terms.T @ terms, start @ terms)
    for _ in range(50):
        value = galerkin(coef, states, terms, centre, scale, nodes, weights, degree)
        for j in range(count):
            moved = coef.copy()
            moved[j] += 1e-7
            other = galerkin(moved, states, terms, centre, scale, nodes, weights, degree)
            jacobian[:, j] = (other - value) / 1e-7
        step = np.linalg.solve(jacobian, value)
        coef -= step
        if np.linalg.norm(terms @ step) <= 1e-9 * np.linalg.norm(terms @ coef):
            break
    return terms @ coef


def growth() -> Comparison:
    """Both start from a constant share of output, from which Newton finds the stable root."""
    k = ((1 / BETA - 1 + DELTA) / ALPHA) ** (1 / (ALPHA - 1))
    states = [k, 0] + np.random.default_rng(0).uniform(-1, 1, (1000, 2)) * [0.2 * k, 0.056]
    start = (1 - DELTA * k ** (1 - ALPHA)) * np.exp(states[:, 1]) * states[:, 0] ** ALPHA
    pointer, rule = numba.types.CPointer(numba.float64), euler.gauss_hermite(1, 7)
    model = euler.Model(
        numba.cfunc(numba.void(*[pointer] * 4, numba.types.voidptr))(transition),
        numba.cfunc(numba.void(*[pointer] * 6, numba.types.voidptr))(residual),
    )
    return Comparison(
        work="Growth model, 1,000 states, 7 nodes, degree 4, with compiled callbacks",
        peer_name="Numba",
        target=8,
        ours=partial(euler.solve, model, states, rule, start, degree=4),
        peer=partial(numba_solve, states, rule.nodes[:, 0].copy(), rule.weights, start, 4),
        check=lambda ours, peer: np.testing.assert_allclose(ours(), peer, rtol=1e-8),
    )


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
    ] + [growth()]
