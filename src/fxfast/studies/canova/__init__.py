"""Canova (1989), "Seasonalities in Foreign Exchange Markets".

`Market` turns spot, forward and interest rates into profits, and `analyse` makes the paper's
tables from them. `Economy` is its cash-in-advance model, and `estimate` fits that by simulation.
"""

from fxfast._core import _storage
from fxfast.studies.canova._driver import Driver
from fxfast.studies.canova._economy import Economy, Prices
from fxfast.studies.canova._estimate import estimate
from fxfast.studies.canova._market import ExAnte, Market
from fxfast.studies.canova._results import EconomyFit
from fxfast.studies.canova._study import Study, analyse
from fxfast.studies.canova._tables import Seasonality, seasonality, statistics, weekly_means

__all__ = [
    "Driver",
    "Economy",
    "EconomyFit",
    "ExAnte",
    "Market",
    "Prices",
    "Seasonality",
    "Study",
    "analyse",
    "estimate",
    "seasonality",
    "statistics",
    "weekly_means",
]

_storage.publish(__name__)
