"""Maximise a likelihood within bounds, at a cost for each step that is linear in its size."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._labels import Array

Objective: TypeAlias = Callable[[Array], tuple[float, Array]]

# The slope of the log likelihood, per standard error, that counts as zero.
_TOLERANCE = 1e-3
_ROUNDS = 8


class Box(NamedTuple):
    """Each variable's bounds, and about its standard error were the others known."""

    lower: Array
    upper: Array
    scale: Array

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
    """Run L-BFGS-B from `x`; if it stalls, measure the scales afresh and go on."""
    for _ in range(_ROUNDS):
        x, steps = _climb(objective, x, box, max_iter)
        value, gradient = objective(x)
        blocked = np.where(gradient > 0, x >= box.upper, x <= box.lower)
        if np.isfinite(value) and (blocked | (abs(gradient * box.scale) < _TOLERANCE)).all():
            return Optimum(x, value, gradient, box, "")
        max_iter -= steps
        if max_iter <= 0:
            failure = "the search reached max_iter before the gradient vanished"
            return Optimum(x, value, gradient, box, failure)
        box = _rescaled(objective, x, gradient, box)
    failure = "no step raises the likelihood, yet the gradient is not zero"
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


def _rescaled(objective: Objective, x: Array, gradient: Array, box: Box) -> Box:
    scale = box.scale.copy()
    for i in range(len(x)):
        moved = x.copy()
        step = 1e-3 * scale[i] * (1 if box.upper[i] - x[i] > x[i] - box.lower[i] else -1)
        moved[i] += step
        curvature = abs((objective(moved)[1][i] - gradient[i]) / step)
        if curvature * scale[i] ** 2 > 1:
            scale[i] = max(curvature**-0.5, 1e-4 * scale[i])
    return box._replace(scale=scale)
