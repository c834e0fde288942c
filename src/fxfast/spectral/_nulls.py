"""Monte Carlo band tests, under nulls that are fitted to each series.

A series is whitened by its own fit, and the bands of what is left are scored as if it were white
noise. Series simulated from that fit get the same treatment, refit included, and the p-values
are ranks among their scores. Their shocks are the fit's own with random signs, which keeps the
timing of calm and stormy spells.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._estimate._bands import Bands
from fxfast._ext.spectral import null as _kernel
from fxfast._ext.spectral import periodogram as _spectral
from fxfast.spectral import _transform

_BURN_IN = 50
# Simulated values in one job of the runner.
_JOB = 2**19
# Each job fits the null again, which costs about ten simulations, however long the series is.
_FEWEST_IN_JOB = 64


class _Model(Protocol):
    """A null fitted to one series, as the arguments of the kernel's ``simulate``."""

    shocks: Array
    ma: Array
    ar: Array

    def whiten(self, rows: Array) -> Array:
        """Refit the null to each demeaned row; return the flattened transforms."""


Fitter = Callable[[Array], _Model]


class Autoregression:
    """Burg's autoregression."""

    def __init__(self, order: int, nfft: int, x: Array) -> None:
        self.order, self._nfft = order, nfft
        errors, partials = x[None].copy(), np.empty((1, order))
        _kernel.whiten_autoregression(errors, partials)
        self.shocks = _with_presample(errors[0], _BURN_IN)
        self.ma, self.ar = np.ones(1), np.empty(0)
        for last in partials[0]:
            self.ar = np.concatenate([[last], self.ar - last * self.ar[::-1]])

    def whiten(self, rows: Array) -> Array:
        """Refit each demeaned row, in place; return the transforms of the errors."""
        if self.order:
            _kernel.whiten_autoregression(rows, np.empty((len(rows), self.order)))
        return _transform.transform(rows, self._nfft)


class BestAutoregression:
    """Fits the autoregression whose order BIC prefers.

    The choice is made with the seasonal waves taken out. Otherwise a strong cycle would call for
    the very lags that absorb it.
    """

    def __init__(self, bands: Bands, nobs: int) -> None:
        from scipy.linalg import orth

        self._nfft, most = bands.nfft, max(1, nobs // 8)
        self._longest = min(max(1, int(bands.period / 4)), 10, most)
        harmonics = np.arange(1, min(len(bands.dof), most, 32) + 1)
        angles = 2 * np.pi * np.outer(np.arange(nobs), harmonics) / bands.period
        self._waves = orth(np.hstack([np.cos(angles), np.sin(angles)]), 1e-8)

    def __call__(self, x: Array) -> Autoregression:
        rest, partials = x - self._waves @ (x @ self._waves), np.empty((1, self._longest))
        _kernel.whiten_autoregression((rest - rest.mean())[None], partials)
        free = len(x) - self._waves.shape[1]
        gains = free * np.log1p(-(partials[0] ** 2)) + np.log(len(x))
        return Autoregression(int(np.argmin([0, *gains.cumsum()])), self._nfft, x)


class Cosines:
    """The terms of a moving average's expected periodogram, which is linear in them."""

    def __init__(self, size: int, nfft: int) -> None:
        _checks.fits_in_memory(f"overlap={size}", 8 * size, nfft // 2)
        self.size, self.nfft = size, nfft
        steps = np.outer(np.arange(2 * size - 1), np.arange(1, nfft // 2 + 1))
        cosines = np.cos(2 * np.pi / nfft * np.arange(nfft))[steps % nfft]
        self.tables: tuple[Array, Array] = cosines, cosines[:size].T.copy()


class MovingAverage:
    """A moving average with free weights, fitted to the periodogram by weighted least squares."""

    def __init__(self, cosines: Cosines, x: Array) -> None:
        from scipy.linalg import lapack

        self._cosines, size, nobs = cosines, cosines.size, len(x)
        coefs = np.empty((1, size))
        dft = _transform.transform(x[None], cosines.nfft)
        _kernel.whiten_moving_average(dft, *cosines.tables, coefs)
        # The periodogram's mean weights lag j of the autocovariances by T - j.
        covariances = coefs[0] / (nobs - np.arange(size))
        covariances[1:] /= 2
        weights = _spectral_factor(covariances)
        covariances = np.correlate(weights, weights, "full")[size - 1 :]
        covariances[0] *= 1 + 1e-9
        root, _ = lapack.dpbtrf(np.repeat(covariances[:, None], nobs, axis=1), lower=1)
        errors, _ = lapack.dtbtrs(root, x[:, None], uplo="L")
        self.shocks = _with_presample(errors[:, 0], size - 1)
        self.ma, self.ar = weights[::-1].copy(), np.empty(0)

    def whiten(self, rows: Array) -> Array:
        """Refit each demeaned row; return the transforms over the roots of the fitted spectra."""
        dft = _transform.transform(rows, self._cosines.nfft)
        coefs = np.empty((len(rows), self._cosines.size))
        _kernel.whiten_moving_average(dft, *self._cosines.tables, coefs)
        return dft


def pvalues(
    fit: Fitter, series: Array, bands: Bands, reps: int, rng: np.random.Generator, **how: Any
) -> tuple[Array, Array]:
    """Return the (N, H) and joint (N,) p-values of the rows of `series`, under ``fit(row)``."""
    count, harmonics = len(series), len(bands.dof)
    most = max(_runner.chunk_size(bands.nfft, target=_JOB, multiple=4), _FEWEST_IN_JOB)
    jobs = -(-reps // most)
    _checks.fits_in_memory(f"reps={reps}", count * jobs, harmonics + 3)
    sizes = np.diff(np.arange(jobs + 1) * reps // jobs)
    # Views, so that a series' jobs share its memory here and an executor gets only their own.
    rows = np.empty(count, object)
    for i, row in enumerate(series):
        rows[i] = row
    exceeding = np.empty((count * jobs, harmonics + 1))
    _runner.run(
        partial(_count_exceeding, fit, bands),
        inputs=[rows.repeat(jobs), np.tile(sizes, count)],
        outputs=[exceeding],
        chunk=max(1, most // (reps + 16)),
        rng=rng,
        progress=_runner.stage(how.pop("progress"), 0, count * reps, count * reps),
        **how,
    )
    pvalue = (1 + exceeding.reshape(count, jobs, -1).sum(axis=1)) / (1 + reps)
    return pvalue[:, :-1], pvalue[:, -1]


def _count_exceeding(
    fit: Fitter,
    bands: Bands,
    rng: np.random.Generator,
    series: NDArray[np.object_],
    sizes: NDArray[np.intp],
    out: Array,
) -> None:
    block = _transform.block_size(bands.nfft)
    for row, reps, counts in zip(series, sizes, out, strict=True):
        x = np.empty((1, len(row)))
        _spectral.standardise(row[None], x, np.empty(1))
        model = fit(x[0])
        bits = rng.integers(256, size=(reps, len(model.shocks) // 8 + 1), dtype=np.uint8)
        share = np.empty((1 + reps, len(bands.dof)))
        workspace = np.empty((min(block, reps), len(row)))
        bands.shares(model.whiten(x), share[:1])
        for first in range(0, reps, block):
            rows = workspace[: reps - first]
            _kernel.simulate(model.shocks, bits[first : first + block], model.ma, model.ar, rows)
            bands.shares(model.whiten(rows), share[1 + first : 1 + first + block])
        tails = np.empty_like(share)
        bands.white_tails(share, tails)
        least = tails.min(axis=1)
        # Ties count against rejecting, as when a lone spike is all that there is to flip.
        counts[:-1] = reps - (share[1:] < share[0] * (1 - 1e-9)).sum(axis=0)
        counts[-1] = reps - (least[1:] > least[0] * (1 + 1e-9)).sum()


def _with_presample(errors: Array, count: int) -> Array:
    """Put `count` shocks before the sample, mirroring its first."""
    return np.concatenate([errors[np.arange(count, 0, -1) % len(errors)], errors])


def _spectral_factor(covariances: Array) -> Array:
    """Return invertible weights, from lag 0, with nearly these autocovariances.

    Estimates can imply a spectrum that dips below zero. Kolmogorov's factorisation is applied to
    one whose dips are filled.
    """
    from scipy import fft

    size = len(covariances)
    grid = max(1024, 1 << (64 * size).bit_length())
    spectrum = 2 * fft.rfft(covariances, grid).real - covariances[0]
    cepstrum = fft.irfft(np.log(np.maximum(np.abs(spectrum), 1e-9 * spectrum.max())))
    cepstrum[0] /= 2
    weights: Array = fft.irfft(np.exp(fft.rfft(cepstrum[: grid // 2], grid)))[:size]
    return weights
