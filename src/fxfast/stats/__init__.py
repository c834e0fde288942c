"""Descriptive statistics, tests and regressions for exchange rates."""

from fxfast.stats._dependence import VarianceRatio, arch_lm, ljung_box, variance_ratio
from fxfast.stats._distribution import KieferSalmon, describe, kiefer_salmon, studentised_range
from fxfast.stats._long_run import long_run_covariance
from fxfast.stats._panel import HypothesisTest
from fxfast.stats._unit_root import UnitRootTest, dickey_fuller, hasza_fuller

__all__ = [
    "HypothesisTest",
    "KieferSalmon",
    "UnitRootTest",
    "VarianceRatio",
    "arch_lm",
    "describe",
    "dickey_fuller",
    "hasza_fuller",
    "kiefer_salmon",
    "ljung_box",
    "long_run_covariance",
    "studentised_range",
    "variance_ratio",
]
