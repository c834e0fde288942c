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

Function: TypeAlias = Callable[..., Any] | LowLevelCallable


@dataclass(frozen=True, eq=False)
class Model(_storage.Stored):
    """Equations for unknown functions f of a state x, with shocks z::

        x' = transition(x, f(x), z)
        0 = E[residual(x, f(x), z, x', f(x'))]

    A Python function gets read-only arrays with a row for each of many points: states are
    (n, variables), values (n, outputs) and shocks (n, shocks). It returns (n, variables) or
    (n, outputs), or (n,) for one column. Rows must not depend on each other.

    A `scipy.LowLevelCallable` is called once a point, without the GIL. It takes a ``double *``
    for each of those arguments, then a ``double *`` to fill, then the ``void *`` of user data,
    and returns ``void``.

    Either may give NaN where the model is not defined. The solver then takes a shorter step.

    Parameters
    ----------
    transition : callable or scipy.LowLevelCallable
        ``transition(state, value, shock)``. It may ignore `value`.
    residual : callable or scipy.LowLevelCallable
        ``residual(state, value, shock, next_state, next_value)``, one for each output.
    """

    transition: Function
    residual: Function

    def __post_init__(self) -> None:
        check("transition", self.transition, 3)
        check("residual", self.residual, 5)


def check(name: str, function: Function, arguments: int) -> None:
    """Raise unless `function` is callable, or compiled with the signature for `arguments`."""
    if isinstance(function, LowLevelCallable):
        wanted = f"void ({'double *, ' * (arguments + 1)}void *)"
        if re.sub(r"\bconst\b|\s", "", function.signature or "") != wanted.replace(" ", ""):
            raise TypeError(f"{name} must have the signature {wanted}; got {function.signature}")
    elif not callable(function):
        raise TypeError(
            f"{name} must be a function or a scipy.LowLevelCallable; got {type(function).__name__}"
        )


def capsule(function: LowLevelCallable) -> object:
    """Return the capsule with the function's address, which SciPy's own C code reads likewise."""
    return tuple.__getitem__(function, 0)


def call(name: str, function: Function, columns: int, *arguments: Array) -> Array:
    """Return (columns, points), from `arguments` that have a row for each variable."""
    count = arguments[0].shape[1]
    if isinstance(function, LowLevelCallable):
        out = np.empty((columns, count))
        starts = np.cumsum([0, *map(len, arguments[:-1])], dtype=np.intp)
        stacked = np.ascontiguousarray(np.concatenate(arguments))
        _kernel.call(capsule(function), stacked, starts, out)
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
