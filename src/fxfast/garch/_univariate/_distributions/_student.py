"""Student's t, and Hansen's (1994) skewed t.

That is ``z = ((1 -+ lambda) w - a) / b`` left and right of the mode, for a unit-variance t, w.
"""

from typing import Any, ClassVar

import numpy as np

from fxfast._core._labels import Array
from fxfast.garch._univariate._distributions._base import Distribution, special


class SkewedStudent(Distribution):
    kernel, title, symmetric = "skewt", "skewed t", False
    names: ClassVar[tuple[str, ...]] = ("eta", "lambda")

    def __init__(self, shape: Array) -> None:
        super().__init__(shape)
        self.nu = nu = shape[..., 0]
        self.skew = shape[..., 1] if shape.shape[-1] == 2 else np.zeros_like(nu)
        self.peak = special().poch(nu / 2, 0.5) / np.sqrt(np.pi * (nu - 2))
        self.unit = np.sqrt((nu - 2) / nu)
        self.a = -4 * self.skew * self._moment_below(0.0)
        self.b = np.sqrt(1 + 3 * self.skew**2 - self.a**2)

    @staticmethod
    def broken_rule(name: str, value: float) -> str | None:
        if name == "lambda":
            return None if abs(value) < 1 else "between -1 and 1"
        return None if 2 < value <= 1e4 else "above 2 and at most 10,000"

    def _moment_below(self, w: Any) -> Any:
        """Return the integral of w times its density, up to `w`."""
        nu = self.nu
        return -self.peak * (nu - 2) / (nu - 1) * (1 + w * w / (nu - 2)) ** ((1 - nu) / 2)

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self.unit * rng.standard_t(self.nu, out.shape)
        if self.skew:
            left = rng.random(out.shape) < (1 - self.skew) / 2
            out[...] = (
                np.abs(out) * np.where(left, self.skew - 1, self.skew + 1) - self.a
            ) / self.b

    def log_density(self, z: Any) -> Any:
        from_mode = self.b * z + self.a
        w = from_mode / (1 + np.sign(from_mode) * self.skew)
        return np.log(self.b * self.peak) - (self.nu + 1) / 2 * np.log1p(w * w / (self.nu - 2))

    def cdf(self, z: Any) -> Any:
        from_mode = self.b * z + self.a
        side = np.where(from_mode > 0, 1 + self.skew, 1 - self.skew)
        beyond = side * special().stdtr(self.nu, -np.abs(from_mode) / (side * self.unit))
        return np.where(from_mode > 0, 1 - beyond, beyond)

    def tail(self, level: Any) -> tuple[Any, Any]:
        left = level < (1 - self.skew) / 2
        side = np.where(left, 1 - self.skew, 1 + self.skew)
        w = self.unit * special().stdtrit(self.nu, (level + np.where(left, 0, self.skew)) / side)
        moment = side**2 * self._moment_below(w) + np.where(left, 0, self.a)
        return (side * w - self.a) / self.b, (moment / level - self.a) / self.b

    def downside(self) -> Any:
        # Work on the mirror image if need be, so that z = 0 lies left of the mode.
        side, a, cdf = 1 + np.abs(self.skew), -np.abs(self.a), special().stdtr
        w = a / side
        first = self._moment_below(w)
        second = w * first + cdf(self.nu - 2, w)
        share = side**2 * second - 2 * a * side * first + a * a * cdf(self.nu, w / self.unit)
        share *= side / self.b**2
        return np.where(self.skew > 0, 1 - share, share)


class Student(SkewedStudent):
    kernel, title, names, symmetric = "t", "Student t", ("nu",), True
