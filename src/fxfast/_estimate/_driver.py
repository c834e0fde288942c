"""The one driver of the compiled optimisers, for likelihoods that are evaluated from Python.

The quasi-Newton optimiser comes near a maximum. Newton's method finishes the work within the
bounds, and measured curvature judges it. No parameter's units matter.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._estimate import _differences
from fxfast._estimate._approach import Point, approach
from fxfast._estimate._ends import OUT_OF_ITERATIONS, STALLED, STATIONARY, End
from fxfast._estimate._likelihood import Box, Likelihood, Local, local, measure_units, total
from fxfast._ext.optimise import search as _kernel

Objective: TypeAlias = Callable[[Array], tuple[float, Array]]

_UNDEFINED = "the likelihood is not defined beside the last point; give bounds"
_ROUND = 60  # quasi-Newton steps between measurements of the scales
_MOST_STALLS = 8
_LEAST_CURVATURE = 1e-6  # per squared standard error; differences cannot see less


def maximise(
    likelihood: Likelihood, x: Array, max_iter: int
) -> tuple[End, tuple[Array, Array, Array]]:
    """Search from x. Return the end, and the `curvature` there."""
    with np.errstate(all="ignore"):
        terms = likelihood.terms(x)
        point = Point(x, terms, measure_units(likelihood, x, terms, None))
        for _ in range(3):
            unfinished = True
            while unfinished and max_iter > 0:
                point, steps, unfinished = approach(likelihood, point, max_iter)
                max_iter -= steps
                point = point._replace(unit=measure_units(likelihood, *point))
            point, at, failure, steps = _finish(likelihood, point, min(max_iter, 25))
            max_iter -= steps
            if not failure or max_iter <= 0:
                break
    if failure == OUT_OF_ITERATIONS and max_iter > 0:
        failure = "the likelihood was still rising"
    idle = ~at.scores.any(axis=0) & ~at.information.any(axis=0)
    if idle.any() and not failure and not likelihood.on_bound(point.x).any():
        name = likelihood.name(int(idle.argmax()))
        failure = f"the likelihood does not depend on {name} where it stopped"
    return End(point.x, total(point.terms), failure), _off_bounds(likelihood, point.x, at)


def curvature(likelihood: Likelihood, x: Array) -> tuple[Array, Array, Array]:
    """Return what `Estimate._curvature` does at x, holding the parameters that are on a bound."""
    with np.errstate(all="ignore"):
        terms = likelihood.terms(x)
        at = local(likelihood, x, terms, measure_units(likelihood, x, terms, None))
    return _off_bounds(likelihood, x, at)


def _off_bounds(likelihood: Likelihood, x: Array, at: Local) -> tuple[Array, Array, Array]:
    free = ~likelihood.on_bound(x)
    return at.information[free][:, free].copy(), at.scores[:, free], np.diag(at.unit)[:, free]


def unblocked(x: Array, gradient: Array, lower: Array, upper: Array) -> NDArray[np.bool_]:
    """Mark the variables that no bound stops from following the `gradient`."""
    return np.asarray(~np.where(gradient > 0, x >= upper, x <= lower))


def judge(gradient: Array, information: Array, free: NDArray[np.bool_]) -> tuple[float, Array]:
    """Return g' inv(H) g over the `free` variables, and an upward curve's direction, or zeros."""
    curvatures, axes = np.linalg.eigh(information[free][:, free])
    along, upward = gradient[free] @ axes, np.zeros(len(free))
    if (curvatures < -1e-3).any():
        upward[free] = np.copysign(1, along[0]) * axes[:, 0]
    return float(along**2 @ (1 / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))), upward


def newton_steps(
    value_at: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array] | None],
    start: End,
    basis: Array,
    bounds: tuple[Array, Array],
    max_iter: int,
    gain: float = 1.0,
) -> End:
    """Run the compiled Newton search over the points ``start.x + basis @ z`` within the bounds.

    `derivatives` gives the gradient and information in z of the value over `gain`, or None to
    stop. z should be of order one.
    """
    (x, level), (lower, upper) = start[:2], bounds
    rows, limits = np.concatenate([basis, -basis]), np.concatenate([lower - x, x - upper])
    kept = np.isfinite(limits) & rows.any(axis=1)
    rounding = 1e-11 * np.abs(basis).sum(axis=1)

    def position(z: Array) -> Array:
        # Rounding must not leave a variable a hair's breadth from its bound.
        moved, near = x + basis @ z, rounding * np.abs(z).max()
        return np.where(moved - lower <= near, lower, np.where(upper - moved <= near, upper, moved))

    def loss(z: Array) -> float:
        return (level - value_at(position(z))) / gain

    def slopes(z: Array) -> tuple[Array, Array] | None:
        found = derivatives(position(z))
        return None if found is None else (-found[0], np.ascontiguousarray(found[1]))

    z, noise = np.zeros(basis.shape[1]), 1e-14 * abs(level) / gain
    lowest = _kernel.newton(loss, slopes, z, 0.0, rows[kept], limits[kept], max_iter, noise)
    return End(position(z), level - gain * lowest)


def _finish(likelihood: Likelihood, point: Point, max_iter: int) -> tuple[Point, Local, str, int]:
    """Measure the curvature and take Newton steps with it, until it confirms a maximum."""
    bounds, steps = (likelihood.lower, likelihood.upper), 0
    while True:
        point = _snapped(likelihood, point)
        at = local(likelihood, *point)
        if not np.isfinite(at.information).all() or not np.isfinite(at.gradient).all():
            return point, at, _UNDEFINED, steps
        free = unblocked(point.x, at.gradient, *bounds)
        free &= ~likelihood.on_bound(point.x) | (np.abs(at.gradient) > 1e-4)
        decrement, upward = judge(at.gradient, at.information, free)
        converged = decrement < STATIONARY and not upward.any()
        if not converged and steps >= max_iter:
            return point, at, OUT_OF_ITERATIONS, steps
        if decrement < STATIONARY and not converged:
            x, terms = _off_saddle(likelihood, point, upward)
        else:
            x, terms = _with_one_hessian(likelihood, point, at, 1 if converged else 3)
        if converged:
            return Point(x, terms, point.unit), at, "", steps
        if not total(terms) > total(point.terms):
            return point, at, STALLED, steps
        point, steps = Point(x, terms, measure_units(likelihood, x, terms, point.unit)), steps + 1


def _with_one_hessian(
    likelihood: Likelihood, point: Point, at: Local, steps: int
) -> tuple[Array, Array]:
    """Take Newton steps with the information in `at`; return the last point and its terms."""
    information = at.information + _LEAST_CURVATURE * np.eye(len(point.x))
    latest, taken = point[:2], 0

    def value_at(x: Array) -> float:
        nonlocal latest
        latest = x, likelihood.terms(x)
        return total(latest[1])

    def derivatives(x: Array) -> tuple[Array, Array] | None:
        nonlocal taken
        taken += 1
        if taken > steps:
            return None
        here = at if taken == 1 else local(likelihood, x, latest[1], at.unit, at.information)
        return here.gradient, information

    start, bounds = End(point.x, total(point.terms)), (likelihood.lower, likelihood.upper)
    x = newton_steps(value_at, derivatives, start, np.diag(at.unit), bounds, steps).x
    return x, latest[1] if (x == latest[0]).all() else likelihood.terms(x)


def _off_saddle(likelihood: Likelihood, point: Point, upward: Array) -> tuple[Array, Array]:
    for share in 0.5 ** np.arange(12):
        for move in (share * upward, -share * upward):
            x = (point.x + move * point.unit).clip(likelihood.lower, likelihood.upper)
            if total(terms := likelihood.terms(x)) > total(point.terms):
                return x, terms
    return point[:2]


def _snapped(likelihood: Likelihood, point: Point) -> Point:
    """Put each parameter on its nearer bound, if it is close and the bound is as good."""
    lower, upper = likelihood.lower, likelihood.upper
    nearer = np.where(point.x - lower < upper - point.x, lower, upper)
    for i in np.flatnonzero((np.abs(point.x - nearer) < 0.1 * point.unit) & (point.x != nearer)):
        x = point.x.copy()
        x[i] = nearer[i]
        if total(terms := likelihood.terms(x)) >= total(point.terms) - 1e-10:
            point = Point(x, terms, point.unit)
    return point


def maximise_scaled(objective: Objective, x: Array, box: Box, max_iter: int) -> tuple[End, Box]:
    """Maximise a likelihood that has a gradient, at a cost for each step linear in its size.

    The search runs in rounds. The scales measured after each stand for the Hessian in judging it,
    and guide the next. Return the end, and the box with its last scales.
    """
    x, gradient, stalls = x.copy(), np.zeros(len(x)), 0
    aim = min(1e-10 * len(x), STATIONARY / 4)
    while True:
        most = min(max_iter, _ROUND)
        value, steps = _kernel.within_bounds(objective, x, gradient, *box[:3], most, aim)
        box = box._replace(scale=_scales(objective, x, gradient, box))
        slopes = (gradient * box.scale)[unblocked(x, gradient, *box[:2])]
        max_iter, stalls = max_iter - steps, stalls + (steps < _ROUND)
        if np.isfinite(value) and slopes @ slopes < STATIONARY:
            return End(x, value), box
        if max_iter <= 0 or stalls == _MOST_STALLS:
            return End(x, value, OUT_OF_ITERATIONS if max_iter <= 0 else STALLED), box


def _scales(objective: Objective, x: Array, gradient: Array, box: Box) -> Array:
    inward = np.where(box.upper - x > x - box.lower, 1, -1)
    steps = inward * np.minimum(1e-3 * box.scale, (box.upper - box.lower) / 4)
    curvatures = np.empty(len(x))
    for group in np.unique(box.group):
        moved = box.group == group
        curvatures[moved] = abs((objective(x + steps * moved)[1] - gradient) / steps)[moved]
    relative = np.nan_to_num(curvatures * box.scale**2, nan=1)
    scale = box.scale / np.sqrt(np.clip(relative, 1e-2, 1e8))
    return np.asarray(np.minimum(scale, (box.upper - box.lower) / 10))


def maximise_standardised(objective: Objective, x: Array, box: Box, max_iter: int) -> End:
    """Maximise a small likelihood that has a gradient, and whose scales can be relied on.

    Newton's method is needed only if the quasi-Newton search stops with some slope left.
    """
    x, gradient, aim = x.copy(), np.zeros(len(x)), 1e-4 * STATIONARY
    value = _kernel.within_bounds(objective, x, gradient, *box[:3], max_iter, aim)[0]
    if not np.isfinite(value):
        return End(x, -np.inf, _UNDEFINED)
    slopes = (gradient * box.scale)[unblocked(x, gradient, *box[:2])]
    if slopes @ slopes < aim:
        return End(x, value)
    derivatives, basis = partial(_from_gradient, objective, box.scale), np.diag(box.scale)
    end = newton_steps(lambda x: objective(x)[0], derivatives, End(x, value), basis, box[:2], 50)
    gradient, information = derivatives(end.x)
    decrement = judge(gradient, information, unblocked(end.x, gradient, *box[:2]))[0]
    return end if decrement < STATIONARY else end._replace(failure=STALLED)


def _from_gradient(objective: Objective, scale: Array, x: Array) -> tuple[Array, Array]:
    hessian = _differences.hessian(lambda at: objective(at)[1], x, 1e-5 * scale)
    return objective(x)[1] * scale, -np.nan_to_num(hessian) * np.outer(scale, scale)
