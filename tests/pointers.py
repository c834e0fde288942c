"""Call fxfast.lowlevel from tests, with a fence round every array that a function may write.

A call that succeeds must also have raised no serious floating-point exception.
"""

import ctypes
import ctypes.util
import platform
from functools import cache

import numpy as np

from fxfast import get_library, lowlevel
from fxfast.lowlevel._declarations import CONSTANTS, FUNCTIONS

KINDS = {
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "int64_t": ctypes.c_int64,
    "Py_ssize_t": ctypes.c_ssize_t,
}
FENCE, MARK = 33, -1234.5  # an odd length, so that no array starts on a vector's boundary
THROUGH = "extension"  # or "library"
LIBM = ctypes.CDLL(ctypes.util.find_library("m") or "ucrtbase")
# FE_INVALID, FE_DIVBYZERO and FE_OVERFLOW
SERIOUS = {"x86_64": 0x0D, "AMD64": 0x1C}.get(platform.machine(), 0x07)

signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def blank(*shape):
    """Return memory that spoils any result which reads it before writing it."""
    return np.full(shape, np.nan)


@cache
def function_of(name, through):
    returns, parameters = FUNCTIONS[name]
    kinds = [ctypes.c_void_p if p.pointer else KINDS[p.kind] for p in parameters]
    prototype, capsule = ctypes.CFUNCTYPE(KINDS[returns], *kinds), lowlevel.__pyx_capi__[name]
    if through == "library":
        return prototype((f"fxfast_{name}", ctypes.CDLL(get_library())))
    return prototype(pointer_of(capsule, signature_of(capsule)))


def bound(name):
    returns, parameters = FUNCTIONS[name]

    def call(*arguments):
        passed, copies = [], []
        for parameter, value in zip(parameters, arguments, strict=True):
            if not parameter.pointer or value is None:
                passed.append(value)
                continue
            fenced = np.full(np.size(value) + 2 * FENCE, MARK).astype(KINDS[parameter.kind])
            fenced[FENCE:-FENCE] = np.ravel(value)
            passed.append(fenced[FENCE:].ctypes.data)
            copies.append((parameter, value, fenced, fenced.copy()))
        function = function_of(name, THROUGH)
        LIBM.feclearexcept(SERIOUS)
        result = function(*passed)
        raised = LIBM.fetestexcept(SERIOUS)
        assert not raised or (returns == "int" and result), f"{name} raised exceptions {raised}"
        for parameter, value, fenced, before in copies:
            if not parameter.const:
                value[...] = fenced[FENCE:-FENCE].reshape(value.shape)
                before[FENCE:-FENCE] = fenced[FENCE:-FENCE]
            assert fenced.tobytes() == before.tobytes(), (
                f"{name} overran or changed {parameter.name}"
            )
        return result

    return call


globals().update(CONSTANTS, **{name: bound(name) for name in FUNCTIONS})
