"""Vector autoregressions: fits, tests, shocks, error correction and their bootstraps.

For k series and p lags, with t counting the rows of the data from 1, the model is::

    y[t] = const + trend * t + A[1] y[t - 1] + ... + A[p] y[t - p] + B x[t] + u[t]
"""

from fxfast._core import _storage
from fxfast.var._band_results import ForecastInterval, ImpulseResponse, VarianceDecomposition
from fxfast.var._bootstrap import BootstrapForecast, bootstrap_forecast
from fxfast.var._density import Density, forecast_density
from fxfast.var._fit import Fit, fit
from fxfast.var._lags import LagSelection, select_lags
from fxfast.var._recursive import recursive_forecast, recursive_vecm_forecast
from fxfast.var._spillovers import RollingSpillovers, Spillovers, rolling_spillovers
from fxfast.var._vecm import VECM, vecm

__all__ = [
    "VECM",
    "BootstrapForecast",
    "Density",
    "Fit",
    "ForecastInterval",
    "ImpulseResponse",
    "LagSelection",
    "RollingSpillovers",
    "Spillovers",
    "VarianceDecomposition",
    "bootstrap_forecast",
    "fit",
    "forecast_density",
    "recursive_forecast",
    "recursive_vecm_forecast",
    "rolling_spillovers",
    "select_lags",
    "vecm",
]

_storage.publish(__name__)
