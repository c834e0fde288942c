"""Compiled kernels for exchange-rate econometrics.

Submodules load on first use: ``garch``, ``regime``, ``kalman``, ``var``, ``spectral``, ``euler``,
``stats``, ``backtest``, ``likelihood``, ``studies``, ``lowlevel``, ``typing`` and, with the
``report`` extra, ``quotes``, ``datasets`` and ``report``.
"""

import importlib
from typing import TYPE_CHECKING

from fxfast._core import _storage
from fxfast._core._config import get_include, get_library, show_config
from fxfast._core._config import version as _version
from fxfast._core._warnings import ConvergenceWarning, DataWarning, InferenceWarning

if TYPE_CHECKING:
    from fxfast import (
        backtest,
        euler,
        garch,
        kalman,
        likelihood,
        lowlevel,
        regime,
        spectral,
        stats,
        studies,
        typing,
        var,
    )
    from fxfast._core._table import Table

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InferenceWarning",
    "Table",
    "backtest",
    "euler",
    "garch",
    "get_include",
    "get_library",
    "kalman",
    "likelihood",
    "lowlevel",
    "regime",
    "show_config",
    "spectral",
    "stats",
    "studies",
    "typing",
    "var",
]
_NEED_EXTRA = ("datasets", "quotes", "report")

_storage.publish(__name__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _version("fxfast")
    if name == "Table":
        return importlib.import_module("fxfast._core._table").Table
    if name in __all__ or name in _NEED_EXTRA:
        return importlib.import_module(f"fxfast.{name}")
    raise AttributeError(f"module 'fxfast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__", *_NEED_EXTRA])
