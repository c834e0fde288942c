"""Markov regime switching: Hamilton's filter, Kim's smoother, and switching models."""

from fxfast._core import _storage
from fxfast._estimate._ends import Optimum
from fxfast.regime._autoregression import AutoregressionFit, autoregression
from fxfast.regime._bootstrap import BootstrapTest, bootstrap_test
from fxfast.regime._filter import (
    Filtered,
    Smoothed,
    hamilton_filter,
    kim_smoother,
    stationary_distribution,
)
from fxfast.regime._fit import fit
from fxfast.regime._garch import GarchFit, garch
from fxfast.regime._garch_tracking import GarchTracking
from fxfast.regime._results import Fit
from fxfast.regime._tracking import Forecast, Simulation, Tracking

__all__ = [
    "AutoregressionFit",
    "BootstrapTest",
    "Filtered",
    "Fit",
    "Forecast",
    "GarchFit",
    "GarchTracking",
    "Optimum",
    "Simulation",
    "Smoothed",
    "Tracking",
    "autoregression",
    "bootstrap_test",
    "fit",
    "garch",
    "hamilton_filter",
    "kim_smoother",
    "stationary_distribution",
]

_storage.publish(__name__)
