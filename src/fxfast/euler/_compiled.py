"""Send a compiled function to another process.

Its address means nothing there, so what travels is a recipe: Numba's source, or the name under
which a Cython module or a shared library exports it.
"""

import ctypes
import gc
import importlib
import pickle
import sys
from functools import lru_cache
from typing import Any

from scipy import LowLevelCallable

Recipe = tuple[Any, ...]


def is_cfunc(function: object) -> bool:
    """Say if `function` came from ``numba.cfunc``, without importing Numba."""
    module = sys.modules.get("numba.core.ccallback")
    return module is not None and type(function) is module.CFunc


def from_cfunc(function: Any) -> LowLevelCallable:
    """Wrap a Numba ``cfunc``, and keep it for `recipe`."""
    pointer = type(function.ctypes)(function.address)
    pointer.fxfast_cfunc = function
    return LowLevelCallable(pointer)


def recipe(name: str, function: LowLevelCallable) -> Recipe:
    """Return plain values from which `rebuild` makes the same function, or say why none exist."""
    if function.user_data is not None:
        raise pickle.PicklingError(
            f"{name} cannot be sent to another process, since its user data is an address in "
            "this one. Compile the constants into the function, or use workers= for threads"
        )
    pointer: Any = function.function
    while isinstance(pointer, LowLevelCallable):
        pointer = pointer.function
    if hasattr(pointer, "argtypes"):
        if not hasattr(pointer, "fxfast_recipe"):
            pointer.fxfast_recipe = _of_library(pointer) or _of_numba(pointer)
        found: Recipe | None = pointer.fxfast_recipe
    else:
        found = _of_cython(pointer)
    if found is None:
        raise pickle.PicklingError(
            f"{name} cannot be sent to another process, since only its address is known. Give "
            "Model a numba.cfunc itself, LowLevelCallable.from_cython(module, name), or a "
            "function of a ctypes.CDLL; or use workers= for threads"
        )
    return found if found[0] != "library" else (*found, len(pointer.argtypes))


@lru_cache(maxsize=64)  # a worker gets the same model with every task
def rebuild(stored: Recipe) -> LowLevelCallable:
    """Return the function that `recipe` described."""
    kind, *details = stored
    if kind == "cython":
        return LowLevelCallable.from_cython(importlib.import_module(details[0]), details[1])
    if kind == "library":
        path, symbol, arguments = details
        pointer: Any = ctypes.CDLL(path)[symbol]
        pointer.restype = None
        pointer.argtypes = [*[ctypes.POINTER(ctypes.c_double)] * (arguments - 1), ctypes.c_void_p]
        return LowLevelCallable(pointer)
    import numba

    source, signature, options = pickle.loads(details[0])
    function = from_cfunc(numba.cfunc(signature, **options)(source))
    function.function.fxfast_recipe = stored  # type: ignore[union-attr]
    return function


def _of_library(pointer: Any) -> Recipe | None:
    for owner in (pointer._objects or {}).values():
        if isinstance(owner, ctypes.CDLL) and hasattr(pointer, "__name__"):
            return "library", owner._name, pointer.__name__
    return None


def _of_cython(capsule: object) -> Recipe | None:
    for module_name, module in list(sys.modules.items()):
        for name, exported in getattr(module, "__dict__", {}).get("__pyx_capi__", {}).items():
            if exported is capsule:
                return "cython", module_name, name
    return None


def _of_numba(pointer: Any) -> Recipe | None:
    function = getattr(pointer, "fxfast_cfunc", None)
    if function is None:
        # ``cfunc.ctypes`` keeps no link to its owner, which has to be looked for.
        address = ctypes.cast(pointer, ctypes.c_void_p).value
        owners = (item for item in gc.get_objects() if is_cfunc(item) and item.address == address)
        function = next(owners, None)
    if function is None:
        return None
    cloudpickle = importlib.import_module("numba.cloudpickle")
    options = function._compiler.targetoptions
    return "numba", cloudpickle.dumps((function._pyfunc, function._sig, options))
