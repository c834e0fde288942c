"""Identify a stack of VARs' shocks, trace them, and share out the forecast errors among them."""

import numpy as np

from fxfast._core._labels import Array
from fxfast._ext.var import bootstrap as _kernel

IDENTIFICATIONS = ("cholesky", "generalised", "long-run")


def lag_polynomial(slopes: Array) -> Array:
    """Return ``I - A[1] - ... - A[p]`` for slopes (reps, k, k p)."""
    reps, k, size = slopes.shape
    polynomial: Array = np.eye(k) - slopes.reshape(reps, k, size // k, k).sum(axis=2)
    return polynomial


def impacts(slopes: Array, covs: Array, identification: str) -> Array:
    """Return the matrices whose column j is shock j's effect at step 0."""
    if identification == "generalised":
        return np.asarray(covs / np.sqrt(covs.diagonal(0, 1, 2))[:, None])
    roots = np.asarray(np.linalg.cholesky(covs))
    if identification == "cholesky":
        return roots
    # Rotate the shocks until their summed effects are lower triangular.
    rotation, upper = np.linalg.qr(np.linalg.solve(lag_polynomial(slopes), roots).mT)
    return np.asarray(roots @ rotation * np.sign(upper.diagonal(0, 1, 2))[:, None])


def responses(slopes: Array, impact: Array, horizon: int) -> Array:
    """Return the responses (reps, horizon + 1, series, shock), in the units of `impact`."""
    reps, k, size = slopes.shape
    slopes, lags = np.ascontiguousarray(slopes), size // k
    paths = np.zeros((k, reps, horizon + 1, k))
    for j in range(k):
        paths[j, :, 0] = impact[:, :, j]
        _kernel.project(np.zeros((lags + 1, k)), lags, 0, 0.0, None, slopes, paths[j])
    return finite(paths).transpose(1, 2, 3, 0)


def finite(paths: Array) -> Array:
    """Return responses, unless they have overflowed."""
    if not np.isfinite(paths).all():
        raise ValueError("the responses overflow: the VAR is explosive over this horizon")
    return paths


def summed_squares(paths: Array) -> Array:
    """Return the variance that each shock has added by each step."""
    with np.errstate(over="ignore"):
        return finite((paths * paths).cumsum(axis=-3))


def shares(paths: Array) -> Array:
    """Return each shock's share of each series' forecast-error variance."""
    variances = summed_squares(paths)
    fractions: Array = variances / variances.sum(axis=-1, keepdims=True)
    return fractions
