"""An exogenous process of the economy, and its conditional moments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._ext.studies import canova as _kernel

_LONGEST_LAG = 10_000


@record
class Driver(ReadOnlyResult):
    """A log-normal process.

    Its log is a seasonal mean plus an autoregression z::

        z[t] = ar[1] z[t - 1] + ... + ar[p] z[t - p] + sqrt(variance[t]) e[t]

    Parameters
    ----------
    ar : float or dict
        The coefficient of lag 1, or coefficients by lag, such as ``{1: 0.5, 4: 0.4}``.
    variance, mean : float or sequence of float
        A sequence repeats, so that date t, from 0, has element ``t % len(sequence)``.

    Attributes
    ----------
    lags : tuple of int
    ar : ndarray, shape (p,)
        Every coefficient from lag 1, with zeros for those not in `lags`.
    variance, mean : ndarray
        One cycle of each.
    """

    lags: tuple[int, ...]
    ar: Array
    variance: Array
    mean: Array

    def __init__(
        self, ar: float | Mapping[int, float], variance: ArrayLike, *, mean: ArrayLike = 0.0
    ) -> None:
        given = ar if isinstance(ar, Mapping) else {1: ar}
        lags = sorted(
            _checks.integer("a lag in ar", lag, minimum=1, maximum=_LONGEST_LAG) for lag in given
        )
        coefs = np.zeros(max(lags, default=1))
        for lag in lags:
            coefs[lag - 1] = _checks.real(f"ar[{lag}]", given[lag])
        variances = _checks.array("variance", variance, (0, 1)).flatten()
        _checks.require("variance", variances >= 0, "not be negative", variances)
        means = _checks.array("mean", mean, (0, 1)).flatten()
        self._restore({"lags": tuple(lags), "ar": coefs, "variance": variances, "mean": means})


def parameters(driver: Driver) -> dict[str, float]:
    """Return a driver's numbers by name."""
    values = {f"ar[{lag}]": float(driver.ar[lag - 1]) for lag in driver.lags}
    for name in ("variance", "mean"):
        cycle = getattr(driver, name).tolist()
        keys = [f"{name}[{i}]" for i in range(len(cycle))] if len(cycle) > 1 else [name]
        values.update(zip(keys, cycle, strict=True))
    return values


def replaced(driver: Driver, changes: Mapping[str, Any]) -> Driver:
    """Return a driver with some of its `parameters` changed."""
    values = list((parameters(driver) | dict(changes)).values())
    ar, means = len(driver.lags), len(driver.mean)
    coefs = dict(zip(driver.lags, values[:ar], strict=True))
    return Driver(coefs, values[ar:-means], mean=values[-means:])


def deviations(driver: Driver, shocks: Array, first: int) -> Array:
    """Return z for standard normal `shocks` (dates, paths), whose first date is `first`."""
    out = np.empty_like(shocks)
    scale = np.sqrt(driver.variance)[np.arange(first, first + len(shocks)) % len(driver.variance)]
    _kernel.drive(shocks, scale, driver.ar, out)
    return out


def forecast_rule(driver: Driver, horizon: int) -> tuple[Array, Array]:
    """Return the forecast's weights on z[t], z[t - 1], ..., and its error's variance by season."""
    impulse, response = np.eye(horizon, 1), np.empty((horizon, 1))
    _kernel.drive(impulse, np.ones(horizon), driver.ar, response)
    latest_last = response[::-1, 0]
    weights = np.correlate(driver.ar, latest_last, "full")[horizon - 1 :]
    # The shock of date t + j moves the outcome by its response after horizon - j steps.
    seasons = len(driver.variance)
    ahead = (np.arange(seasons)[:, None] + np.arange(1, horizon + 1)) % seasons
    return weights, driver.variance[ahead] @ latest_last**2
