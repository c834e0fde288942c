"""Descriptive statistics, tests and regressions for exchange rates."""

from fxfast._core import _storage
from fxfast._estimate._tests import HypothesisTest
from fxfast.stats._dependence import arch_lm, ljung_box
from fxfast.stats._dfgls import dfgls
from fxfast.stats._distribution import KieferSalmon, describe, kiefer_salmon, studentised_range
from fxfast.stats._engle_granger import engle_granger
from fxfast.stats._fama import FamaRegression, fama
from fxfast.stats._fama_pooled import PooledFama, fama_pooled
from fxfast.stats._fama_rolling import RollingFama, fama_rolling
from fxfast.stats._gmm import GMMFit, gmm
from fxfast.stats._johansen import Johansen, johansen
from fxfast.stats._kpss import kpss
from fxfast.stats._leads_and_lags import StockWatson, stock_watson
from fxfast.stats._long_run import long_run_covariance
from fxfast.stats._phillips_perron import phillips_perron
from fxfast.stats._regression import Regression, least_squares
from fxfast.stats._unit_root import UnitRootTest, dickey_fuller, hasza_fuller
from fxfast.stats._variance_ratio import VarianceRatio, variance_ratio

__all__ = [
    "FamaRegression",
    "GMMFit",
    "HypothesisTest",
    "Johansen",
    "KieferSalmon",
    "PooledFama",
    "Regression",
    "RollingFama",
    "StockWatson",
    "UnitRootTest",
    "VarianceRatio",
    "arch_lm",
    "describe",
    "dfgls",
    "dickey_fuller",
    "engle_granger",
    "fama",
    "fama_pooled",
    "fama_rolling",
    "gmm",
    "hasza_fuller",
    "johansen",
    "kiefer_salmon",
    "kpss",
    "least_squares",
    "ljung_box",
    "long_run_covariance",
    "phillips_perron",
    "stock_watson",
    "studentised_range",
    "variance_ratio",
]

_storage.publish(__name__)
