"""Bounds on the unknown functions, turned into equations.

The solver approximates a function g that may cross the bounds, and the model sees f = clip(g).
It solves ``E[residual] + slope (g - f) = 0``, which is Robinson's normal map. Between the bounds
that is the model's own equation. At a bound, g - f takes up what is left of the residual.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array
from fxfast._estimate._galerkin._basis import Basis
from fxfast.euler import _passes
from fxfast.euler._model import Function, Model, call
from fxfast.euler._passes import Candidate, Grid
from fxfast.euler._shocks import Shocks

Side: TypeAlias = ArrayLike | Callable[..., Any] | None
BoundsLike: TypeAlias = tuple[Side, Side] | None
_STATES_FOR_SLOPE = 32


@_storage.part("euler.Bounds")
class Bounds(NamedTuple):
    """Each side is a value for each output, or a function of the state."""

    lower: Any
    upper: Any
    slope: Array

    def sides(self, points: Array) -> list[Array]:
        """Return the two sides at `points` (variables, n), with a row for each output."""
        return [
            call("bounds", side, len(self.slope), points) if callable(side) else side[:, None]
            for side in (self.lower, self.upper)
        ]

    def clip(self, values: Array, points: Array) -> Array:
        """Hold `values` (outputs, n) within the bounds."""
        lower, upper = self.sides(points)
        return np.minimum(np.maximum(values, lower), upper)

    def violation(self, values: Array, errors: Array, points: Array) -> Array:
        """Return the expected residuals, less the part that a binding bound accounts for."""
        free = values - errors / self.slope[:, None]
        return errors + self.slope[:, None] * (free - self.clip(free, points))


def unbounded(model: Model, bounds: Bounds | None, *, equations: bool = True) -> Model:
    """Return the model in g. Without `equations`, the residual is any function of one output."""
    if bounds is None:
        return model
    residual = _equations if equations else _function
    # Each holds the whole model, which knows how to pickle a compiled function.
    return Model(partial(_transition, model, bounds), partial(residual, model, bounds))


def _transition(model: Model, bounds: Bounds, x: Array, g: Array, z: Array) -> Array:
    return call("transition", model.transition, x.shape[1], x.T, bounds.clip(g.T, x.T), z.T).T


def _clipped(bounds: Bounds, *arguments: Array) -> tuple[Array, ...]:
    x, g, z, next_x, next_g = (argument.T for argument in arguments)
    return x, bounds.clip(g, x), z, next_x, bounds.clip(next_g, next_x)


def _function(model: Model, bounds: Bounds, *arguments: Array) -> Array:
    return call("function", model.residual, 1, *_clipped(bounds, *arguments)).T


def _equations(model: Model, bounds: Bounds, *arguments: Array) -> Array:
    clipped, g = _clipped(bounds, *arguments), arguments[1]
    residual = call("residual", model.residual, g.shape[1], *clipped)
    return residual.T + bounds.slope * (g - clipped[1].T)


def of_function(model: Model, bounds: Bounds | None, function: Function) -> Model:
    """Return the model in g, with a function of one output in the place of its residual."""
    return unbounded(Model(model.transition, function), bounds, equations=False)


def check(
    bounds: BoundsLike, model: Model, states: Array, guess: Array, shocks: Shocks
) -> Bounds | None:
    """Check a user's ``bounds=`` at `states`, where `guess` has a row for each."""
    if bounds is None:
        return None
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise TypeError(f"bounds must be a pair (lower, upper); got {bounds!r:.60}")
    outputs = guess.shape[1]
    checked = Bounds(
        _side(bounds[0], -np.inf, outputs), _side(bounds[1], np.inf, outputs), np.ones(outputs)
    )
    lower, upper = np.broadcast_arrays(*checked.sides(states.T), guess.T)[:2]
    valid = (lower <= upper) & (lower <= _checks.LARGEST) & (upper >= -_checks.LARGEST)
    if not valid.all():
        output, row = np.argwhere(~valid)[0]
        raise ValueError(
            f"bounds must leave a finite value between lower and upper; got {lower[output, row]} "
            f"and {upper[output, row]} for function {output} at row {row} of the states"
        )
    rows = _passes.spread_out(len(states), _STATES_FOR_SLOPE)
    start = checked.clip(guess[rows].T, states[rows].T).T
    bounded = (np.isfinite(lower) | np.isfinite(upper)).any(axis=1)
    return checked._replace(slope=_slope(model, Grid.cross(states[rows], shocks), start, bounded))


def _side(side: Side, absent: float, outputs: int) -> Any:
    if callable(side):
        return side
    if isinstance(side, list | tuple):
        side = [absent if item is None else item for item in side]
    values = _checks.array("bounds", absent if side is None else side, (0, 1), allow="all")
    if values.shape not in ((), (outputs,)):
        raise ValueError(
            f"bounds must have one value a side, or one for each of the {outputs} functions; "
            f"got shape {values.shape}"
        )
    return np.full(outputs, values)


def _slope(model: Model, grid: Grid, start: Array, bounded: Array) -> Array:
    """Return how each expected residual moves with its own function, the other equations holding.

    Its sign tells which way a residual points at a bound, so users may write it either way round.
    Its size makes g carry straight on across the bound.
    """
    outputs, sizes = start.shape[1], _passes.sizes_of(start)
    slopes = []
    for row, value in enumerate(start):
        constant = Candidate(model, Basis(grid.states.shape[1], 0), value[None])
        one = Grid(grid.states[row, None], grid.nodes[row, None], grid.weights)
        slopes.append(one.run(partial(constant.direct, sizes), outputs, outputs)[0])
    direct = np.array(slopes)
    with np.errstate(all="ignore"):
        holding = 1 / np.diagonal(_passes.inverses(direct), axis1=1, axis2=2)
    slope = np.ones(outputs)
    for output in np.flatnonzero(bounded):
        for found in holding[:, output], direct[:, output, output]:
            usable = sorted(found[np.isfinite(found) & (found != 0)], key=abs)
            if usable:
                slope[output] = usable[len(usable) // 2]
                break
        else:
            raise ValueError(
                f"bounds need residual {output} to be finite and to move with function {output} "
                "at start, and it does not"
            )
    return slope
