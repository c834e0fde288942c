from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def values(
    knots: Array, starts: NDArray[np.intp], coef: Array, points: Array, out: Array
) -> None: ...
def corners(
    knots: Array, starts: NDArray[np.intp], points: Array, corner: NDArray[np.intp], weight: Array
) -> None: ...
def simulate(
    basis: tuple[NDArray[Any], ...],
    coef: Array,
    lower: Array,
    upper: Array,
    capsule: object,
    shocks: Array,
    states: Array,
) -> None: ...
