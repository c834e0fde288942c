"""Plain NumPy versions of fxfast.spectral, written from the definitions."""

import numpy as np
from scipy import stats


def periodogram(x):
    nobs = len(x)
    frequency = 2 * np.pi * np.arange(nobs // 2 + 1) / nobs
    dft = np.exp(-1j * np.outer(frequency, np.arange(nobs))) @ (x - x.mean(axis=0))
    return frequency, 2 / nobs * np.abs(dft) ** 2


def band(nobs, period, harmonic, width):
    """The ordinates nearest to a harmonic, the higher on a tie, less those outside (0, pi]."""
    centre = harmonic * nobs / period
    nearest = sorted(range(-nobs, 2 * nobs), key=lambda k: (abs(k - centre), -k))[:width]
    return [k for k in nearest if 0 < k <= nobs // 2] or [nobs // 2]


def band_test(x, period, width):
    nobs = len(x)
    power = periodogram(x)[1]
    squares = ((x - x.mean(axis=0)) ** 2).sum(axis=0)
    share, pvalue = [], []
    for harmonic in range(1, int(period / 2) + 1):
        ordinates = band(nobs, period, harmonic, width)
        dofs = np.array([1 if 2 * k == nobs else 2 for k in ordinates])
        inside, outside = dofs.sum(), nobs - 1 - dofs.sum()
        part = dofs / 2 @ power[ordinates] / squares
        share.append(part)
        pvalue.append(stats.f.sf((part / inside) / ((1 - part) / outside), inside, outside))
    return np.array(share), np.array(pvalue), 1 - (1 - np.min(pvalue, axis=0)) ** len(share)
