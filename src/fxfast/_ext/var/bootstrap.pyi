import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

def project(
    y: Array, lags: int, trends: int, tick: float, exog: Array | None, coefs: Array, paths: Array
) -> None: ...
def recursive(
    y: Array,
    lags: int,
    trends: int,
    tick: float,
    exog: Array | None,
    horizon: int,
    start: int,
    out: Array,
) -> None: ...
def recursive_coefficients(
    y: Array, lags: int, trends: int, tick: float, exog: Array | None, start: int, out: Array
) -> None: ...
def bootstrap_initial(
    y: Array,
    lags: int,
    trends: int,
    tick: float,
    exog: Array | None,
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
    trends: int,
    tick: float,
    exog: Array | None,
    coef: Array,
    pool: Array,
    picks: NDArray[np.int64],
    pivot_tolerance: float,
    coefs: Array,
    covs: Array | None,
) -> bool: ...
def flag_explosive(coefs: Array, terms: int, out: Array) -> None: ...
def project_each_date(
    y: Array,
    lags: int,
    trends: int,
    tick: float,
    exog: Array | None,
    horizon: int,
    start: int,
    coefs: Array,
    out: Array,
) -> None: ...
def rebuilt_products(
    y: Array,
    lags: int,
    trends: int,
    tick: float,
    exog: Array | None,
    coef: Array,
    pool: Array,
    picks: NDArray[np.int64],
    out: Array,
) -> None: ...
