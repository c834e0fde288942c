"""Compiled kernels, and the choice between their two builds.

Each ``.pyx`` here is compiled twice: into ``baseline`` for any processor, and on x86-64 into
``avx2``. ``from fxfast._ext.garch import fit`` gives the build that suits this machine.

Kernels trust their arguments. The families' modules check everything first.
"""

import importlib
import os
from collections.abc import Callable
from types import ModuleType

from fxfast._ext._cpu import has_avx2_and_fma


def _choose_build(requested: str) -> str:
    available = ("avx2", "baseline") if has_avx2_and_fma() else ("baseline",)
    if requested and requested not in available:
        options = " or ".join(map(repr, available))
        raise ValueError(f"FXFAST_SIMD must be {options} on this machine; got {requested!r}")
    return requested or available[0]


SIMD = _choose_build(os.environ.get("FXFAST_SIMD", ""))


def kernels_of(package: str) -> Callable[[str], ModuleType]:
    """Return the ``__getattr__`` of a family's folder, which loads its kernels on first use."""
    family = package.rpartition(".")[2]

    def load(name: str) -> ModuleType:
        qualified = f"{__name__}.{SIMD}.{family}_{name}"
        try:
            return importlib.import_module(qualified)
        except ModuleNotFoundError as error:
            if error.name != qualified:
                raise
            raise AttributeError(f"module {package!r} has no attribute {name!r}") from None

    return load
