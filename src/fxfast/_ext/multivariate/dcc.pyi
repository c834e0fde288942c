import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

class Likelihood:
    def __init__(
        self,
        z: Array,
        news: Array,
        target: Array,
        downside: Array | None,
        observed: Array | None,
        unseen: Array | None,
        pattern: NDArray[np.intp] | None,
        delta: float,
        composite: bool,
    ) -> None: ...
    def values(self, points: Array, out: Array) -> None: ...
    def scores(self, point: Array, out: Array) -> None: ...
    def maximise(
        self, point: Array, lower: Array, upper: Array, max_iter: int
    ) -> tuple[float, int]: ...
