"""Diebold and Nerlove (1989): exchange rates as random walks that share one ARCH factor.

`fit` takes any panel of rates through the paper's steps and returns its five tables and its
figures. The models themselves are `garch.fit` and `garch.factor_arch`.
"""

from fxfast._core import _storage
from fxfast.studies.diebold_nerlove._study import Study, fit

__all__ = ["Study", "fit"]

_storage.publish(__name__)
