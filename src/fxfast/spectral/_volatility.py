"""How changing volatility ties neighbouring ordinates of a periodogram together.

Ordinates m apart have the correlation ``abs(c[m])**2``, where c is the Fourier transform of the
shocks' squares over their sum. With constant volatility that is only about 2 / T.
"""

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


def changes(spells: Array, nobs: int, multiple: float = 6) -> NDArray[np.bool_]:
    """Say which series' volatility clearly changes, from the sums of squares of their spells."""
    lengths = np.diff(np.arange(SPELLS + 1) * nobs // SPELLS)
    with np.errstate(all="ignore"):  # bad series are refused afterwards, by name
        excess = spells / spells.sum(axis=1, keepdims=True) - lengths / nobs
        parts = np.einsum("is,sw->iw", excess, _WAVES.view(np.float64))
        # Gaussian noise averages 8 / T, and passes six times that once in about 50,000 series.
        return np.asarray(np.einsum("iw,iw->i", parts, parts) > max(8 * multiple / nobs, 0.03))


def inflation(x: Array, weights: Array) -> float:
    """Return the variance of a weighted mean of ordinates, over that at constant volatility."""
    shocks = np.empty((1, len(x)))
    _spectral.standardise(x[None], shocks, np.empty(1))
    # A persistent series has slow swings in its squares that its shocks do not.
    _kernel.whiten_autoregression(shocks, np.empty((1, min(4, max(1, len(x) // 8)))))
    shares = shocks[0] ** 2 / (shocks[0] @ shocks[0])
    pairs = np.correlate(weights, weights, "full")[len(weights) - 1 :]
    pairs[1:] *= 2
    # Each date's product with itself adds the same to every ordinate, whatever its sign.
    covariances = np.abs(np.fft.fft(shares)[: len(weights)]) ** 2 - shares @ shares
    # The sample's own variance is uncertain too, as its slowest swings show. Half is a compromise
    # between swings that are random and a change that happens once.
    covariances[1:] += max(float(covariances[1:3].mean()), 0) / 2
    return max(float(pairs @ covariances / pairs[0]), 1e-3)
