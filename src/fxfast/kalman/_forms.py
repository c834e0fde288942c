"""Run the filter, in the cheapest form that is accurate for the model and the data."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NoReturn

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels
from fxfast._ext.kalman import covariance as _covariance
from fxfast._ext.kalman import filter as _kernel
from fxfast.kalman._system import System, failure

# The square-root form's effort before each try of the covariance form. 0 is without limit.
_PATIENCE = 128, 2048, 0
_BLAS_STATES = 40  # below this the kernel's own products are as quick


def square_root(
    system: System,
    prior: Array,
    values: Array,
    labels: Labels,
    paths: Sequence[Array] = (),
    steps: list[Any] | None = None,
) -> tuple[Array, float, int, int, int]:
    """Fill `paths`; return the belief after the last row, and the totals in `Filtered`."""
    belief, packed = prior.copy(), system.packed
    if steps is not None and system.m == 1:
        # The scalar recursion records no steps, and is not used unless obs_cov is diagonal.
        *sizes_and_values, _diagonal, noiseless = packed
        packed = (*sizes_and_values, False, noiseless)
    total, nobs, steady_rows, diffuse_rows, _, failed_row, status = _kernel.run(
        values, packed, belief, paths, steps
    )
    if failed_row >= 0:
        refuse(values, labels, status, failed_row)
    return belief, total, nobs, steady_rows, diffuse_rows


def loglik(
    system: System, prior: Array, values: Array, labels: Labels, terms: Array | None = None
) -> float:
    """Return the log likelihood, and write each row's share to any `terms`.

    The square-root form leads, since it copes with any prior and has the quickest steady state.
    If it does not reach one, the covariance form takes over, unless that finds itself inaccurate.
    """
    packed, paths = system.packed, () if terms is None else (terms,)
    for patience in _PATIENCE:
        belief = prior.copy()
        total, _, _, _, rows, failed_row, status = _kernel.run(
            values, packed, belief, paths, None, patience
        )
        if failed_row >= 0:
            refuse(values, labels, status, failed_row)
        if rows == len(values):
            break
        dgemm = _dgemm() if system.m >= _BLAS_STATES else None
        rest = _covariance.loglik(values, packed, rows, belief, terms, dgemm)
        if math.isfinite(rest):
            return total + rest
    return total


def refuse(values: Array, labels: Labels, status: int, row: int) -> NoReturn:
    """Raise the error for a kernel's `status`. Bad data come first, as the likelier cause."""
    _checks.array("y", labels.like_input(values), (1, 2), allow="nan")
    raise failure(status, labels.row(row) if row >= 0 else "some row")


@cache
def _dgemm() -> object:
    from scipy.linalg import cython_blas  # slow to import

    return cython_blas.__pyx_capi__["dgemm"]
