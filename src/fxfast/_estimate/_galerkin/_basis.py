"""Complete polynomials in a standardised state."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.euler import expectation as _kernel

_MOST_TERMS = 100_000


@record
class Basis(ReadOnlyResult):
    """Every monomial in ``u = (state - centre) / scale`` up to a total degree.

    Terms are in order of degree, then of variable: 1, u0, u1, u0**2, u0 u1, u1**2 and so on.

    Parameters
    ----------
    variables : int
        Components of the state.
    degree : int
        Highest total degree.
    centre, scale : float or array_like of shape (variables,)
        Where the states lie, and their positive spread. They keep the terms well conditioned.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.Basis(2, 2).powers.tolist()
    [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]]
    """

    variables: int
    degree: int
    centre: Array
    scale: Array
    # The children of term p, which are p times one variable, start at term _first_child[p].
    _first_child: NDArray[np.intp]

    def __init__(
        self, variables: int, degree: int, *, centre: ArrayLike = 0.0, scale: ArrayLike = 1.0
    ) -> None:
        variables = _checks.integer("variables", variables, minimum=1)
        degree = _checks.integer("degree", degree, minimum=0)
        if (
            max(variables, degree) > _MOST_TERMS
            or math.comb(variables + degree, degree) > _MOST_TERMS
        ):
            raise ValueError(
                f"a basis must have at most {_MOST_TERMS:,} terms; degree {degree} in "
                f"{variables} variables is too large"
            )
        scale = _by_variable("scale", scale, variables)
        _checks.require("scale", scale > 0, "be positive", scale)
        self.__dict__.update(
            variables=variables,
            degree=degree,
            centre=_by_variable("centre", centre, variables),
            scale=scale,
            _first_child=_first_children(variables, degree),
        )
        self.__post_init__()

    @classmethod
    def for_states(cls, states: ArrayLike, degree: int) -> "Basis":
        """Return the basis standardised by the mean and standard deviation of `states`.

        Parameters
        ----------
        states : array_like, shape (N, variables), or (N,) for one variable
        degree : int
        """
        values, labels = _checks.series("states", states, (1, 2))
        _checks.require_moving("states", values, labels)
        table = values.reshape(len(values), -1)
        return cls(table.shape[1], degree, centre=table.mean(axis=0), scale=table.std(axis=0))

    @property
    def terms(self) -> int:
        """The number of monomials."""
        return int(self._first_child[-1])

    @property
    def powers(self) -> NDArray[np.intp]:
        """The power of each variable in each term, of shape (terms, variables)."""
        powers = np.zeros((self.terms, self.variables), dtype=np.intp)
        for parent, count in enumerate(np.diff(self._first_child)):
            children = powers[self._first_child[parent] :][:count]
            children[:] = powers[parent]
            children[:, -count:] += np.eye(count, dtype=np.intp)
        return powers


def _by_variable(name: str, value: ArrayLike, variables: int) -> Array:
    values = _checks.array(name, value, (0, 1))
    if values.ndim == 0:
        return np.full(variables, values)
    return _checks.shaped(name, values, (variables,), "one for each variable")


def _first_children(variables: int, degree: int) -> NDArray[np.intp]:
    first = np.empty(math.comb(variables + degree - 1, variables) + 1, dtype=np.intp)
    _kernel.first_children(variables, first)
    return first
