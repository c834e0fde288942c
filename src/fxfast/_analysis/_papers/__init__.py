"""The five studies, each as one analysis: its tables, figures and findings, beside the paper's.

A study's module has the paper's ``YEARS`` and ``CURRENCIES``, ``packaged()`` for the panel that it
uses when given none, and ``analyse(run, panel, options)``.
"""

import importlib
from types import ModuleType


def study(name: str) -> ModuleType:
    """Return the module of a study, named as on the command line."""
    return importlib.import_module(f"{__name__}._{name.replace('-', '_')}")
