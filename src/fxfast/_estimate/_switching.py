"""What the searches of all models with hidden regimes share."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._estimate import _differences
from fxfast._estimate._covariance import Curvature

# A transition probability below this is on the boundary.
NEVER = 1e-6


def search_past_zeros(
    search: Callable[..., object], lift: Callable[[Array], Array], starts: Array, *outputs: Array
) -> None:
    """Run ``search(starts, ends, values, converged)``, and again from inside the boundary.

    Near a probability of zero the gradient in the log odds vanishes, even if the likelihood would
    gain from a larger probability. So a search can stop there without being at a maximum. `lift`
    moves rows of variables away from such zeros, and may return its argument if none moves.
    """
    search(starts, *outputs)
    ends, values, converged = outputs
    rows, points = np.arange(len(ends)), ends
    for _ in range(20):
        lifted = lift(points)
        if lifted is points or not (moved := (lifted != points).any(axis=1)).any():
            return
        rows = rows[moved]
        again = [output[rows] for output in outputs]
        search(lifted[moved], *again)
        better = again[1] > values[rows] + 1e-6
        rows = rows[better]
        for output, result in zip(outputs, again, strict=True):
            output[rows] = result[better]
        points = ends[rows]
    converged[rows] = False


def degeneracy(
    variances: Iterable[float], on_floor: Iterable[Any], rows: Iterable[float], fewest: float
) -> str:
    """Say why an optimum is set aside, or return an empty string.

    Each regime has its smallest variance as a share of the pooled one, whether one is on the
    floor, and its expected number of observations. A narrow regime needs `fewest` of those.
    """
    for j, (share, floored, count) in enumerate(zip(variances, on_floor, rows, strict=True)):
        if count < 0.5:
            return f"regime {j} is empty"
        if floored:
            return f"the variance of regime {j} has collapsed"
        if share < 0.01 and count < fewest:
            return f"regime {j} fits {count:.0f} observations almost exactly"
    return ""


def curvature(
    derivatives: Callable[[Array], tuple[Array, Array, Array]],
    x: Array,
    information: Array,
    free: NDArray[np.intp],
    held: Array | None = None,
) -> Curvature:
    """Return what `Estimate._curvature` does, moving only the `free` variables.

    `derivatives` gives the gradient, each row's log likelihood and the reported parameters.
    No move is made along the rows of `held`.
    """
    # In these units each variable has a standard error of order one.
    unit = np.eye(len(x))[:, free] / np.sqrt(information[free] + 1e-2)

    def stacked(move: Array) -> Array:
        gradient, terms, values = derivatives(x + unit @ move)
        return np.concatenate([gradient @ unit, terms, values])

    slopes = _differences.jacobian(stacked, np.zeros(len(free)), 1e-3)
    hessian, scores, jacobian = np.split(slopes, [len(free), -len(x)])
    return -(hessian + hessian.T) / 2, scores, jacobian, None if held is None else held @ unit
