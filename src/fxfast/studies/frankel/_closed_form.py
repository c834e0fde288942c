"""The exact maximum of the likelihood, for Dornbusch's form with a constant covariance."""

import math
from typing import NamedTuple

import numpy as np

from fxfast._core import _storage
from fxfast._core._labels import Array


@_storage.part("frankel.Point")
class Point(NamedTuple):
    """Parameters, the log likelihood there, and whether it is a maximum."""

    rho: float
    omega: Array
    loglik: float
    converged: bool = True
    a: float = 0.0
    b: float = 0.0


@_storage.part("frankel.ClosedForm")
class ClosedForm:
    """Solves ``Omega C Omega + Omega = D`` at every rho from one decomposition.

    With D = L L' and L' (C / rho**2) L = Q diag(spread**2) Q', the solution is
    ``L Q diag(1 / (1 + y)) Q' L'``, where ``y**2 + y = (rho spread)**2``. C is never inverted.
    """

    def __init__(self, returns: Array, excess: Array) -> None:
        self.nobs, count = returns.shape
        # Factoring the data, and not their cross products, keeps the small directions accurate.
        root = np.asarray(np.linalg.qr(returns, mode="r")).T / math.sqrt(self.nobs)
        _, self.spread, rotation = np.linalg.svd(
            excess @ root / math.sqrt(self.nobs), full_matrices=False
        )
        self.basis = root @ rotation.T
        self.cross = float(np.vdot(returns, excess)) / self.nobs
        half_log_det = np.log(np.abs(root.diagonal())).sum()
        self.neutral = -self.nobs * (count * math.log(2 * math.pi * math.e) / 2 + half_log_det)

    def at(self, rho: float) -> Point:
        """Return the maximum over Omega."""
        y = _positive_root(rho * self.spread)
        half = self.basis / np.sqrt(1 + y)
        loglik = self.neutral + self.nobs * gain(rho, self.spread, self.cross)
        return Point(rho, half @ half.T, float(loglik))

    def best(self) -> Point:
        """Return the maximum over Omega and rho >= 0."""
        if self.cross <= 0:
            return self.at(0.0)
        total = float(self.spread.sum())
        if self.cross >= (1 - 1e-10) * total:
            raise ValueError(
                "returns are an exact function of supplies, so the likelihood has no maximum"
            )
        # The profile's slope is convex and falling, so Newton's steps from 0 never overshoot.
        weights, target, scaled = self.spread / total, self.cross / total, 0.0
        for _ in range(200):
            root = np.hypot(1, 2 * scaled * weights)
            parts = 2 * weights**2 / (1 + root)
            move = float((target - scaled * parts.sum()) / (parts / root).sum())
            scaled += move
            if move <= 1e-9 * scaled:
                break
        return self.at(scaled / total)


def gain(rho: float, spread: Array, cross: float) -> float:
    """Return the log likelihood at `rho` less that at 0, for each observation."""
    y = _positive_root(rho * spread)
    return rho * cross - float((y - np.log1p(y) / 2).sum())


def _positive_root(size: Array) -> Array:
    """Solve ``y**2 + y = size**2`` without cancellation or overflow."""
    root: Array = size * (2 * size / (1 + np.hypot(1, 2 * size)))
    return root
