"""The low-level interface inside ``numba.njit``: ``from fxfast.lowlevel import numba as fx``.

The functions and constants are those of the Cython declarations. Pass a C-contiguous array for a
pointer, and None for NULL. Types, layout and writability are checked when the caller compiles;
lengths are not checked. The size queries that take no model can also be called from plain Python.
"""

import typing as _typing

from fxfast.lowlevel import _declarations, _numba_bindings

__all__ = [*_declarations.CONSTANTS, *_declarations.FUNCTIONS]

globals().update(_declarations.CONSTANTS)
globals().update(_numba_bindings.BOUND)

if _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> _typing.Any: ...
