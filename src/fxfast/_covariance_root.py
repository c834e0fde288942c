"""Check a covariance matrix, which may be singular, and factor it."""

import numpy as np

from fxfast import _checks
from fxfast._labels import Array

# How far rounding may have taken a correlation matrix from symmetric and semidefinite.
_SLACK = 1e-8
_EPS = float(np.finfo(np.float64).eps)


def upper_root(name: str, cov: Array) -> tuple[Array, bool]:
    """Return an upper triangular R with ``R.T @ R == cov``, and whether `cov` is singular.

    Every test is on the correlations, so the variables' units do not matter.
    """
    size = len(cov)
    variances = cov.diagonal()
    if variances.min() < 0:
        _checks.require(name, variances >= 0, "have no negative variance", variances)
    scale = np.sqrt(variances)
    random = np.count_nonzero(variances)
    if np.count_nonzero(cov) == random:
        return np.diag(scale), bool(random < size)

    bound = np.outer(scale, scale)
    rule = "be positive semidefinite, with no correlation beyond 1"
    _checks.require(name, np.abs(cov) <= (1 + _SLACK) * bound, rule, cov)
    _checks.require(name, np.abs(cov - cov.T) <= _SLACK * bound, "be symmetric", cov)
    correlation = (cov + cov.T) / np.where(bound > 0, 2 * bound, 1)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -_SLACK * eigenvalues[-1]:
        raise ValueError(
            f"{name} must be positive semidefinite; its correlation matrix has an eigenvalue of "
            f"{eigenvalues[0]:.3g}"
        )
    # The square root would turn a rounding error of 1e-16 into a real-looking 1e-8.
    null = eigenvalues <= 4 * size * _EPS * eigenvalues[-1]
    root = (vectors * np.sqrt(np.where(null, 0, eigenvalues))).T[::-1]
    return np.asarray(np.linalg.qr(root, mode="r")) * scale, bool(null[0])
