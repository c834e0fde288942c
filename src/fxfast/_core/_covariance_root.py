"""Check a covariance matrix, which may be singular, and factor it."""

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array

# How far rounding may have taken a correlation matrix from symmetric and semidefinite.
_SLACK = 1e-8
_EPS = float(np.finfo(np.float64).eps)


def upper_root(name: str, cov: Array) -> tuple[Array, bool]:
    """Return an upper triangular R with ``R.T @ R == cov``, and whether `cov` is singular.

    Every test is on the correlations, so the variables' units do not matter. For a stack of
    matrices, the answer is a stack of roots, and whether any matrix is singular.
    """
    size = cov.shape[-1]
    variances = cov.diagonal(0, -2, -1)
    if variances.min() < 0:
        _checks.require(name, variances >= 0, "have no negative variance", variances)
    random = np.count_nonzero(variances)
    if np.count_nonzero(cov) == random:
        return np.sqrt(cov), bool(random < variances.size)

    scale = np.sqrt(variances)[..., None, :]
    bound = scale.mT * scale
    rule = "be positive semidefinite, with no correlation beyond 1"
    _checks.require(name, np.abs(cov) <= (1 + _SLACK) * bound, rule, cov)
    _checks.require(name, np.abs(cov - cov.mT) <= _SLACK * bound, "be symmetric", cov)
    correlation = (cov + cov.mT) / np.where(bound > 0, 2 * bound, 1)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    negative = eigenvalues[..., 0] < -_SLACK * eigenvalues[..., -1]
    if negative.any():
        where = f" at row {negative.argmax()}" if negative.ndim else ""
        raise ValueError(
            f"{name} must be positive semidefinite; its correlation matrix{where} has an "
            f"eigenvalue of {eigenvalues[..., 0].flat[negative.argmax()]:.3g}"
        )
    # The square root would turn a rounding error of 1e-16 into a real-looking 1e-8.
    null = eigenvalues <= 4 * size * _EPS * eigenvalues[..., -1:]
    root = np.sqrt(np.where(null, 0, eigenvalues))[..., None] * vectors.mT
    return np.asarray(np.linalg.qr(root[..., ::-1, :], mode="r")) * scale, bool(null.any())
