"""Hamilton's autoregression as its kernel sees it, and the change to the caller's units.

``_ext/regime/autoregression.pyx`` gives the variables. The filter's states are the histories of
the last ``ar + 1`` regimes, and on them the model is a switching regression.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate import _switching
from fxfast._ext.regime import autoregression as _kernel
from fxfast.regime import _chain
from fxfast.regime._data import Sample
from fxfast.regime._probabilities import latest
from fxfast.regime._problem import Evaluation


@_storage.part("regime.AutoregressionProblem")
class Problem(NamedTuple):
    """The arrays and sizes that the kernel reads."""

    k: int
    counts: tuple[int, int, int]  # of means, of sets of lag coefficients and of variances
    floor: float
    gram: Array
    rows: Array  # (lead + nobs, 1 + ar)
    seen: Array
    drivers: Array
    lead: int  # opening rows, which only move the chain on
    initial: Array | None

    @property
    def cost(self) -> int:
        return int(len(self.rows) * self.k ** self.rows.shape[1])

    def evaluate(self, x: Array) -> Evaluation:
        k, length, lead = self.k, len(self.rows), self.lead
        by_parameter, terms = np.empty((2, len(x))), np.empty(length)
        paths, varying = np.empty((4, length, self.cost // length)), self.drivers.shape[1] > 1
        transition = np.empty((length if varying else 1, k, k))
        loglik = _kernel.evaluate(self, x, by_parameter, terms, paths, transition)
        transition = transition[lead:] if varying else transition
        return Evaluation._make(
            (loglik, *by_parameter, x, terms[lead:], *paths[:, lead:], transition)
        )

    def gradient(self, x: Array) -> tuple[float, Array]:
        return self.evaluate(x)[:2]

    def maximise(self, starts: Array, ends: Array, values: Array, done: NDArray[np.uint8]) -> None:
        _kernel.maximise(self, starts, ends, values, done)

    def split(self, x: Array) -> tuple[Array, Array, Array]:
        """Return views of the means, the lag coefficients and the log variances."""
        means, slopes, variances = self.counts
        end = means + slopes * len(self.gram)
        phi = x[..., means:end].reshape(*x.shape[:-1], slopes, -1)
        return x[..., :means], phi, x[..., end : end + variances]

    def logits(self, x: Array) -> Array:
        means, slopes, variances = self.counts
        logits = x[..., means + slopes * len(self.gram) + variances :]
        return logits.reshape(*x.shape[:-1], self.k, self.k - 1, self.drivers.shape[1])

    def variances(self, x: Array) -> Array:
        return np.asarray(self.floor + np.exp(self.split(x)[2]))

    def on_floor(self, x: Array) -> NDArray[np.bool_]:
        return self.variances(x) < 1.01 * self.floor


@_storage.part("regime.AutoregressionDesign")
class Design(NamedTuple):
    """What was fitted. The kernel sees y less `centre`, over `scale`."""

    k: int
    ar: int
    counts: tuple[int, int, int]
    floor: float
    pooled: float  # the residual variance without switching, in the kernel's units
    gram: Array
    centre: float
    scale: Array  # (1,)
    driver_rotation: Array

    @property
    def table(self) -> bool:
        return False

    @property
    def constant(self) -> bool:
        return True

    def problem(self, sample: Sample, initial: Array | None = None) -> Problem:
        """Standardise a sample. `initial` is over the states of the row before it."""
        rows = (np.concatenate([sample.y.values, sample.lags], axis=1) - self.centre) / self.scale
        seen, drivers, lead = ~np.isnan(rows[:, 0]), sample.drivers.values, 0
        rows[~seen] = 0
        if initial is None:
            assert sample.early_drivers is not None
            lead, drivers = self.ar, np.vstack([sample.early_drivers, drivers])
        else:
            initial = initial.reshape(-1, self.k).sum(axis=1)
        states = self.k ** (self.ar + 1)
        _checks.fits_in_memory(f"k = {self.k} regimes of order {self.ar}", 12, len(rows), states)
        rows = np.vstack([np.zeros((lead, self.ar + 1)), rows])
        weights, drivers = np.concatenate([np.zeros(lead), seen]), self.drivers(drivers)
        return Problem(
            self.k, self.counts, self.floor, self.gram, rows, weights, drivers, lead, initial
        )

    def drivers(self, values: Array) -> Array:
        """Standardise rows of `transition_exog`, and put a constant before them."""
        return np.asarray(self.driver_rotation[0] + values @ self.driver_rotation[1:])

    def log_scale(self, problem: Problem) -> float:
        """Return what standardising has added to the log likelihood."""
        return float(problem.seen.sum() * np.log(self.scale[0]))

    def by_regime(self, problem: Problem, x: Array) -> tuple[Array, Array, Array]:
        """Return each regime's mean, lag coefficients and variance, in the caller's units."""
        means, phi, _ = problem.split(x)
        return (
            np.resize(self.centre + self.scale * means, self.k),
            np.resize(phi, (self.k, self.ar)),
            np.resize(self.scale**2 * problem.variances(x), self.k),
        )

    def coefficients(self, problem: Problem, x: Array) -> Array:
        """Return each state's intercept and lag coefficients, shape (states, 1, 1 + ar)."""
        means, phi, _ = self.by_regime(problem, x)
        regimes = np.indices([self.k] * (self.ar + 1)).reshape(self.ar + 1, -1).T
        phi = phi[regimes[:, 0]]
        intercepts = means[regimes[:, 0]] - (phi * means[regimes[:, 1:]]).sum(axis=1)
        return np.column_stack([intercepts, phi])[:, None, :]

    def roots(self, problem: Problem, x: Array) -> Array:
        """Return each state's standard deviation, shape (states, 1, 1)."""
        return np.repeat(np.sqrt(self.by_regime(problem, x)[2]), self.k**self.ar)[:, None, None]

    def degrees(self, problem: Problem, x: Array) -> Array:
        return np.empty(0)

    def transitions(self, problem: Problem, x: Array, drivers: Array) -> Array:
        """Return a transition matrix for each row of standardised `drivers`."""
        return _chain.transitions(problem.logits(x), drivers)

    def between_states(self, transition: Array) -> Array:
        """Return the matrices of moves between histories, from those between regimes."""
        k, size = self.k, self.k**self.ar
        _checks.fits_in_memory(f"{k * size} histories", 2, len(transition), k * size, k * size)
        matrices, states = np.zeros((len(transition), k * size, k * size)), np.arange(k * size)
        for j in range(k):
            matrices[:, states, j * size + states // k] = transition[:, states // size, j]
        return matrices

    def sorted(self, problem: Problem, x: Array) -> Array:
        """Order regimes by mean if that switches, else by variance, else by the first lag's."""
        means, phi, logs = parts = problem.split(x)
        key = next((key for key in (means, logs, phi[:, 0]) if len(key) > 1), np.zeros(self.k))
        order = np.argsort(key, kind="stable")
        moved = [part[order] if len(part) > 1 else part for part in parts]
        return np.concatenate([*moved, _chain.reordered(problem.logits(x), order)], axis=None)

    def values(self, problem: Problem, x: Array) -> Array:
        """Return the reported parameters, in the order of `names`."""
        parts = (p[:n] for p, n in zip(self.by_regime(problem, x), self.counts, strict=True))
        chain = _chain.values(problem.logits(x), self.driver_rotation)
        return np.concatenate([*parts, chain], axis=None)

    def names(self, sample: Sample) -> tuple[str, ...]:
        """Name the reported parameters."""
        means, slopes, variances = self.counts
        lags = (_chain.by_regime(f"ar.L{lag + 1}", slopes) for lag in range(self.ar))
        names = (
            *_chain.by_regime("const", means),
            *(name for regime in zip(*lags, strict=True) for name in regime),
            *_chain.by_regime("sigma2", variances),
            *_chain.names(self.k, sample.drivers.names("z")),
        )
        _checks.require_distinct("transition_exog, with the model's own terms,", names)
        return names

    def degeneracy(self, problem: Problem, x: Array, at: Evaluation) -> str:
        """Say why an optimum is set aside, or return an empty string."""
        rows = problem.seen[problem.lead :] @ latest(at.smoothed, self.k)
        shares = problem.variances(x) / self.pooled if self.counts[2] > 1 else np.ones(self.k)
        floored = np.resize(problem.on_floor(x), self.k)
        fewest = 5 * (2 + self.ar * (self.counts[1] > 1))
        # The states in which a regime has lasted throughout
        lasting = np.linspace(0, at.density.shape[1] - 1, self.k).astype(np.intp)
        reason = _switching.degeneracy(shares, floored, rows, fewest)
        return reason or _chain.twins(at.density[:, lasting])

    def squared_errors(self, problem: Problem, x: Array, at: Evaluation) -> tuple[Array, Array]:
        """Return each state's squared standardised errors in the rows seen, and their weights."""
        seen = problem.seen > 0
        rows, slopes = problem.rows[seen] * self.scale + self.centre, self.coefficients(problem, x)
        errors = rows[:, :1] - slopes[:, 0, 0] - rows[:, 1:] @ slopes[:, 0, 1:].T
        return (errors / self.roots(problem, x).ravel()) ** 2, at.smoothed[seen[problem.lead :]]

    def boundary(self, problem: Problem, x: Array, at: Evaluation) -> tuple[str, ...]:
        """Describe the constraints that bind."""
        floored = np.flatnonzero(np.resize(problem.on_floor(x), self.k))
        return *_chain.zeros(at.transition), *(
            f"variance of regime {j} at its floor" for j in floored
        )

    def free(self, problem: Problem, x: Array, at: Evaluation) -> NDArray[np.bool_]:
        """Mark the variables that no boundary holds."""
        free: Array = np.ones(len(x))
        problem.split(free)[2][:] = ~problem.on_floor(x)
        problem.logits(free)[:] = _chain.free_logits(at.transition)
        return free > 0
