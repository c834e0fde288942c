"""One pass over the states: a model's expectations there, and their derivatives."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast.euler._model import Function, Model, call
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._shocks import Path, Shocks

_RELATIVE_STEP = 1e-6


class Grid(NamedTuple):
    """States, each with its nodes (N, shocks, M) and their weights, and who does the work."""

    states: Array
    nodes: Array
    weights: Array
    workers: int
    executor: Executor | None

    @classmethod
    def cross(
        cls, states: Array, shocks: Shocks | Path, workers: int, executor: Executor | None
    ) -> "Grid":
        """Give every state the same nodes, or its own next shock from a path."""
        if isinstance(shocks, Path):
            if len(shocks.shocks) != len(states):
                raise ValueError(
                    f"shocks must have a row for each of the {len(states)} states; "
                    f"got {len(shocks.shocks)}"
                )
            return cls(states, shocks.shocks[:, :, None], np.ones(1), workers, executor)
        if not isinstance(shocks, Shocks):
            raise TypeError(f"shocks must be a Shocks or a Path; got {type(shocks).__name__}")
        count, width = shocks.nodes.shape
        nodes = np.broadcast_to(shocks.nodes.T, (len(states), width, count))
        return cls(states, nodes, shocks._weights(), workers, executor)

    def run(
        self, task: Callable[..., None], *shape: int, progress: _runner.Progress = None
    ) -> Array:
        """Return (N, *shape), filled by ``task(weights, states, nodes, out)`` on each chunk."""
        _checks.fits_in_memory("states, degree and outputs", len(self.states), *shape)
        out = np.empty((len(self.states), *shape))
        _runner.run(
            partial(task, self.weights),
            inputs=[self.states, self.nodes],
            outputs=[out],
            chunk=_runner.chunk_size(len(self.weights), target=_points.POINTS_PER_CHUNK),
            workers=self.workers,
            executor=self.executor,
            progress=progress,
        )
        return out


class Step(NamedTuple):
    """The arguments of a model's residual, with a row a variable and a column a point."""

    state: Array
    value: Array
    shock: Array
    next_state: Array
    next_value: Array


class Candidate(NamedTuple):
    """A model, with coefficients (terms, outputs) for its unknown functions."""

    model: Model
    basis: Basis
    coef: Array

    def step(self, states: Array, nodes: Array) -> Step:
        """Take each state forward by each of its nodes."""
        _, width, count = nodes.shape
        state = np.repeat(states.T, count, axis=1)
        value = np.repeat(_points.values(self.basis, self.coef, states.T), count, axis=1)
        shock = nodes.transpose(1, 0, 2).reshape(width, -1)
        next_state = self._next_state(state, value, shock)
        return Step(state, value, shock, next_state, self._value(next_state))

    def _next_state(self, state: Array, value: Array, shock: Array) -> Array:
        return call("transition", self.model.transition, len(state), state, value, shock)

    def _value(self, points: Array) -> Array:
        return _points.values(self.basis, self.coef, points)

    def _residual(self, step: Step) -> Array:
        return call("residual", self.model.residual, self.coef.shape[1], *step)

    def errors(self, weights: Array, states: Array, nodes: Array, out: Array) -> None:
        """Fill `out` (states, outputs) with the expected residuals."""
        with np.errstate(all="ignore"):
            out[:] = _expected(self._residual(self.step(states, nodes)), weights).T

    def slopes(self, sizes: Array, weights: Array, states: Array, nodes: Array, out: Array) -> None:
        """Fill `out` (states, equations, terms, outputs) with the derivatives of `errors`.

        Only the model's own functions are differenced, in steps that follow the `sizes` of the
        outputs. The chain rule does the rest, so the number of calls does not grow with the terms.
        """
        at, terms = self.step(states, nodes), _points.terms(self.basis, states.T).T

        def moved_now(move: Array) -> Array:
            value = at.value + move
            next_state = self._next_state(at.state, value, at.shock)
            exogenous = np.array_equal(next_state, at.next_state)
            next_value = at.next_value if exogenous else self._value(next_state)
            return self._residual(Step(at.state, value, at.shock, next_state, next_value))

        def moved_next(move: Array) -> Array:
            return self._residual(at._replace(next_value=at.next_value + move))

        for output, move in enumerate(np.diag(_RELATIVE_STEP * sizes)[:, :, None]):
            with np.errstate(all="ignore"):
                now, later = (
                    (moved(move) - moved(-move)) / (2 * move[output])
                    for moved in (moved_now, moved_next)
                )
                for equation, direct in enumerate(_expected(now, weights)):
                    through = later[equation].reshape(len(states), -1) * weights
                    out[:, equation, :, output] = direct[:, None] * terms + _points.term_sums(
                        self.basis, at.next_state, through
                    )

    def ahead(
        self,
        function: Function,
        rest: Polynomial | None,
        product: bool,
        weights: Array,
        states: Array,
        nodes: Array,
        out: Array,
    ) -> None:
        """Fill `out` (states,) with the expectation of `function` joined to `rest` a period on."""
        step = self.step(states, nodes)
        values = call("function", function, 1, *step)
        with np.errstate(all="ignore"):
            if rest is not None:
                later = _points.values(self.basis, rest.coef, step.next_state)
                later = np.exp(later) if rest.exponentiate else later
                values = values * later if product else values + later
            out[:] = _expected(values, weights)[0]


def _expected(values: Array, weights: Array) -> Array:
    """Reduce (rows, states * nodes) to (rows, states)."""
    return values.reshape(len(values), -1, len(weights)) @ weights
