"""Check risk measures and forecasts against what happened, and compare them with each other."""

from fxfast._core import _storage
from fxfast.backtest._accuracy import AccuracyTest, clark_west, diebold_mariano
from fxfast.backtest._confidence_set import ConfidenceSet, confidence_set
from fxfast.backtest._losses import qlike, squared_error
from fxfast.backtest._shortfall import ShortfallTest, expected_shortfall
from fxfast.backtest._value_at_risk import RiskBacktest, value_at_risk

__all__ = [
    "AccuracyTest",
    "ConfidenceSet",
    "RiskBacktest",
    "ShortfallTest",
    "clark_west",
    "confidence_set",
    "diebold_mariano",
    "expected_shortfall",
    "qlike",
    "squared_error",
    "value_at_risk",
]

_storage.publish(__name__)
