"""Switching GARCH as its kernel sees it, and the change to the caller's units.

``_ext/regime/garch.pyx`` gives the variables.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate import _switching
from fxfast._ext.regime import garch as _kernel
from fxfast.regime import _chain, _student
from fxfast.regime._filter import kim_smoother
from fxfast.regime._problem import Evaluation

MOST_BETA = 0.9999
_CONSTANT = np.ones((1, 1))


@_storage.part("regime.GarchProblem")
class Problem(NamedTuple):
    """The arrays and options that the kernel reads."""

    k: int
    constant: bool
    student: bool
    stationary: bool
    floor: float
    y: Array
    first_average: Array  # (k,): each regime's average of past squares, on the first date
    initial: Array | None = None

    @property
    def cost(self) -> int:
        return 2 * len(self.y) * self.k

    @property
    def size(self) -> int:
        return self.constant + self.k * (self.k + 2) + self.student

    def run(self, x: Array) -> tuple[Array, Array, Array]:
        """Return the gradient above the information, the log densities and the averages.

        The averages have one more row, for the date after the last.
        """
        by_parameter, paths = np.empty((2, len(x))), np.empty((2, len(self.y) + 1, self.k))
        _kernel.evaluate(self, x, by_parameter, paths)
        return by_parameter, paths[0, :-1], paths[1]

    def evaluate(self, x: Array) -> Evaluation:
        by_parameter, logdens, _ = self.run(x)
        transition = _chain.transitions(self.logits(x), _CONSTANT)
        top = np.maximum.reduce(list(logdens.T))
        relative = np.maximum(logdens - top[:, None], -300.0)
        paths, density = kim_smoother(relative, transition[0], self.initial), np.exp(relative)
        terms = top + np.log(np.einsum("tj,tj->t", paths.predicted, density))
        probabilities = density, paths.predicted, paths.filtered, paths.smoothed
        return Evaluation._make(
            (float(terms.sum()), *by_parameter, x, terms, *probabilities, transition)
        )

    def gradient(self, x: Array) -> tuple[float, Array]:
        return self.evaluate(x)[:2]

    def maximise(self, starts: Array, ends: Array, values: Array, done: NDArray[np.uint8]) -> None:
        _kernel.maximise(self, starts, ends, values, done)

    def own(self, x: Array) -> Array:
        """Return a view of each regime's three variables, shape (..., k, 3)."""
        return x[..., self.constant : self.constant + 3 * self.k].reshape(*x.shape[:-1], -1, 3)

    def logits(self, x: Array) -> Array:
        logits = x[..., self.constant + 3 * self.k : self.size - self.student]
        return logits.reshape(*x.shape[:-1], self.k, self.k - 1, 1)

    def angles(self, x: Array) -> Array:
        """Return a view of nu's variable, or of nothing for normal errors."""
        return x[..., self.size - self.student :]

    def terms(self, x: Array) -> tuple[Array, Array, Array]:
        """Return c, w and beta by regime, where the variance is c plus w times the average."""
        root, second, third = self.own(x).T
        w = np.sin(second) ** 2 if self.stationary else second**2
        return self.floor + root**2, w, MOST_BETA * np.sin(third) ** 2

    def variances(self, x: Array) -> Array:
        """Return each regime's variance on every date and the next, shape (nobs + 1, k)."""
        c, w, _ = self.terms(x)
        return np.asarray(c + w * self.run(x)[2])

    def on_bound(self, x: Array) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Mark which of the `own` variables are on their lower bound, and which on the upper."""
        return self.own(x) == 0, (self.own(x) == np.pi / 2) & [False, self.stationary, True]


@_storage.part("regime.GarchDesign")
class Design(NamedTuple):
    """The kernel sees y less `centre`, over `scale`: a series with a mean square of one."""

    centre: float
    scale: float

    def log_scale(self, problem: Problem) -> float:
        """Return what standardising has added to the log likelihood."""
        return len(problem.y) * float(np.log(self.scale))

    def mean(self, problem: Problem, x: Array) -> float:
        return self.centre + self.scale * float(x[0]) if problem.constant else 0.0

    def weights(self, problem: Problem, x: Array) -> Array:
        """Return omega, alpha and beta by regime, shape (3, k), in the kernel's units."""
        c, w, beta = problem.terms(x)
        return np.array([c * (1 - beta), w * (1 - beta), beta])

    def sorted(self, problem: Problem, x: Array) -> Array:
        """Put variables exactly on bounds that they are next to, and order regimes by variance."""
        x, information = x.copy(), problem.own(problem.run(x)[0][1])
        own, angular = problem.own(x), [False, problem.stationary, True]
        own[:] = np.where(angular, np.arcsin(np.abs(np.sin(own))), np.abs(own))
        nearer = np.where(angular & (own > np.pi / 4), np.pi / 2, 0)
        near = np.abs(own - nearer) * np.sqrt(np.maximum(information, 0.01)) < 1e-3
        own[near] = nearer[near]
        own[own[:, 1] == 0, 2] = 0  # without alpha, beta has no effect
        problem.angles(x)[:] = _student.folded(problem.angles(x))
        c, w, _ = problem.terms(x)
        order = np.argsort(c + w, kind="stable")
        own[:], problem.logits(x)[:] = own[order], _chain.reordered(problem.logits(x), order)
        return x

    def values(self, problem: Problem, x: Array) -> Array:
        """Return the reported parameters, in the order of `names`."""
        parts = (
            [self.mean(problem, x)] if problem.constant else [],
            self.weights(problem, x).T * [self.scale**2, 1, 1],
            _chain.values(problem.logits(x), _CONSTANT),
            _student.degrees(problem.angles(x)),
        )
        return np.concatenate(parts, axis=None)

    def names(self, problem: Problem) -> tuple[str, ...]:
        """Name the reported parameters."""
        k = problem.k
        own = [f"{name}[{j}]" for j in range(k) for name in ("omega", "alpha", "beta")]
        return *["mu"] * problem.constant, *own, *_chain.names(k, []), *["nu"] * problem.student

    def degeneracy(self, problem: Problem, x: Array, at: Evaluation) -> str:
        """Say why an optimum is set aside, or return an empty string."""
        variances, rows = problem.variances(x)[:-1], np.einsum("tj->j", at.smoothed)
        typical = np.exp(np.einsum("tj,tj->j", at.smoothed, np.log(variances)) / (rows + 1e-300))
        # Repeated values can take a regime's variance down to the floor, on some of its dates.
        floored = np.einsum("tj,tj->j", at.smoothed, variances < 2 * problem.floor) > 0.5
        return _switching.degeneracy(typical, floored, rows, 15) or _chain.twins(at.density)

    def boundary(self, problem: Problem, x: Array, at: Evaluation) -> tuple[str, ...]:
        """Describe the constraints that bind."""
        lowest = "omega[{0}] at its floor", "alpha[{0}] = 0", "beta[{0}] = 0"
        highest = "", "alpha[{0}] + beta[{0}] = 1", f"beta[{{0}}] = {MOST_BETA}"
        low, high = map(np.argwhere, problem.on_bound(x))
        nu = _student.degrees(problem.angles(x))[_student.on_bound(problem.angles(x))]
        return (
            *(lowest[i].format(j) for j, i in low),
            *(highest[i].format(j) for j, i in high),
            *_chain.zeros(at.transition),
            *(f"nu = {value:g}" for value in nu),
        )

    def free(self, problem: Problem, x: Array, at: Evaluation) -> NDArray[np.bool_]:
        """Mark the variables that no boundary holds."""
        free: Array = np.ones(len(x))
        problem.own(free)[:] = ~np.logical_or(*problem.on_bound(x))
        problem.logits(free)[:] = _chain.free_logits(at.transition)
        problem.angles(free)[:] = ~_student.on_bound(problem.angles(x))
        return free > 0

    def standardised(self, y: Array, k: int) -> Array:
        _checks.fits_in_memory(f"k = {k} regimes for these data", 16, len(y), k)
        return (y - self.centre) / self.scale


def starting_values(problem: Problem, draws: Array) -> Array:
    """Give each regime a level of variance, and a share of it that follows past squares."""
    k, starts = problem.k, np.zeros((len(draws), problem.size))
    # One jump can be most of the mean square, so levels are also taken from the median.
    typical = min(max(float(np.median(problem.y**2)) / 0.455, 1e-4), 1)
    level = (
        np.exp(3 * (np.arange(k) + draws[..., 0]) / k - 1.3) if k > 1 else np.ones((len(draws), 1))
    )
    w = np.minimum(level * (0.5 + 0.48 * draws[..., 1]), 0.97)
    c = (level - w) * typical ** np.minimum(2 * draws[..., 4], 1)
    beta = 1 - 0.7 * 0.04 ** draws[..., 2]
    second = np.arcsin(np.sqrt(w)) if problem.stationary else np.sqrt(w)
    problem.own(starts)[:] = np.stack([np.sqrt(c), second, np.arcsin(np.sqrt(beta))], axis=-1)
    problem.logits(starts)[..., 0] = _chain.starting_logits(draws)
    if problem.student:  # which leave regimes only lasting changes to explain
        problem.logits(starts)[::2] -= 2.5
    problem.angles(starts)[:] = _student.angle(6)
    if problem.constant:
        starts[:, 0] = np.median(problem.y)
    return starts
