"""A switching regression as the kernel sees it: standardised data and one parameter vector.

``_ext/regime/model.pxd`` gives the vector's layout.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._ext.regime import fit as _kernel


@_storage.part("regime.Evaluation")
class Evaluation(NamedTuple):
    """All that one pass forwards and backwards gives."""

    loglik: float
    gradient: Array
    information: Array  # the diagonal, as if the regimes were known
    em_update: Array
    terms: Array  # each row's log likelihood
    density: Array  # relative to each row's largest
    predicted: Array
    filtered: Array
    smoothed: Array
    transition: Array  # (1, k, k), or (nobs, k, k) if it varies


@_storage.part("regime.Problem")
class Problem(NamedTuple):
    """The arrays and sizes that the kernel reads."""

    k: int
    switching: int  # leading regressors, whose coefficients switch
    covariances: int  # k, or 1
    floor: Array  # (d,)
    rows: Array  # (nobs, m + d)
    drivers: Array  # (nobs, drivers)
    pattern: NDArray[np.intp]  # (nobs,)
    observed: NDArray[np.uint8]  # (patterns, d)
    initial: Array | None = None

    def evaluate(self, x: Array) -> Evaluation:
        nobs, k = len(self.rows), self.k
        by_parameter, terms, paths = np.empty((3, len(x))), np.empty(nobs), np.empty((4, nobs, k))
        transition = np.empty((nobs if self.drivers.shape[1] > 1 else 1, k, k))
        loglik = _kernel.evaluate(self, x, by_parameter, terms, paths, transition)
        return Evaluation._make((loglik, *by_parameter, terms, *paths, transition))

    def maximise(
        self, em_steps: int, starts: Array, ends: Array, values: Array, done: NDArray[np.uint8]
    ) -> None:
        _kernel.maximise(self, em_steps, starts, ends, values, done)

    def lift(self, points: Array) -> Array:
        """Return rows of variables with constant transition probabilities raised from near zero.

        If raising one is uphill, that is the move, since no search can then fall back. Otherwise
        all are raised a little, which can lead to another maximum.
        """
        logits = self.split(points)[3]
        if self.drivers.shape[1] > 1 or np.abs(logits).max(initial=0.0) < 5:
            return points
        odds = np.concatenate([np.zeros((len(points), self.k, 1)), logits[..., 0]], axis=2)
        top = odds.max(axis=2, keepdims=True)
        lifted = self._with_odds(points, np.where(odds < top - 12, top - 8, odds))
        for i in np.flatnonzero((odds < top - 7).any(axis=(1, 2))):
            uphill = self._raise_one(points[i], odds[i] - top[i])
            if uphill is not None:
                lifted[i] = uphill
        return lifted

    def _with_odds(self, x: Array, odds: Array) -> Array:
        """Return x with these log odds, where each regime's first is that of staying."""
        changed = x.copy()
        self.split(changed)[3][..., 0] = odds[..., 1:] - odds[..., :1]
        return changed

    def _raise_one(self, x: Array, odds: Array) -> Array | None:
        """Return a higher point that differs in one small probability, if there is one."""
        odds = np.maximum(odds, -25.0)  # as good as zero, yet the slope outweighs rounding
        at = self.evaluate(self._with_odds(x, odds))
        slopes = self.split(at.gradient)[3][..., 0]
        slopes = np.column_stack([-slopes.sum(axis=1), slopes]) * np.exp(-odds)
        best, height = None, at.loglik + 1e-6
        for i, j in np.argwhere((odds < -7) & (slopes > 1e-3)):
            raised = odds.copy()
            for level in np.arange(-1.0, odds[i, j], -1.5):
                if slopes[i, j] * np.exp(level) < 1e-6:
                    break
                raised[i, j] = level
                trial = self._with_odds(x, raised)
                if (value := self.evaluate(trial).loglik) > height:
                    best, height = trial, value
        return best

    def split(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """Return views of the switching and common coefficients, covariances and logits."""
        k, d, lead = self.k, len(self.floor), x.shape[:-1]
        common = self.rows.shape[1] - d - self.switching
        first = k * d * self.switching
        second = first + d * common
        third = second + self.covariances * d * (d + 1) // 2
        return (
            x[..., :first].reshape(*lead, k, d, self.switching),
            x[..., first:second].reshape(*lead, d, common),
            x[..., second:third].reshape(*lead, self.covariances, d * (d + 1) // 2),
            x[..., third:].reshape(*lead, k, k - 1, self.drivers.shape[1]),
        )

    @property
    def size(self) -> int:
        """The number of parameters."""
        k, d = self.k, len(self.floor)
        coefficients = d * (len(self.rows.T) - d + (k - 1) * self.switching)
        logits = k * (k - 1) * len(self.drivers.T)
        return coefficients + self.covariances * d * (d + 1) // 2 + logits

    @property
    def series_seen(self) -> NDArray[np.intp]:
        """How many series each row has a value for."""
        counts: NDArray[np.intp] = np.count_nonzero(self.observed, axis=1)
        return counts[self.pattern]

    @property
    def diagonal(self) -> list[int]:
        """The places of the variances among a covariance's parameters."""
        return [a * (a + 3) // 2 for a in range(len(self.floor))]

    def variances(self, x: Array) -> Array:
        """Return each series' variance given the ones before it, shape (covariances, d)."""
        return self.floor + np.exp(self.split(x)[2][:, self.diagonal])

    def on_floor(self, x: Array) -> NDArray[np.bool_]:
        """Mark the `variances` that are within 1% of the floor."""
        return self.variances(x) < 1.01 * self.floor

    def roots(self, x: Array) -> Array:
        """Return the covariances' lower Cholesky factors, shape (covariances, d, d)."""
        d, deviations = len(self.floor), np.sqrt(self.variances(x))[:, None, :]
        if d == 1:
            return deviations
        slopes = np.zeros((self.covariances, d, d))
        slopes[:, np.tri(d, dtype=bool)] = self.split(x)[2]
        return np.tril(np.linalg.inv(np.eye(d) - np.tril(slopes, -1))) * deviations

    def log_odds(self, x: Array) -> Array:
        """Return the logits with zeros for staying, shape (k, k, drivers)."""
        odds = np.zeros((self.k, self.k, self.drivers.shape[1]))
        odds[moves(self.k)] = self.split(x)[3].reshape(-1, odds.shape[2])
        return odds

    def reordered(self, x: Array, order: NDArray[np.intp]) -> Array:
        """Return the same model with regime ``order[j]`` as regime j."""
        switching, common, covariances, _ = self.split(x)
        if self.covariances > 1:
            covariances = covariances[order]
        logits = self.log_odds(x)[order][:, order][moves(self.k)]
        return np.concatenate([switching[order], common, covariances, logits], axis=None)


def moves(k: int) -> NDArray[np.bool_]:
    """Mark the changes of regime in a transition matrix."""
    return ~np.eye(k, dtype=bool)
