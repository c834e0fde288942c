"""Bring a start in any units, however poor, near a maximum.

First the parameters that are plainly of the wrong size move by powers of four. Then the compiled
quasi-Newton optimiser runs on logarithms and logits, so that it cannot stick to a bound.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate._likelihood import PROBE, Likelihood, forward_scores, measure_units, total
from fxfast._ext.optimise import search as _kernel

_AIM = 1e-9  # of g' inv(H) g
_MOST_SWEEPS = 12


class Point(NamedTuple):
    """Parameters, the rows' log likelihoods there, and about a standard error of each parameter."""

    x: Array
    terms: Array
    unit: Array


class Chart:
    """Unbounded coordinates of order one around x, in which a unit is at most `reach`."""

    def __init__(self, likelihood: Likelihood, x: Array, reach: Array) -> None:
        self.x, self.reach, self.bounds = x, reach, (likelihood.lower, likelihood.upper)
        self.below, self.above = 1 / (x - likelihood.lower), 1 / (likelihood.upper - x)
        self.nearness = self.below + self.above
        self.pace = np.minimum(reach * self.nearness, 1)
        self.linear = self.pace < 1e-100

    def at(self, z: Array) -> tuple[Array, Array]:
        """Return the parameters at z, and their derivatives."""
        growth = np.expm1(self.pace * z)
        factor = 1 + growth
        weight = self.below + factor * self.above
        move, slope = growth / weight, self.pace * factor * (self.nearness / weight) / weight
        np.copyto(move, self.reach * z, where=self.linear)
        np.copyto(slope, self.reach, where=self.linear)
        return np.minimum(np.maximum(self.x + move, self.bounds[0]), self.bounds[1]), slope


def approach(likelihood: Likelihood, start: Point, max_iter: int) -> tuple[Point, int, bool]:
    """Return a point at least as high, the steps taken, and whether more steps would help."""
    point, scores = _resized(likelihood, start)
    best, (x, terms, unit) = point, point
    # A start on a bound has no logarithm, and one very near it would take long to leave.
    lower, upper = likelihood.lower, likelihood.upper
    inward = (scores.sum(axis=0) > 0) == (x - lower < upper - x)
    margin = np.minimum(np.where(inward, 0.1, PROBE) * unit, (upper - lower) / 16)
    inside = x.clip(lower + margin, upper - margin)
    if (inside != x).any():
        x, terms = inside, likelihood.terms(inside)
        scores = forward_scores(likelihood, x, terms, unit)
    chart, z = Chart(likelihood, x, unit * math.sqrt(len(terms))), np.zeros(len(x))
    scores, value = scores * (chart.at(z)[1] / unit), total(terms)
    ascent = _kernel.Ascent(z, value, scores.sum(axis=0), scores.T @ scores)
    highest, steps, most = total(best.terms), 0, min(max_iter, 30 + 3 * len(x))
    # When the promise is small, refused steps mean that differences no longer show the way.
    while ascent.promise > min(_AIM * 100**ascent.attempts, 1e-3):
        if steps == most:
            return best, steps, True
        x, slope = chart.at(z)
        terms, gradient = likelihood.terms(x), np.zeros(len(x))
        reached = total(terms)
        # So small a step, if it gains, is the last; the finish measures the gradient anyway.
        if ascent.promise < 100 * _AIM and not ascent.attempts and reached > highest:
            return Point(x, terms, unit), steps + 1, False
        if reached >= value - 1e-13 * abs(value):
            exact = likelihood.gradient(x)
            if exact is None:
                scores = forward_scores(likelihood, x, terms, unit)
                gradient = np.add.reduce(scores) * (slope / unit)
                sizes = np.sqrt(np.vecdot(scores.T, scores.T))
                unit = unit / np.minimum(np.maximum(sizes, 0.25), 4.0)
            else:
                gradient = exact * slope
            if reached > highest:
                best, highest = Point(x, terms, unit), reached
        ascent.advance(reached, gradient)
        if not ascent.attempts:
            value, steps = reached, steps + 1
    return best, steps, False


def _resized(likelihood: Likelihood, point: Point) -> tuple[Point, Array]:
    """Correct the orders of magnitude; return the point, and its rough scores."""
    lower, upper = likelihood.lower, likelihood.upper
    for sweep in range(_MOST_SWEEPS + 1):
        x, terms, unit = point
        scores = forward_scores(likelihood, x, terms, unit)
        slope, nobs = scores.sum(axis=0), len(terms)
        # Sizes are measured from a bound, if there is just one, and otherwise from zero.
        origin = np.where(np.isfinite(lower), lower, upper)
        origin = np.where(np.isfinite(lower) == np.isfinite(upper), 0.0, origin)
        size = x - origin.clip(lower, upper)
        one_sided = slope**2 > max(0.1 * nobs, 10) * np.einsum("ti,ti->i", scores, scores)
        suspect = (one_sided | (np.abs(size) > 10 * unit * math.sqrt(nobs))) & (slope != 0)
        if sweep == _MOST_SWEEPS or not suspect.any():
            break
        size = np.where(np.abs(size) > unit, size, np.sign(slope) * unit * math.sqrt(nobs))
        rates = np.sign(slope * size) * math.log(4)
        groups = [suspect & (rates > 0), suspect & (rates < 0)]
        groups = [group for group in groups if np.count_nonzero(group) > 1]
        for group in [*groups, *np.eye(len(x), dtype=bool)[suspect]]:
            if (x == point.x)[group].all():
                x, terms = _highest(likelihood, x, terms, _ray(x, size, rates * group))
        if x is point.x:
            break
        point = Point(x, terms, measure_units(likelihood, x, terms, None))
    return point, scores


def _ray(x: Array, size: Array, rates: Array) -> Callable[[int], Array]:
    """Return the function that multiplies the `size` of x by ``exp(power * rates)``."""
    return lambda power: np.where(rates == 0, x, x - size + size * np.exp(power * rates))


def _highest(
    likelihood: Likelihood, x: Array, terms: Array, ray: Callable[[int], Array]
) -> tuple[Array, Array]:
    """Find the best whole power along a ray from x, by doubling and then halving the stride."""

    @cache
    def terms_at(power: int) -> Array:
        trial = ray(power)
        inside = (likelihood.lower <= trial) & (trial <= likelihood.upper) & (abs(trial) < 1e300)
        return likelihood.terms(trial) if inside.all() else np.full(1, np.nan)

    power, stride, value, growing = 0, 1, total(terms), True
    while stride:
        for trial in (power + stride,) if growing else (power + stride, power - stride):
            if trial > 0 and total(terms_at(trial)) > value + 1 + 1e-9 * abs(value):
                power, value = trial, total(terms_at(trial))
                break
        else:
            growing = False
        stride = 2 * stride if growing else stride // 2
    # A factor of four is no wrong size, and such a leap could land by another maximum.
    return (ray(power), terms_at(power)) if power > 1 else (x, terms)
