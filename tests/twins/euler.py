"""Conditional expectations in plain NumPy, through the whole states x draws x terms array."""

from itertools import combinations_with_replacement

import numpy as np

LINKS = {"identity": lambda x: x, "exp": np.exp, "square": np.square}


def terms(basis, states):
    u = (states - basis.centre) / basis.scale
    return np.stack(
        [
            u[..., list(factors)].prod(axis=-1)
            for degree in range(basis.degree + 1)
            for factors in combinations_with_replacement(range(basis.variables), degree)
        ],
        axis=-1,
    )


def realise(law, nodes):
    """Return (states, draws, components), from a law whose arrays all have their full shapes."""
    index = law.mean[:, None] + np.einsum("nik,mk->nmi", law.loading, nodes)
    linked = np.stack([LINKS[link](index[..., i]) for i, link in enumerate(law.link)], axis=-1)
    return law.shift[:, None] + law.scale[:, None] * linked


def expect(function, next_state, shocks, discount):
    values = terms(getattr(function, "basis", function), realise(next_state, shocks.nodes))
    if hasattr(function, "coef"):
        values = values @ function.coef.reshape(len(function.coef), -1)
        if function.exponentiate:
            values = np.exp(values)
    values = values * realise(discount, shocks.nodes)
    if shocks.weights is not None:
        return np.einsum("nmo,m->no", values, shocks.weights), None
    if shocks.antithetic:
        values = (values[:, ::2] + values[:, 1::2]) / 2
    return values.mean(axis=1), values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])


def values(basis, coef, points):
    return (terms(basis, points.T) @ coef).T


def term_sums(basis, points, weights):
    return np.einsum("nm,nmk->nk", weights, terms(basis, points.T).reshape(*weights.shape, -1))
