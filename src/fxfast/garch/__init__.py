"""The GARCH family for one series or a panel: fits, forecasts, risk measures and simulation.

`fit` states the univariate model. `variance`, `loglik` and `simulate` are the bare kernels of
GARCH(p, q)::

    h[t] = omega + sum_i alpha[i] e[t - i]**2 + sum_j beta[j] h[t - j]
"""

from fxfast._core import _storage
from fxfast.garch._multivariate._correlation_fit import ccc, dcc
from fxfast.garch._multivariate._correlation_paths import CorrelationFiltered
from fxfast.garch._multivariate._correlation_results import CorrelationFit
from fxfast.garch._multivariate._correlation_rolling import RollingCorrelation, rolling_dcc
from fxfast.garch._multivariate._factor_fit import factor_arch
from fxfast.garch._multivariate._factor_paths import FactorFiltered
from fxfast.garch._multivariate._factor_results import FactorFit
from fxfast.garch._multivariate._panel import PanelForecast
from fxfast.garch._multivariate._panel_simulation import PanelSimulation, simulate_ccc, simulate_dcc
from fxfast.garch._univariate._batch import fit_many, rolling
from fxfast.garch._univariate._batch_results import BatchFit
from fxfast.garch._univariate._fit import fit
from fxfast.garch._univariate._outlook import Forecast, Risk
from fxfast.garch._univariate._paths import Filtered
from fxfast.garch._univariate._recursion import Simulation, loglik, simulate, variance
from fxfast.garch._univariate._results import Fit
from fxfast.garch._univariate._simulate_model import simulate_model

__all__ = [
    "BatchFit",
    "CorrelationFiltered",
    "CorrelationFit",
    "FactorFiltered",
    "FactorFit",
    "Filtered",
    "Fit",
    "Forecast",
    "PanelForecast",
    "PanelSimulation",
    "Risk",
    "RollingCorrelation",
    "Simulation",
    "ccc",
    "dcc",
    "factor_arch",
    "fit",
    "fit_many",
    "loglik",
    "rolling",
    "rolling_dcc",
    "simulate",
    "simulate_ccc",
    "simulate_dcc",
    "simulate_model",
    "variance",
]

_storage.publish(__name__)
