"""The distribution of the first row's state: known, stationary or diffuse, state by state."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array
from fxfast.kalman._system import System, square_root

_KINDS = ("known", "stationary", "diffuse")


def parts(belief: Array, m: int) -> tuple[Array, Array, Array]:
    """Split the kernel's form of a distribution: the mean, a root, and marks on its flat rows."""
    return belief[:m], belief[m:-m].reshape(m, m), belief[-m:]


def covariance(belief: Array, m: int) -> Array:
    """Return a belief's covariance; a diffuse state has infinite variance and NaN covariances."""
    _, root, flat = parts(belief, m)
    cov = root.T @ root
    diffuse = root[flat > 0].any(axis=0)
    cov[diffuse] = cov[:, diffuse] = np.nan
    cov[diffuse, diffuse] = np.inf
    return cov


@_storage.part("kalman.Prior")
class Prior(NamedTuple):
    """The first row's belief, and the known states with their covariance as it was given."""

    belief: Array
    known: list[int]
    known_cov: Array | None

    def stationary(self, m: int) -> list[int]:
        """List the states that start from their stationary distribution."""
        flat = self.belief[-m:].tolist()
        return [i for i in range(m) if not flat[i] and i not in self.known]

    def covariance(self, m: int) -> Array:
        cov = covariance(self.belief, m)
        if self.known:
            cov[block(self.known, m)] = self.known_cov
        return cov


def first_prior(system: System, initial: Any, state: Any, cov: Any) -> Prior:
    """Check the three ``initial`` arguments."""
    m = system.m
    known, stationary, diffuse = _positions(initial, m)
    belief = np.zeros(m * (m + 2))
    mean, root, flat = parts(belief, m)
    for name, value in (("initial_state", state), ("initial_cov", cov)):
        if known and value is None:
            raise TypeError(
                f"{name} is needed for a known start; give it, or set initial to 'stationary' "
                "or 'diffuse'"
            )
        if not known and value is not None:
            raise ValueError(f"{name} must be left out, since initial names no known state")
    if known:
        size, meaning = len(known), "to match the states whose start is known"
        mean[known] = _checks.shaped("initial_state", state, (size,), meaning)
        cov = _checks.shaped("initial_cov", cov, (size, size), meaning)
        root[block(known, m)] = upper_root("initial_cov", cov)[0]
    if stationary:
        mean[stationary], root[block(stationary, m)] = _stationary(system, stationary)
    for i in diffuse:
        root[i, i] = flat[i] = 1
    return Prior(belief, known, cov)


def refactored(system: System, prior: Prior) -> Array:
    """Return the belief that `first_prior` gives for the arguments behind `prior`."""
    kinds = ["diffuse"] * system.m
    for kind, states in ("known", prior.known), ("stationary", prior.stationary(system.m)):
        for i in states:
            kinds[i] = kind
    state = prior.belief[prior.known] if prior.known else None
    return first_prior(system, kinds, state, prior.known_cov).belief


def block(states: list[int], m: int) -> Any:
    """Index the rows and columns of `states`."""
    return ... if len(states) == m else np.ix_(states, states)


def _positions(initial: Any, m: int) -> list[list[int]]:
    """List the states of each kind."""
    positions: dict[str, list[int]] = {kind: [] for kind in _KINDS}
    if isinstance(initial, str) or not isinstance(initial, Sequence | np.ndarray):
        positions[_checks.choice("initial", initial, _KINDS)].extend(range(m))
    elif getattr(initial, "ndim", 1) != 1 or len(initial) != m:
        raise ValueError(f"initial must be one word, or one for each of {m} states; got {initial}")
    else:
        for i, kind in enumerate(initial):
            positions[_checks.choice(f"initial[{i}]", kind, _KINDS)].append(i)
    return list(positions.values())


def _spectral_radius(matrix: Array) -> float:
    """Return the largest modulus of the eigenvalues. Small matrices need no LAPACK."""
    if len(matrix) == 1:
        return abs(matrix.item())
    if len(matrix) > 2:
        return float(np.abs(np.linalg.eigvals(matrix)).max())
    (a, b), (c, d) = matrix.tolist()
    centre, gap = (a + d) / 2, (a - d) * (a - d) / 4 + b * c
    half_width = math.sqrt(abs(gap))
    return float(abs(centre) + half_width if gap >= 0 else math.hypot(centre, half_width))


def _stationary(system: System, states: list[int]) -> tuple[Array, Array]:
    """Return the mean and a root of the covariance at which the first date leaves `states`."""
    rows = system.at("transition", 0).take(states, axis=0)
    power = rows.take(states, axis=1)
    if np.count_nonzero(rows) != np.count_nonzero(power):
        alone = np.isin(np.arange(system.m), states)
        full = system.at("transition", 0)
        rule = "not make a stationary state depend on one that starts otherwise"
        _checks.require("transition", (full == 0) | alone | ~alone[:, None], rule, full)
    radius = _spectral_radius(power)
    unstable = (
        "transition must have every eigenvalue inside the unit circle for a stationary start; "
        f"the largest has modulus {radius:.12g}. Start such states as 'diffuse'"
    )
    if not radius < 1 - 1e-12:
        raise ValueError(unstable)
    mean = system.at("state_intercept", 0).take(states)
    roots = system.unpack(system.packed[0])["state_cov"]
    root = roots.reshape(-1, system.m, system.m)[0].take(states, axis=1)
    if len(states) == 1:
        return mean / (1 - power[0]), np.hypot.reduce(root) / np.sqrt((1 - power) * (1 + power))
    # Each pass doubles the terms of sum T^j Q T'^j. Summing roots keeps it semidefinite.
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(64):
            further, shift = root @ power.T, power @ mean
            root, mean = np.concatenate((root, further)), mean + shift
            if len(root) > 64:
                root = square_root(root)
            power = power @ power
            if not np.count_nonzero(power):  # a moving average has no further terms
                return mean, square_root(root)
            if not np.abs(power).max() < _checks.LARGEST:
                break
            radius *= radius
            if radius > 1e-17:  # the slowest root has not yet died away
                continue
            small = np.abs(further).max(axis=0) <= 1e-17 * np.abs(root).max(axis=0)
            if small.all() and (np.abs(shift) <= 1e-17 * np.abs(mean)).all():
                return mean, square_root(root)
    raise ValueError(unstable)
