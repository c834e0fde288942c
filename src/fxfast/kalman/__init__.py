"""Linear Gaussian state-space models: likelihood, filter, smoothers, forecasts and estimation.

::

    y[t]     = obs_intercept + design @ x[t] + e[t],                   e[t] ~ N(0, obs_cov)
    x[t + 1] = state_intercept + transition @ x[t] + selection @ w[t], w[t] ~ N(0, state_cov)
"""

from fxfast._core import _storage
from fxfast.kalman._fit import Fit, fit
from fxfast.kalman._model import StateSpace
from fxfast.kalman._results import Batch, Filtered, Forecast, Smoothed
from fxfast.kalman._stream import Step, Stream

__all__ = [
    "Batch",
    "Filtered",
    "Fit",
    "Forecast",
    "Smoothed",
    "StateSpace",
    "Step",
    "Stream",
    "fit",
]

_storage.publish(__name__)
