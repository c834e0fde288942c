"""Maximise a likelihood within bounds, at a cost for each step that is linear in its size."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array

Objective: TypeAlias = Callable[[Array], tuple[float, Array]]

# The slope of the log likelihood, per standard error, that counts as zero.
_TOLERANCE = 1e-3
_ROUND = 60  # steps between measurements of the scales
_MOST_STALLS = 8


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


class Optimum(NamedTuple):
    x: Array
    value: float
    gradient: Array
    box: Box
    failure: str  # empty if the first-order conditions hold


def maximise(objective: Objective, x: Array, box: Box, max_iter: int) -> Optimum:
    """Run L-BFGS-B from `x` in rounds. Scales measured after each judge it and guide the next."""
    stalls = 0
    while True:
        x, steps = _climb(objective, x, box, min(max_iter, _ROUND))
        value, gradient = objective(x)
        box = box._replace(scale=_scales(objective, x, gradient, box))
        blocked = np.where(gradient > 0, x >= box.upper, x <= box.lower)
        max_iter, stalls = max_iter - steps, stalls + (steps < _ROUND)
        if np.isfinite(value) and (blocked | (abs(gradient * box.scale) < _TOLERANCE)).all():
            failure = ""
        elif max_iter <= 0:
            failure = "the search reached max_iter before the gradient vanished"
        elif stalls == _MOST_STALLS:
            failure = "no step raises the likelihood, yet the gradient is not zero"
        else:
            continue
        return Optimum(x, value, gradient, box, failure)


def _climb(objective: Objective, start: Array, box: Box, max_iter: int) -> tuple[Array, int]:
    from scipy.optimize import Bounds, minimize  # slow to import, and univariate fits do without

    lower, upper = (box.lower - start) / box.scale, (box.upper - start) / box.scale
    worst = -np.inf

    def position(move: Array) -> Array:
        # Rounding must not leave a variable a hair's breadth from its bound.
        x = np.where(move <= lower, box.lower, start + move * box.scale)
        return np.where(move >= upper, box.upper, x)

    def loss(move: Array) -> tuple[float, Array]:
        nonlocal worst
        value, gradient = objective(position(move))
        if not np.isfinite(value + gradient.sum()):
            return worst + 1, np.zeros(len(move))  # the line search steps back from a finite value
        worst = max(worst, -value)
        return -value, -gradient * box.scale

    found = minimize(
        loss,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(lower, upper),
        options={"maxiter": max_iter, "maxfun": 20 * max_iter, "ftol": 1e-15, "gtol": 1e-5},
    )
    return position(found.x), int(found.nit)


def _scales(objective: Objective, x: Array, gradient: Array, box: Box) -> Array:
    inward = np.where(box.upper - x > x - box.lower, 1, -1)
    steps = inward * np.minimum(1e-3 * box.scale, (box.upper - box.lower) / 4)
    curvature = np.empty(len(x))
    for group in np.unique(box.group):
        moved = box.group == group
        curvature[moved] = abs((objective(x + steps * moved)[1] - gradient) / steps)[moved]
    relative = np.nan_to_num(curvature * box.scale**2, nan=1)
    scale = box.scale / np.sqrt(np.clip(relative, 1e-2, 1e8))
    return np.asarray(np.minimum(scale, (box.upper - box.lower) / 10))
