"""Search from many starts, and sort out the distinct optima. The jump model uses this too."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _runner
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._core._warnings import ConvergenceWarning
from fxfast._estimate import _differences

# A transition probability below this is on the boundary.
NEVER = 1e-6


@record
class Optimum(Result):
    """Where one or more starts of a search ended.

    Attributes
    ----------
    loglik : float
    params : dict of str to float
    starts : int
        How many starts ended here, to within 1e-4 in the log likelihood.
    converged : bool
        Whether the search ended because it could climb no further.
    degenerate : str
        Why the optimum was set aside; empty if it was not.
    """

    loglik: float
    params: dict[str, float]
    starts: int
    converged: bool
    degenerate: str


class Peak(NamedTuple):
    """An optimum in the kernel's variables."""

    x: Array
    value: float
    starts: int
    converged: bool


def peaks(
    climb: Callable[..., object],
    lift: Callable[[Array], Array],
    starts: Array,
    *,
    chunk: int = 8,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> list[Peak]:
    """Run ``climb(starts, ends, values, converged)``, and return the distinct ends, best first.

    `lift` moves rows of variables away from transition probabilities of zero.
    """
    ends, values = np.empty_like(starts), np.empty(len(starts))
    converged = np.empty(len(starts), np.uint8)
    _runner.run(
        partial(_climb_past_zeros, climb, lift),
        inputs=[starts],
        outputs=[ends, values, converged],
        chunk=chunk,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    heights = values.tolist()
    groups: list[list[int]] = []
    for i in np.argsort(-values).tolist():
        if groups and heights[groups[-1][0]] - heights[i] < 1e-4:
            groups[-1].append(i)
        elif heights[i] > -np.inf:
            groups.append([i])
    if not groups:
        raise ValueError("the likelihood is zero at every start")
    found = []
    for group in groups:
        members = [i for i in group if converged[i]] or group
        # The earliest of the equally good, so that rounding does not decide.
        i = min(i for i in members if heights[members[0]] - heights[i] < 1e-7)
        found.append(Peak(ends[i], heights[i], len(group), bool(converged[i])))
    return found


def _climb_past_zeros(
    climb: Callable[..., object], lift: Callable[[Array], Array], starts: Array, *outputs: Array
) -> None:
    """Climb again from inside the boundary, while that helps.

    Near a probability of zero the gradient in the log odds vanishes, even if the likelihood would
    gain from a larger probability. So a search can stop there without being at a maximum.
    """
    climb(starts, *outputs)
    ends, values, converged = outputs
    rows = np.arange(len(ends))
    for _ in range(20):
        lifted = lift(ends[rows])
        moved = (lifted != ends[rows]).any(axis=1)
        if not moved.any():
            return
        rows = rows[moved]
        again = [output[rows] for output in outputs]
        climb(lifted[moved], *again)
        better = again[1] > values[rows] + 1e-6
        rows = rows[better]
        for output, result in zip(outputs, again, strict=True):
            output[rows] = result[better]
    converged[rows] = False


def degeneracy(variances: Array, on_floor: NDArray[np.bool_], rows: Array, fewest: float) -> str:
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


def choose(optima: list[Optimum]) -> tuple[int, tuple[Optimum, ...], tuple[Optimum, ...]]:
    """Return the place of the best regular optimum, the regular ones and the degenerate ones."""
    regular = tuple(optimum for optimum in optima if not optimum.degenerate)
    aside = tuple(optimum for optimum in optima if optimum.degenerate)
    return optima.index(regular[0]) if regular else 0, regular, aside


def warn_unless_regular(best: Optimum) -> bool:
    """Return whether `best` is a regular maximum, and warn the fit's caller if not."""
    if best.degenerate:
        message = (
            f"every start ended at a degenerate optimum; in the one returned, {best.degenerate}. "
            "Look for an outlier or repeated values, or try more starts or fewer regimes"
        )
    elif not best.converged:
        message = "the best start stopped before the first-order conditions held"
    else:
        return True
    warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return False


def search_note(optima: tuple[Optimum, ...], set_aside: tuple[Optimum, ...]) -> str:
    """Sum up a search in a line."""
    every = optima + set_aside
    return (
        f"{every[0].starts} of {sum(optimum.starts for optimum in every)} starts ended here. "
        f"Distinct optima: {len(optima)} regular, {len(set_aside)} degenerate."
    )


def curvature(
    derivatives: Callable[[Array], tuple[Array, Array, Array]],
    x: Array,
    information: Array,
    free: NDArray[np.intp],
) -> tuple[Array, Array, Array]:
    """Return what `Estimate._curvature` does, moving only the `free` variables.

    `derivatives` gives the gradient, each row's log likelihood and the reported parameters.
    """
    # In these units each variable has a standard error of order one.
    unit = np.eye(len(x))[:, free] / np.sqrt(information[free] + 1e-2)

    def stacked(move: Array) -> Array:
        gradient, terms, values = derivatives(x + unit @ move)
        return np.concatenate([gradient @ unit, terms, values])

    slopes = _differences.jacobian(stacked, np.zeros(len(free)), 1e-3)
    hessian, scores, jacobian = np.split(slopes, [len(free), -len(x)])
    return -(hessian + hessian.T) / 2, scores, jacobian
