"""The ends of searches, and the rules that judge them.

``_ext/optimise/newton.pxd`` and ``ends.pxd`` have the same rules for use inside a kernel.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._core._warnings import ConvergenceWarning, InferenceWarning, warn

# A search has converged when g' inv(H) g is below this: within 0.001 standard errors.
STATIONARY = 1e-6
# By the status that the compiled optimisers return.
FAILURES = (
    "",
    "the search reached max_iter before the gradient vanished",
    "no step raises the likelihood, yet the gradient is not zero",
)
OUT_OF_ITERATIONS, STALLED = FAILURES[1:]
STOPPED_SHORT = "the best start stopped before the first-order conditions held"
_SAME = 1e-4  # log likelihoods this close belong to one maximum


class End(NamedTuple):
    """Where one or more starts ended, in the search's own variables."""

    x: Array
    value: float
    failure: str = ""  # empty if it converged
    starts: int = 1
    degenerate: str = ""  # why any regular end is to be preferred, however low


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
        Whether the first-order conditions hold.
    degenerate : str
        Why the optimum was set aside; empty if it was not.
    """

    loglik: float
    params: dict[str, float]
    starts: int
    converged: bool
    degenerate: str


def distinct(points: Array, values: Array, converged: NDArray[Any]) -> list[End]:
    """Group the ends of searches by their values, best first."""
    heights = values.tolist()
    groups: list[list[int]] = []
    for i in (-values).argsort().tolist() if len(heights) > 1 else range(len(heights)):
        if groups and heights[groups[-1][0]] - heights[i] < _SAME:
            groups[-1].append(i)
        elif heights[i] > -np.inf:
            groups.append([i])
    if not groups:
        raise ValueError("the likelihood is zero at every start")
    ends = []
    for group in groups:
        members = [i for i in group if converged[i]] or group
        # The earliest of the equally good, so that rounding does not decide.
        i = min(i for i in members if heights[members[0]] - heights[i] < 1e-7)
        ends.append(End(points[i], heights[i], "" if converged[i] else STOPPED_SHORT, len(group)))
    return ends


def is_settled(ends: Sequence[End]) -> bool:
    """Say if the best regular end was reached often enough: the more maxima, the more often."""
    regular = [end for end in ends if not end.degenerate]
    if not regular or regular[0].failure:
        return False
    return regular[0].starts >= min(max((len(regular) + 3) // 2, 2), 8)


def best_of(ends: Sequence[End]) -> End:
    """Return the highest regular end, or the highest of all if each is degenerate."""
    return next((end for end in ends if not end.degenerate), ends[0])


def conclude(
    ends: Sequence[End], *, covered: bool = False, spent: bool = False, lead: str = "not converged"
) -> End:
    """Return the end to report from `ends`, best first, and warn if it is no sure maximum.

    Starts are `covered` if they are a fixed design that is known to miss few maxima. They are
    `spent` if the search would have gone on, had it been allowed more.
    """
    best = best_of(ends)
    if best.degenerate:
        warn(
            f"every start ended at a degenerate optimum; in the one returned, {best.degenerate}. "
            "Look for an outlier or repeated values, or try more starts or a smaller model",
            ConvergenceWarning,
        )
    elif best.failure:
        warn(f"{lead}: {best.failure}", ConvergenceWarning)
    elif not covered and (doubt := doubt_about(ends, spent)):
        warn(doubt, InferenceWarning)
    return best


def doubt_about(ends: Sequence[End], spent: bool = False) -> str:
    """Say why a higher maximum may well have been missed, or return an empty string."""
    maxima = [end for end in ends if not (end.degenerate or end.failure)]
    if len(maxima) < 2 or (is_settled(ends) if spent else maxima[0].starts > 1):
        return ""
    return (
        f"only {maxima[0].starts} of {sum(end.starts for end in ends)} starts reached the highest "
        f"of {len(maxima)} local maxima, so a higher one may exist; try more starts or a smaller "
        "model"
    )


def report(end: End, loglik: float, params: dict[str, float]) -> Optimum:
    """Return an end as users see it, given its value and parameters in their units."""
    return Optimum(loglik, params, end.starts, not end.failure, end.degenerate)


def sort_out(optima: Sequence[Optimum]) -> tuple[tuple[Optimum, ...], tuple[Optimum, ...]]:
    """Return the regular optima and the degenerate ones."""
    regular = tuple(optimum for optimum in optima if not optimum.degenerate)
    return regular, tuple(optimum for optimum in optima if optimum.degenerate)


def search_note(optima: tuple[Optimum, ...], set_aside: tuple[Optimum, ...]) -> str:
    """Sum up a search in a line."""
    every = optima + set_aside
    return (
        f"{every[0].starts} of {sum(optimum.starts for optimum in every)} starts ended here. "
        f"Distinct optima: {len(optima)} regular, {len(set_aside)} degenerate."
    )
