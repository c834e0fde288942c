"""The change of variables between the caller's units and the kernel's.

The kernel sees orthonormal regressors, and the residuals of one pooled regression scaled to unit
variance. So units, levels and nearly collinear regressors do not affect the search.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate import _switching
from fxfast.regime import _chain, _student
from fxfast.regime._data import Sample
from fxfast.regime._problem import Evaluation, Problem


@_storage.part("regime.Restrictions")
class Restrictions(NamedTuple):
    """The parameters that the user has fixed."""

    names: tuple[str, ...]
    positions: NDArray[np.intp]  # among the reported parameters; probabilities are in `moves`
    values: Array
    rows: Array | None  # orthonormal, with ``rows @ x == levels``
    levels: Array
    moves: Array | None  # (k, k), NaN where free
    number_regimes: bool  # whether they tell the regimes apart, which then keep their numbers

    @property
    def removed(self) -> int:
        """How many fewer parameters are free."""
        if self.moves is None:
            return len(self.positions)
        rows = (~np.isnan(self.moves)).sum(axis=1)
        full = np.nansum(self.moves, axis=1) > 1 - 1e-12
        return len(self.positions) + int(np.where(full, len(rows) - 1, rows).sum())


@_storage.part("regime.Design")
class Design(NamedTuple):
    """What was fitted. Regressors are the constant, `exog` and the lags, until put in `order`."""

    k: int
    ar: int
    constant: bool
    table: bool  # whether y had two dimensions
    order: list[int]
    switching: int
    covariances: int
    floor: Array
    rotation: Array  # (m, m): ordered regressors times this are orthonormal
    pooled: Array  # (m, d): the pooled regression's coefficients, in order
    scale: Array  # (d,): the size of its residuals
    driver_rotation: Array
    shapes: int = 0  # how many nu there are
    fixed: Restrictions | None = None

    def problem(self, sample: Sample, initial: Array | None = None) -> Problem:
        """Standardise a sample."""
        (nobs, d), k, m = sample.y.values.shape, self.k, len(self.order)
        if m == self.constant == 1:  # one row stands for all
            fitted, standard = self.pooled[0], self.rotation[0]
        else:
            regressors = regressors_of(sample, self.constant, self.order)
            fitted, standard = regressors.dot(self.pooled), regressors.dot(self.rotation)
        rows, y = np.empty((nobs, m + d)), (sample.y.values - fitted) / self.scale
        missing = np.isnan(y)
        if np.count_nonzero(missing):
            observed, pattern = np.unique(~missing, axis=0, return_inverse=True)
            y[missing] = 0.0
        else:
            observed, pattern = ~missing[:1], np.zeros(nobs, np.intp)
        rows[:, :m], rows[:, m:] = standard, y
        varying = sample.drivers.values.shape[1] > 0
        vectors = nobs * k * (6 + 3 * k * varying) + len(observed) * k * (m + 2 * d) ** 2
        _checks.fits_in_memory(f"k = {k} regimes for these data", 4, vectors)
        return Problem(
            k,
            self.switching,
            self.covariances,
            self.floor,
            rows,
            self.drivers(sample.drivers.values) if varying else np.array([[1.0]]),
            pattern.ravel(),
            np.ascontiguousarray(observed, np.uint8),
            initial,
            self.shapes,
            *((None, None) if self.fixed is None else (self.fixed.moves, self.fixed.rows)),
        )

    def drivers(self, values: Array) -> Array:
        """Standardise rows of `transition_exog`, and put a constant before them."""
        rows: Array = self.driver_rotation[0] + values @ self.driver_rotation[1:]
        return rows

    def log_scale(self, problem: Problem) -> float:
        """Return what standardising has added to the log likelihood."""
        if len(problem.observed) == 1:
            seen = itertools.compress(self.scale.tolist(), problem.observed.tobytes())
            return len(problem.rows) * sum(map(math.log, seen))
        return float(np.bincount(problem.pattern) @ problem.observed @ np.log(self.scale))

    def ordered_coefficients(self, problem: Problem, x: Array) -> Array:
        """Return coefficients in the caller's units, shape (k, d, m), switching ones first."""
        m, d = self.pooled.shape
        if self.switching == m:
            standard = x[: self.k * d * m].reshape(self.k, d, m)
        else:
            standard = np.empty((self.k, d, m))
            standard[..., : self.switching], standard[..., self.switching :] = problem.split(x)[:2]
        return np.asarray(self.pooled.T + self.scale[:, None] * standard.dot(self.rotation.T))

    def coefficients(self, problem: Problem, x: Array) -> Array:
        """Return the coefficients on the constant, `exog` and the lags, shape (k, d, m)."""
        return self.ordered_coefficients(problem, x)[..., np.argsort(self.order)]

    def roots(self, problem: Problem, x: Array) -> Array:
        """Return the error covariances' lower factors, shape (k, d, d)."""
        return np.repeat(self.scale[:, None] * problem.roots(x), self.k // self.covariances, 0)

    def transitions(self, problem: Problem, x: Array, drivers: Array) -> Array:
        """Return a transition matrix for each row of standardised `drivers`."""
        return _chain.transitions(problem.logits(x), drivers, problem.fixed_moves)

    def between_states(self, transition: Array) -> Array:
        return transition

    def degrees(self, problem: Problem, x: Array) -> Array:
        """Return nu: one for each regime, one for all, or for normal errors none."""
        return _student.degrees(problem.angles(x)) if self.shapes else x[:0]

    def restricted(self, points: Array) -> Array:
        """Return the nearest rows of variables that have the fixed values."""
        if self.fixed is None or self.fixed.rows is None:
            return points
        rows = self.fixed.rows
        return np.asarray(points + (self.fixed.levels - points @ rows.T) @ rows)

    def sorted(self, problem: Problem, x: Array) -> Array:
        """Order regimes by variance if that switches, else by the first coefficient that does."""
        if self.shapes:
            x = np.concatenate([x[: -self.shapes], _student.folded(problem.angles(x))])
        if self.fixed is not None:
            x = self.restricted(x)
            if self.fixed.number_regimes:
                return x
        if self.covariances > 1 and len(self.scale) == 1:
            key = problem.log_excess(x)[:, 0]
        elif self.covariances > 1:
            key = np.log(problem.variances(x)).sum(axis=1)
        elif self.switching:
            key = self.ordered_coefficients(problem, x)[:, 0, 0]
        elif self.shapes > 1:
            key = problem.angles(x)
        else:
            return x
        keys = key.tolist()
        return x if keys == sorted(keys) else problem.reordered(x, key.argsort(kind="stable"))

    def values(self, problem: Problem, x: Array) -> Array:
        """Return the reported parameters, in the order of `names`."""
        coefficients = self.ordered_coefficients(problem, x)
        if len(self.scale) == 1:
            covariances = self.scale * self.scale * problem.variances(x)
        else:
            roots = self.roots(problem, x)[: self.covariances]
            covariances = (roots @ roots.swapaxes(1, 2))[:, np.tri(len(self.scale), dtype=bool)]
        chain = _chain.values(problem.logits(x), self.driver_rotation, problem.fixed_moves)
        parts = coefficients[..., : self.switching], coefficients[0, :, self.switching :]
        values = np.concatenate([*parts, covariances, chain, self.degrees(problem, x)], axis=None)
        if self.fixed is not None:
            values[self.fixed.positions] = self.fixed.values
            if self.fixed.moves is not None:
                chain = problem.logits(values).reshape(self.k, -1)
                chain[self.fixed.moves[:, :-1] == 0] = 0
        return values

    def names(self, sample: Sample) -> tuple[str, ...]:
        """Name the reported parameters."""
        series = tuple(sample.y.names("y")) if len(self.scale) > 1 else ()
        regressors = regressor_names(sample, self.constant, self.ar)
        ordered, drivers = tuple([regressors[i] for i in self.order]), sample.drivers.names("z")
        sizes = self.k, self.switching, self.covariances, self.shapes
        return _names(series, ordered, tuple(drivers), *sizes)

    def degeneracy(self, problem: Problem, x: Array, at: Evaluation) -> str:
        """Say why an optimum is set aside, or return an empty string."""
        k, d = self.k, len(self.floor)
        seen = np.empty(len(problem.rows))
        seen[:] = problem.series_seen > 0 if problem.rows_seen < len(seen) else 1.0
        rows = seen.dot(at.smoothed)
        excess = problem.over_floor(x) * (k // self.covariances)
        # The first series has unit pooled variance, so its floor is the share that was asked for.
        shares = [ratio * self.floor.item(0) if self.covariances > 1 else 1.0 for ratio in excess]
        floored = [ratio < 1.01 for ratio in excess]
        reason = _switching.degeneracy(shares, floored, rows.tolist(), 5 * (self.switching + d))
        return reason or _chain.twins(at.density)

    def squared_errors(self, problem: Problem, x: Array, at: Evaluation) -> tuple[Array, Array]:
        """Return each regime's squared standardised errors in whole rows, and their weights."""
        whole, (d, m) = problem.series_seen == len(self.floor), self.pooled.T.shape
        standard, rows = np.empty((self.k, d, m)), problem.rows[whole]
        standard[..., : self.switching], standard[..., self.switching :] = problem.split(x)[:2]
        errors = np.linalg.inv(problem.roots(x)) @ (rows[:, m:].T - standard @ rows[:, :m].T)
        return (errors**2).sum(axis=1).T, at.smoothed[whole]

    def boundary(self, problem: Problem, x: Array, at: Evaluation) -> tuple[str, ...]:
        """Describe the constraints that bind."""
        floored = [ratio < 1.01 for ratio in problem.over_floor(x)] * (self.k // self.covariances)
        found = _chain.zeros(at.transition, problem.fixed_moves)
        found += [f"variance of regime {j} at its floor" for j in range(self.k) if floored[j]]
        for j in np.flatnonzero(_student.on_bound(problem.angles(x))) if self.shapes else ():
            name = _chain.by_regime("nu", self.shapes)[j]
            if self.fixed is None or name not in self.fixed.names:
                found.append(f"{name} = {self.degrees(problem, x)[j]:g}")
        return tuple(found)

    def free(self, problem: Problem, x: Array, at: Evaluation) -> NDArray[np.bool_]:
        """Mark the variables that no boundary holds."""
        free = np.ones(len(x), bool)
        _, _, covariances, logits = problem.split(free)
        covariances[:, problem.diagonal] = ~problem.on_floor(x)
        logits[:] = _chain.free_logits(at.transition, problem.fixed_moves)
        problem.angles(free)[:] = ~_student.on_bound(problem.angles(x))
        return free


@lru_cache(32)
def _names(
    series: tuple[str, ...],
    regressors: tuple[str, ...],
    drivers: tuple[str, ...],
    k: int,
    switching: int,
    covariances: int,
    shapes: int,
) -> tuple[str, ...]:
    equations = [f"{name}:" for name in series] or [""]
    regimes = [f"[{j}]" for j in range(k)]
    spreads = [f"cov({a},{b})" for i, a in enumerate(series) for b in series[: i + 1]]
    product = itertools.product
    names = [e + c + j for j, e, c in product(regimes, equations, regressors[:switching])]
    names += [e + c for e, c in product(equations, regressors[switching:])]
    own = regimes if covariances > 1 else [""]
    names += [name + j for j, name in product(own, spreads or ["sigma2"])]
    names += _chain.names(k, list(drivers)) + _chain.by_regime("nu", shapes)
    _checks.require_distinct("y, exog and transition_exog, with the model's own terms,", names)
    return tuple(names)


def regressors_of(sample: Sample, constant: bool, order: list[int]) -> Array:
    """Return the constant, `exog` and the lags, put in `order`."""
    ones = np.empty((len(sample.lags), int(constant)))
    ones.fill(1.0)
    if len(order) == constant:
        return ones
    return np.concatenate([ones, sample.exog.values, sample.lags], axis=1).take(order, axis=1)


def regressor_names(sample: Sample, constant: bool, ar: int) -> list[str]:
    series = sample.y.names("y") if sample.before.shape[1] > 1 else ["ar"]
    lags = [f"{name}.L{lag}" for lag in range(1, ar + 1) for name in series]
    return ["const"] * constant + sample.exog.names("x") + lags
