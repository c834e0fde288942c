"""The equations in the coefficients: Galerkin's for polynomials, and collocation for knots.

The unknowns x have a column for each function, whose norm is that function's root mean square.
"""

import math
from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np

from fxfast._core import _checks, _one_thread, _runner
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._estimate._galerkin._projection import Projection
from fxfast.euler import _passes
from fxfast.euler._model import Model
from fxfast.euler._passes import Candidate, Grid
from fxfast.euler._piecewise import Knots

_STATES_PER_TERM = 8
_MOST_COARSE_TERMS = 84  # OpenBLAS keeps the coarse system's algebra on one thread


class System(ABC):
    """A model's equations on a grid."""

    def __init__(
        self, model: Model, basis: Basis | Knots, grid: Grid, progress: _runner.Progress
    ) -> None:
        self.model, self.basis, self.grid, self.progress = model, basis, grid, progress

    @abstractmethod
    def coordinates(self, values: Array) -> Array:
        """Return the x that fits `values`, which have a row for each of the grid's states."""

    @abstractmethod
    def coef(self, x: Array) -> Array:
        """Return the coefficients on the basis."""

    @abstractmethod
    def jacobian(self, x: Array) -> Any:
        """Return the derivatives of `equations`, both flattened."""

    def coarse(self) -> "System | None":
        """Return a system in the same x that has nearly the same root, and costs far less."""
        return None

    def candidate(self, x: Array) -> Candidate:
        """Return the model with the functions that x describes."""
        return Candidate(self.model, self.basis, self.coef(x))

    def errors(self, x: Array) -> Array:
        """Return the expected residuals at each state."""
        return self.grid.run(self.candidate(x).errors, x.shape[1], progress=self.progress)

    def equations(self, x: Array) -> Array:
        """Return what must be zero."""
        return self.coordinates(self.errors(x))

    def improve(self, x: Array) -> Array | None:
        """Return x after one step of time iteration, or None if no state can take one."""
        candidate = self.candidate(x)
        task = partial(candidate.improve, _sizes(x))
        values = self.grid.run(task, x.shape[1], progress=self.progress)
        stuck = ~np.isfinite(values).all(axis=1)
        if stuck.all():
            return None
        if stuck.any():
            values[stuck] = candidate.value(self.grid.states[stuck].T).T
        return self.coordinates(values)


class Galerkin(System):
    """The expected residuals are orthogonal to every term, over the states."""

    basis: Basis

    def __init__(
        self, model: Model, projection: Projection, grid: Grid, progress: _runner.Progress
    ) -> None:
        super().__init__(model, projection.basis, grid, progress)
        self.projection = projection

    def coordinates(self, values: Array) -> Array:
        return self.projection.coordinates(values)

    def coef(self, x: Array) -> Array:
        return self.projection.to_terms @ x

    def jacobian(self, x: Array) -> Array:
        outputs, terms = x.shape[1], self.basis.terms
        task = partial(self.candidate(x).slopes, _sizes(x))
        slopes = self.grid.run(task, outputs, terms, outputs, progress=self.progress)
        rows = self.coordinates(slopes.reshape(len(slopes), -1))
        blocks = self.projection.to_terms.T @ rows.reshape(-1, terms, outputs)
        return blocks.reshape(x.size, x.size)

    def coarse(self) -> "System | None":
        """Fit the residuals at a few states by a higher degree, and project that fit instead."""
        basis, states = self.basis, self.grid.states
        count = _STATES_PER_TERM * basis.terms
        if 3 * count > len(states) or len(self.grid.weights) == 1:  # a path's noise needs them all
            return None
        for degree in range(basis.degree + 3, basis.degree - 1, -1):
            if math.comb(basis.variables + degree, degree) <= min(count // 3, _MOST_COARSE_TERMS):
                break
        else:
            return None
        richer = Basis(basis.variables, degree, centre=basis.centre, scale=basis.scale)
        terms, rows = _points.terms(richer, states.T).T, _passes.spread_out(len(states), count)
        few = terms[rows]
        try:
            root = np.linalg.inv(np.linalg.cholesky(_one_thread.cross(few, few)))
        except np.linalg.LinAlgError:
            return None
        weights = _one_thread.times(few, (self.coordinates(terms) @ root.T @ root).T).T
        grid = self.grid._replace(states=states[rows], nodes=self.grid.nodes[: len(rows)])
        return _Coarse(self.model, self.projection, grid, weights)


class _Coarse(Galerkin):
    def __init__(self, model: Model, projection: Projection, grid: Grid, weights: Array) -> None:
        super().__init__(model, projection, grid, None)
        self.weights = weights

    def coordinates(self, values: Array) -> Array:
        return _one_thread.times(self.weights, values)


class Collocation(System):
    """The expected residuals are zero at every point of a grid of knots."""

    basis: Knots

    def coordinates(self, values: Array) -> Array:
        return values / math.sqrt(len(values))

    def coef(self, x: Array) -> Array:
        return x * math.sqrt(len(x))

    def jacobian(self, x: Array) -> Any:
        from scipy import sparse  # slow to import, and seldom needed

        (count, outputs), variables = x.shape, self.grid.states.shape[1]
        points, pairs = 1 + len(self.grid.weights), outputs**2
        _checks.fits_in_memory("knots and shocks", 6 * count, points, pairs, 2**variables)
        task = partial(self.candidate(x).local_slopes, _sizes(x))
        local = self.grid.run(task, points, pairs + variables, progress=self.progress)
        local = local.reshape(count * points, -1)
        corner, weight = self.basis.corners(local[:, pairs:].T)
        # A block of equations by outputs for each corner of each point. Repeats add up.
        blocks = (weight[:, :, None] * local[:, None, :pairs]).reshape(-1, outputs, outputs)
        starts = np.arange(count + 1) * (corner.size // count)
        matrix = sparse.bsr_array((blocks, corner.ravel(), starts), shape=(x.size, x.size)).tocsc()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _sizes(x: Array) -> Array:
    return _passes.sizes_of(x * math.sqrt(len(x)))
