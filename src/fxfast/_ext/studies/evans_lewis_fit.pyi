import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def evaluate(
    change: Array,
    premium: Array,
    floor: float,
    x: Array,
    by_parameter: Array,
    terms: Array,
    moves: Array,
) -> float: ...
def maximise(
    change: Array,
    premium: Array,
    floor: float,
    starts: Array,
    ends: Array,
    values: Array,
    converged: NDArray[np.uint8],
) -> None: ...
def scores(premium: Array, floor: float, x: Array, changes: Array, out: Array) -> None: ...
def simulate(premium: Array, floor: float, x: Array, uniforms: Array, changes: Array) -> None: ...
