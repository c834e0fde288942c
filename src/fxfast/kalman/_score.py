"""The derivatives of the log likelihood in a model's matrices."""

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels
from fxfast._core._results import Result, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._ext.kalman import score as _kernel
from fxfast.kalman import _forms
from fxfast.kalman._prior import Prior, block, parts
from fxfast.kalman._system import System

MOST_ERROR = 1e-6


@record
class Score(Result):
    """The output of `StateSpace.score`: derivatives of the log likelihood.

    Each has the shape of the matrix that it is named after, with a first axis of dates if that
    varies. Small changes ``dM`` to the matrices add the sum of all ``(score.M * dM).sum()`` to the
    likelihood. A covariance's derivative is symmetric, and is for a symmetric change, so that
    moving one covariance ``[i, j]`` with its twin counts that entry twice.

    The derivatives include what a matrix does through a stationary start.

    Attributes
    ----------
    loglik : float
    design, obs_cov, transition, state_cov, selection, obs_intercept, state_intercept : ndarray
    initial_state, initial_cov : ndarray, shapes (k,) and (k, k)
        For the k states whose start is known.
    """

    loglik: float
    design: Array
    obs_cov: Array
    transition: Array
    state_cov: Array
    selection: Array
    obs_intercept: Array
    state_intercept: Array
    initial_state: Array
    initial_cov: Array


def score(system: System, prior: Prior, values: Array, labels: Labels) -> Score:
    """Return the score, and warn if rounding error may have spoilt it."""
    loglik, flat, error = packed_derivatives(system, prior.belief, values, labels)
    if error > MOST_ERROR:
        warn(
            f"the score may be wrong by {error:.0e} of its size: some forecast variance of y is "
            "tiny beside the variances of the states that it sees",
            InferenceWarning,
        )
    return Score(loglik, **_by_matrix(system, prior, flat))


def packed_derivatives(
    system: System, belief: Array, values: Array, labels: Labels
) -> tuple[float, Array, float]:
    """Return the log likelihood, its derivatives as the kernel has them, and their error."""
    m = system.m
    _checks.fits_in_memory("the score of y", len(values), system.p + m + 1, 2 * m + 8)
    flat = np.zeros(len(system.packed[0]) + m + m * m)
    loglik, error, row, status = _kernel.run(values, system.packed, belief, flat)
    if status:
        _forms.square_root(system, belief, values, labels)  # which is surer of the row
        _forms.refuse(values, labels, status, row)
    return loglik, flat, error


def _by_matrix(system: System, prior: Prior, flat: Array) -> dict[str, Array]:
    m, matrices = system.m, system.matrices
    slopes = system.unpack(flat)
    by_mean, by_cov = flat[-m - m * m : -m * m], flat[-m * m :].reshape(m, m)
    if stationary := prior.stationary(m):
        _add_stationary_start(system, prior, stationary, by_mean, by_cov, slopes)
    known = prior.known
    slopes["initial_state"] = by_mean[known]
    slopes["initial_cov"] = by_cov[block(known, m)] if known else np.empty((0, 0))

    # So far state_cov stands for selection @ state_cov @ selection.T.
    added, selection = slopes["state_cov"], matrices.get("selection")
    loaded = added if selection is None else added @ selection
    slopes["selection"] = 2 * (loaded @ matrices["state_cov"])
    if selection is not None:
        slopes["state_cov"] = selection.mT @ loaded
    for name in "selection", "state_cov":
        if slopes[name].ndim == 3 and name not in system.varying:
            slopes[name] = slopes[name].sum(axis=0)
    return slopes


def _add_stationary_start(
    system: System,
    prior: Prior,
    states: list[int],
    by_mean: Array,
    by_cov: Array,
    slopes: dict[str, Array],
) -> None:
    """Carry the derivatives in the prior back through a = T a + c and P = T P T' + Q."""
    m = system.m
    own = block(states, m)
    mean, root, _ = parts(prior.belief, m)
    transition, root = system.at("transition", 0)[own], root[own]
    by_intercept, by_shocks = by_mean[states], by_cov[own].copy()
    _kernel.accumulate_over_time(transition.T.copy(), by_shocks, by_intercept)
    by_transition = 2 * (by_shocks @ transition @ root.T @ root)
    slopes["transition"].reshape(-1, m, m)[0][own] += (
        by_transition + by_intercept[:, None] * mean[states]
    )
    slopes["state_cov"].reshape(-1, m, m)[0][own] += by_shocks
    slopes["state_intercept"].reshape(-1, m)[0][states] += by_intercept
