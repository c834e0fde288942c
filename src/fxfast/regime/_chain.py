"""The hidden chain's parameters, as every switching model has them.

Its logits have shape (k, k - 1, drivers), and are the log odds of each move against staying.
Transition probabilities that the user has `fixed` are a (k, k) matrix, with NaN where free.
"""

import itertools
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
    return transitions(logits, driver_rotation, fixed)[0, :, :-1].ravel()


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
    never = transition.max(axis=0) < NEVER
    if fixed is not None:
        never &= np.isnan(fixed)
    return [f"p[{i}->{j}] = 0" for i, j in zip(*never.nonzero(), strict=True)]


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

    The move is to raise one that is uphill, since no search can then fall back.
    """
    logits = problem.logits(points)
    if logits.shape[-1] > 1 or np.abs(logits).max(initial=0.0) < 5:
        return points
    odds = np.concatenate([np.zeros((len(points), problem.k, 1)), logits[..., 0]], axis=2)
    top = odds.max(axis=2, keepdims=True)
    lifted = points.copy()
    for i in (odds < top - 7).any(axis=(1, 2)).nonzero()[0]:
        uphill = _raise_one(problem, points[i], odds[i] - top[i])
        if uphill is not None:
            lifted[i] = uphill
    return lifted


def _with_odds(problem: Any, x: Array, odds: Array) -> Array:
    """Return x with these log odds, where each regime's first is that of staying."""
    changed = x.copy()
    problem.logits(changed)[..., 0] = odds[..., 1:] - odds[..., :1]
    return changed


def _raise_one(problem: Any, x: Array, odds: Array) -> Array | None:
    """Return a higher point that differs in one small probability, if there is one."""
    odds = np.maximum(odds, -25.0)  # as good as zero, yet the slope outweighs rounding
    loglik, gradient = problem.gradient(_with_odds(problem, x, odds))
    slopes = problem.logits(gradient)[..., 0]
    slopes = np.concatenate([-slopes.sum(axis=1, keepdims=True), slopes], axis=1) * np.exp(-odds)
    best, height = None, loglik + 1e-6
    for i, j in zip(*((odds < -7) & (slopes > 1e-3)).nonzero(), strict=True):
        raised = odds.copy()
        for level in np.arange(-1.0, odds[i, j], -1.5):
            if slopes[i, j] * np.exp(level) < 1e-6:
                break
            raised[i, j] = level
            trial = _with_odds(problem, x, raised)
            if (value := problem.gradient(trial)[0]) > height:
                best, height = trial, value
    return best


def twins(density: Array) -> str:
    """Say which two regimes have the same densities (nobs, k), to 0.1%, if any do."""
    columns = density.T
    for i, j in itertools.combinations(range(len(columns)), 2):
        if (
            abs(columns[i, -1] - columns[j, -1]) < 1e-3
            and abs(columns[i] - columns[j]).max() < 1e-3
        ):
            return f"regimes {i} and {j} are the same"
    return ""
