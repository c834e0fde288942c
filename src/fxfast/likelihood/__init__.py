"""Maximum likelihood for a model of your own, with the search and inference of every fit."""

from fxfast._core import _storage
from fxfast._estimate._ends import Optimum
from fxfast.likelihood._fit import Fit, fit

__all__ = ["Fit", "Optimum", "fit"]

_storage.publish(__name__)
