"""Whether a sample can be trusted to show its shocks' long-run variance.

A short stretch of clustered volatility often looks steady, at a level far from the usual one. Its
fat tails still give it away, so tails and clusters are weighed together against Gaussian noise.
"""

import math

import numpy as np

from fxfast._core._labels import Array
from fxfast._ext.var import volatility as _kernel

# From this many rows a sample holds enough spells of a currency's volatility.
ENOUGH_ROWS = 1000
_ALPHA = np.array([0.0, 0.04, 0.08, 0.14])
_BETA = np.array([0.0, 0.93, 0.89, 0.8])
_NU = 8.0
# A row's Student t constant, less the Gaussian log likelihood of a row of mean square one.
_CONSTANT = math.lgamma((_NU + 1) / 2) - math.lgamma(_NU / 2) - math.log(_NU / 2 - 1) / 2 + 0.5
_LOG_ODDS = math.log(2)


def unsteady(shocks: Array) -> int | None:
    """Return the most doubtful of these series, (k, n), if they are too short and not Gaussian."""
    count, nobs = shocks.shape
    if nobs >= ENOUGH_ROWS:
        return None
    squares = np.square(shocks, order="C")
    squares /= np.maximum(squares.mean(axis=1, keepdims=True), 1e-300)
    logliks = np.empty((count, len(_ALPHA)))
    for row, out in zip(squares, logliks, strict=True):
        _kernel.logliks(row, _ALPHA, _BETA, _NU, out)
    # Log Bayes factors of GARCH-t: for each series, for about half of them, and for just one.
    each = np.logaddexp.reduce(logliks, axis=1) + nobs * _CONSTANT - math.log(len(_ALPHA))
    many = np.logaddexp(each, 0).sum() - count * math.log(2)
    one = each.max() - math.log(count)
    return int(each.argmax()) if max(many, one) > _LOG_ODDS else None
