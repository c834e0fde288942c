"""Maximise a likelihood that is known only by its values, inside bounds.

A quasi-Newton search on logarithms and logits copes with a start that is wrong by orders of
magnitude, but it cannot reach a bound and can stall beside one. Newton steps on the parameters
themselves then finish the work and check it. Every step size comes from how fast the likelihood
changes, so no parameter's units matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from fxfast._core._labels import Array
from fxfast._estimate import _differences

_PROBE = 1e-3  # the step of a difference, in standard errors
_GAIN = 1e-8  # the log likelihood that a Newton step may still promise at an optimum


class Local(NamedTuple):
    """Derivatives at a point, with each parameter measured in its `unit`."""

    unit: Array
    gradient: Array
    information: Array
    scores: Array


@dataclass
class Problem:
    """`terms` gives the log likelihood row by row, or NaN where there is no model."""

    terms: Callable[[Array], Array]
    lower: Array
    upper: Array

    def total(self, x: Array) -> float:
        value = float(self.terms(x).sum())
        return value if np.isfinite(value) else -np.inf

    def maximise(self, x: Array, max_iter: int) -> tuple[Array, Local, str]:
        """Return the best point, its derivatives, and why it is no optimum, or an empty string."""
        for _ in range(3):
            x, used = self._quasi_newton(x, max_iter)
            max_iter -= used
            x, local, trouble, used = self._newton(x, min(max_iter, 25))
            max_iter -= used
            if trouble and max_iter <= 0:
                return x, local, "max_iter was reached"
            if not trouble:
                break
        return x, local, trouble

    def _units(self, x: Array) -> Array:
        """Find the move in each parameter that changes the terms by about one, in all."""
        base = self.terms(x)
        steps = 1e-4 * np.where(x == 0, 1, np.abs(x))
        for i, axis in enumerate(np.eye(len(x))):
            widest = min((self.upper[i] - self.lower[i]) / 16, 1e140)
            sign = 1 if self.upper[i] - x[i] >= x[i] - self.lower[i] else -1
            small, large = 0.0, np.inf
            for _ in range(40):
                step = steps[i] = min(steps[i], widest)
                change = np.linalg.norm(self.terms(x + sign * step * axis) - base) / _PROBE
                if 0.5 < change < 2 or (change < 1 and step == widest):
                    break
                small, large = (step, large) if change < 1 else (small, step)
                steps[i] *= np.clip(1 / change, 1e-4, 1e4) if np.isfinite(change) else 0.01
                if not small < steps[i] < large:
                    steps[i] = np.sqrt(small * large)
        return steps / _PROBE

    def _quasi_newton(self, start: Array, max_iter: int) -> tuple[Array, int]:
        units = self._units(start)
        # A start on a bound has no logarithm.
        inset = units * _PROBE
        inside = np.where(start == self.lower, start + inset, start)
        inside = np.where(start == self.upper, start - inset, inside)
        below, above = inside - self.lower, self.upper - inside
        has_lower, has_upper = np.isfinite(below), np.isfinite(above)
        logit = np.log(below / above)
        # The search's unit is a standard error, but at most 1 in a logarithm.
        pace = np.minimum(units * (1 / below + 1 / above), 1)

        def point(z: Array) -> Array:
            move = pace * z
            between = self.lower + (below + above) * special.expit(logit + move)
            over, under = self.lower + below * np.exp(move), self.upper - above * np.exp(-move)
            cases = [has_lower & has_upper, has_lower, has_upper]
            x = np.select(cases, [between, over, under], inside + units * z)
            return np.asarray(x.clip(self.lower, self.upper))

        best, most = start, self.total(start)
        level = most

        def cost(z: Array) -> Any:
            nonlocal best, most
            x = point(z)
            value = self.total(x)
            if value > most:
                best, most = x, value
            return level - value

        def slope(z: Array) -> Array:
            return np.nan_to_num(_differences.jacobian(cost, z, 1e-4), posinf=0, neginf=0)

        found = optimize.minimize(
            cost,
            np.zeros(len(start)),
            jac=slope,
            method="BFGS",
            options={"maxiter": max_iter, "gtol": 1e-4},
        )
        return best, found.nit

    def _local(self, x: Array) -> Local:
        unit = self._units(x)
        # Beside a bound, take the differences a little inside it and extrapolate.
        margin = 3 * _PROBE * unit
        centre = x.clip(self.lower + margin, self.upper - margin)
        base, origin = self.terms(x), np.zeros(len(x))

        def change(z: Array) -> Array:
            return self.terms(centre + unit * z) - base

        def gradient(z: Array) -> Array:
            return _differences.jacobian(lambda z: change(z).sum(), z, _PROBE)

        scores = _differences.jacobian(change, origin, _PROBE)
        information = -_differences.hessian(gradient, origin, _PROBE)
        slope = scores.sum(axis=0) - information @ ((x - centre) / unit)
        return Local(unit, slope, information, scores)

    def on_bound(self, x: Array) -> NDArray[np.bool_]:
        return np.asarray((x == self.lower) | (x == self.upper))

    def _newton(self, x: Array, max_iter: int) -> tuple[Array, Local, str, int]:
        used = 0
        while True:
            x = self._snap(x)
            unit, slope, information, _ = local = self._local(x)
            if not np.isfinite(information).all():
                return x, local, "build fails beside the last point; give bounds", used
            inward = np.where(x == self.lower, slope, -slope)
            free = ~self.on_bound(x) | (inward > 1e-4)
            curvatures, axes = np.linalg.eigh(information[np.ix_(free, free)])
            along = slope[free] @ axes
            moves = along / np.maximum(np.abs(curvatures), 1e-5)
            saddle = bool((curvatures < -1e-3).any())
            if along @ moves <= 2 * _GAIN:
                if not saddle:
                    return x, local, "", used
                moves[0] = np.copysign(1, along[0])
            if used >= max_iter:
                return x, local, "the likelihood was still rising", used
            step = np.zeros(len(x))
            step[free] = unit[free] * (axes @ moves)
            value = self.total(x)
            for share in 0.5 ** np.arange(30):
                trial = (x + share * step).clip(self.lower, self.upper)
                if self.total(trial) > value:
                    break
            else:
                return x, local, "no step raises the likelihood, though it is not level", used
            x, used = trial, used + 1

    def _snap(self, x: Array) -> Array:
        """Put each parameter on its nearer bound, if it is close and the bound is as good."""
        nearer = np.where(x - self.lower < self.upper - x, self.lower, self.upper)
        for i in np.flatnonzero(np.abs(x - nearer) < 0.1 * self._units(x)):
            trial = x.copy()
            trial[i] = nearer[i]
            if self.total(trial) >= self.total(x) - _GAIN / 100:
                x = trial
        return x
