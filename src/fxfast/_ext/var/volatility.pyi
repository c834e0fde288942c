import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def logliks(squares: Array, alpha: Array, beta: Array, nu: float, out: Array) -> None: ...
def variances(squares: Array, alpha: float, beta: float, out: Array) -> None: ...
def simulate(
    z2: Array, picks: NDArray[np.int64], alpha: Array, beta: Array, start: float, out: Array
) -> None: ...
