"""A switching regression as the kernel sees it: standardised data and one parameter vector.

``_ext/regime/model.pxd`` gives the vector's layout.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._ext.regime import fit as _kernel
from fxfast.regime import _chain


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
    shapes: int = 0  # for t errors, k or 1
    fixed_moves: Array | None = None  # (k, k), NaN where free
    held: Array | None = None  # orthonormal rows, along which the search may not move

    @property
    def cost(self) -> int:
        """The rough work of an evaluation."""
        return self.rows.size * self.k

    def evaluate(self, x: Array) -> Evaluation:
        nobs, k = len(self.rows), self.k
        by_parameter, terms, paths = np.empty((3, len(x))), np.empty(nobs), np.empty((4, nobs, k))
        transition = np.empty((nobs if self.drivers.shape[1] > 1 else 1, k, k))
        loglik = _kernel.evaluate(self, x, by_parameter, terms, paths, transition)
        # Unpacking an array ends with an exception, which costs more than all this indexing.
        slopes = by_parameter[0], by_parameter[1], by_parameter[2]
        return Evaluation(
            loglik, *slopes, terms, paths[0], paths[1], paths[2], paths[3], transition
        )

    def gradient(self, x: Array) -> tuple[float, Array]:
        """Return the log likelihood and its gradient alone, which can be much quicker."""
        slopes = np.empty(len(x))
        return _kernel.gradient(self, x, slopes), slopes

    def maximise(self, starts: Array, ends: Array, values: Array, done: NDArray[np.uint8]) -> None:
        # Quasi-Newton steps can take over sooner where there are few parameters.
        em_steps = 5 if len(self.floor) == self.drivers.shape[1] == 1 else 20
        _kernel.maximise(self, em_steps, starts, ends, values, done)

    def logits(self, x: Array) -> Array:
        k, width, end = self.k, self.drivers.shape[1], x.shape[-1] - self.shapes
        return x[..., end - k * (k - 1) * width : end].reshape(*x.shape[:-1], k, k - 1, width)

    def angles(self, x: NDArray[Any]) -> NDArray[Any]:
        """Return a view of the variables of nu, of which normal errors have none."""
        return x[..., x.shape[-1] - self.shapes :]

    def split(self, x: NDArray[Any]) -> tuple[NDArray[Any], ...]:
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
            x[..., third : x.shape[-1] - self.shapes].reshape(
                *lead, k, k - 1, self.drivers.shape[1]
            ),
        )

    @property
    def size(self) -> int:
        """The number of parameters."""
        k, d = self.k, len(self.floor)
        coefficients = d * (self.rows.shape[1] - d + (k - 1) * self.switching)
        logits = k * (k - 1) * self.drivers.shape[1]
        return int(coefficients + self.covariances * d * (d + 1) // 2 + logits + self.shapes)

    @property
    def series_seen(self) -> NDArray[np.intp]:
        """How many series each row has a value for."""
        if len(self.observed) == 1:
            return self.pattern + sum(self.observed.tobytes())
        counts: NDArray[np.intp] = self.observed.sum(axis=1, dtype=np.intp)
        return counts[self.pattern]

    @property
    def rows_seen(self) -> int:
        """How many rows have a value for some series."""
        if len(self.observed) == 1:
            return len(self.rows) * any(self.observed.tobytes())
        return int(np.count_nonzero(self.series_seen))

    @property
    def diagonal(self) -> list[int]:
        """The places of the variances among a covariance's parameters."""
        return [a * (a + 3) // 2 for a in range(len(self.floor))]

    def log_excess(self, x: Array) -> Array:
        """Return the logs of the `variances` less their floor."""
        if len(self.floor) > 1:
            return self.split(x)[2][:, self.diagonal]
        first = self.rows.shape[1] - 1 + (self.k - 1) * self.switching
        return x[first : first + self.covariances, None]

    def variances(self, x: Array) -> Array:
        """Return each series' variance given the ones before it, shape (covariances, d)."""
        return self.floor + np.exp(self.log_excess(x))

    def over_floor(self, x: Array) -> list[float]:
        """Return each covariance's least ratio of one of its `variances` to the floor."""
        if len(self.floor) > 1:
            return list((self.variances(x) / self.floor).min(axis=1).tolist())
        floor = self.floor.item()
        return [1 + math.exp(min(log, 600.0)) / floor for (log,) in self.log_excess(x).tolist()]

    def on_floor(self, x: Array) -> NDArray[np.bool_]:
        """Mark the `variances` that are within 1% of the floor."""
        return self.log_excess(x) < np.log(0.01 * self.floor)

    def roots(self, x: Array) -> Array:
        """Return the covariances' lower Cholesky factors, shape (covariances, d, d)."""
        d, deviations = len(self.floor), np.sqrt(self.variances(x))[:, None, :]
        if d == 1:
            return deviations
        slopes = np.zeros((self.covariances, d, d))
        slopes[:, np.tri(d, dtype=bool)] = self.split(x)[2]
        return np.tril(np.linalg.inv(np.eye(d) - np.tril(slopes, -1))) * deviations

    def reordered(self, x: Array, order: NDArray[np.intp]) -> Array:
        """Return the same model with regime ``order[j]`` as regime j."""
        switching, common, covariances, logits = self.split(x)
        covariances, angles = (p[order] if len(p) > 1 else p for p in (covariances, self.angles(x)))
        parts = switching[order], common, covariances, _chain.reordered(logits, order), angles
        return np.concatenate(parts, axis=None)
