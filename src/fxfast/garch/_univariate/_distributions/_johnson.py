"""Johnson's (1949) SU distribution.

z is ``w = sinh((r + skew) / shape)``, standardised, for a standard normal r. SciPy's `johnsonsu`
has ``a = -skew`` and ``b = shape``.
"""

from typing import Any

import numpy as np

from fxfast._core._labels import Array
from fxfast.garch._univariate._distributions._base import Distribution, special


class Johnson(Distribution):
    kernel, title, names, symmetric = "jsu", "Johnson SU", ("skew", "shape"), False

    def __init__(self, shape: Array) -> None:
        super().__init__(shape)
        self.skew, self.nu = shape[..., 0], shape[..., 1]
        excess, tilt = np.expm1(self.nu**-2), self.skew / self.nu
        self.mean = np.sqrt(1 + excess) * np.sinh(tilt)
        self.sd = np.sqrt(0.5 * excess * ((1 + excess) * np.cosh(2 * tilt) + 1))

    @staticmethod
    def broken_rule(name: str, value: float) -> str | None:
        if name == "skew":
            return None if abs(value) <= 20 else "from -20 to 20"
        return None if 0.3 <= value <= 1000 else "from 0.3 to 1,000"

    def _from_normal(self, r: Any) -> Any:
        return (np.sinh((r + self.skew) / self.nu) - self.mean) / self.sd

    def _to_normal(self, z: Any) -> Any:
        return self.nu * np.arcsinh(self.mean + self.sd * z) - self.skew

    def _exponential_below(self, power: int, r: Any) -> Any:
        """Return the integral of ``exp(power asinh(w))`` times the density, up to `r`."""
        rate = power / self.nu
        return np.exp(rate * (self.skew + rate / 2)) * special().ndtr(r - rate)

    def _moment_below(self, r: Any) -> Any:
        return (self._exponential_below(1, r) - self._exponential_below(-1, r)) / 2

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self._from_normal(rng.standard_normal(out=out))

    def log_density(self, z: Any) -> Any:
        slope = self.nu * self.sd / np.hypot(1, self.mean + self.sd * z)
        return np.log(slope) - 0.5 * (np.log(2 * np.pi) + self._to_normal(z) ** 2)

    def cdf(self, z: Any) -> Any:
        return special().ndtr(self._to_normal(z))

    def tail(self, level: Any) -> tuple[Any, Any]:
        r = special().ndtri(level)
        return self._from_normal(r), (self._moment_below(r) / level - self.mean) / self.sd

    def downside(self) -> Any:
        r = self._to_normal(0.0)
        share = special().ndtr(r)
        second = (self._exponential_below(2, r) + self._exponential_below(-2, r) - 2 * share) / 4
        return (second - 2 * self.mean * self._moment_below(r) + self.mean**2 * share) / self.sd**2
