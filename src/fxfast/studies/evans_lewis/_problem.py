"""The jump model as its kernel sees it. ``evans_lewis_fit.pyx`` gives the variables."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._ext.studies import evans_lewis_fit as _kernel
from fxfast.studies.evans_lewis._params import by_regime

# The least variance, as a share of that of the changes.
FLOOR = 1e-6
LOGITS, DRIFTS, VARIANCES, OFFSETS, NOISES = (slice(i, i + 2) for i in range(0, 10, 2))


class Evaluation(NamedTuple):
    """All that one pass forwards and backwards gives."""

    loglik: float
    gradient: Array
    information: Array  # the diagonal, as if the regimes were known
    terms: Array  # each row's log likelihood
    moves: Array  # (T, 2, 2): the smoothed probabilities of pairs


@_storage.part("evans_lewis.Problem")
class Problem(NamedTuple):
    """Both series less their means, over the changes' standard deviation."""

    change: Array
    premium: Array
    mean_change: float
    mean_premium: float
    scale: float

    @classmethod
    def standardised(cls, change: Array, premium: Array) -> "Problem":
        means = float(change.mean()), float(premium.mean())
        scale = float(np.hypot.reduce(change - means[0]) / np.sqrt(len(change)))
        return cls((change - means[0]) / scale, (premium - means[1]) / scale, *means, scale)

    def evaluate(self, x: Array) -> Evaluation:
        nobs = len(self.change)
        by_parameter, terms, moves = np.empty((2, len(x))), np.empty(nobs), np.empty((nobs, 2, 2))
        loglik = _kernel.evaluate(self.change, self.premium, FLOOR, x, by_parameter, terms, moves)
        return Evaluation(loglik, by_parameter[0], by_parameter[1], terms, moves)

    def maximise(self, starts: Array, ends: Array, values: Array, done: NDArray[np.uint8]) -> None:
        _kernel.maximise(self.change, self.premium, FLOOR, starts, ends, values, done)

    def params(self, x: Array) -> dict[str, float]:
        """Return the paper's parameters, in the caller's units."""
        drifts = self.mean_change + self.scale * x[DRIFTS]
        pairs = {"lambda": np.minimum(special.expit(-x[LOGITS]), 1 - 2**-53), "mu": drifts}
        if len(x) > OFFSETS.start:
            pairs["theta"] = drifts - self.mean_premium - self.scale * x[OFFSETS]
        pairs["var"] = self.scale**2 * (FLOOR + np.exp(x[VARIANCES]))
        if len(x) > NOISES.start:
            pairs["noise"] = (self.scale * x[NOISES]) ** 2
        return {f"{name}{i}": float(pair[i]) for name, pair in pairs.items() for i in (1, 0)}

    def variables(self, params: Mapping[str, float]) -> Array:
        """Invert `params`, giving all ten variables. Missing thetas and noises count as zero."""
        stay, drifts, thetas, variances, noises = (
            by_regime(params, name) for name in ("lambda", "mu", "theta", "var", "noise")
        )
        return np.concatenate(
            [
                -special.logit(stay),
                (drifts - self.mean_change) / self.scale,
                np.log(np.maximum(variances / self.scale**2 - FLOOR, 1e-3 * FLOOR)),
                (drifts - thetas - self.mean_premium) / self.scale,
                np.sqrt(noises) / self.scale,
            ]
        )
