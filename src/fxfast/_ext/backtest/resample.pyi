import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

WIDTH: int

def sum_blocks(blocks: Array, starts: NDArray[np.int64], out: Array) -> None: ...
def dynamic_quantile(
    gaps: NDArray[np.int64], regressor: Array, lags: int, level: float, out: Array
) -> None: ...
