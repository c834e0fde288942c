"""The lower tail of a mixture of normal or Student's t errors of different variances."""

import math

import numpy as np
from scipy import special

from fxfast._core._labels import Array


def lower_tail(
    weights: Array, deviations: Array, nu: float | None, level: float
) -> tuple[Array, Array]:
    """Return the quantile at `level`, and the mean below it, for each row of the (n, k) arrays."""
    if nu is None:
        scales, standard = deviations, float(special.ndtri(level))
    else:
        scales, standard = deviations * math.sqrt(1 - 2 / nu), float(special.stdtrit(nu, level))
    # The mixture's quantile lies between its parts'. Newton's steps that leave them are halved.
    low, high = (scales * standard).min(axis=1), (scales * standard).max(axis=1)
    quantile, rows = standard * np.sqrt((weights * scales**2).sum(axis=1)), np.arange(len(low))
    for _ in range(200):
        q, w, s = quantile[rows], weights[rows], scales[rows]
        z = q[:, None] / s
        gap = (w * (special.ndtr(z) if nu is None else special.stdtr(nu, z))).sum(axis=1) - level
        low[rows], high[rows] = np.where(gap < 0, q, low[rows]), np.where(gap > 0, q, high[rows])
        step = q - gap / np.maximum((w * _density(z, nu) / s).sum(axis=1), 1e-200)
        inside = (low[rows] <= step) & (step <= high[rows])
        quantile[rows] = np.where(inside, step, (low[rows] + high[rows]) / 2)
        rows = rows[np.abs(quantile[rows] - q) > 1e-12 * np.abs(q)]
        if not len(rows):
            break
    z = quantile[:, None] / scales
    below = _density(z, nu) if nu is None else _density(z, nu) * (nu + z**2) / (nu - 1)
    return quantile, -(weights * scales * below).sum(axis=1) / level


def _density(z: Array, nu: float | None) -> Array:
    if nu is None:
        return np.asarray(np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi))
    return np.asarray((1 + z**2 / nu) ** (-(nu + 1) / 2) / (nu**0.5 * special.beta(nu / 2, 0.5)))
