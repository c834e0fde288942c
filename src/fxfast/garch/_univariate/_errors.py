"""The laws of the standardised error z, which has mean zero and variance one.

`shape` has the law's parameters on its last axis. Student's t is Hansen's (1994) skewed t with
no skew: ``z = ((1 -+ lambda) w - a) / b`` left and right of the mode, for a unit-variance t, w.
"""

from typing import Any

import numpy as np

from fxfast._core._labels import Array


def _special() -> Any:
    from scipy import special  # slow to import, and not needed for a fit

    return special


class Normal:
    def draw(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_normal(out=out)

    def log_density(self, z: Array) -> Any:
        return -0.5 * (np.log(2 * np.pi) + z * z)

    def tail(self, level: float) -> tuple[Any, Any]:
        """Return the `level` quantile q, and ``E[z | z < q]``."""
        quantile = _special().ndtri(level)
        return quantile, -np.exp(self.log_density(quantile)) / level

    def downside(self) -> Any:
        """Return ``E[z**2; z < 0]``."""
        return 0.5


class Ged(Normal):
    def __init__(self, shape: Array) -> None:
        self.nu, log_gamma = shape[..., 0], _special().gammaln
        # |z| is `scale` times a gamma variate to the power 1 / nu.
        self.scale = np.exp(0.5 * (log_gamma(1 / self.nu) - log_gamma(3 / self.nu)))

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        # This product has the same law, and does not underflow at a large nu.
        rng.standard_gamma(1 + 1 / self.nu, out=out)
        out **= 1 / self.nu
        out *= rng.uniform(-self.scale, self.scale, out.shape)

    def log_density(self, z: Array) -> Any:
        constant = np.log(2 * self.scale) + _special().gammaln(1 + 1 / self.nu)
        return -constant - np.abs(z / self.scale) ** self.nu

    def tail(self, level: float) -> tuple[Any, Any]:
        special, power = _special(), 1 / self.nu
        gamma = special.gammainccinv(power, 2 * min(level, 1 - level))
        moment = 0.5 * self.scale * special.poch(power, power) * special.gammaincc(2 * power, gamma)
        return np.sign(level - 0.5) * self.scale * gamma**power, -moment / level


class SkewedT(Normal):
    def __init__(self, shape: Array) -> None:
        self.nu = nu = shape[..., 0]
        self.skew = shape[..., 1] if shape.shape[-1] == 2 else np.zeros_like(nu)
        self.peak = _special().poch(nu / 2, 0.5) / np.sqrt(np.pi * (nu - 2))
        self.unit = np.sqrt((nu - 2) / nu)
        self.a = -4 * self.skew * self._moment_below(0.0)
        self.b = np.sqrt(1 + 3 * self.skew**2 - self.a**2)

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

    def log_density(self, z: Array) -> Any:
        from_mode = self.b * z + self.a
        w = from_mode / (1 + np.sign(from_mode) * self.skew)
        return np.log(self.b * self.peak) - (self.nu + 1) / 2 * np.log1p(w * w / (self.nu - 2))

    def tail(self, level: float) -> tuple[Any, Any]:
        left = level < (1 - self.skew) / 2
        side = np.where(left, 1 - self.skew, 1 + self.skew)
        w = self.unit * _special().stdtrit(self.nu, (level + np.where(left, 0, self.skew)) / side)
        moment = side**2 * self._moment_below(w) + np.where(left, 0, self.a)
        return (side * w - self.a) / self.b, (moment / level - self.a) / self.b

    def downside(self) -> Any:
        # Work on the mirror image if need be, so that z = 0 lies left of the mode.
        side, a, cdf = 1 + np.abs(self.skew), -np.abs(self.a), _special().stdtr
        w = a / side
        first = self._moment_below(w)
        second = w * first + cdf(self.nu - 2, w)
        share = side**2 * second - 2 * a * side * first + a * a * cdf(self.nu, w / self.unit)
        share *= side / self.b**2
        return np.where(self.skew > 0, 1 - share, share)


def law(dist: str, shape: Array) -> Normal:
    return Normal() if dist == "normal" else Ged(shape) if dist == "ged" else SkewedT(shape)
