"""Conditional expectations for Euler equations, at many states at once.

With x' next period's state, D a discount factor and z the shocks that drive both::

    value[n] = E[D(n, z) f(x'(n, z))]

f is a `Polynomial`, or every term of a `Basis`; x' and D each follow a `Law`; and z runs over
the Monte Carlo draws or quadrature nodes of a `Shocks`.
"""

from fxfast.euler._expect import Expectation, evaluate, expect
from fxfast.euler._law import Law
from fxfast.euler._polynomial import Basis, Polynomial
from fxfast.euler._shocks import Shocks, gauss_hermite, monte_carlo

__all__ = [
    "Basis",
    "Expectation",
    "Law",
    "Polynomial",
    "Shocks",
    "evaluate",
    "expect",
    "gauss_hermite",
    "monte_carlo",
]
