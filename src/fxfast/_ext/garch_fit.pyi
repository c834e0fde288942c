import numpy as np
from numpy.typing import NDArray

from fxfast._labels import Array

def fit_one(
    y: Array, p: int, q: int, has_mean: bool, max_iter: int, out: Array, paths: Array
) -> int: ...
def fit_rows(
    rows: Array, p: int, q: int, has_mean: bool, max_iter: int, out: Array, status: NDArray[np.int8]
) -> None: ...
def curvature(
    resid: Array, p: int, q: int, has_mean: bool, params: Array, information: Array, scores: Array
) -> float: ...
