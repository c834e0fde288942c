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


def interpolate(axes, coef, points):
    """Interpolate along one variable after another, with wide secants beyond the ends."""
    out = []
    for point in points.T:
        table = coef.reshape(*map(len, axes), -1)
        for axis, x in zip(axes, point, strict=True):
            i = np.clip(np.searchsorted(axis, x) - 1, 0, len(axis) - 2)
            j, reach = i + 1, max((len(axis) - 1) // 6, 1)
            if not axis[0] <= x <= axis[-1]:
                i, j = (0, reach) if x < axis[0] else (-1 - reach, -1)
            table = table[i] + (table[j] - table[i]) * (x - axis[i]) / (axis[j] - axis[i])
        out.append(table)
    return np.array(out).T


def best_choice(reward, beta, chances):
    """Iterate on a value function, with Howard's steps. `reward` is (shock, stock, next stock)."""
    value = np.zeros(reward.shape[:2])
    for _ in range(200):
        choice = (reward + beta * (chances @ value)[:, None]).argmax(axis=2)
        earned, before = np.take_along_axis(reward, choice[..., None], 2)[..., 0], value
        for _ in range(100):
            value = earned + beta * np.take_along_axis(chances @ value, choice, 1)
        if np.abs(value - before).max() < 1e-11:
            return choice
    raise AssertionError("the value function did not settle")
