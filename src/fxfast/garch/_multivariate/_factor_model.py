"""The latent-factor likelihood, for series scaled to a mean square of one.

The search runs in coordinates whose constraints are plain bounds: four for each series, then the
five `SHARED` ones. A unique GARCH variance is a constant plus a weight, alpha / (1 - beta), on an
exponential average of squares. A series' coordinates are its loading, its level, that weight and
-ln(1 - beta). The constant is the level less most of what the average adds, since otherwise the
two would trade off along a narrow ridge.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._estimate import _differences, _driver
from fxfast._estimate._likelihood import Box
from fxfast._ext.multivariate import factor as _kernel

FLOOR = 1e-8  # the least variance
LOADING, LEVEL, WEIGHT, MEMORY = range(4)
# The log of a multiplier on the loadings; an integrated factor's omega; -ln(1 - alpha);
# -ln(1 - beta / (1 - alpha)); and phi.
SIZE, OMEGA, ALPHA, SHARE, PHI = SHARED = range(-5, 0)
# The columns of the kernel's `dates`.
MEAN, SPREAD, FACTOR, ERROR, LOGLIK = range(1, 6)
_DATE_WIDTH = 9
_OFFSET = 0.9  # below one, so that the constant can stay positive at unit persistence


@_storage.part("factor.Form")
@dataclass(frozen=True)
class Form:
    """Which of the model's variants is meant."""

    lags: int = 1
    vol: str = "declining"
    correction: bool = False
    unique: str = "constant"
    ar: int = 0

    @property
    def weights(self) -> Array:
        if self.vol != "declining":
            return np.ones(1)
        return np.arange(self.lags, 0.0, -1) / (self.lags * (self.lags + 1) / 2)

    def before(self, factor: Array, error: float) -> Array:
        """Return the filter's first state, from the static estimates of the opening rows."""
        squares = factor[self.lags - 1 :: -1] ** 2 + self.correction * error
        level = squares.mean()
        past = squares if self.vol == "declining" else [level]
        return np.array([level, factor[self.lags - 1], error, *past])


@_storage.part("factor.Process")
class Process(NamedTuple):
    """The arguments of the kernel's filter, which unlike the filter can be pickled."""

    series: Array
    dynamics: Array
    weights: Array
    before: Array
    correction: bool
    unique_moves: bool

    def run(self, data: Array) -> "Pass":
        """Filter `data`, which is `padded`."""
        nobs, width = data.shape
        dates, after = np.empty((nobs, _DATE_WIDTH)), np.empty(len(self.before))
        unique = np.empty((nobs * self.unique_moves + 1, width))
        return Pass(_kernel.Filter(*self).run(data, dates, unique, after), dates, unique, after)


class Optimum(NamedTuple):
    """How a search ended."""

    box: Box  # of the free coordinates
    failure: str  # empty if the first-order conditions hold


class Pass(NamedTuple):
    """What the filter leaves behind."""

    loglik: float
    dates: Array
    unique: Array  # one row, or if they move a row for each date and one for the next
    after: Array


def padded(data: Array) -> Array:
    """Return `data` with columns of zeros that fill the last vector."""
    return np.ascontiguousarray(np.pad(data, ((0, 0), (0, -data.shape[1] % 4))))


def coordinates(loading: Array, level: Array) -> Array:
    """Return the coordinates of a static factor model."""
    return np.concatenate([loading, level, np.zeros(2 * len(loading) + len(SHARED))])


def rows_of(x: NDArray[Any]) -> NDArray[Any]:
    """Return a view of the coordinates that belong to series, shape (4, N)."""
    return x[: SHARED[0]].reshape(4, -1)


@_storage.part("factor.Likelihood")
@dataclass(frozen=True)
class Likelihood:
    """The log likelihood of `data` as a function of the `free` coordinates of `x`.

    With `follows`, the loadings grow as the factor's omega shrinks, so that their product stays
    put. That straightens the long ridge along which the loadings' common scale is uncertain.
    """

    data: Array
    form: Form
    before: Array
    x: Array
    free: NDArray[np.intp]
    past_unique: Array | None = None  # the average square before the sample, for a unique GARCH
    follows: bool = False

    def at(self, values: Array) -> Self:
        """Return a copy whose free coordinates are `values`."""
        return replace(self, x=self._filled(values))

    def of_factor(self, data: Array, static: Array) -> Self:
        """Return a copy whose one series is the factor that the model `static` finds in `data`."""
        factor, _ = extract(data, static)
        rows = padded(factor[self.form.lags :, None])
        return replace(self, data=rows, before=self.form.before(factor, 0.0))

    def process(self, x: Array) -> Process:
        loading, level, weight, memory = rows_of(x)
        size = len(loading)
        series = np.zeros((5, self.data.shape[1]))
        series[[1, 4], size:] = 1
        series[0, :size] = loading * self._multiplier(x)
        if self.past_unique is None:
            series[1, :size] = series[4, :size] = level
        else:
            constant, fading = level * (1 - _OFFSET * weight), np.exp(-memory)
            first = constant + weight * self.past_unique
            series[1:, :size] = constant * fading, weight * fading, 1 - fading, first
        rest, phi = math.exp(-x[ALPHA]), x[PHI]
        if self.form.vol == "igarch":
            omega, beta = x[OMEGA], rest
        else:
            slack = rest * math.exp(-x[SHARE])
            omega, beta = (1 - phi**2) * slack, rest - slack
        return Process(
            series,
            np.array([omega, 1 - rest, beta, phi]),
            self.form.weights,
            self.before,
            self.form.correction,
            self.past_unique is not None,
        )

    def run(self, process: Process) -> Pass:
        return process.run(self.data)

    def value(self, values: Array) -> float:
        return self.run(self.process(self._filled(values))).loglik

    def with_gradient(self, values: Array) -> tuple[float, Array]:
        x = self._filled(values)
        process = self.process(x)
        loglik, dates, unique, _ = self.run(process)
        if not math.isfinite(loglik):
            return -math.inf, np.zeros(len(values))
        by_series, by_dynamics = np.empty((5, self.data.shape[1])), np.empty(4)
        _kernel.Filter(*process).gradient(self.data, dates, unique, by_series, by_dynamics)
        return loglik, self._chain(x, process, by_series, by_dynamics)[self.free]

    def maximised(self, box: Box, max_iter: int) -> tuple[Self, Optimum]:
        """Return a copy at the maximum, and how the search ended. `box` covers all of `x`."""
        part = Box._make(side[self.free] for side in box)
        end, part = _driver.maximise_scaled(self.with_gradient, self.x[self.free], part, max_iter)
        return self.at(end.x), Optimum(part, end.failure)

    def identified(self, box: Box) -> tuple[Self, Array]:
        """Hold what is on a bound or has no effect, and return steps for differencing the rest."""
        idle = np.zeros(len(self.x), bool)
        idle[SHARE] = self.x[ALPHA] == 0
        rows_of(idle)[MEMORY] = rows_of(self.x)[WEIGHT] == 0
        values = self.x[self.free]
        keep = box.interior(values) & ~idle[self.free]
        return replace(self, free=self.free[keep]), box.steps(values)[keep]

    def curvature(self, steps: Array) -> tuple[Array, Array]:
        """Return minus the Hessian, and each date's scores."""

        def terms(values: Array) -> Array:
            return self.run(self.process(self._filled(values))).dates[:, LOGLIK]

        if not len(steps):
            return np.empty((0, 0)), np.empty((len(self.data), 0))
        values = self.x[self.free]
        hessian = _differences.hessian(lambda at: self.with_gradient(at)[1], values, steps)
        return -hessian, _differences.jacobian(terms, values, steps)

    def _filled(self, values: Array) -> Array:
        x = self.x.copy()
        x[self.free] = values
        return x

    def _multiplier(self, x: Array) -> float:
        return math.exp(x[SIZE] + self.follows * (x[ALPHA] + x[SHARE]) / 2)

    def _chain(self, x: Array, process: Process, by_series: Array, by_dynamics: Array) -> Array:
        _, level, weight, memory = rows_of(x)
        size = len(level)
        by_loading, by_intercept, by_alpha, by_beta, by_first = by_series[:, :size]
        gradient = np.zeros(len(x))
        rows = rows_of(gradient)
        rows[LOADING] = by_loading * self._multiplier(x)
        if self.past_unique is None:
            rows[LEVEL] = by_first
        else:
            fading, kept = np.exp(-memory), 1 - _OFFSET * weight
            by_constant = by_intercept * fading + by_first
            rows[LEVEL] = by_constant * kept
            rows[WEIGHT] = by_alpha * fading + by_first * self.past_unique
            rows[WEIGHT] -= by_constant * _OFFSET * level
            rows[MEMORY] = fading * (by_beta - by_alpha * weight - by_intercept * level * kept)

        omega, alpha, beta, phi = process.dynamics.tolist()
        d_omega, d_alpha, d_beta, d_phi = by_dynamics.tolist()
        gradient[SIZE] = by_loading @ process.series[0, :size]
        gradient[OMEGA], gradient[PHI] = d_omega, d_phi
        gradient[ALPHA] = d_alpha * (1 - alpha) - d_beta * beta
        gradient[SHARE] = d_beta * (1 - alpha - beta)
        if self.form.vol != "igarch":
            gradient[[ALPHA, SHARE]] += self.follows * gradient[SIZE] / 2 - d_omega * omega
            gradient[PHI] -= d_omega * 2 * phi * omega / (1 - phi**2)
        return gradient


def box_around(x: Array, nobs: int) -> Box:
    """Return the bounds of every coordinate, and their rough standard errors near `x`."""
    loading, level = rows_of(x)[:2]
    signals = loading**2 / level
    # The variance of a series given the others, which stays positive as its own level vanishes.
    given_others = level + loading**2 / (1 + np.maximum(signals.sum() - signals, 0))
    lower, upper, scale = np.empty((3, len(x)))
    rows_of(lower).T[:] = -np.inf, FLOOR, 0, 0
    rows_of(upper).T[:] = np.inf, np.inf, 1, -math.log(1e-3)
    rows_of(scale)[:2] = np.sqrt(given_others), 1.5 * given_others
    rows_of(scale)[2:].T[:] = 3, 10
    most = -math.log(1e-6)
    lower[SHARED] = -20, FLOOR, 0, 0, -0.9999
    upper[SHARED] = 20, np.inf, most, most, 0.9999
    scale[SHARED] = 2, 0.1, 0.3 if x[ALPHA] < 0.3 else 2 * min(math.exp(x[ALPHA]), 5), 2, 1
    # Two series barely interact, so a wide panel's curvatures can be measured several at a time.
    group = np.arange(len(x))
    rows_of(group)[:] = rows_of(group)[:, np.arange(len(level)) % 8]
    return Box(lower, upper, scale / math.sqrt(nobs), group)


def extract(data: Array, x: Array) -> tuple[Array, float]:
    """Return the static model's estimates of the factor, and their common error variance."""
    loading, level = rows_of(x)[:2]
    weights = loading / level
    error = 1 / (1 + float(weights @ loading))
    return data[:, : len(weights)] @ (error * weights), error
