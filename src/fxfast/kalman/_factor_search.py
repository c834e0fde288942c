"""The starts, search and rotation of a dynamic factor model, on standardised series."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fxfast._core._labels import Array
from fxfast._estimate import _ends
from fxfast._estimate._likelihood import Likelihood
from fxfast._ext.kalman import factors as _kernel
from fxfast.kalman._model import StateSpace

FLOOR = 1e-9  # the search's least noise variance, which keeps every forecast variance positive
_FIRST_ROUND = 200  # steps that every start gets; only the best goes on


class Parts(NamedTuple):
    """A model whose factors have shocks of unit covariance."""

    loadings: Array  # (p, r)
    noise: Array  # (p,)
    autoregression: Array  # (r, r * lags)

    @classmethod
    def of(cls, x: Array, p: int, r: int) -> "Parts":
        """Split a vector of parameters."""
        return cls(
            x[: p * r].reshape(p, r), x[p * r : p * (r + 1)], x[p * (r + 1) :].reshape(r, -1)
        )

    def arguments(self) -> dict[str, Any]:
        """Return those of `StateSpace`. The states are the factors, then their lags."""
        r, m = self.autoregression.shape
        design, transition = np.zeros((len(self.noise), m)), np.eye(m, k=-r)
        design[:, :r], transition[:r] = self.loadings, self.autoregression
        return {
            "design": design,
            "obs_cov": np.diag(self.noise),
            "transition": transition,
            "selection": np.eye(m, r),
            "state_cov": np.eye(r),
            "initial": "stationary",
        }


def search(Y: Array, r: int, lags: int, max_iter: int) -> list[_ends.End]:
    """Return the distinct ends, best first. The first has its parameters rotated."""
    filled = np.nan_to_num(Y)
    filled /= np.sqrt((filled**2).mean(axis=0))
    moments = filled.T @ filled / len(Y)
    p, first_round = Y.shape[1], min(max_iter, _FIRST_ROUND)
    points: list[Array] = []
    outcomes: list[tuple[int, float]] = []

    def distinct() -> list[_ends.End]:
        statuses, values = np.array(outcomes).T
        return _ends.distinct(np.array(points), values, statuses == 0)

    for loadings, noise, is_clear in _starts(moments, r, len(Y)):
        x = _with_dynamics(filled, loadings, noise, lags)
        status, value = _kernel.fit(Y, r, lags, FLOOR, first_round, x)
        if not np.isfinite(value):
            continue
        points.append(x)
        outcomes.append((status, value))
        # Other maxima give a factor to a few series that are nearly alike, or to a weaker pattern.
        is_clear = is_clear and np.abs(x[p * r : p * (r + 1)]).min() ** 2 > 0.02
        if len(points) == 1 and is_clear and not status:
            break
        if len(points) > 3 and _ends.is_settled(distinct()):
            break
    if not points:
        raise ValueError("Y has no likelihood under this model; look for collinear columns")
    best = max(range(len(points)), key=lambda i: outcomes[i][1])
    if outcomes[best][0] and max_iter > first_round:
        outcomes[best] = _kernel.fit(Y, r, lags, FLOOR, max_iter - first_round, points[best])
    top, *others = distinct()
    failure = _ends.FAILURES[outcomes[best][0]] if top.failure else ""
    return [top._replace(x=_rotated(top.x, p, r), failure=failure), *others]


def _starts(moments: Array, r: int, rows: int) -> Iterator[tuple[Array, Array, bool]]:
    """Yield loadings and noise variances, and whether r patterns plainly stand out."""
    p = len(moments)
    plain = np.ones(p)
    # Joreskog's start: a series' noise is about what the others cannot explain.
    unexplained = (
        1 / np.linalg.inv(moments + 1e-6 * np.eye(p)).diagonal() if rows > 2 * p else plain
    )
    yield _principal(moments, unexplained, list(range(r)))
    yield _principal(moments, plain, list(range(r)))
    for weaker in range(r, min(r + 2, p)):
        yield _principal(moments, plain, [*range(r - 1), weaker])
        yield _principal(moments, unexplained, [*range(r - 1), weaker])
    for j in np.argsort(unexplained)[:: max(p // 4, 1)]:  # a factor that is one series
        yield _principal(moments, np.where(np.arange(p) == j, 1e-3, plain), list(range(r)))


def _principal(moments: Array, noise: Array, chosen: list[int]) -> tuple[Array, Array, bool]:
    """Take the `chosen` principal components, with each series weighted by its `noise`."""
    scale = np.sqrt(noise)
    sizes, axes = np.linalg.eigh(moments / np.outer(scale, scale))
    sizes, axes = sizes[::-1], axes[:, ::-1]
    rest = max(np.delete(sizes, chosen).mean(), 1e-6)
    loadings = (
        scale[:, None]
        * axes[:, chosen]
        * np.sqrt(np.maximum(sizes[chosen] - rest, 0.1 * sizes[chosen] + 1e-3))
    )
    left = np.maximum(1 - (loadings**2).sum(axis=1), np.minimum(0.5 * noise, 0.05))
    return loadings, left, bool(sizes[len(chosen) - 1] > 3 * sizes[len(chosen)])


def _with_dynamics(filled: Array, loadings: Array, noise: Array, lags: int) -> Array:
    """Return the kernel's point, with Yule and Walker's autoregression of the factors' scores."""
    rows, r = len(filled), loadings.shape[1]
    weighted = loadings / noise[:, None]
    scores = filled @ weighted @ np.linalg.inv(np.eye(r) + loadings.T @ weighted)
    shifted = np.zeros((rows + lags, r * (lags + 1)))
    for lag in range(lags + 1):
        shifted[lag : rows + lag, r * lag : r * (lag + 1)] = scores
    products = shifted.T @ shifted / rows + 1e-4 * np.eye(shifted.shape[1])
    slopes = np.linalg.solve(products[r:, r:], products[r:, :r]).T
    shocks = (
        products[:r, :r]
        - slopes @ products[r:, :r]
        + 0.5 * np.linalg.inv(np.eye(r) + loadings.T @ weighted)
    )
    return np.concatenate([loadings, np.sqrt(noise), slopes, np.linalg.cholesky(shocks).T], None)


def _rotated(x: Array, p: int, r: int) -> Array:
    """Turn the kernel's point into parameters that follow the rule of `dynamic_factor`."""
    loadings, roots, slopes = Parts.of(x[: -r * r], p, r)
    change = x[-r * r :].reshape(r, r).T
    change = change @ np.linalg.svd(loadings @ change, full_matrices=False)[2].T
    change *= np.where((loadings @ change).sum(axis=0) < 0, -1, 1)
    slopes = (np.linalg.pinv(change) @ slopes).reshape(r, -1, r) @ change
    noise = FLOOR + roots**2
    if np.count_nonzero(roots == 0) <= r:  # so few series can do without noise altogether
        noise[roots == 0] = 0
    return np.concatenate([loadings @ change, noise, slopes], None)


class Standardised(Likelihood):
    """The likelihood in the reported parameters, for their standard errors."""

    def __init__(self, Y: Array, r: int, lags: int) -> None:
        self.Y, self.p, self.r, self.lags = Y, Y.shape[1], r, lags
        self.lower = np.full(self.p * (r + 1) + r * r * lags, -np.inf)
        self.upper = -self.lower
        Parts.of(self.lower, self.p, r).noise[:] = 0

    def terms(self, x: Array) -> Array:
        try:
            model = StateSpace(**Parts.of(x, self.p, self.r).arguments())
            return np.asarray(model.loglik_by_row(self.Y))
        except ValueError:
            return np.full(len(self.Y), np.nan)

    def gradient(self, x: Array) -> Array:
        point = np.concatenate([x, np.eye(self.r)], None)
        noise = slice(self.p * self.r, self.p * (self.r + 1))
        point[noise], slopes = np.sqrt(np.maximum(x[noise], 1e-300)), np.full(len(point), np.nan)
        _kernel.gradient(self.Y, self.r, self.lags, 0.0, point, slopes)
        slopes[noise] /= 2 * point[noise]
        return slopes[: len(x)]
