"""Polynomials at many points. Here an array of points has a row for each variable."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels, labels_of
from fxfast._estimate._galerkin._basis import Basis
from fxfast._ext.euler import galerkin as _kernel

# This many points at a time keep every array of a pass in cache.
POINTS_PER_CHUNK = 12_000
_HUGE_PAGE = 2**21


def table(name: str, value: ArrayLike, columns: int | None = None) -> tuple[Array, Labels]:
    """Check a user's array with a row for each state, and return it in two dimensions."""
    values = _checks.array(name, value, (1, 2))
    if columns is not None and values.size != len(values) * columns:
        raise ValueError(
            f"{name} must have shape (N, {columns}), a column for each variable; got {values.shape}"
        )
    return values.reshape(len(values), -1), labels_of(value)


def aligned(*shape: int) -> Array:
    """Return an empty array that starts a cache line, so that no vector read from it spans two.

    A large one lies on whole huge pages, which saves a thousand page faults.
    """
    size = math.prod(shape)
    boundary = _HUGE_PAGE if 8 * size >= _HUGE_PAGE else 64
    space = np.empty(size + 2 * boundary // 8)
    return space[-space.ctypes.data % boundary // 8 :][:size].reshape(shape)


def describe(basis: Basis) -> tuple[NDArray[np.intp], Array, Array]:
    """Return the kernels' first three arguments."""
    return basis._first_child, basis.centre, 1 / basis.scale


def terms(basis: Basis, points: Array) -> Array:
    """Return each term at each point, (terms, points)."""
    first = basis._first_child
    out = aligned(basis.terms, points.shape[1])
    out[0] = 1
    with np.errstate(over="ignore", invalid="ignore"):
        standard = (np.ascontiguousarray(points) - basis.centre[:, None]) / basis.scale[:, None]
        for parent, count in enumerate(np.diff(first)):
            np.multiply(out[parent], standard[-count:], out=out[first[parent] : first[parent + 1]])
    return out


def values(basis: Basis, coef: Array, points: Array) -> Array:
    """Return (points,) for `coef` of shape (terms,), or (outputs, points) for (terms, outputs)."""
    rows = np.ascontiguousarray(coef.T).reshape(-1, len(coef))
    out = np.empty((len(rows), points.shape[1]))
    _kernel.values(*describe(basis), rows, np.ascontiguousarray(points), out)
    return out[0] if coef.ndim == 1 else out


def term_sums(basis: Basis, points: Array, weights: Array) -> Array:
    """Sum the terms over each state's nodes: `weights` (states, nodes) gives (states, terms)."""
    out = np.empty((len(weights), basis.terms))
    _kernel.term_sums(*describe(basis), points, np.ascontiguousarray(weights), out)
    return out
