"""Damped Newton steps for a Galerkin system."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fxfast._core._labels import Array

_SHORTEST_STEP = 2.0**-20
# While corrections shrink this fast, a new Jacobian would cost more than it saves.
_FAST_CONTRACTION = 0.03


class Root(NamedTuple):
    """Where the search stopped, and why if that is not a root."""

    x: Array
    iterations: int
    failure: str | None
    inverse: Any = None  # of the last Jacobian, if the search succeeded


def newton(
    equations: Callable[[Array], Array],
    jacobian: Callable[[Array], Any],
    x: Array,
    *,
    tol: float,
    max_iter: int,
    inverse: Any = None,
) -> Root:
    """Solve ``equations(x) = 0``. x is (rank, outputs): orthonormal coordinates of each function.

    Progress is judged by the size of the Newton correction and not of the residual. That does not
    depend on the equations' units, and is not fooled by an Euler equation near a unit root, whose
    residual is small long before the solution is reached.

    The Jacobian may be sparse. An approximate `inverse` of it is used for as long as it serves.
    """
    residual, start = equations(x), np.linalg.norm(x, axis=0)
    left = 1.0
    for iteration in range(1, max_iter + 1):
        fresh = inverse is None
        if inverse is None:
            inverse = _inverse(jacobian(x))
            if inverse is None:
                return Root(x, iteration, "the Jacobian is singular or not finite")
        step = (inverse @ residual.ravel()).reshape(x.shape)
        scale = np.maximum(np.linalg.norm(x, axis=0), np.linalg.norm(x - step, axis=0))
        # The start sets a floor, so that a solution of zero can be recognised.
        scale = np.maximum(scale, 1e-3 * start + np.finfo(float).tiny)
        size, length = np.linalg.norm(step / scale), 1.0
        # The error left by a correction is about its size times the rate of contraction.
        if size * (1 if fresh else min(1, 4 * left)) <= tol:
            return Root(x - step, iteration, None, inverse)
        while length >= _SHORTEST_STEP:
            trial = equations(x - length * step)
            with np.errstate(over="ignore", invalid="ignore"):
                correction = (inverse @ trial.ravel()).reshape(x.shape)
                left = float(np.linalg.norm(correction / scale) / size)
            if left <= 1 - length / 2:
                x, residual = x - length * step, trial
                break
            length = length / 2 if fresh else 0.0
        if fresh and length < _SHORTEST_STEP:
            return Root(x, iteration, f"no step reduces the correction, which is {size:.2g}")
        if not (length == 1 and left < _FAST_CONTRACTION):
            inverse = None
    return Root(x, max_iter, f"{max_iter} iterations left a correction of {size:.2g}")


def _inverse(matrix: Any) -> Any:
    if not isinstance(matrix, np.ndarray):
        return _sparse_inverse(matrix)
    # The inverse only proposes steps, each of which is then checked, and it is used many times.
    if not np.isfinite(matrix).all():
        return None
    try:
        inverse = np.asarray(np.linalg.inv(matrix), dtype=float)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.isfinite(inverse).all() else None


def _sparse_inverse(matrix: Any) -> Any:
    from scipy.sparse.linalg import LinearOperator, splu  # slow to import, and seldom needed

    if not np.isfinite(matrix.data).all():
        return None
    try:
        return LinearOperator(matrix.shape, splu(matrix).solve, dtype=float)
    except RuntimeError:
        return None
