import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def standardise(series: Array, out: Array, unit: Array, spells: Array | None = None) -> None: ...
def standardise_and_transform(
    series: Array,
    radices: NDArray[np.intp],
    places: NDArray[np.intp],
    roots: Array,
    dft: Array,
    unit: Array,
    spells: Array | None = None,
) -> None: ...
def power(dft: Array, nobs: int, unit: Array, out: Array) -> None: ...
def shares(
    dft: Array, nobs: int, first: NDArray[np.intp], dof: NDArray[np.intp], out: Array
) -> None: ...
def beta_tails(
    share: Array, nobs: int, dof: NDArray[np.intp], bands: NDArray[np.intp], out: Array
) -> None: ...
