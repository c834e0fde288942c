"""How a likelihood describes itself to the driver, and its derivatives where it has none."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array

PROBE = 2e-3  # the step of a central difference, in standard errors


@_storage.part("factor.Box")
class Box(NamedTuple):
    """Each variable's bounds, and about its standard error were the others known.

    Variables of one `group` interact so little that their curvatures can be measured together.
    """

    lower: Array
    upper: Array
    scale: Array
    group: NDArray[np.intp]

    def interior(self, x: Array) -> NDArray[np.bool_]:
        return (x > self.lower) & (x < self.upper)

    def steps(self, x: Array) -> Array:
        """Return steps for central differences that stay within the bounds."""
        return np.minimum(1e-2 * self.scale, np.minimum(x - self.lower, self.upper - x) / 20)


class Local(NamedTuple):
    """Derivatives at a point, with each parameter measured in its `unit`."""

    unit: Array
    gradient: Array
    information: Array
    scores: Array


class Likelihood(ABC):
    """A log likelihood in any units, within the bounds `lower` and `upper`.

    Only `terms` is needed. The driver takes differences for whatever else returns None.
    """

    lower: Array
    upper: Array
    hessian_from_gradient = True  # False if differences of the terms cost less

    @abstractmethod
    def terms(self, x: Array) -> Array:
        """Return each row's log likelihood; NaN where there is no model."""

    def many_terms(self, points: Array) -> Array:
        """Return the `terms` of each row of `points`. The caller must not write to them."""
        return np.array([self.terms(x) for x in points])

    def gradient(self, x: Array) -> Array | None:
        """Return the derivative of the whole log likelihood."""
        scores = self.scores(x)
        return None if scores is None else scores.sum(axis=0)

    def scores(self, x: Array) -> Array | None:
        """Return the derivatives of the `terms`, shape (T, n)."""
        return None

    def hessian(self, x: Array) -> Array | None:
        """Return the second derivatives of the whole log likelihood."""
        return None

    def name(self, position: int) -> str:
        """Name a parameter in a message."""
        return f"parameter {position}"

    def on_bound(self, x: Array) -> NDArray[np.bool_]:
        return np.asarray((x == self.lower) | (x == self.upper))


def total(terms: Array) -> float:
    """Return the log likelihood, which is minus infinity where there is no model."""
    value = float(np.add.reduce(terms, None))
    return value if math.isfinite(value) else -math.inf


def inward_steps(likelihood: Likelihood, x: Array, sizes: Array) -> Array:
    """Return steps of about these sizes, away from the nearer bound, that x can take exactly."""
    steps = []  # for a few parameters, plain floats are much quicker than arrays
    bounds = likelihood.lower.tolist(), likelihood.upper.tolist()
    for at, step, lower, upper in zip(x.tolist(), sizes.tolist(), *bounds, strict=True):
        least, most = 1e-14 * abs(at), (upper - lower) / 16
        if not least <= step <= most or step > 1e280:
            step = min(max(step, least), most, 1e290 / 16)
        steps.append(at + (step if upper - at >= at - lower else -step) - at)
    return np.array(steps)


def _each_moved(x: Array, steps: Array) -> Array:
    """Return a row for each parameter, in which it alone has taken its step."""
    points = x[None].repeat(len(x), axis=0)
    points.ravel()[:: len(x) + 1] += steps
    return points


def _lengths(rows: Array) -> Array:
    """Return the Euclidean lengths along the last axis."""
    with np.errstate(all="ignore"):
        squares = np.vecdot(rows, rows)
    # hypot cannot overflow or underflow, but takes as long as a quick likelihood.
    safe = all(1e-280 < square < 1e280 for square in squares.ravel().tolist())
    return np.asarray(np.sqrt(squares) if safe else np.hypot.reduce(rows, axis=-1, initial=0))


def measure_units(likelihood: Likelihood, x: Array, base: Array, guess: Array | None) -> Array:
    """Find the move in each parameter that changes the terms `base` by about one, in all.

    Near a maximum that is a standard error. Far from one, the terms may be so large that rounding
    would hide such a change, and the move is then longer.
    """
    target = max(PROBE, 1e-9 * float(_lengths(base)))
    sizes = 1e-4 * np.where(x == 0, 1, np.abs(x)) if guess is None else PROBE * guess
    steps = inward_steps(likelihood, x, sizes)
    small, large = np.zeros(len(x)), np.full(len(x), np.inf)
    unsure = np.arange(len(x))
    for _ in range(60):
        moved = likelihood.many_terms(_each_moved(x, steps)[unsure]) - base
        change, sizes = np.ones(len(x)), np.abs(steps)
        change[unsure] = _lengths(moved) / target
        if all(0.3 < ratio < 3 for ratio in change.tolist()):
            break
        small, large = np.where(change < 1, sizes, small), np.where(change <= 1, large, sizes)
        wanted = sizes * np.where(np.isfinite(change), np.clip(1 / change, 1e-6, 1e6), 1e-3)
        wanted = np.where((small < wanted) & (wanted < large), wanted, small**0.5 * large**0.5)
        following = inward_steps(likelihood, x, wanted)
        settled = ((change > 0.3) & (change < 3)) | (following == steps) | (large < 1.5 * small)
        steps, unsure = np.where(settled, steps, following), np.flatnonzero(~settled)
        if not len(unsure):
            break
    return np.abs(steps) / PROBE


def forward_scores(likelihood: Likelihood, x: Array, base: Array, unit: Array) -> Array:
    """Return rough scores, shape (T, n), with each parameter in its `unit`."""
    if (scores := likelihood.scores(x)) is not None:
        return scores * unit
    steps = inward_steps(likelihood, x, 2e-5 * unit)
    moved = likelihood.many_terms(_each_moved(x, steps)) - base
    for i, change in enumerate(np.add.reduce(moved, 1).tolist()):
        if math.isfinite(change):
            continue
        behind = x.copy()  # x is at the edge of the domain
        behind[i] = np.clip(x[i] - steps[i], likelihood.lower[i], likelihood.upper[i])
        moved[i] = np.nan_to_num(base - likelihood.terms(behind), posinf=0, neginf=0)
    moved *= (unit / steps)[:, None]
    return np.asarray(moved.T)


def local(
    likelihood: Likelihood, x: Array, base: Array, unit: Array, information: Array | None = None
) -> Local:
    """Return accurate derivatives at x, whose terms are `base`; the `information` may be known."""
    # Beside a bound, take the differences a little inside it and extrapolate.
    margin = 1.5 * PROBE * unit
    centre = x.clip(likelihood.lower + margin, likelihood.upper - margin)
    if (centre != x).any():
        base = likelihood.terms(centre)
    steps = centre + PROBE * unit - centre
    moves, h = np.diag(steps), steps / unit
    moved = likelihood.many_terms(np.concatenate([centre + moves, centre - moves])) - base
    ahead, behind = moved[: len(x)], moved[len(x) :]
    scores = (ahead - behind).T / (2 * h)
    if information is None:
        bends = (ahead + behind).sum(axis=1)
        information = -_second_differences(likelihood, centre, base, moves, bends) / np.outer(h, h)
    return Local(
        unit, scores.sum(axis=0) - information @ ((x - centre) / unit), information, scores
    )


def _second_differences(
    likelihood: Likelihood, x: Array, base: Array, moves: Array, bends: Array
) -> Array:
    """Return the Hessian times the `moves` on both sides, given its diagonal `bends`."""
    if (hessian := likelihood.hessian(x)) is not None:
        return np.asarray(moves @ hessian @ moves)
    if likelihood.hessian_from_gradient and likelihood.gradient(x) is not None:
        slopes = np.array([[likelihood.gradient(x + s * move) for move in moves] for s in (1, -1)])
        half = (slopes[0] - slopes[1]) @ moves / 4
        return np.asarray(half + half.T)
    found, pairs = np.diag(bends), [(i, j) for i in range(len(x)) for j in range(i)]
    batch = max(len(x), 8)  # bounds the memory that the terms take
    for first in range(0, len(pairs), batch):
        i, j = np.array(pairs[first : first + batch]).T
        both = moves[i] + moves[j]
        sums = (likelihood.many_terms(np.concatenate([x + both, x - both])) - base).sum(axis=1)
        found[i, j] = found[j, i] = (sums[: len(i)] + sums[len(i) :] - bends[i] - bends[j]) / 2
    return found
