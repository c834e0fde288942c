"""The long-run covariance, on which every autocorrelation-consistent standard error rests."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels

KERNELS = ("bartlett", "truncated", "parzen", "quadratic-spectral")
ROBUST_COVS = ("white", "newey-west", "hansen-hodrick", "parzen", "quadratic-spectral")
_KERNEL_OF = {"newey-west": "bartlett", "hansen-hodrick": "truncated"}
# Beyond this many lags a Fourier transform beats summing them one by one.
_MOST_DIRECT_LAGS = 24


def long_run_covariance(
    x: ArrayLike, lags: int | None = None, *, kernel: str = "bartlett", demean: bool = True
) -> Labelled:
    """Estimate the covariance of ``sqrt(T)`` times the mean of an autocorrelated series.

    This is ``G[0] + sum(w[j] * (G[j] + G[j].T))`` over j >= 1, where G[j] is the sum of
    ``outer(x[t], x[t - j])`` divided by T.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
    lags : int, optional
        0 gives White's estimator, whatever the kernel. The default is
        ``floor(4 (T / 100)**(2 / 9))``; the truncated kernel has none.
    kernel : {"bartlett", "truncated", "parzen", "quadratic-spectral"}
        The weights, as functions of ``j / (lags + 1)``. Bartlett's are Newey and West's.
        Truncated ones, Hansen and Hodrick's, are all 1, and alone can give a matrix that is not
        positive semidefinite. The quadratic-spectral kernel weights every lag.
    demean : bool
        Whether to subtract the sample mean first.

    Returns
    -------
    float, or array of shape (N, N)
    """
    values, labels = _checks.series("x", x, (1, 2))
    window = Window.of(_checks.choice("kernel", kernel, KERNELS), lags, len(values))
    if _checks.flag("demean", demean):
        values = values - values.mean(axis=0)
    if values.ndim == 1:
        return float(window.covariance(values[:, None])[0, 0])
    _checks.fits_in_memory(f"x with {values.shape[1]} columns", 3, values.shape[1] ** 2)
    return Labels(labels.columns, labels.columns).like_input(window.covariance(values))


class Window(NamedTuple):
    """A checked kernel and lag length."""

    kernel: str
    lags: int

    @classmethod
    def of(cls, kernel: str, lags: int | None, nobs: int, name: str = "lags") -> Self:
        if lags is not None:
            return cls(kernel, _checks.integer(name, lags, minimum=0, maximum=nobs - 1))
        if kernel == "truncated":
            raise ValueError(
                f"{name} must be given for Hansen and Hodrick's truncated kernel: the number of "
                "later observations that each one overlaps"
            )
        return cls(kernel, min(int(4 * (nobs / 100) ** (2 / 9)), nobs - 1))

    @classmethod
    def for_cov(cls, cov: str, lags: int | None, nobs: int, name: str = "lags") -> Self:
        """Return the window that a checked ``cov=`` argument and its ``lags=`` stand for."""
        if cov in ("classical", "white"):
            if lags is not None:
                raise ValueError(f"{name} does not apply to cov={cov!r}; use cov='newey-west'")
            return cls("bartlett", 0)
        return cls.of(_KERNEL_OF.get(cov, cov), lags, nobs, name)

    def describe(self, cov: str) -> str:
        """Name the estimator in a summary."""
        return f"{cov} covariance" + (f", {self.lags} lags" if self.lags else "")

    def weights(self, nobs: int) -> Array:
        """Return the weights of lags 1, 2, ..."""
        everywhere = self.kernel == "quadratic-spectral" and self.lags > 0
        z = np.arange(1.0, nobs if everywhere else self.lags + 1) / (self.lags + 1)
        if self.kernel == "bartlett":
            return 1 - z
        if self.kernel == "parzen":
            return np.asarray(np.where(z <= 0.5, 1 - 6 * z**2 * (1 - z), 2 * (1 - z) ** 3))
        if everywhere:
            z *= 1.2 * np.pi
            return np.asarray(3 * (np.sin(z) / z - np.cos(z)) / z**2)
        return np.ones_like(z)

    def covariance(self, x: Array) -> Array:
        """Return the long-run covariance of the columns of `x` about zero."""
        half = x.T @ self._weighted_past(x) / len(x)
        return half + half.T

    def variances(self, x: Array) -> Array:
        """Return the diagonal of `covariance`."""
        diagonal: Array = 2 * (x * self._weighted_past(x)).mean(axis=0)
        return diagonal

    def _weighted_past(self, x: Array) -> Array:
        """Return ``x[t] / 2 + sum(w[j] x[t - j])``."""
        weights = self.weights(len(x))
        total = x / 2
        if len(weights) > _MOST_DIRECT_LAGS:
            size = fft.next_fast_len(len(x) + len(weights), real=True)
            gain = fft.rfft(np.r_[0, weights], size)[:, None]
            total += fft.irfft(fft.rfft(x, size, axis=0) * gain, size, axis=0)[: len(x)]
        else:
            for lag, weight in enumerate(weights, 1):
                total[lag:] += weight * x[:-lag]
        return total
