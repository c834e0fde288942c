"""Teach Numba to check and call each declared function."""

import ctypes
import operator
from collections.abc import Callable
from typing import Any

from fxfast import lowlevel
from fxfast._core import _extras
from fxfast.lowlevel._declarations import FUNCTIONS, Function, Parameter

with _extras.needs_extra("numba"):
    from numba import types
    from numba.core import cgutils, errors, typing
    from numba.extending import lower_builtin

from llvmlite import binding, ir  # comes with Numba

_KINDS = {
    "double": types.float64,
    "int": types.intc,
    "int64_t": types.int64,
    "Py_ssize_t": types.intp,
}


def _address(name: str) -> int:
    # Prototypes of our own leave the shared ones in ctypes.pythonapi as they were.
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    capsule = lowlevel.__pyx_capi__[name]
    signature = signature_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    return int(pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature))


def _broken_rule(parameter: Parameter, given: Any) -> str | None:
    """Return what an argument of the Numba type `given` must be, unless it is."""
    if not parameter.pointer:
        if parameter.kind == "double":
            return None if isinstance(given, types.Float | types.Integer) else "a real number"
        return None if isinstance(given, types.Integer | types.Boolean) else "an integer"
    if isinstance(given, types.NoneType):
        return None
    kind = _KINDS[parameter.kind]
    if not (isinstance(given, types.Array) and given.dtype == kind):
        return f"an array of {kind}, or None"
    if given.layout != "C" or not given.aligned:
        return "C-contiguous and aligned"
    return None if parameter.const or given.mutable else "writable"


def _in_python(name: str, function: Function, address: int) -> Callable[..., int]:
    """Return the object that stands for a function. Only one without pointers is safe to call."""
    names = [parameter.name for parameter in function.parameters]
    is_query = not any(parameter.pointer for parameter in function.parameters)
    query = ctypes.CFUNCTYPE(*[ctypes.c_ssize_t] * (len(names) + 1))(address)

    def call(*arguments: Any) -> int:
        if not is_query:
            raise TypeError(f"{name} can only be called inside a function compiled by numba.njit")
        if len(arguments) != len(names):
            raise TypeError(f"{call.__doc__} takes {len(names)} arguments; got {len(arguments)}")
        sizes = [operator.index(size) for size in arguments]
        return int(query(*sizes)) if all(0 <= size < 2**31 for size in sizes) else -1

    call.__name__ = call.__qualname__ = name
    call.__doc__ = f"{name}({', '.join(names)})"
    return call


def _bind(name: str) -> Callable[..., int]:
    """Return the object that compiled code calls as the function `name`."""
    function = FUNCTIONS[name]
    address, returns, parameters = _address(name), _KINDS[function.returns], function.parameters
    call = globals()[name] = _in_python(name, function, address)
    # Calling by symbol, not by address, lets cached code run in another process or vector path.
    symbol = f"fxfast_{lowlevel.API_VERSION[0]}_{name}"
    binding.add_symbol(symbol, address)

    def check(_: Any, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        if keywords or len(given) != len(parameters):
            raise errors.TypingError(f"{call.__doc__} takes {len(parameters)} positional arguments")
        for parameter, kind in zip(parameters, given, strict=True):
            if rule := _broken_rule(parameter, kind):
                raise errors.TypingError(f"{name}: {parameter.name} must be {rule}; got {kind}")
        return returns(*given)

    def emit(context: Any, builder: Any, signature: Any, values: tuple[Any, ...]) -> Any:
        arguments = []
        for parameter, given, value in zip(parameters, signature.args, values, strict=True):
            kind = _KINDS[parameter.kind]
            if not parameter.pointer:
                arguments.append(context.cast(builder, value, given, kind))
            elif isinstance(given, types.NoneType):
                arguments.append(context.get_constant_null(types.CPointer(kind)))
            else:
                arguments.append(context.make_array(given)(context, builder, value).data)
        prototype = ir.FunctionType(context.get_value_type(returns), [a.type for a in arguments])
        callee = cgutils.get_or_insert_function(builder.module, prototype, symbol)
        return builder.call(callee, arguments)

    template = type(name, (typing.templates.AbstractTemplate,), {"generic": check})
    typing.templates.infer_global(call)(template)
    lower_builtin(call, types.VarArg(types.Any))(emit)
    return call


# Numba and pickle both look for a function in the module that defined it. A worker that unpickles
# one imports this module alone, so that has to be enough to define them all.
BOUND = {name: _bind(name) for name in FUNCTIONS}
