"""Draws of a VAR's residual covariance, and of its future shocks, that keep their volatility.

When volatility clusters, a sample variance is far less certain than resampled rows suggest, and
blocks would have to outlast the clusters. So each orthogonal shock gets a GARCH(1,1), whose
coefficients are drawn from their posterior on a grid that includes constant variance.
"""

from typing import NamedTuple, Self

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate._wild import coin_tosses
from fxfast._ext.var import volatility as _kernel

_REACTIONS = (0.02, 0.04, 0.06, 0.09, 0.13, 0.2, 0.3)
_PERSISTENCES = (0.6, 0.85, 0.93, 0.96, 0.975, 0.985, 0.99, 0.994, 0.997)
ALPHA = np.r_[0.0, np.repeat(_REACTIONS, len(_PERSISTENCES))]
BETA = np.r_[0.0, np.tile(_PERSISTENCES, len(_REACTIONS))] - ALPHA
# A short sample understates persistence, which in exchange rates is high, so the prior leans to it.
_LEANING = (1 - ALPHA[1:] - BETA[1:]) ** -0.8
# Tails this fat keep one outlier from choosing the coefficients.
_NU = 14.0
_BURN_IN = 200


class Volatility(NamedTuple):
    """The residuals as ``(z * sqrt(h)) @ root.T``, with z and h of mean square one."""

    root: Array
    z: Array  # (k, n)
    posterior: Array  # (k, grid)
    next_h: Array  # (k,)
    blocks: Array  # (blocks, k * k): the shocks' mean cross products, below the diagonal

    @classmethod
    def of(cls, resid: Array) -> Self:
        nobs, k = resid.shape
        basis, triangle = np.linalg.qr(resid)
        signs = np.sign(triangle.diagonal())
        shocks = np.ascontiguousarray((basis * signs).T) * nobs**0.5
        # Very short samples are mostly monthly or quarterly, and those seldom cluster.
        steady = 0.35 + 0.65 * np.exp(-nobs / 100)
        prior = np.r_[steady, (1 - steady) * _LEANING / _LEANING.sum()]
        logliks, h = np.empty((k, len(ALPHA))), np.empty((k, nobs + 1))
        for j, squares in enumerate(shocks**2):
            _kernel.logliks(squares, ALPHA, BETA, _NU, logliks[j])
            best = int(np.argmax(logliks[j] + np.log(prior)))
            _kernel.variances(squares, ALPHA[best], BETA[best], h[j])
        posterior = prior * np.exp(logliks - logliks.max(axis=1, keepdims=True))
        z = shocks / np.sqrt(h[:, :-1])
        z /= np.sqrt((z * z).mean(axis=1, keepdims=True))

        # Correlations drift too, so a block of rows shares its sign.
        size = max(1, round(nobs**0.5 / 3))
        padded = np.pad(shocks, ((0, 0), (0, -nobs % size))).reshape(k, -1, size).swapaxes(0, 1)
        products = padded @ padded.mT / nobs
        # Orthogonalising has shrunk each block's products by its leverage.
        kept = np.maximum(1 - products.diagonal(0, 1, 2)[:, None], 0.01)
        blocks = np.tril(products / np.sqrt(kept), -1).reshape(-1, k * k)
        root = triangle.T * signs / nobs**0.5
        return cls(root, z, posterior / posterior.sum(axis=1, keepdims=True), h[:, -1], blocks)

    @property
    def steadiness(self) -> float:
        """The least probability, over the shocks, that the variance is constant."""
        return float(self.posterior[:, 0].min())

    def covariances(self, rng: np.random.Generator, reps: int) -> Array:
        """Draw what the true covariance may be, given the sample's.

        A simulated sample variance is v times the truth, so the truth is the sample's over v.
        Using v itself would put the long tail on the wrong side.
        """
        k, nobs = self.z.shape
        squares, models = self.z**2, self._models(rng, reps)
        spread = np.maximum(squares.var(axis=1), 1e-12)[:, None] / nobs
        v = rng.gamma(1 / spread, spread, (k, reps))
        varying = np.flatnonzero(models.any(axis=0))
        picks = rng.integers(nobs, size=(len(varying), _BURN_IN + nobs), dtype=np.int64)
        for j in range(k):
            these = models[j, varying] > 0
            own = picks[these]
            h = _simulate(squares[j], own, models[j, varying[these]], 1.0)[:, _BURN_IN:]
            v[j, varying[these]] = np.einsum("rt,rt->r", h, squares[j][own[:, _BURN_IN:]]) / nobs
        signs = 1.0 - 2 * coin_tosses(rng, reps, len(self.blocks))
        mixing = np.eye(k) + np.einsum("rb,bi->ri", signs, self.blocks).reshape(reps, k, k)
        roots = self.root @ (mixing / np.sqrt(np.maximum(v.T, 1e-6))[:, None])
        covs: Array = roots @ roots.mT
        return covs

    def future(self, rng: np.random.Generator, reps: int, horizon: int) -> Array:
        """Draw shocks (reps, horizon, k) that run on from the sample's last volatility."""
        k, nobs = self.z.shape
        models = self._models(rng, reps)
        picks = rng.integers(nobs, size=(reps, horizon), dtype=np.int64)
        shocks = self.z[:, picks] * (1.0 - 2 * coin_tosses(rng, reps, horizon))
        for j in range(k):
            shocks[j] *= np.sqrt(_simulate(self.z[j] ** 2, picks, models[j], self.next_h[j]))
        future: Array = np.einsum("jrt,ij->rti", shocks, self.root)
        return future

    def _models(self, rng: np.random.Generator, reps: int) -> np.ndarray:
        """Draw each shock's place on the grid, (k, reps)."""
        return np.array([rng.choice(len(ALPHA), reps, p=weights) for weights in self.posterior])


def _simulate(squares: Array, picks: np.ndarray, models: np.ndarray, start: float) -> Array:
    h = np.empty(picks.shape)
    _kernel.simulate(squares, picks, ALPHA[models], BETA[models], start, h)
    return h
