"""Frankel (1982): the exchange risk premium when investors optimise mean and variance.

With z the returns over the dollar, x the shares of world asset supply and alpha the shares of
consumption::

    z[t] = rho Omega (x[t] - alpha) + e[t],    e[t] ~ N(0, Omega)

One matrix is both the slope and the errors' covariance, and rho is relative risk aversion.
"""

from fxfast._core import _storage
from fxfast.studies.frankel._fit import fit
from fxfast.studies.frankel._power import Power, power, sample_size
from fxfast.studies.frankel._regression import Regression
from fxfast.studies.frankel._results import Fit, Profile
from fxfast.studies.frankel._shares import Shares, shares
from fxfast.studies.frankel._simulate import Economy, simulate, simulate_economy

__all__ = [
    "Economy",
    "Fit",
    "Power",
    "Profile",
    "Regression",
    "Shares",
    "fit",
    "power",
    "sample_size",
    "shares",
    "simulate",
    "simulate_economy",
]

_storage.publish(__name__)
