import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

class Recursion:
    def __init__(self, target: Array, downside: Array, a: float, b: float, g: float) -> None: ...
    def filter(
        self,
        q: Array,
        news: Array,
        unseen: Array | None,
        pattern: NDArray[np.intp] | None,
        path: Array | None,
        exposure: Array | None,
    ) -> None: ...
    def simulate(
        self, first: Array, caps: Array, quantiles: Array | None, reach: float, draws: Array
    ) -> bool: ...

def fill_gaps(
    precision: Array,
    absent: NDArray[np.uint8],
    pattern: NDArray[np.intp],
    z: Array,
    unseen: Array,
) -> bool: ...
