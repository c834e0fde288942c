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
    r"""Estimate the covariance of ``sqrt(T)`` times the mean of an autocorrelated series.

    .. math:: \Omega = G_0 + \sum_{j \ge 1} w_j (G_j + G_j'), \qquad
              G_j = \frac1T \sum_t x_t x_{t-j}'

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

    References
    ----------
    Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite, heteroskedasticity and
    autocorrelation consistent covariance matrix. *Econometrica* 55, 703-708.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> e = np.random.default_rng(0).standard_normal(20_000)
    >>> round(stats.long_run_covariance(e[1:] + e[:-1], 1, kernel="truncated"))
    4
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
        if cov == "cosine":
            return cls.of(cov, 0 if lags is None else lags, nobs, name)
        if cov in ("classical", "white", "hc3"):
            if lags is not None:
                raise ValueError(f"{name} does not apply to cov={cov!r}; use cov='newey-west'")
            return cls("bartlett", 0)
        return cls.of(_KERNEL_OF.get(cov, cov), lags, nobs, name)

    def describe(self, cov: str) -> str:
        """Name the estimator in a summary."""
        return f"{cov} covariance" + (f", {self.lags} lags" if self.lags else "")

    def _cosines(self, x: Array) -> Array:
        """Return the coordinates of the columns of `x` on the slowest cosines."""
        nobs = len(x)
        # The spectrum of errors that overlap is about level only below this many.
        count = max(2, min(int(0.4 * nobs ** (2 / 3)), nobs // (3 * (self.lags + 1))))
        return np.asarray(fft.dct(x, norm="ortho", axis=0)[1 : count + 1])

    def cosine_correction(self, q: Array) -> tuple[Array, float]:
        """Return a factor for the scores of orthonormal regressors, and the degrees of freedom.

        A persistent regressor takes up part of the errors' slow swings, and weights some years
        more than others. The first biases the cosine estimate down, and the second adds to its
        noise. Single rows' leverage is left out of both, since the residuals allow for it.
        """
        nobs, size = q.shape
        waves = np.stack([self._cosines(q * column[:, None]) for column in q.T], axis=1)
        count, leverage = len(waves), (q * q).sum(axis=1, keepdims=True)
        kept = np.eye(size) - nobs * (waves @ waves).mean(axis=0) + q.T @ (leverage * q)
        shares, axes = np.linalg.eigh(kept)
        excess = nobs * (waves.diagonal(0, 1, 2) ** 2).sum(axis=0) - count * (q**4).sum(axis=0)
        stretch = axes / np.sqrt(shares.clip(0.25, 1)) @ axes.T
        return stretch, count / (1 + max(float(excess.max()), 0) / 2)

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
        if self.kernel == "cosine":
            waves = self._cosines(x)
            return np.asarray(waves.T @ waves / len(waves))
        if len(weights := self.weights(len(x))) > _MOST_DIRECT_LAGS:
            half = x.T @ self._weighted_past(x)
        else:
            half = x.T @ x / 2
            for lag, weight in enumerate(weights.tolist(), 1):
                half += weight * (x[lag:].T @ x[:-lag])
        return np.asarray((half + half.T) / len(x))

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
