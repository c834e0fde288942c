import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def values(
    first: NDArray[np.intp], centre: Array, inverse: Array, coef: Array, points: Array, out: Array
) -> None: ...
def term_sums(
    first: NDArray[np.intp],
    centre: Array,
    inverse: Array,
    points: Array,
    weights: Array,
    out: Array,
) -> None: ...
def add_products(left: Array, right: Array, out: Array) -> None: ...
def call(capsule: object, arguments: tuple[Array, ...], out: Array) -> None: ...
