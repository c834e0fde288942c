"""One pass over the states: a model's expectations there, and their derivatives."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labels
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast.euler._model import Model, call
from fxfast.euler._piecewise import Knots
from fxfast.euler._shocks import Path, Shocks, distribution

_RELATIVE_STEP = 1e-7
_MOST_HALVINGS = 20
_LONGEST_STEP = 0.5  # of time iteration, beside a function's size: it may not leap across zero


class Grid(NamedTuple):
    """States, each with its nodes (N, shocks, M) and their weights, and who does the work."""

    states: Array
    nodes: Array
    weights: Array
    workers: int = 1
    executor: Executor | None = None

    @classmethod
    def cross(
        cls,
        states: Array,
        shocks: Shocks | Path,
        workers: int = 1,
        executor: Executor | None = None,
    ) -> "Grid":
        """Give every state the same nodes, or its own next shock from a path."""
        if isinstance(shocks, Path):
            if len(shocks.shocks) != len(states):
                raise ValueError(
                    f"shocks must have a row for each of the {len(states)} states; "
                    f"got {len(shocks.shocks)}"
                )
            return cls(states, shocks.shocks[:, :, None], np.ones(1), workers, executor)
        count, width = distribution(shocks).nodes.shape
        nodes = np.broadcast_to(shocks.nodes.T, (len(states), width, count))
        return cls(states, nodes, shocks._weights(), workers, executor)

    def run(
        self, task: Callable[..., None], *shape: int, progress: _runner.Progress = None
    ) -> Array:
        """Return (N, *shape), filled by ``task(weights, states, nodes, out)`` on each chunk."""
        _checks.fits_in_memory("states, degree and outputs", len(self.states), *shape)
        out = np.empty((len(self.states), *shape))
        _runner.run(
            partial(_quietly, task, self.weights),
            inputs=[self.states, self.nodes],
            outputs=[out],
            chunk=_runner.chunk_size(len(self.weights), target=_points.POINTS_PER_CHUNK),
            workers=self.workers,
            executor=self.executor,
            progress=progress,
        )
        return out


def _quietly(task: Callable[..., None], *arguments: Array) -> None:
    with np.errstate(all="ignore"):  # a trial step may leave the model's domain
        task(*arguments)


class Step(NamedTuple):
    """The arguments of a model's residual, with a row a variable and a column a point."""

    state: Array
    value: Array
    shock: Array
    next_state: Array
    next_value: Array


class Candidate(NamedTuple):
    """A model, with coefficients (terms, outputs) for its unknown functions.

    The methods that end with `out` are tasks for `Grid.run`.
    """

    model: Model
    basis: Basis | Knots
    coef: Array

    def value(self, points: Array) -> Array:
        """Return the functions (outputs, n) at `points` (variables, n)."""
        return values(self.basis, self.coef, points)

    def next_state(self, state: Array, value: Array, shock: Array) -> Array:
        """Return the model's transition, with a column for each point."""
        return call("transition", self.model.transition, len(state), state, value, shock)

    def step(self, states: Array, nodes: Array, value: Array | None = None) -> Step:
        """Take each state forward by each of its nodes, from today's `value` if that is given."""
        _, width, count = nodes.shape
        value = self.value(states.T) if value is None else value
        shock = nodes.transpose(1, 0, 2).reshape(width, -1)
        return self._follow(states.T.repeat(count, axis=1), value.repeat(count, axis=1), shock)

    def _follow(self, state: Array, value: Array, shock: Array) -> Step:
        next_state = self.next_state(state, value, shock)
        return Step(state, value, shock, next_state, self.value(next_state))

    def _residual(self, step: Step) -> Array:
        return call("residual", self.model.residual, self.coef.shape[1], *step)

    def errors(self, weights: Array, states: Array, nodes: Array, out: Array) -> None:
        """Fill `out` (states, outputs) with the expected residuals."""
        out[:] = _expected(self._residual(self.step(states, nodes)), weights).T

    def _by_value(self, sizes: Array, weights: Array, at: Step, residual: Array) -> Array:
        """Return (states, equations, outputs): how today's values move the expected residuals."""
        out = np.empty((residual.shape[1] // len(weights), len(sizes), len(sizes)))
        for output, size in enumerate(sizes):
            value = _moved(at.value, output, size)
            next_state = self.next_state(at.state, value, at.shock)
            exogenous = (next_state == at.next_state).all()
            next_value = at.next_value if exogenous else self.value(next_state)
            change = self._residual(Step(at.state, value, at.shock, next_state, next_value))
            out[:, :, output] = _expected(change - residual, weights).T / (_RELATIVE_STEP * size)
        return out

    def _by_next_value(self, sizes: Array, weights: Array, at: Step, residual: Array) -> Array:
        """Return (outputs, equations, states, nodes): the same for next period's values."""
        out = np.empty((len(sizes), len(sizes), residual.shape[1] // len(weights), len(weights)))
        for output, size in enumerate(sizes):
            change = self._residual(Step(*at[:4], _moved(at.next_value, output, size))) - residual
            out[output] = change.reshape(out.shape[1:]) * (weights / (_RELATIVE_STEP * size))
        return out

    def direct(self, sizes: Array, weights: Array, states: Array, nodes: Array, out: Array) -> None:
        """Fill `out` (states, equations, outputs) with derivatives by today's values alone."""
        at = self.step(states, nodes)
        out[:] = self._by_value(sizes, weights, at, self._residual(at))

    def slopes(self, sizes: Array, weights: Array, states: Array, nodes: Array, out: Array) -> None:
        """Fill `out` (states, equations, terms, outputs) with the derivatives of `errors`.

        Only the model's own functions are differenced, in steps that follow the `sizes` of the
        outputs. The chain rule does the rest, so the number of calls does not grow with the terms.
        """
        assert isinstance(self.basis, Basis)
        at, terms = self.step(states, nodes), _points.terms(self.basis, states.T).T
        residual = self._residual(at)
        now = self._by_value(sizes, weights, at, residual)
        later = self._by_next_value(sizes, weights, at, residual)
        for output in range(len(sizes)):
            for equation in range(len(sizes)):
                through = _points.term_sums(self.basis, at.next_state, later[output, equation])
                out[:, equation, :, output] = now[:, equation, output, None] * terms + through

    def local_slopes(
        self, sizes: Array, weights: Array, states: Array, nodes: Array, out: Array
    ) -> None:
        """Fill `out` (states, 1 + nodes, outputs**2 + variables) for a sparse Jacobian.

        Each state has a row for today and one for each node. A row holds the derivatives by the
        values at one point, and then that point.
        """
        at, pairs = self.step(states, nodes), len(sizes) ** 2
        residual = self._residual(at)
        later = self._by_next_value(sizes, weights, at, residual)
        out[:, 0, :pairs] = self._by_value(sizes, weights, at, residual).reshape(-1, pairs)
        out[:, 1:, :pairs] = later.transpose(2, 3, 1, 0).reshape(len(states), -1, pairs)
        out[:, 0, pairs:] = states
        out[:, 1:, pairs:] = at.next_state.T.reshape(len(states), len(weights), -1)

    def improve(
        self, sizes: Array, weights: Array, states: Array, nodes: Array, out: Array
    ) -> None:
        """Fill `out` (states, outputs) by a step of time iteration, or NaN where there is none.

        Next period's functions are held, and each state's own equations get a damped Newton step.
        """
        at = self.step(states, nodes)
        residual, value = self._residual(at), at.value[:, :: len(weights)].T
        inverse = inverses(self._by_value(sizes, weights, at, residual))

        def correction(rows: NDArray[np.intp], residual: Array) -> Array:
            return np.asarray(np.einsum("noe,en->no", inverse[rows], _expected(residual, weights)))

        step = correction(np.arange(len(states)), residual)
        out[:] = value + 0 * step
        rows, size = np.flatnonzero(np.isfinite(out).all(axis=1)), _norm(step / sizes)
        step *= np.minimum(1, _LONGEST_STEP / size)[:, None]
        for halvings in range(_MOST_HALVINGS):
            if not len(rows):
                break
            trial = value[rows] - step[rows] / 2**halvings
            left = correction(rows, self._residual(self.step(states[rows], nodes[rows], trial.T)))
            better = _norm(left / sizes) <= np.maximum(size[rows], 1e-9)
            out[rows[better]] = trial[better]
            rows = rows[~better]

    def ahead(
        self,
        rest: Array | None,
        in_logs: bool,
        product: bool,
        weights: Array,
        states: Array,
        nodes: Array,
        out: Array,
    ) -> None:
        """Fill `out` (states,) with the expectation of a function joined to `rest` a period on.

        The function stands in the place of the model's residual. `rest` is coefficients.
        """
        step = self.step(states, nodes)
        joined = call("function", self.model.residual, 1, *step)
        if rest is not None:
            later = values(self.basis, rest[:, None], step.next_state)
            later = np.exp(later) if in_logs else later
            joined = joined * later if product else joined + later
        out[:] = _expected(joined, weights)[0]

    def escapes(
        self, low: Array, high: Array, weights: Array, states: Array, nodes: Array, out: Array
    ) -> None:
        """Fill `out` (states,) with the chance that the next state is not from `low` to `high`."""
        point = self.step(states, nodes).next_state.T
        outside = ~((point >= low) & (point <= high)).all(axis=1)
        out[:] = outside.reshape(len(states), -1) @ (np.abs(weights) / np.abs(weights).sum())


def values(basis: Basis | Knots, coef: Array, points: Array) -> Array:
    """Return (outputs, n), for `coef` (terms, outputs) on either kind of basis."""
    if isinstance(basis, Knots):
        return basis.values(coef, points)
    return _points.values(basis, coef, points)


def inverses(matrices: Array) -> Array:
    """Invert each of a stack of matrices, giving NaN for those that cannot be."""
    out = np.full(matrices.shape, np.nan)
    usable = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    usable[usable] = np.linalg.slogdet(matrices[usable])[0] != 0
    out[usable] = np.linalg.inv(matrices[usable])
    return out


def spread_out(count: int, most: int) -> NDArray[np.intp]:
    """Return up to `most` of `count` rows, evenly spread but in step with no regular grid."""
    if count <= most:
        return np.arange(count)
    place = np.arange(most)
    return ((place + place * 0.6180339887498949 % 1) * (count / most)).astype(np.intp)


def sizes_of(values: Array) -> Array:
    """Return the root mean square of each column, or 1 for a column of zeros."""
    sizes = np.sqrt(np.einsum("ij,ij->j", values, values) / len(values))
    return np.where(sizes > 0, sizes, 1.0)


def require_finite(what: str, values: Array, labels: Labels) -> Array:
    """Return `values`, or raise for the first row that is not finite."""
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ValueError(f"{what} is not finite at {labels.row(int(np.argmin(finite)))}")
    return values


def _moved(values: Array, row: int, size: float) -> Array:
    moved = values.copy()
    moved[row] += _RELATIVE_STEP * size
    return moved


def _norm(rows: Array) -> Array:
    return np.asarray(np.abs(rows).max(axis=1))


def _expected(values: Array, weights: Array) -> Array:
    """Reduce (rows, states * nodes) to (rows, states)."""
    return values.reshape(len(values), -1, len(weights)) @ weights
