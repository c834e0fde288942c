"""The one rule for the covariance of a maximum-likelihood estimate.

A constraint that binds is held. So is a direction in which the likelihood is flat: the parameters
that move along it have no standard error, and the others keep theirs. A sandwich that rests on a
few rows is not allowed below the inverse Hessian.
"""

import math
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from fxfast._core._labels import Array
from fxfast._ext.optimise import covariance as _kernel

# Minus the Hessian (n, n), the scores (T, n), the derivative of the reported parameters (k, n),
# and perhaps the rows of the constraints that bind (m, n).
Curvature: TypeAlias = tuple[Array, Array, Array] | tuple[Array, Array, Array, Array | None]

# With a unit diagonal, curvature below this may be no more than the error of differences.
_FAINT = 1e-4
_LARGEST_FOR_KERNEL = 40


class Covariance(NamedTuple):
    """A covariance in parts that cannot overflow.

    It is ``factor @ factor.T``, with each row and column times its entry of `units`.
    """

    factor: Array
    units: Array
    errors: Array

    @classmethod
    def from_root(cls, root: Array) -> Self:
        """Return the covariance ``root.T @ root``."""
        return cls(root.T, np.ones(root.shape[1]), np.hypot.reduce(root, axis=0))

    @property
    def root(self) -> Array:
        """R with R'R the covariance. A robust R has each observation's influence."""
        return self.factor.T * self.units


def covariance(
    kind: str, information: Array, scores: Array, jacobian: Array, held: Array | None = None
) -> Covariance:
    """Return the covariance of `kind`, from the items of a `Curvature`."""
    if held is not None and len(held):
        information, scores, jacobian = _on_face(information, scores, jacobian, held)
    matrix = scores.T @ scores if kind == "opg" else information
    roots, units = np.empty((2, *jacobian.shape)), np.empty(len(jacobian))
    if not 0 < len(matrix) <= _LARGEST_FOR_KERNEL or not _kernel.invert(
        np.ascontiguousarray(matrix), np.ascontiguousarray(jacobian), _FAINT, roots, units
    ):
        roots, units = _invert_where_curved(matrix, None if kind == "opg" else scores, jacobian)
    if kind in ("hessian", "opg"):
        return Covariance(roots[0], units, units)
    influence = roots[1].dot(scores.T)
    ratios = (
        _restore_leverage(influence, roots[0])
        if kind == "robust"
        else _kernel.row_sums(influence)[0]
    )
    return Covariance(influence, units, np.sqrt(ratios) * units)


def _scale_of(matrix: Array) -> Array:
    diagonal = np.abs(matrix.diagonal())
    return np.asarray(np.where(diagonal > 0, diagonal, 1) ** -0.5)


def _on_face(
    information: Array, scores: Array, jacobian: Array, held: Array
) -> tuple[Array, Array, Array]:
    """Change to coordinates along which the `held` constraints keep binding."""
    # Coordinates that no constraint involves stay as they are, and so stay well scaled.
    involved = np.asarray(held.any(axis=0))
    _, sizes, axes = np.linalg.svd(held[:, involved])
    along = axes[np.count_nonzero(sizes > 1e-10 * sizes[:1]) :].T
    basis = np.zeros((len(involved), along.shape[1]))
    basis[involved] = np.where(np.abs(along) > 1e-14, along, 0)
    basis = np.hstack([np.eye(len(involved))[:, ~involved], basis])
    moved = jacobian @ basis
    moved[np.abs(moved) <= 1e-12 * (np.abs(jacobian) @ np.abs(basis))] = 0
    return basis.T @ information @ basis, scores @ basis, moved


def _invert_where_curved(
    matrix: Array, scores: Array | None, jacobian: Array
) -> tuple[Array, Array]:
    """Do as the kernel's `invert`, holding the directions that are flat or curve upwards."""
    roots = np.zeros((2, *jacobian.shape))
    if not matrix.size:
        return roots, np.zeros(len(jacobian))
    if not np.isfinite(matrix).all():
        return roots, np.full(len(jacobian), np.nan)
    scale = _scale_of(matrix)
    curvatures, axes = np.linalg.eigh(matrix * np.outer(scale, scale))
    flat = curvatures <= 1e-13 * abs(curvatures[-1])
    if scores is None:
        flat |= curvatures < 1e-11
    elif (faint := ~flat & (curvatures < _FAINT)).any():
        # Curvature is spurious along a move that leaves every row's likelihood as it is.
        scaled = scores * scale
        spread = ((scaled @ axes[:, faint]) ** 2).sum(axis=0) / (scaled**2).sum(axis=0).mean()
        flat[faint] = spread < np.minimum(1e-10, 0.1 * curvatures[faint])
    lengths = np.hypot.reduce(jacobian * scale, axis=1)
    loadings = (jacobian * scale / np.where(lengths > 0, lengths, 1)[:, None]) @ axes
    weights = np.where(flat, np.inf, curvatures) ** -0.5
    sizes = np.hypot.reduce(loadings * weights, axis=1)
    roots[0] = loadings * weights / np.where(sizes > 0, sizes, 1)[:, None]
    roots[1] = (roots[0] * weights) @ axes.T * scale
    # Away from a maximum every parameter has some small part in an upward curve.
    moves = np.abs(loadings[:, flat]) > np.where(curvatures[flat] < -_FAINT, 0.1, 1e-3)
    return roots, np.where(moves.any(axis=1), np.nan, sizes * lengths)


def _restore_leverage(influence: Array, root: Array) -> list[float]:
    """Raise to the Hessian's the robust variances that rest on few rows, in place.

    The fit takes up the errors of rows with high leverage, as under an event dummy, so their
    scores understate the noise. Return the robust variances over the Hessian's.
    """
    ratios, sizes = _kernel.row_sums(influence)
    collapsed, few = 0.02 * min(max(ratios), 1), min(0.1 * influence.shape[1], 100)
    for j in sorted(range(len(ratios)), key=ratios.__getitem__):
        share = ratios[j]
        # sizes**2 / share counts the rows that carry the influence: about half, when all do.
        thin = share < collapsed or (share < 0.999 and sizes[j] ** 2 < few * share)
        if not thin or not root[j].any():
            continue
        # The missing variance goes to the row with least influence, so the rows stay dates.
        quietest = np.einsum("jt,jt->t", influence, influence).argmin()
        added = root @ root[j] * math.sqrt(1 - share)
        influence[:, quietest] += np.copysign(1, influence[j, quietest]) * added
        ratios, sizes = _kernel.row_sums(influence)
    return ratios
