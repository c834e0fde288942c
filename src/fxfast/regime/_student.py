"""Student's t errors of unit variance. ``_ext/regime/student.pxd`` has the search's variable."""

import math

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

DISTRIBUTIONS = ("normal", "t")
FEWEST, MOST = 2.05, 500.0
_WIDTH = 1 / FEWEST - 1 / MOST


def degrees(angles: Array) -> Array:
    """Return nu at each of the search's variables."""
    return np.asarray(1 / (1 / MOST + _WIDTH * np.sin(angles) ** 2))


def angle(nu: float) -> float:
    """Invert `degrees`."""
    return math.asin(min(max((1 / nu - 1 / MOST) / _WIDTH, 0), 1) ** 0.5)


def folded(angles: Array) -> Array:
    """Return the same nu by angles from 0 to pi / 2, and exactly on a bound if next to it."""
    inside = np.arcsin(np.abs(np.sin(angles)))
    return np.where(inside < 1e-3, 0, np.where(inside > np.pi / 2 - 1e-3, np.pi / 2, inside))


def on_bound(angles: Array) -> NDArray[np.bool_]:
    """Mark the `folded` angles that are on a bound."""
    return np.asarray((angles == 0) | (angles == np.pi / 2))


def widths(rng: np.random.Generator, nu: Array | float, shape: tuple[int, ...]) -> Array:
    """Draw the factors that turn standard normal errors into these."""
    return np.asarray(np.sqrt((nu - 2) / rng.chisquare(nu, shape)))
