"""The switching model's eight parameters, and the estimates that the paper prints."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array

_CURRENCIES = ("GBP", "DEM", "JPY")
_FREQUENCIES = ("monthly", "quarterly")


class Params(NamedTuple):
    """Checked parameters. Regime 1 is dollar appreciation; lambda is the chance of staying."""

    lambda1: float
    lambda0: float
    mu1: float
    mu0: float
    theta1: float
    theta0: float
    var1: float
    var0: float


NAMES = Params._fields

# Table 1 as printed. Its thetas appear to have the opposite sign to equation (11)'s.
_TABLE_1 = {
    ("GBP", "monthly"): Params(0.936, 0.990, 1.715, -0.623, -0.256, 0.183, 7.463, 9.735),
    ("DEM", "monthly"): Params(0.979, 0.924, 0.037, -0.827, -0.428, 1.040, 11.313, 3.862),
    ("JPY", "monthly"): Params(0.933, 0.614, 0.550, -2.067, -0.428, 3.111, 7.005, 4.711),
    ("GBP", "quarterly"): Params(0.836, 0.964, 4.104, -1.080, 0.880, -0.571, 21.285, 33.474),
    ("DEM", "quarterly"): Params(0.941, 0.808, 1.493, -4.310, -1.586, 5.335, 20.407, 10.663),
    ("JPY", "quarterly"): Params(0.837, 0.337, 1.943, -10.557, -0.977, 6.214, 19.357, 9.010),
}


def published_params(currency: str, frequency: str = "monthly") -> dict[str, float]:
    """Return the estimates printed in the paper's Table 1, for 100 times log rates per dollar.

    The two thetas keep their printed signs, which appear to be the opposite of equation (11)'s:
    negate them before evaluating the likelihood.

    Parameters
    ----------
    currency : {"GBP", "DEM", "JPY"}
    frequency : {"monthly", "quarterly"}

    Returns
    -------
    dict
        The eight parameters of `loglik`.

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> from fxfast.studies import evans_lewis
    >>> evans_lewis.published_params("GBP", "quarterly")["lambda1"]
    0.836
    """
    _checks.choice("currency", currency, _CURRENCIES)
    _checks.choice("frequency", frequency, _FREQUENCIES)
    return _TABLE_1[currency, frequency]._asdict()


def by_regime(params: Mapping[str, float], name: str) -> Array:
    """Return a parameter's values in regimes 0 and 1, which are zero if the model lacks it."""
    return np.array([params.get(f"{name}{i}", 0.0) for i in (0, 1)])


def checked(params: Mapping[str, float], argument: str = "params") -> Params:
    """Check a ``params=`` argument: exactly the eight names, each within its range."""
    listed = ", ".join(NAMES)
    if not hasattr(params, "keys"):
        raise TypeError(f"{argument} must be a dict of {listed}; got {type(params).__name__}")
    given = dict(params)
    for name in (*given, *NAMES):
        if (name in given) != (name in NAMES):
            fault = "is missing" if name in NAMES else "is not one of them"
            raise ValueError(f"{argument} must have the keys {listed}; {name!r} {fault}")
    values = {}
    for name in NAMES:
        label = f"{argument}[{name!r}]"
        if name.startswith("lambda"):
            values[name] = _checks.probability(label, given[name])
        elif name.startswith("var"):
            values[name] = _checks.real(label, given[name], above=0)
        else:
            values[name] = _checks.real(label, given[name])
    return Params(**values)
