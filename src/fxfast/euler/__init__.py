"""Euler equations: a solver, and the conditional expectations inside such solvers.

`solve` finds functions f of the state x at which a `Model`'s residual is zero in expectation::

    0 = E[residual(x, f(x), z, x', f(x'))],    x' = transition(x, f(x), z)

`linearise` gives the steady state and the first-order solution.

`expect` is the inner loop for solvers of your own. With D a discount factor::

    value[n] = E[D(n, z) f(x'(n, z))]

There f is a `Polynomial`, or every term of a `Basis`, and x' and D each follow a `Law`. In both,
z runs over the draws or quadrature nodes of a `Shocks`.
"""

from fxfast._core import _storage
from fxfast._estimate._galerkin._basis import Basis
from fxfast.euler._dynamics import Responses
from fxfast.euler._expect import Expectation, evaluate, expect
from fxfast.euler._law import Law
from fxfast.euler._linear import LinearSolution, linearise
from fxfast.euler._model import Model
from fxfast.euler._piecewise import Piecewise
from fxfast.euler._polynomial import Polynomial, orthonormalise
from fxfast.euler._shocks import Path, Shocks, gauss_hermite, monomial, monte_carlo, sobol
from fxfast.euler._solution import Solution
from fxfast.euler._solve import solve

__all__ = [
    "Basis",
    "Expectation",
    "Law",
    "LinearSolution",
    "Model",
    "Path",
    "Piecewise",
    "Polynomial",
    "Responses",
    "Shocks",
    "Solution",
    "evaluate",
    "expect",
    "gauss_hermite",
    "linearise",
    "monomial",
    "monte_carlo",
    "orthonormalise",
    "sobol",
    "solve",
]

_storage.publish(__name__)
