"""Call fxfast.lowlevel from tests, with a fence round every array that a function may write."""

import ctypes

import numpy as np

from fxfast import lowlevel
from fxfast.lowlevel._declarations import CONSTANTS, FUNCTIONS

KINDS = {
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "int64_t": ctypes.c_int64,
    "Py_ssize_t": ctypes.c_ssize_t,
}
FENCE, MARK = 33, -1234.5  # an odd length, so that no array starts on a vector's boundary

signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def blank(*shape):
    """Return memory that spoils any result which reads it before writing it."""
    return np.full(shape, np.nan)


def bound(name):
    returns, parameters = FUNCTIONS[name]
    capsule = lowlevel.__pyx_capi__[name]
    kinds = [ctypes.c_void_p if p.pointer else KINDS[p.kind] for p in parameters]
    function = ctypes.CFUNCTYPE(KINDS[returns], *kinds)(pointer_of(capsule, signature_of(capsule)))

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
        result = function(*passed)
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
