"""Polynomials on a basis."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._estimate._galerkin._projection import Projection


@record
class Polynomial(ReadOnlyResult):
    """One or more linear combinations of the terms of a basis, or their exponentials.

    Parameters
    ----------
    basis : Basis
    coef : array_like, shape (terms,) or (terms, outputs)
        In the order of the basis.
    exponentiate : bool
        Whether the function is the exponential of the polynomial, as when a logarithm was fitted.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.evaluate(euler.Polynomial(euler.Basis(1, 2), [1, 0, 2]), [3.0])
    array([19.])
    """

    basis: Basis
    coef: Array
    exponentiate: bool

    def __init__(self, basis: Basis, coef: ArrayLike, *, exponentiate: bool = False) -> None:
        if not isinstance(basis, Basis):
            raise TypeError(f"basis must be a Basis; got {type(basis).__name__}")
        exponentiate = _checks.flag("exponentiate", exponentiate)
        coef = _checks.array("coef", coef, (1, 2)).copy()
        if len(coef) != basis.terms:
            raise ValueError(
                f"coef must have {basis.terms} rows, one for each term; got shape {coef.shape}"
            )
        self.__dict__.update(basis=basis, coef=coef, exponentiate=exponentiate)
        self.__post_init__()

    def to_dict(self) -> dict[str, object]:
        """Return the contents, with those of the basis, as plain values."""
        return super().to_dict() | {"basis": self.basis.to_dict()}


def orthonormalise(basis: Basis, states: ArrayLike) -> Polynomial:
    r"""Return polynomials that span `basis` and are orthonormal over a sample of states.

    .. math::

        \frac{1}{N} \sum_n q_i(x_n) \, q_j(x_n) = \delta_{ij}

    Parameters
    ----------
    basis : Basis
    states : array_like, shape (N, variables), or (N,) for one variable

    Returns
    -------
    Polynomial
        With an output for each independent direction: fewer than the basis has terms, if the
        states make some redundant. Its values Q at `states` have ``Q.T @ Q / N`` the identity.

    Examples
    --------
    >>> from fxfast import euler
    >>> states = [0.0, 1.0, 3.0, 4.0]
    >>> q = euler.evaluate(euler.orthonormalise(euler.Basis(1, 1), states), states)
    >>> abs(q.T @ q / 4).round(6)
    array([[1., 0.],
           [0., 1.]])
    """
    if not isinstance(basis, Basis):
        raise TypeError(f"basis must be a Basis; got {type(basis).__name__}")
    table, _ = _points.table("states", states, basis.variables)
    coef = Projection(basis, table).to_terms
    if not np.abs(coef).max() <= _checks.LARGEST:
        raise ValueError("states are far too close together for basis; see Basis.for_states")
    return Polynomial(basis, coef)
