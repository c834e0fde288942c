"""Least-squares projection on a basis, made orthonormal over a sample of states."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _one_thread
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._ext.euler import galerkin as _kernel

# Rounding hides any eigenvalue of a Gram matrix below this share of the largest.
_RESOLVED = 1e-14
# After one pass, a direction this small has under 1e-11 of the terms' size: it is redundant.
_REDUNDANT = 1e-8
# One pass leaves an error of about 1e-16 over the smallest share.
_WELL_CONDITIONED = 1e-7
_FEW_TERMS = 48  # OpenBLAS factorises so many on one thread
_NARROW = 180  # with more terms, BLAS repays the time that it takes to copy them


class Projection:
    """Orthonormal polynomials over `states`, of shape (N, variables), spanning the terms `kept`.

    Each has a mean square of one, and `to_terms` (terms, rank) holds their coefficients. `terms`
    (N, terms) holds the values of the basis itself.
    """

    def __init__(self, basis: Basis, states: Array, kept: NDArray[np.bool_] | None = None) -> None:
        _checks.fits_in_memory("states and degree", 2 * len(states) + 4 * basis.terms, basis.terms)
        self.basis, self.terms = basis, _points.terms(basis, states.T).T
        with np.errstate(over="ignore", invalid="ignore"):
            gram = _cross(self.terms, self.terms) / len(states)
        size = np.sqrt(gram.diagonal())
        if not np.isfinite(size).all():
            raise ValueError("the terms overflow; check the centre and scale of the basis")
        used = size > 0 if kept is None else kept & (size > 0)
        scaled = np.eye(basis.terms)[:, used] / size[used]
        correlation = scaled.T @ gram @ scaled
        root = _inverse_root(correlation)
        if root is not None:
            self.to_terms: Array = scaled @ root
            self._columns, self._turn = self.terms, self.to_terms
            return
        shares, vectors = _one_thread.eigh(correlation)
        floor = _RESOLVED * shares[-1]
        self.to_terms = scaled @ (vectors / np.sqrt(np.maximum(shares, floor)))
        # The orthonormal values are _columns @ _turn, a product that is never formed.
        self._columns, self._turn = self.terms, self.to_terms
        if shares[0] < _WELL_CONDITIONED * shares[-1]:
            # A Gram matrix squares the condition number, which a second pass repairs. Two passes
            # of matrix products still cost less than one QR factorisation.
            self._columns = _one_thread.times(self.terms, self.to_terms)
            shares, vectors = _one_thread.eigh(_cross(self._columns, self._columns) / len(states))
            real = shares > _REDUNDANT
            self._turn = vectors[:, real] / np.sqrt(shares[real])
            self.to_terms = self.to_terms @ self._turn

    def coordinates(self, values: Array) -> Array:
        """Return the mean product of `values`, a row a state, with each orthonormal polynomial."""
        return self.coordinates_by_runs([(slice(None), values)])

    def coordinates_by_runs(self, runs: Iterable[tuple[slice, Array]]) -> Array:
        """Do as `coordinates`, for values that come a run of rows at a time."""
        total = sum(_cross(self._columns[rows], values) for rows, values in runs)
        return np.asarray(self._turn.T @ total / len(self._columns))

    def values(self, coordinates: Array) -> Array:
        """Return the function with those coordinates, at each state."""
        return np.asarray(self._columns @ (self._turn @ coordinates))

    def fit(self, values: Array) -> Array:
        """Return the coefficients, on the basis's own terms, of the least-squares fit."""
        return self.to_terms @ self.coordinates(values)


def _cross(left: Array, right: Array) -> Array:
    """Return ``left.T @ right``, on one thread."""
    by_columns = right.ndim == 2 and left.strides[0] == right.strides[0] == left.itemsize
    if not by_columns or left.shape[1] > _NARROW:
        return _one_thread.cross(left, right)
    out = np.zeros((left.shape[1], right.shape[1]))
    _kernel.add_products(left.T, right.T, out)
    return out


def _inverse_root(correlation: Array) -> Array | None:
    """Return the inverse Cholesky factor, which is quick, if the matrix is well conditioned."""
    if len(correlation) > _FEW_TERMS:
        return None
    try:
        root = np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)).T)
    except np.linalg.LinAlgError:
        return None
    # These norms bound the largest eigenvalues of the matrix and of its inverse.
    condition = np.linalg.norm(correlation) * np.linalg.norm(root) ** 2
    return root if condition * _WELL_CONDITIONED < 1 else None
