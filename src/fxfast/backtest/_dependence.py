"""How loss differences depend on their past, and whether one date outweighs the rest."""

import numpy as np
from scipy import fft

from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import InferenceWarning, warn

_QUIET_LAGS = 5
_DECISIVE_SHARE = 0.8


def autocovariances(x: Array, lags: int) -> Array:
    """Return those of demeaned columns at lags 0 to `lags`, each divided by the length."""
    size = fft.next_fast_len(len(x) + lags, real=True)
    power = np.abs(fft.rfft(x, size, axis=0)) ** 2
    gamma: Array = fft.irfft(power, size, axis=0)[: lags + 1] / len(x)
    return gamma


def clipped(x: Array) -> Array:
    """Return demeaned columns with their outliers pulled in, since those mask autocorrelation."""
    limit = 3 * np.abs(x).mean(axis=0)
    inner: Array = np.clip(x, -limit, limit)
    inner -= inner.mean(axis=0)
    return inner


def block_length(x: Array) -> int:
    """Return Politis and White's length of circular blocks, for the column that needs longest."""
    nobs = len(x)
    most = min(int(np.sqrt(nobs)) + _QUIET_LAGS, nobs - 1)
    gamma = autocovariances(x, most + _QUIET_LAGS)
    moving = gamma[0] > 0
    rho = gamma[1:, moving] / gamma[0, moving]
    loud = np.cumsum(np.abs(rho) > 2 * np.sqrt(np.log10(nobs) / nobs), axis=0)
    loud = np.vstack([np.zeros_like(loud[:1]), loud])
    # The window is twice the lag after which the next few autocorrelations are all small.
    quiet = loud[_QUIET_LAGS:] == loud[:-_QUIET_LAGS]
    window = np.clip(2 * np.where(quiet.any(axis=0), quiet.argmax(axis=0), most), 2, max(most, 2))
    lag = np.arange(1, len(rho) + 1)[:, None]
    weighted = np.clip(2 - 2 * lag / window, 0, 1) * rho
    # Negative autocorrelation must not inflate the ratio through a small denominator.
    ratio = 2 * (lag * weighted).sum(axis=0) / np.maximum(1 + 2 * weighted.sum(axis=0), 1)
    length = np.cbrt(1.5 * nobs * np.max(ratio**2, initial=0))
    return int(np.clip(np.round(length), 1, max(min(3 * np.sqrt(nobs), nobs / 3), 1)))


def warn_of_one_date(x: Array, labels: Labels, span: int = 1) -> None:
    """Warn if one date, or `span` that overlap, has most of the variation of demeaned columns."""
    squares = x.reshape(len(x), -1) ** 2
    totals = squares.sum(axis=0)
    shares = squares / np.where(totals > 0, totals, 1)
    row, column = np.unravel_index(shares.argmax(), shares.shape)
    share = shares[max(row - span + 1, 0) : row + span, column].sum()
    if share > _DECISIVE_SHARE:
        warn(
            f"{labels.row(int(row))} gives {share:.0%} of the variance of the loss differences, so "
            "the p-values rest on one event and cannot be trusted; use a loss that a jump sways "
            "less, such as qlike or the absolute error, or test the periods on each side of it",
            InferenceWarning,
        )
