"""Choose among the roots of a model's equations: look for the stable one."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate._galerkin._newton import Root, newton
from fxfast.euler._linear import LinearSolution
from fxfast.euler._stability import Probe, Verdict
from fxfast.euler._systems import System

_SWEEPS_PER_STEP, _FEWEST_STEPS = 20, 8
_SETTLED = 1e-3


class Outcome(NamedTuple):
    """Where a search ended: why that is no root, and why it is not stable, if so."""

    x: Array
    failure: str | None
    fault: str | None
    leaving: float

    @property
    def succeeded(self) -> bool:
        """Whether this is a stable root."""
        return self.failure is None and self.fault is None


class Search:
    """Newton's method from one start after another, until it ends at a stable root."""

    def __init__(
        self,
        system: System,
        probe: Probe,
        start: Array,
        linear: LinearSolution | None,
        *,
        tol: float,
        max_iter: int,
    ) -> None:
        self.system, self.probe, self.start, self.linear = system, probe, start, linear
        self.tol, self.max_iter, self.iterations = tol, max_iter, 0
        self.endogenous = probe.endogenous(system.candidate(start))

    def nearest(self) -> Outcome:
        """Return the root that Newton's method reaches from the user's start."""
        return self._judge(self._newton(self.system, self.start))

    def stable(self, *, trust_start: bool, kinked: bool) -> Outcome:
        """Return a stable root, or else the first root, or else the first failure."""
        coarse = self.system.coarse()
        starts, outcomes = self._starts(coarse or self.system, trust_start), []
        ways = [self._directly(coarse, starts), self._by_time_iteration(starts)]
        # Without a linear solution, or past a kink, no start is sure to be near the stable root.
        if self.endogenous.any() and not trust_start and (kinked or len(starts) == 1):
            ways.reverse()
        for root in chain(*ways):
            outcomes.append(self._judge(root))
            if outcomes[-1].succeeded:
                return outcomes[-1]
        return min(outcomes, key=lambda outcome: outcome.failure is not None)

    def _directly(self, coarse: System | None, starts: list[Array]) -> Iterator[Root]:
        for x in starts:
            if coarse is not None and (rough := self._newton(coarse, x)).failure is None:
                yield self._newton(self.system, rough.x, rough.inverse)
            yield self._newton(self.system, x)

    def _by_time_iteration(self, starts: list[Array]) -> Iterator[Root]:
        for x in starts:
            for settled in self._time_iteration(x):
                yield (root := self._newton(self.system, settled))
                if root.failure is None:  # further steps would lead to the same root
                    break

    def _starts(self, system: System, trust_start: bool) -> list[Array]:
        """Return the user's start and the linear solution, the more promising first."""
        if self.linear is None or self.linear.policy is None:
            return [self.start]
        states = self.system.grid.states
        values = self.linear.value + (states - self.linear.state) @ self.linear.policy.T
        starts = [self.start, self.system.coordinates(values)]
        if trust_start or not self.endogenous.any():
            return starts
        own = self.system.candidate(self.start)
        if np.ptp(own.value(self.probe.points), axis=1).max() > 1e-12 * np.abs(self.start).max():
            theirs, linear = (np.square(system.errors(x)).sum(axis=0) for x in starts)
            if (theirs <= linear).all() and self._verdict(self.start).fault is None:
                return starts
        return starts[::-1]

    def _time_iteration(self, x: Array) -> Iterator[Array]:
        """Solve today's equations given tomorrow's x, again and again. Yield x as it settles."""
        if self.max_iter < _FEWEST_STEPS:
            return
        wanted = _SETTLED
        for _ in range(_SWEEPS_PER_STEP * self.max_iter):
            before, improved = x, self.system.improve(x)
            if improved is None:
                return
            x = improved
            if (np.abs(x - before).max(axis=0) <= wanted * np.abs(x).max(axis=0)).all():
                yield x
                if (wanted := wanted / 10) < self.tol:
                    return
        yield x

    def _newton(self, system: System, x: Array, inverse: object = None) -> Root:
        root = newton(
            system.equations,
            system.jacobian,
            x,
            tol=self.tol,
            max_iter=self.max_iter,
            inverse=inverse,
        )
        self.iterations += root.iterations
        return root

    def _judge(self, root: Root) -> Outcome:
        return Outcome(root.x, root.failure, *self._verdict(root.x))

    def _verdict(self, x: Array) -> Verdict:
        return self.probe.judge(self.system.candidate(x), self.endogenous, self.linear)
