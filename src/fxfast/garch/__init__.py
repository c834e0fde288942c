"""GARCH(p, q): recursions, simulation and Gaussian maximum likelihood.

With p lagged squared residuals and q lagged variances::

    y[t] = mu + e[t],    e[t] = sqrt(h[t]) z[t],    z[t] ~ N(0, 1)
    h[t] = omega + sum_i alpha[i] e[t - i]**2 + sum_j beta[j] h[t - j]
"""

from fxfast.garch._factor_fit import factor_arch
from fxfast.garch._factor_results import FactorFit
from fxfast.garch._fit import fit, fit_many
from fxfast.garch._panel import PanelForecast
from fxfast.garch._panel_simulation import PanelSimulation, simulate_ccc
from fxfast.garch._recursion import Simulation, loglik, simulate, variance
from fxfast.garch._results import BatchFit, Fit, Forecast

__all__ = [
    "BatchFit",
    "FactorFit",
    "Fit",
    "Forecast",
    "PanelForecast",
    "PanelSimulation",
    "Simulation",
    "factor_arch",
    "fit",
    "fit_many",
    "loglik",
    "simulate",
    "simulate_ccc",
    "variance",
]
