"""Linear algebra that does not start BLAS's own threads, on matrices of modest width.

A task that the runner shares out must not start them. They would compete with the runner's, and
their number, which differs from process to process, would change the last bits of the result.
"""

import numpy as np

from fxfast._core._labels import Array

_ONE_THREAD = 2**18  # OpenBLAS keeps a product of up to so many multiplications on one thread
_FEWEST_ROWS = 8  # thinner pieces lose most of its speed, so wider matrices go to it whole


def _piece(rows: int, left: int, right: int) -> int:
    piece = _ONE_THREAD // max(left * right, 1)
    return piece if _FEWEST_ROWS <= piece < rows else 0


def times(tall: Array, small: Array) -> Array:
    """Return ``tall @ small``."""
    piece = _piece(len(tall), *small.shape)
    if not piece:
        return tall @ small
    out = np.empty((len(tall), small.shape[1]))
    for first in range(0, len(tall), piece):
        np.matmul(tall[first : first + piece], small, out=out[first : first + piece])
    return out


def cross(left: Array, right: Array) -> Array:
    """Return ``left.T @ right``."""
    piece = _piece(len(left), left.shape[1], right[:1].size)
    if not piece:
        return left.T @ right
    total = np.zeros(left.shape[1:] + right.shape[1:])
    for first in range(0, len(left), piece):
        total += left[first : first + piece].T @ right[first : first + piece]
    return total


def eigh(symmetric: Array) -> tuple[Array, Array]:
    """Return what ``np.linalg.eigh`` does, which starts the threads on even 28 rows."""
    from scipy.linalg import eig_banded  # as quick here, and works by plane rotations

    rows, columns = np.tril_indices(len(symmetric))
    band = np.zeros_like(symmetric)
    band[rows - columns, columns] = symmetric[rows, columns]
    values, vectors = eig_banded(band, lower=True, check_finite=False)
    return np.asarray(values), np.asarray(vectors)
