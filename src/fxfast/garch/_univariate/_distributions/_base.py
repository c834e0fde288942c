"""What a distribution supplies outside a fit. The kernel has its density for the likelihood."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from fxfast._core._labels import Array


def special() -> Any:
    from scipy import special  # slow to import, and not needed for a fit

    return special


class Distribution(ABC):
    """`shape` has the parameters on its last axis. All but `draw` broadcast over the others."""

    kernel: ClassVar[str]  # its name in the kernel's registry
    title: ClassVar[str]
    names: ClassVar[tuple[str, ...]] = ()
    symmetric: ClassVar[bool] = True
    heavy_tailed: ClassVar[bool] = True  # whether E[exp(a |z|)] is infinite for every a > 0

    def __init__(self, shape: Array) -> None:
        self.shape = shape

    @staticmethod
    def broken_rule(name: str, value: float) -> str | None:
        """Say what the user's value of a parameter must be, if there is no such distribution."""
        return None

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        out[...] = self.quantile(rng.uniform(2.0**-53, 1.0, out.shape))

    @abstractmethod
    def log_density(self, z: Any) -> Any: ...

    @abstractmethod
    def cdf(self, z: Any) -> Any: ...

    @abstractmethod
    def tail(self, level: Any) -> tuple[Any, Any]:
        """Return the `level` quantile q, and ``E[z | z < q]``."""

    def quantile(self, level: Any) -> Any:
        return self.tail(level)[0]

    def downside(self) -> Any:
        """Return the partial moment ``E[z**2; z < 0]``. A skewed distribution overrides this."""
        return 0.5
