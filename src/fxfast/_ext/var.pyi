import numpy as np
from numpy.typing import NDArray

from fxfast._labels import Array

def iterate(y: Array, lags: int, terms: int, tick: float, coef: Array, out: Array) -> None: ...
def recursive(
    y: Array, lags: int, terms: int, tick: float, horizon: int, start: int, out: Array
) -> None: ...
def bootstrap_initial(
    y: Array,
    lags: int,
    terms: int,
    tick: float,
    horizon: int,
    coef: Array,
    resid: Array,
    picks: NDArray[np.int64],
    pivot_tolerance: float,
    out: Array,
) -> bool: ...
