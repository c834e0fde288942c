"""The normal distribution."""

from typing import Any

import numpy as np

from fxfast._core._labels import Array
from fxfast.garch._univariate._distributions._base import Distribution, special


class Normal(Distribution):
    kernel = title = "normal"
    heavy_tailed = False

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        rng.standard_normal(out=out)

    def log_density(self, z: Any) -> Any:
        return -0.5 * (np.log(2 * np.pi) + z * z)

    def cdf(self, z: Any) -> Any:
        return special().ndtr(z)

    def tail(self, level: Any) -> tuple[Any, Any]:
        quantile = special().ndtri(level)
        return quantile, -np.exp(self.log_density(quantile)) / level
