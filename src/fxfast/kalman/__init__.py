"""Linear Gaussian state-space models: ready ones, and the filter and fit of your own.

::

    y[t]     = obs_intercept + design @ x[t] + e[t],                   e[t] ~ N(0, obs_cov)
    x[t + 1] = state_intercept + transition @ x[t] + selection @ w[t], w[t] ~ N(0, state_cov)
"""

from fxfast._core import _storage
from fxfast.kalman._arima import ARIMAFit, arima
from fxfast.kalman._arima_batches import (
    ARIMABatch,
    Forecasts,
    OrderSelection,
    arima_many,
    select_order,
)
from fxfast.kalman._factors import FactorFit, dynamic_factor
from fxfast.kalman._fit import Fit, fit
from fxfast.kalman._model import StateSpace
from fxfast.kalman._ready import ModelFit, Update
from fxfast.kalman._regression import RegressionFit, varying_regression
from fxfast.kalman._results import Batch, Filtered, Forecast, Smoothed
from fxfast.kalman._score import Score
from fxfast.kalman._stream import Step, Stream
from fxfast.kalman._structural import StructuralFit, structural

__all__ = [
    "ARIMABatch",
    "ARIMAFit",
    "Batch",
    "FactorFit",
    "Filtered",
    "Fit",
    "Forecast",
    "Forecasts",
    "ModelFit",
    "OrderSelection",
    "RegressionFit",
    "Score",
    "Smoothed",
    "StateSpace",
    "Step",
    "Stream",
    "StructuralFit",
    "Update",
    "arima",
    "arima_many",
    "dynamic_factor",
    "fit",
    "select_order",
    "structural",
    "varying_regression",
]

_storage.publish(__name__)
