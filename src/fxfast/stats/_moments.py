"""A user's moment function, and the minimisation of one weighted criterion."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array, labels_of
from fxfast._estimate import _differences, _least_squares

# Difference step, in units that move a moment by its own size.
_STEP = 6e-6


class Minimum(NamedTuple):
    """Where a search ended. `fault` is empty if the first-order conditions hold there."""

    params: Array
    criterion: float
    binding: NDArray[np.bool_]
    fault: str


class Moments:
    """Moment conditions, with the natural sizes of the moments and of the parameters."""

    def __init__(
        self,
        function: Callable[[Array], ArrayLike],
        jacobian: Callable[[Array], ArrayLike] | None,
        start: Array,
        low: Array,
        high: Array,
        max_iter: int,
    ) -> None:
        self.function, self.jacobian = function, jacobian
        self.low, self.high, self.max_iter = low, high, max_iter
        first = function(start.copy())
        values = _checks.array("moments(start)", first, (1, 2))
        self.shape, self.labels = values.shape, labels_of(first)
        values = values.reshape(len(values), -1)
        self.nobs, self.count = values.shape
        moves = np.ptp(values, axis=0) > 0
        self.sizes = np.where(moves, values.std(axis=0), np.abs(values[0]))
        self.sizes[self.sizes == 0] = 1
        self.units = self._natural_units(start)

    def rows(self, params: Array) -> Array:
        """Return the moments of each observation, divided by their sizes."""
        # A trial point may lie outside the function's domain; the search then steps back.
        with np.errstate(all="ignore"):
            values = _checks.array(
                "moments(params)", self.function(params.copy()), (1, 2), allow="all"
            )
            if values.shape != self.shape:
                raise ValueError(
                    f"moments must return the same shape each time; got {self.shape} and then "
                    f"{values.shape}"
                )
            scaled: Array = values.reshape(self.nobs, -1) / self.sizes
        return np.where(np.abs(scaled) < 1e100, scaled, np.nan)

    def mean(self, params: Array) -> Array:
        mean: Array = self.rows(params).mean(axis=0)
        return mean

    def slopes(self, params: Array) -> Array:
        """Return the derivative of `mean` with respect to ``params / units``."""
        if self.jacobian is not None:
            shape, meaning = (self.count, len(params)), "moments by parameters"
            given = _checks.shaped("jacobian(params)", self.jacobian(params.copy()), shape, meaning)
            slopes: Array = given / self.sizes[:, None] * self.units
            return slopes
        step = np.maximum(_STEP * self.units, 1e-11 * np.abs(params))
        step = np.minimum(step, (self.high - self.low) / 4)
        centre = np.clip(params, self.low + 1.001 * step, self.high - 1.001 * step)
        return _differences.jacobian(self.mean, centre, step) * self.units

    def refine_units(self, params: Array) -> None:
        """Shorten the difference steps, if the start made them too long for `params`."""
        self.units = np.minimum(self.units, self._natural_units(params))

    def _natural_units(self, params: Array) -> Array:
        """Find the change in each parameter that moves some moment by its own size."""
        rows = self.rows(params)
        base, spread = rows.mean(axis=0), np.sqrt((rows**2).mean(axis=0))
        spread[spread == 0] = 1
        units = np.where(np.abs(params) < _checks.SMALLEST, 1.0, np.abs(params))
        for j, value in enumerate(params):
            gap = max(self.high[j] - value, self.low[j] - value, key=abs)
            trial, unit = params.copy(), units[j]
            for _ in range(8):
                step = min(_STEP * unit, abs(gap) / 2)
                trial[j] = value + np.copysign(step, gap)
                effect = np.abs((self.mean(trial) - base) / spread).max()
                if np.isnan(effect):
                    unit /= 1e4
                elif effect < 1e-13:
                    unit *= 1e4
                else:
                    units[j] = step / effect
                    if 0.1 < units[j] / unit < 10:
                        break
                    unit = np.sqrt(unit * units[j]) if units[j] < unit else units[j]
        return units

    def minimise(self, root: Array, start: Array) -> Minimum:
        """Minimise ``nobs * sum((root @ mean)**2)``."""
        root = root * np.sqrt(self.nobs)
        end = _least_squares.minimise(
            lambda params: root @ self.mean(params),
            lambda params, _: root @ self.slopes(params),
            start,
            self.units,
            (self.low, self.high),
            max_iter=self.max_iter,
            least_information=1e-6,
        )
        binding = (end.x == self.low) | (end.x == self.high)
        criterion, fault = -2 * end.value, end.failure
        if not fault and len(root) == len(start) and not binding.any() and criterion > 1e-4:
            fault = "there are as many moments as parameters, yet they are not all zero"
        return Minimum(end.x.copy(), criterion, binding, fault)
