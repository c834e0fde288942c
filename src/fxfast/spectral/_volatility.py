"""How changing volatility ties neighbouring ordinates of a periodogram together.

Ordinates m apart have the correlation ``abs(c[m])**2``, where c is the Fourier transform of the
shocks' squares over their sum. With constant volatility that is only about 2 / T.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array
from fxfast._ext.spectral import null as _kernel
from fxfast._ext.spectral import periodogram as _spectral

# Stretches of a series whose sums of squares are enough to give c[1] to c[4].
SPELLS = 16
_GAPS = np.arange(1, 5)
# Weighted so that the squares sum to the variance that a band of five ordinates gains.
_WAVES = np.exp(2j * np.pi * np.outer(np.arange(SPELLS), _GAPS) / SPELLS) * np.sqrt(2 - 0.4 * _GAPS)
_PARTS = _WAVES.view(np.float64)


@lru_cache(maxsize=8)
def _even_parts(nobs: int) -> Array:
    return np.diff(np.arange(SPELLS + 1) * nobs // SPELLS) / nobs @ _PARTS


def changes(spells: Array, nobs: int, multiple: float = 6) -> NDArray[np.bool_]:
    """Say which series' volatility clearly changes, from the sums of squares of their spells."""
    with np.errstate(all="ignore"):  # bad series are refused afterwards, by name
        parts = spells @ _PARTS / spells.sum(axis=1, keepdims=True) - _even_parts(nobs)
        # Gaussian noise averages 8 / T, and passes six times that once in about 50,000 series.
        return np.asarray(np.vecdot(parts, parts) > max(8 * multiple / nobs, 0.03))


def whitened(series: Array) -> Array:
    """Return each row's shocks. A persistent series has slow swings in its squares; they do not."""
    (count, nobs), shocks = series.shape, np.empty(series.shape)
    _spectral.standardise(series, shocks, np.empty(count))
    _kernel.whiten_autoregression(shocks, np.empty((count, min(4, max(1, nobs // 8)))))
    return shocks


def inflation(shocks: Array, weights: Array) -> float:
    """Return the variance of a weighted mean of ordinates, over that at constant volatility."""
    shares = shocks**2 / (shocks @ shocks)
    pairs = np.correlate(weights, weights, "full")[len(weights) - 1 :]
    pairs[1:] *= 2
    # Each date's product with itself adds the same to every ordinate, whatever its sign.
    covariances = np.abs(np.fft.fft(shares)[: len(weights)]) ** 2 - shares @ shares
    # The sample's own variance is uncertain too, as its slowest swings show. Half is a compromise
    # between swings that are random and a change that happens once.
    covariances[1:] += max(float(covariances[1:3].mean()), 0) / 2
    return max(float(pairs @ covariances / pairs[0]), 1e-3)
