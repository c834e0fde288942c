"""Markov regime switching: Hamilton's filter, Kim's smoother, and switching regressions."""

from fxfast._core import _storage
from fxfast._estimate._ends import Optimum
from fxfast.regime._filter import (
    Filtered,
    Smoothed,
    hamilton_filter,
    kim_smoother,
    stationary_distribution,
)
from fxfast.regime._fit import fit
from fxfast.regime._results import Fit
from fxfast.regime._tracking import Forecast, Simulation, Tracking

__all__ = [
    "Filtered",
    "Fit",
    "Forecast",
    "Optimum",
    "Simulation",
    "Smoothed",
    "Tracking",
    "fit",
    "hamilton_filter",
    "kim_smoother",
    "stationary_distribution",
]

_storage.publish(__name__)
