"""A user's model, and calls to its functions whether Python or compiled."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import LowLevelCallable

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._ext.euler import galerkin as _kernel
from fxfast.euler import _compiled

Function: TypeAlias = Callable[..., Any] | LowLevelCallable


@dataclass(frozen=True, eq=False)
class Model(_storage.Stored):
    r"""Equations for unknown functions f of a state x, with shocks z.

    .. math::

        x' = \mathrm{transition}(x, f(x), z), \qquad
        0 = E[\mathrm{residual}(x, f(x), z, x', f(x'))]

    A Python function gets read-only arrays with a row for each of many points: states are
    (n, variables), values (n, outputs) and shocks (n, shocks). It returns (n, variables) or
    (n, outputs), or (n,) for one column. Rows must not depend on each other.

    A compiled function, which is a `scipy.LowLevelCallable` or a Numba ``cfunc``, is called once a
    point, without the GIL. It takes a ``double *`` for each of those arguments, then a
    ``double *`` to fill, then the ``void *`` of user data, and returns ``void``. It pickles if it
    comes from Numba, a Cython module or a shared library, and has no user data.

    Either may give NaN where the model is not defined. The solver then takes a shorter step.

    Parameters
    ----------
    transition : callable or scipy.LowLevelCallable
        ``transition(state, value, shock)``. It may ignore `value`.
    residual : callable or scipy.LowLevelCallable
        ``residual(state, value, shock, next_state, next_value)``, one for each output.

    Examples
    --------
    The log exchange rate as the present value of a fundamental that decays:

    >>> from fxfast import euler
    >>> model = euler.Model(
    ...     transition=lambda x, s, z: 0.5 * x + 0.01 * z,
    ...     residual=lambda x, s, z, x1, s1: s - 0.2 * x - 0.8 * s1,
    ... )
    >>> euler.linearise(model, 0.0, 0.0, euler.gauss_hermite(1, 3)).policy.round(3)
    array([[0.333]])
    """

    transition: Function
    residual: Function

    def __post_init__(self) -> None:
        self.__dict__.update(
            transition=checked("transition", self.transition, 3),
            residual=checked("residual", self.residual, 5),
        )

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        for name, function in vars(self).items():
            if isinstance(function, LowLevelCallable):
                state["members"][name] = _compiled.recipe(name, function)
        return state

    def _restore(self, members: dict[str, Any]) -> None:
        for name, stored in members.items():
            self.__dict__[name] = _compiled.rebuild(stored) if type(stored) is tuple else stored


def checked(name: str, function: Function, arguments: int) -> Function:
    """Return `function` if it is callable, or compiled with the signature for `arguments`."""
    if _compiled.is_cfunc(function):
        function = _compiled.from_cfunc(function)
    if isinstance(function, LowLevelCallable):
        wanted = f"void ({'double *, ' * (arguments + 1)}void *)"
        if re.sub(r"\bconst\b|\s", "", function.signature or "") != wanted.replace(" ", ""):
            raise TypeError(f"{name} must have the signature {wanted}; got {function.signature}")
    elif not callable(function):
        raise TypeError(
            f"{name} must be a function or a scipy.LowLevelCallable; got {type(function).__name__}"
        )
    return function


def require_model(model: Model) -> None:
    """Raise unless `model` is a `Model`."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model; got {type(model).__name__}")


def capsule(function: LowLevelCallable) -> object:
    """Return the capsule with the function's address, which SciPy's own C code reads likewise."""
    return tuple.__getitem__(function, 0)


def call(name: str, function: Function, columns: int, *arguments: Array) -> Array:
    """Return (columns, points), from `arguments` that have a row for each variable."""
    count = arguments[0].shape[1]
    if isinstance(function, LowLevelCallable):
        out = np.empty((columns, count))
        _kernel.call(capsule(function), tuple(map(np.ascontiguousarray, arguments)), out)
        return out
    views = [argument.T for argument in arguments]
    for view in views:
        view.flags.writeable = False
    with np.errstate(all="ignore"):  # a trial step may leave the model's domain
        answer = np.asarray(function(*views))
    if answer.dtype.kind not in "fiub":
        raise TypeError(f"{name} must return real numbers; got dtype {answer.dtype}")
    if answer.shape != (count, columns) and not (answer.shape == (count,) and columns == 1):
        raise ValueError(
            f"{name} must return shape ({count}, {columns}), a row for each point; "
            f"got {answer.shape}"
        )
    return np.ascontiguousarray(answer.reshape(count, columns).T, dtype=np.float64)
