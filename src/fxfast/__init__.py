"""Compiled kernels for exchange-rate econometrics.

Submodules load on first use: ``garch``, ``regime``, ``kalman``, ``var``, ``spectral``, ``euler``
and, with the ``report`` extra, ``datasets`` and ``report``.
"""

import importlib
from typing import TYPE_CHECKING

from fxfast._config import show_config
from fxfast._config import version as _version
from fxfast._warnings import ConvergenceWarning

if TYPE_CHECKING:
    from fxfast import euler, garch, kalman, regime, spectral, var

__all__ = [
    "ConvergenceWarning",
    "euler",
    "garch",
    "kalman",
    "regime",
    "show_config",
    "spectral",
    "var",
]


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _version("fxfast")
    if name in __all__ or name in ("datasets", "report"):
        return importlib.import_module(f"fxfast.{name}")
    raise AttributeError(f"module 'fxfast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__", "datasets", "report"])
