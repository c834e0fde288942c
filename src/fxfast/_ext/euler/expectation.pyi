import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

DRAWS_PER_BLOCK: int

def expect(
    first: NDArray[np.intp],
    centre: Array,
    spread: Array,
    coef: Array | None,
    exponentiate: bool,
    nodes: Array,
    weights: Array | None,
    scheme: int,
    units: float,
    reach: float,
    parts: Array | None,
    leading: int,
    pairs: NDArray[np.intp] | None,
    grid: Array | None,
    links: NDArray[np.intp],
    mean: Array,
    loading: Array,
    shift: Array,
    scale: Array,
    discount_mean: Array,
    discount_loading: Array,
    discount_shift: Array,
    discount_scale: Array,
    value: Array,
    stderr: Array | None = None,
) -> None: ...
def first_children(variables: int, out: NDArray[np.intp]) -> None: ...
