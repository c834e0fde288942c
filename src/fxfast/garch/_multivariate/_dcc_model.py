"""The second step of DCC: the likelihood of standardised residuals in a and b.

The search runs in a and ``share = b / (1 - a)``, whose constraints are plain bounds.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate import _differences
from fxfast._estimate._estimates import covariance_root
from fxfast._estimate._likelihood import Box
from fxfast._ext.multivariate import dcc as _kernel
from fxfast.garch._multivariate._panel import unit_diagonal
from fxfast.garch._univariate._job import REASONS

_MOST = 1 - 1e-6
_MAX_ITER = 500
_GRID = np.array([[(a, share) for a in (0.003, 0.015, 0.06)] for share in (0.5, 0.95, 0.995)])
_FAR_STARTS = ((0.3, 0.8), (0.0, 0.0))
_SHARES = (0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.98, 0.995)
# An optimum this far above constant correlation is clear-cut; a weaker one may have rivals.
_CLEAR_GAIN = 25.0
# Series this correlated, such as a currency and its anchor, can have rivals however strong it is.
_NEARLY_TIED = 0.95


def weights(x: Array) -> tuple[float, float]:
    """Return a and b."""
    return float(x[0]), float(x[1] * (1 - x[0]))


def binding(x: Array) -> tuple[str, ...]:
    if x[0] == 0:
        return ("a = 0",)
    return ("b = 0",) * bool(x[1] == 0) + ("a + b = 1",) * bool(x.max() >= _MOST)


class Optimum(NamedTuple):
    x: Array
    value: float
    failure: str  # empty if the first-order conditions hold


@_storage.part("dcc.Shocks")
class Shocks(NamedTuple):
    """Standardised residuals, with their matrix of mean products."""

    rows: Array  # a series a row, with the zeros at each end that the kernel needs
    target: Array

    @classmethod
    def of(cls, z: Array) -> Self:
        rows = np.zeros((z.shape[1], len(z) + 4))
        rows[:, 1:-3] = z.T
        return cls(rows, rows @ rows.T / len(z))

    @property
    def z(self) -> Array:
        return self.rows[:, 1:-3].T

    def values(self, points: Array) -> Array:
        """Return the sum of ``-(ln|R| + z' inv(R) z) / 2`` at each point, a row."""
        out = np.empty(len(points))
        _kernel.Likelihood(self.rows, self.target).values(points, out)
        return out

    def value(self, x: Array) -> float:
        return self.values(x[None]).item()

    def scores(self, x: Array) -> Array:
        by_date = np.empty((2, self.rows.shape[1]))
        _kernel.Likelihood(self.rows, self.target).scores(x, by_date)
        return by_date[:, : len(self.z)].T @ _jacobian(x)

    def path(self, x: Array) -> Array:
        """Return each date's Q."""
        _checks.fits_in_memory("a matrix for each date", len(self.z), *self.target.shape)
        q = np.empty((len(self.z), *self.target.shape))
        _kernel.path(self.z.copy(), self.target, *weights(x), q)
        return q

    def following(self, x: Array) -> Array:
        """Return the Q of the date after the sample."""
        a, b = weights(x)
        with np.errstate(under="ignore"):
            roots = np.sqrt(a * b ** np.arange(len(self.z) - 1.0, -1, -1))
            faded = self.z * roots[:, None]
            q: Array = (1 - roots @ roots) * self.target + faded.T @ faded
        return q

    def maximum(self) -> Optimum:
        """Climb from the best point of a grid, and from its rivals unless the gain is clear."""
        likelihood = _kernel.Likelihood(self.rows, self.target)
        constant, found = self.value(np.zeros(2)), []
        tied = abs(np.triu(unit_diagonal(self.target.copy()), 1)).max() > _NEARLY_TIED
        for x in self._starts():
            value, status = likelihood.climb(x, _MOST, _MAX_ITER)
            found.append(Optimum(x, value, REASONS[status] if status else ""))
            if not (status or tied) and value > constant + _CLEAR_GAIN:
                break
        best = max(found, key=lambda optimum: optimum.value - 1e-6 * bool(optimum.failure))
        # Without a, b has no effect.
        return best if best.x[0] else best._replace(x=np.zeros(2))

    def errors(self, x: Array, kind: str) -> tuple[Array, Array | None]:
        """Return a root of the covariance of a and b.

        A robust root has each date's influence, the target's error included, and comes with the
        derivative of a and b in z, shape (T, N, 2).
        """
        scores = self.scores(x)
        scale = np.maximum((scores**2).sum(axis=0), 10) ** -0.5
        box = Box(np.zeros(2), np.full(2, _MOST), scale, np.arange(2))
        free = box.interior(x)
        if not free[0]:
            return np.zeros((len(self.z), 2)), np.zeros((*self.z.shape, 2))

        def moved(values: Array) -> Array:
            point = x.copy()
            point[free] = values
            return point

        steps, jacobian = box.steps(x)[free], _jacobian(x)[:, free]
        information = -_differences.hessian(
            lambda values: self.scores(moved(values)).sum(axis=0)[free], x[free], steps
        )
        scores = scores[:, free]
        if kind != "robust":
            return covariance_root(kind, information, scores) @ jacobian.T, None
        cross = _differences.jacobian(lambda values: self.adjoints(moved(values)), x[free], steps)
        by_z, by_target = np.split(cross, [len(self.z)])
        scores += np.einsum("tij,ijk->tk", self._target_errors(x), by_target)
        response = covariance_root(kind, information, np.eye(len(steps))) @ jacobian.T
        return scores @ response, by_z @ response

    def adjoints(self, x: Array) -> Array:
        """Return the likelihood's derivative in z, through the target too, above that in target."""
        from scipy.signal import lfilter

        _checks.fits_in_memory("standard errors", 5, len(self.z), *self.target.shape)
        (a, b), q = weights(x), self.path(x)
        diagonal = q.diagonal(axis1=1, axis2=2)
        scaled, inverse = self.z * np.sqrt(diagonal), np.linalg.inv(q)
        solved = np.einsum("tij,tj->ti", inverse, scaled)
        by_q = (solved[:, :, None] * solved[:, None, :] - inverse) / 2
        np.einsum("tii->ti", by_q)[...] -= (solved * scaled - 1) / (2 * diagonal)
        by_product = lfilter([0, a], [1, -b], by_q[::-1], axis=0)[::-1]
        by_target = by_q.sum(axis=0) - by_product.sum(axis=0)
        by_z = 2 * np.einsum("tij,tj->ti", by_product + by_target / len(q), self.z)
        return np.vstack([by_z - solved * np.sqrt(diagonal), by_target])

    def _starts(self) -> Iterator[Array]:
        values = self.values(_GRID.reshape(-1, 2)).reshape(_GRID.shape[:2])
        for row in np.argsort(-values.max(axis=1)):
            yield _GRID[row, values[row].argmax()].copy()
        yield from map(np.array, _FAR_STARTS)

        # The likelihood is flat along a = 0, so a climb can end there though some b leads off it.
        def promise(x: Array) -> float:
            scores = self.scores(x)[:, 0]
            return float(scores.sum() / np.linalg.norm(scores))

        yield max((np.array([0.0, share]) for share in _SHARES), key=promise)

    def _target_errors(self, x: Array) -> Array:
        """Split the target's error into a surprise for each date, with its later echoes."""
        a, b = weights(x)
        surprises = self.z[:, :, None] * self.z[:, None, :] - unit_diagonal(self.path(x))
        own = surprises.diagonal(axis1=1, axis2=2)
        in_correlation = surprises - self.target * (own[:, :, None] + own[:, None, :]) / 2
        errors: Array = surprises + in_correlation * (a / max(1 - a - b, 1 / len(self.z)))
        return errors / len(self.z)


def _jacobian(x: Array) -> Array:
    """Return the derivative of a and b in the search's coordinates."""
    return np.array([[1, 0], [-x[1], 1 - x[0]]])
