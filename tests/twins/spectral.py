"""Plain NumPy versions of fxfast.spectral, written from the definitions."""

import numpy as np
from scipy import signal, stats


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


def simulate(shocks, bits, ma, ar, nobs):
    """Weights run from the longest lag to the shortest."""
    signs = 1 - 2.0 * np.unpackbits(bits, axis=1, bitorder="little")[:, : len(shocks)]
    sums = np.array([np.correlate(row, ma, "valid") for row in signs * shocks])
    x = signal.lfilter([1], [1, *-ar[::-1]], sums)[:, -nobs:]
    return x - x.mean(axis=1, keepdims=True)


def burg_errors(x, partials):
    """Predict each value from as many lags as there are, and equalise the errors' variances."""
    errors, coefs = np.empty(len(x)), np.empty(0)
    for t in range(len(x)):
        if 0 < t <= len(partials):
            coefs = np.append(coefs - partials[t - 1] * coefs[::-1], partials[t - 1])
        error = x[t] - coefs @ x[:t][::-1][: len(coefs)]
        errors[t] = error * np.sqrt(np.prod(1 - partials[t:] ** 2))
    return errors - errors.mean()


def cosine_curve(power, nfft, size):
    """Fit the ordinates above zero by four rounds of weighted least squares."""
    terms = np.cos(2 * np.pi / nfft * np.outer(np.arange(1, len(power) + 1), np.arange(size)))
    least = 1e-7 * power.mean()
    nearby = (power[max(k - 3, 0) : k + 4] for k in range(len(power)))
    level = np.array([(near.sum() + least) / len(near) for near in nearby])
    for _ in range(4):
        coefs = np.linalg.lstsq(terms / level[:, None], power / level, rcond=None)[0]
        level = np.maximum(terms @ coefs, level / 4 + least)
    return level, coefs
