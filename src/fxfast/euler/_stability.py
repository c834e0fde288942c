"""Whether the states that depend on a solution stay bounded under it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast.euler import _passes
from fxfast.euler._linear import UNIT_ROOT, LinearSolution
from fxfast.euler._passes import Candidate
from fxfast.euler._shocks import Shocks

_STATES = 64
_STEP = 1e-4
# An approximation moves a unit root, such as that of a small country's assets, by about this much.
_SLACK, _SLACK_AT_EDGE = 1e-3, 1e-2
MOST_LEAVING = 0.5


class Verdict(NamedTuple):
    """How a solution explodes, if it does, and the share of next states that leave the region."""

    fault: str | None = None
    leaving: float = 0.0


class Probe:
    """A sample of the states, with a copy moved along each variable."""

    def __init__(self, states: Array, shocks: Shocks) -> None:
        columns = np.ascontiguousarray(states.T)
        self.low, self.high = columns.min(axis=1), columns.max(axis=1)
        rows = columns.argmin(axis=1), columns.argmax(axis=1)
        self.points = columns[:, np.concatenate([*rows, _passes.spread_out(len(states), _STATES)])]
        self.steps, self.shocks = _STEP * (self.high - self.low), shocks

    def _with_moves(self, points: Array) -> Array:
        """Return (variables, (1 + variables) n): the points, then each set of moved ones."""
        count = len(points)
        moves = np.eye(count, count + 1, 1) * self.steps[:, None]
        return np.asarray((points[:, None] + moves[:, :, None]).reshape(count, -1))

    def endogenous(self, candidate: Candidate) -> NDArray[np.bool_]:
        """Say which variables the unknown functions move, at once or through other variables."""
        (variables, count), outputs = self.points.shape, candidate.coef.shape[1]
        value, nodes = candidate.value(self.points), self.shocks.nodes
        steps = np.concatenate([self.steps, _STEP * _passes.sizes_of(value.T)])
        moves = np.eye(len(steps), len(steps) + 1, 1) * steps[:, None]
        given = np.concatenate([self.points, value, nodes[np.arange(count) % len(nodes)].T])
        columns = given[:, None].repeat(len(steps) + 1, axis=1)
        columns[: len(steps)] += moves[:, :, None]
        x, f, z = np.split(columns.reshape(len(given), -1), [variables, variables + outputs])
        after = candidate.next_state(x, f, z).reshape(variables, -1, count)
        with np.errstate(all="ignore"):
            change = np.abs(after[:, 1:] - after[:, :1])
        # A variable that is nowhere defined under these values can only depend on them.
        depends = np.asarray((change > 0).any(axis=2) | np.isnan(change).all(axis=2))
        found = depends[:, variables:].any(axis=1)
        for _ in range(variables - 1):
            found = found | depends[:, :variables] @ found
        return np.asarray(found)

    def motion(self, candidate: Candidate, points: Array) -> tuple[Array, Array]:
        """Return the next states at the mean shock, (variables, n), and each one's Jacobian."""
        x = self._with_moves(points)
        z = self.shocks._mean()[:, None].repeat(x.shape[1], axis=1)
        after = candidate.next_state(x, candidate.value(x), z).reshape(len(x), len(x) + 1, -1)
        with np.errstate(all="ignore"):
            return after[:, 0], (after[:, 1:] - after[:, :1]).transpose(2, 0, 1) / self.steps

    def holds(self, state: Array, among: NDArray[np.bool_]) -> bool:
        """Say if the variables `among` of `state` lie within the range of the states."""
        return bool(((self.low <= state) & (state <= self.high))[among].all())

    def judge(
        self, candidate: Candidate, endogenous: NDArray[np.bool_], linear: LinearSolution | None
    ) -> Verdict:
        """Say how the `endogenous` variables explode under `candidate`, if they do."""
        if not endogenous.any():
            return Verdict()
        points, low, high, limit = self.points, self.low, self.high, 1 + _SLACK
        at_rest = linear is not None and self.holds(linear.state, np.ones_like(endogenous))
        if linear is not None:
            # Stay on the near side of the explosive root, however close to 1 that is.
            limit = min(limit, (1 + linear.roots[linear.roots > UNIT_ROOT].min(initial=np.inf)) / 2)
            low, high = np.minimum(low, linear.state), np.maximum(high, linear.state)
            if at_rest:
                points = np.concatenate([points, linear.state[:, None]], axis=1)
        after, slopes = self.motion(candidate, points)
        if not np.isfinite(slopes).all():
            return Verdict("some next states are not finite")
        slopes = slopes[:, endogenous][:, :, endogenous]
        outside = ((low > after.T) | (high < after.T))[:, endogenous].any(axis=1)
        roots = np.abs(np.linalg.eigvals([slopes.mean(axis=0), slopes[-1], *slopes[outside]]))
        # A steep slope does no harm where the state is heading inwards, as scarce capital does.
        if roots[: 1 + at_rest].max() > limit or roots[2:].max(initial=0) > 1 + _SLACK_AT_EDGE:
            root = max(roots[: 1 + at_rest].max(), roots[2:].max(initial=0))
            return Verdict(f"the state's law of motion has a root of {root:.4g}")
        # If the steady state itself stays inside, the region is only too narrow for the shocks.
        if (share := float(outside.mean())) > MOST_LEAVING and (outside[-1] or not at_rest):
            return Verdict(f"{share:.0%} of next states leave the region solved on", share)
        return Verdict(None, share)
