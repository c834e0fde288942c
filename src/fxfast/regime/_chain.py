"""The hidden chain's parameters, as every switching model has them.

Its logits have shape (k, k - 1, drivers), and are the log odds of each move against staying.
Transition probabilities that the user has `fixed` are a (k, k) matrix, with NaN where free.
"""

import itertools
import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._estimate._switching import NEVER


@lru_cache(8)
def moves(k: int) -> NDArray[np.bool_]:
    """Mark the changes of regime in a transition matrix."""
    marks = ~np.eye(k, dtype=bool)
    marks.setflags(write=False)
    return marks


def log_odds(logits: Array) -> Array:
    """Return the logits with zeros for staying, shape (k, k, drivers)."""
    k, _, width = logits.shape
    odds = np.zeros((k, k, width))
    odds[moves(k)] = logits.reshape(-1, width)
    return odds


def reordered(logits: Array, order: NDArray[np.intp]) -> Array:
    """Return the logits of the same chain with regime ``order[j]`` as regime j."""
    return np.reshape(log_odds(logits)[order][:, order][moves(len(order))], logits.shape)


def transitions(logits: Array, drivers: Array, fixed: Array | None = None) -> Array:
    """Return a transition matrix for each row of standardised `drivers`."""
    odds: Array = (log_odds(logits) @ drivers.T).transpose(2, 0, 1).copy()
    if fixed is not None:
        odds[:, ~np.isnan(fixed)] = -1e300
    odds = np.exp(np.maximum(odds - odds.max(axis=2, keepdims=True), -100.0))
    odds /= odds.sum(axis=2, keepdims=True)
    if fixed is None:
        return np.asarray(odds)
    left = np.maximum(1 - np.nansum(fixed, axis=1, keepdims=True), 1e-43)
    return np.asarray(np.where(np.isnan(fixed), odds * left, fixed + 1e-43))


def values(logits: Array, driver_rotation: Array, fixed: Array | None = None) -> Array:
    """Return the reported parameters, in the order of `names`."""
    if len(driver_rotation) > 1:
        return np.ravel(logits @ driver_rotation.T)
    if fixed is not None:
        return transitions(logits, driver_rotation, fixed)[0, :, :-1].ravel()
    # For one small matrix, plain floats are several times as quick as arrays.
    found = []
    for i, row in enumerate(logits[..., 0].tolist()):
        row.insert(i, 0.0)
        top = max(row)
        odds = [math.exp(max(logit - top, -100.0)) for logit in row]
        total = sum(odds)
        found += [each / total for each in odds[:-1]]
    return np.array(found)


def names(k: int, drivers: list[str]) -> list[str]:
    """Name the reported parameters."""
    if not drivers:
        return [f"p[{i}->{j}]" for i in range(k) for j in range(k - 1)]
    pairs = itertools.product(np.argwhere(moves(k)), ["const", *drivers])
    return [f"logit[{i}->{j}].{name}" for (i, j), name in pairs]


def by_regime(name: str, count: int) -> list[str]:
    """Name a parameter of which there is one for each regime, or one for all."""
    return [name] if count == 1 else [f"{name}[{j}]" for j in range(count)]


def zeros(transition: Array, fixed: Array | None = None) -> list[str]:
    """Describe the moves that never happen, by any of the (n, k, k) matrices."""
    largest = transition[0] if len(transition) == 1 else transition.max(axis=0)
    return [
        f"p[{i}->{j}] = 0"
        for i, row in enumerate(largest.tolist())
        for j, probability in enumerate(row)
        if probability < NEVER and (fixed is None or math.isnan(fixed[i, j]))
    ]


def free_logits(transition: Array, fixed: Array | None = None) -> NDArray[np.bool_]:
    """Mark the logits that no boundary holds, shape (k, k - 1, 1)."""
    largest = transition.max(axis=0)
    if fixed is not None:
        largest = np.where(np.isnan(fixed), largest, 0)
    k, moving = len(largest), largest >= NEVER
    # If staying never happens, the odds against it can all grow together: so hold one.
    moving[np.arange(k), largest.argmax(axis=1)] = moving.diagonal().copy()
    return np.reshape(moving[moves(k)], (k, k - 1, 1))


def starting_logits(draws: Array) -> Array:
    """Return constant logits (count, k, k - 1) from the last columns of the starts' `draws`."""
    k = draws.shape[1]
    # The odds of leaving run from 1 in 100 to 1, and are 1 in 10 for the first start.
    logits = np.log(0.01 ** draws[..., 3:4] * (0.5 + draws[..., 5:]) / max(k - 1, 1))
    if len(draws) < 4:
        return np.asarray(logits)
    # Regimes need not last, so every fourth start has moves as likely as staying, on average.
    logits[3::4] = 4 * draws[3::4, :, 5:] - 2
    if k > 2:  # and with more regimes, some last while others do not
        logits[4::4] = 6 * draws[4::4, :, 5:] - 4
    return np.asarray(logits)


def lift(problem: Any, points: Array) -> Array:
    """Return rows of variables with constant transition probabilities raised from near zero.

    The move is to raise one that is uphill, since no search can then fall back. If there is none,
    `points` itself is returned.
    """
    logits = problem.logits(points)
    if logits.shape[-1] > 1:
        return points
    lifted = points
    for i, rows in enumerate(logits[..., 0].tolist()):
        odds = [[logit - max([0.0, *row]) for logit in (0.0, *row)] for row in rows]
        if min(map(min, odds)) < -7 and (up := _raise_one(problem, points[i], odds)) is not None:
            lifted = points.copy() if lifted is points else lifted
            lifted[i] = up
    return lifted


def _with_odds(problem: Any, x: Array, odds: list[list[float]]) -> Array:
    """Return x with these log odds, where each regime's first is that of staying."""
    changed = x.copy()
    problem.logits(changed)[..., 0] = [[each - row[0] for each in row[1:]] for row in odds]
    return changed


def _raise_one(problem: Any, x: Array, odds: list[list[float]]) -> Array | None:
    """Return a higher point that differs in one small probability, if there is one."""
    # This is as good as zero, yet the slope outweighs rounding.
    odds = [[max(each, -25.0) for each in row] for row in odds]
    loglik, gradient = problem.gradient(_with_odds(problem, x, odds))
    best, height = None, loglik + 1e-6
    for i, by_logit in enumerate(problem.logits(gradient)[..., 0].tolist()):
        for j, by_odds in enumerate([-sum(by_logit), *by_logit]):
            slope = by_odds * math.exp(-odds[i][j])
            if not (odds[i][j] < -7 and slope > 1e-3):
                continue
            raised, level = [row.copy() for row in odds], -1.0
            while level > odds[i][j] and slope * math.exp(level) >= 1e-6:
                raised[i][j] = level
                trial = _with_odds(problem, x, raised)
                if (value := problem.gradient(trial)[0]) > height:
                    best, height = trial, value
                level -= 1.5
    return best


def twins(density: Array) -> str:
    """Say which two regimes have the same densities (nobs, k), to 0.1%, if any do."""
    columns, last = density.T, density[-1].tolist()
    for i, j in itertools.combinations(range(len(last)), 2):
        if abs(last[i] - last[j]) < 1e-3 and abs(columns[i] - columns[j]).max() < 1e-3:
            return f"regimes {i} and {j} are the same"
    return ""
