"""The order and trend of an ARIMA model: checked, named, and as a state-space form."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array

_TRENDS = ("n", "c", "t", "ct")  # their positions are the kernel's bits
PARTS = ("ar", "ma", "sar", "sma")
# The lags of y are states in this unit, in which the diffuse likelihood is that of the differences.
_LAG_UNIT = math.sqrt(2 * math.pi)


@_storage.part("kalman.Order")
class Order(NamedTuple):
    """In the kernel's order."""

    p: int
    d: int
    q: int
    P: int
    D: int
    Q: int
    s: int
    trend: int

    @classmethod
    def checked(cls, order: Any, seasonal: Any, trend: Any, rows: int, name: str = "order") -> Self:
        """Read the arguments, for a series of so many `rows`."""
        own = _whole_numbers(name, order, "pdq", rows)
        seasons: Any = (0, 0, 0, 0)
        if seasonal is not None:
            seasons = _whole_numbers("seasonal", seasonal, "PDQs", rows)
            if any(seasons[:3]) and seasons[3] < 2:
                raise ValueError(f"seasonal must have a period s of at least 2; got {seasons[3]}")
        found = cls._make([*own, *seasons, _TRENDS.index(_checks.choice("trend", trend, _TRENDS))])
        if found.d + found.D > 4:
            raise ValueError(f"{name} and seasonal may difference y 4 times at most")
        if found.span + found.lags > rows:
            raise ValueError(
                f"y must have at least {found.span + found.lags} rows, the lags that {name} and "
                f"seasonal reach; got {rows}"
            )
        return found

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """The orders of the `PARTS`."""
        return self.p, self.q, self.P, self.Q

    @property
    def span(self) -> int:
        """The rows that differencing uses up."""
        return self.d + self.s * self.D

    @property
    def lags(self) -> int:
        """The states of the stationary part."""
        return max(self.p + self.s * self.P, self.q + self.s * self.Q + 1)

    def names(self, regressors: tuple[str, ...]) -> tuple[str, ...]:
        """Name the parameters."""
        names = [name for bit, name in ((1, "const"), (2, "trend")) if self.trend & bit]
        names += [f"b[{name}]" for name in regressors]
        for part, size in zip(PARTS, self.sizes, strict=True):
            names += [f"{part}[{lag + 1}]" for lag in range(size)]
        return (*names, "sigma2")

    def places(self, count: int) -> list[slice]:
        """Locate the `PARTS` among `count` parameters."""
        first, found = count - 1 - sum(self.sizes), []
        for size in self.sizes:
            found.append(slice(first, first + size))
            first += size
        return found

    def label(self) -> str:
        """Write the order as is usual."""
        own = f"({self.p},{self.d},{self.q})"
        return f"{own}({self.P},{self.D},{self.Q})[{self.s}]" if any(self[3:6]) else own

    def polynomials(self, values: Array) -> list[Array]:
        """Return those of the `PARTS`, from the constant term up, each in its own lag."""
        places = zip(self.places(len(values)), (-1, 1, -1, 1), strict=True)
        return [np.concatenate(([1.0], sign * values[place])) for place, sign in places]

    def constant(self, values: Array) -> dict[str, Any]:
        """Return the matrices that have no dates. The states are the lags of y, then those of u."""
        ar, ma, seasonal_ar, seasonal_ma = self.polynomials(values)
        phi, theta = self._times(ar, seasonal_ar), self._times(ma, seasonal_ma)
        delta = np.ones(1)
        for _ in range(self.d):
            delta = np.convolve(delta, [1, -1])
        for _ in range(self.D):
            delta = self._times(delta, np.array([1, -1]))
        span, m = self.span, self.span + self.lags
        design, transition = np.zeros(m), np.eye(m, k=-1)
        design[:span], design[span : span + len(theta)] = -delta[1:] / _LAG_UNIT, theta
        transition[0] = _LAG_UNIT * design
        transition[0, :span] = -delta[1:]
        transition[span] = 0
        transition[span, span : span + len(phi) - 1] = -phi[1:]
        return {
            "design": design,
            "obs_cov": 0.0,
            "transition": transition,
            "selection": np.eye(m)[span],
            "state_cov": float(values[-1]),
            "initial": ["diffuse"] * span + ["stationary"] * self.lags,
        }

    def dated(self, values: Array, x: Array, first: int) -> dict[str, Array]:
        """Return the intercepts for the rows from `first` on, whose regressors are x."""
        drift = np.full(1, values[0] if self.trend & 1 else 0.0)
        if self.trend & 2:
            drift = (
                drift + values[self.trend & 1] * np.arange(first + 1, first + len(x) + 1)[:, None]
            )
        terms = self.trend.bit_count()
        found = {"obs_intercept": drift}
        if x.shape[1]:
            found["obs_intercept"] = drift + x @ values[terms : terms + x.shape[1], None]
        if self.span:
            found["state_intercept"] = _LAG_UNIT * drift * np.eye(1, self.span + self.lags)[0]
        return found

    def _times(self, polynomial: Array, seasonal: Array) -> Array:
        spread = np.zeros((len(seasonal) - 1) * self.s + 1)
        spread[:: max(self.s, 1)] = seasonal
        return np.convolve(polynomial, spread)


def _whole_numbers(name: str, given: Any, letters: str, most: int) -> Any:
    if not isinstance(given, tuple | list | np.ndarray) or np.shape(given)[:1] != (len(letters),):
        raise ValueError(f"{name} must be ({', '.join(letters)}); got {given!r:.60}")
    return [
        _checks.integer(f"{name}'s {letter}", value, minimum=0, maximum=most)
        for letter, value in zip(letters, given, strict=True)
    ]
