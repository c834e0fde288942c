"""The generalised error distribution."""

from typing import Any

import numpy as np

from fxfast._core._labels import Array
from fxfast.garch._univariate._distributions._base import Distribution, special


class Ged(Distribution):
    kernel, title, names = "ged", "GED", ("nu",)
    heavy_tailed = False

    def __init__(self, shape: Array) -> None:
        super().__init__(shape)
        self.nu, log_gamma = shape[..., 0], special().gammaln
        # |z| is `scale` times a gamma variate to the power 1 / nu.
        self.scale = np.exp(0.5 * (log_gamma(1 / self.nu) - log_gamma(3 / self.nu)))

    @staticmethod
    def broken_rule(name: str, value: float) -> str | None:
        return None if 1 <= value <= 500 else "from 1 to 500"

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        # This product has the same distribution, and does not underflow at a large nu.
        rng.standard_gamma(1 + 1 / self.nu, out=out)
        out **= 1 / self.nu
        out *= rng.uniform(-self.scale, self.scale, out.shape)

    def log_density(self, z: Any) -> Any:
        constant = np.log(2 * self.scale) + special().gammaln(1 + 1 / self.nu)
        return -constant - np.abs(z / self.scale) ** self.nu

    def cdf(self, z: Any) -> Any:
        beyond = 0.5 * special().gammaincc(1 / self.nu, np.abs(z / self.scale) ** self.nu)
        return np.where(z < 0, beyond, 1 - beyond)

    def tail(self, level: Any) -> tuple[Any, Any]:
        power = 1 / self.nu
        gamma = special().gammainccinv(power, 2 * np.minimum(level, 1 - level))
        moment = special().poch(power, power) * special().gammaincc(2 * power, gamma)
        return np.sign(level - 0.5) * self.scale * gamma**power, -0.5 * self.scale * moment / level
