"""Numerical derivatives, for curvature that is needed only once, at an optimum."""

from collections.abc import Callable

import numpy as np

from fxfast._core._labels import Array


def jacobian(function: Callable[[Array], Array], x: Array, step: float | Array = 1e-5) -> Array:
    """Return central differences of `function` at `x`; the last axis runs over `x`.

    The default step suits variables of order one.
    """
    steps = np.broadcast_to(step, x.shape)
    slopes = [
        (np.asarray(function(x + move)) - function(x - move)) / (2 * size)
        for move, size in zip(np.diag(steps), steps, strict=True)
    ]
    return np.stack(slopes, axis=-1)


def hessian(gradient: Callable[[Array], Array], x: Array, step: float | Array = 1e-5) -> Array:
    """Return the symmetric matrix of second derivatives, from differences of a `gradient`."""
    slopes = jacobian(gradient, x, step)
    return (slopes + slopes.T) / 2
