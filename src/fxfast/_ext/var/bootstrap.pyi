import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def project(y: Array, lags: int, terms: int, tick: float, coefs: Array, paths: Array) -> None: ...
def recursive(
    y: Array, lags: int, terms: int, tick: float, horizon: int, start: int, out: Array
) -> None: ...
def recursive_coefficients(
    y: Array, lags: int, terms: int, tick: float, start: int, out: Array
) -> None: ...
def bootstrap_initial(
    y: Array,
    lags: int,
    terms: int,
    tick: float,
    horizon: int,
    coef: Array,
    pool: Array,
    picks: NDArray[np.int64],
    pivot_tolerance: float,
    coefs: Array,
    out: Array,
) -> bool: ...
def refit(
    y: Array,
    lags: int,
    terms: int,
    tick: float,
    coef: Array,
    pool: Array,
    picks: NDArray[np.int64],
    pivot_tolerance: float,
    coefs: Array,
    covs: Array | None,
) -> bool: ...
def flag_explosive(coefs: Array, terms: int, out: Array) -> None: ...
