from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

_System: TypeAlias = tuple[Array, int, int, int, int, bool, bool]

def run(
    y: Array,
    system: _System,
    belief: Array,
    paths: Sequence[Array],
    steps: list[Any] | None = None,
    patience: int = 0,
) -> tuple[float, int, int, int, int, int, int]: ...
def run_many(
    y: Array, system: _System, prior: Array, totals: Array, paths: tuple[Array, ...]
) -> None: ...
def step(
    y: Array, system: _System, date: int, belief: Array, moments: Array
) -> tuple[float, int]: ...
def draw(noise: Array, steps: Array, taken: NDArray[np.intp]) -> None: ...
