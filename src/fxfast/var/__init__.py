"""Vector autoregressions: least squares, recursive forecasts and their bootstrap.

For k series and p lags, with t counting the rows of the data from 1, the model is::

    y[t] = const + trend * t + A[1] y[t - 1] + ... + A[p] y[t - p] + u[t]
"""

from fxfast._core import _storage
from fxfast.var._bands import ForecastInterval, ImpulseResponse
from fxfast.var._bootstrap import BootstrapForecast, bootstrap_forecast
from fxfast.var._density import Density, forecast_density
from fxfast.var._fit import Fit, fit
from fxfast.var._lags import LagSelection, select_lags
from fxfast.var._recursive import recursive_forecast

__all__ = [
    "BootstrapForecast",
    "Density",
    "Fit",
    "ForecastInterval",
    "ImpulseResponse",
    "LagSelection",
    "bootstrap_forecast",
    "fit",
    "forecast_density",
    "recursive_forecast",
    "select_lags",
]

_storage.publish(__name__)
