"""Functions that are linear between knots, and so can follow a kink."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.euler import policy as _kernel

KnotsLike: TypeAlias = int | Sequence[int | ArrayLike]


class Knots(NamedTuple):
    """Each variable's knots in turn, and where each variable's begin: the kernel's arguments."""

    knots: Array
    starts: NDArray[np.intp]

    @classmethod
    def join(cls, axes: Sequence[Array]) -> "Knots":
        """Return the grid that crosses `axes`."""
        return cls(np.concatenate(axes), np.cumsum([0, *map(len, axes)], dtype=np.intp))

    @classmethod
    def for_states(cls, states: Array, knots: KnotsLike) -> "Knots":
        """Check a user's ``knots=``. A count spreads so many evenly over the range of `states`."""
        variables = states.shape[1]
        each = knots if isinstance(knots, list | tuple) else [knots] * variables
        if len(each) != variables:
            raise ValueError(
                f"knots must be one count, or a list with a count or an array for each of the "
                f"{variables} variables; got {len(each)} items"
            )
        given = [_axis(item) for item in each]
        counts = [item if isinstance(item, int) else len(item) for item in given]
        _checks.fits_in_memory("knots", variables + 2**variables, *counts)
        return cls.join(
            [
                np.linspace(column.min(), column.max(), item) if isinstance(item, int) else item
                for column, item in zip(states.T, given, strict=True)
            ]
        )

    @property
    def axes(self) -> tuple[Array, ...]:
        """The knots of each variable."""
        return tuple(np.split(self.knots, self.starts[1:-1]))

    @property
    def terms(self) -> int:
        """The number of points in the grid."""
        return math.prod(np.diff(self.starts).tolist())

    def points(self) -> Array:
        """Return the grid, (terms, variables), with the last variable fastest."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(self.terms, -1)

    def values(self, coef: Array, points: Array) -> Array:
        """Return (outputs, n), from `coef` (terms, outputs) and `points` (variables, n)."""
        out = np.empty((coef.shape[1], points.shape[1]))
        _kernel.values(*self, np.ascontiguousarray(coef.T), np.ascontiguousarray(points), out)
        return out

    def corners(self, points: Array) -> tuple[NDArray[np.intp], Array]:
        """Return the grid's points that each of `points` is interpolated from, and the weights."""
        shape = points.shape[1], 2 ** len(points)
        corner, weight = np.empty(shape, dtype=np.intp), np.empty(shape)
        _kernel.corners(*self, np.ascontiguousarray(points), corner, weight)
        return corner, weight


@record
class Piecewise(ReadOnlyResult):
    """Functions that are linear in each variable between knots, and carry on so beyond them.

    `solve` makes one when it is given `knots`. Calling the `Solution` evaluates it.

    Attributes
    ----------
    knots : tuple of ndarray
        The increasing knots of each variable.
    coef : ndarray, shape (points,) or (points, outputs)
        The values on the grid that crosses the knots, with the last variable running fastest.
    """

    knots: tuple[Array, ...]
    coef: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        for axis in self.knots:
            axis.setflags(write=False)

    def _restore(self, members: dict[str, Any]) -> None:
        self.__dict__.update(members)
        self.__post_init__()


def _axis(item: Any) -> int | Array:
    if np.ndim(item) == 0:
        return _checks.integer("knots", item, minimum=2)
    axis = _checks.array("knots", item, (1,))
    if len(axis) < 2 or not (np.diff(axis) > 0).all():
        raise ValueError("knots must strictly increase, and number at least 2 for each variable")
    return axis
