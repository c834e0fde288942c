"""Out-of-sample forecasts from an expanding window."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var._problem import check_horizon, first_window


def recursive_forecast(
    Y: ArrayLike, lags: int, horizon: int, start: int, *, trend: str = "c", out: Array | None = None
) -> Labelled:
    """Forecast at each date from a VAR fitted to the data up to that date.

    Each new row updates a triangular factor of the regressors. The result equals a fresh
    least-squares fit at every date, and the cost of a date does not grow with the window.

    Parameters
    ----------
    Y : array_like, shape (T, k) or (T,)
        The series, oldest row first. A single series counts as k = 1.
    lags : int
        The order of the VAR.
    horizon : int
        How many steps ahead to forecast.
    start : int
        Rows in the first window, with its `lags` presample rows.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend.
    out : ndarray, shape (T - start + 1, k), optional
        Receives the forecasts.

    Returns
    -------
    ndarray or DataFrame, shape (T - start + 1, k)
        Row i is the forecast of ``Y[start + i - 1 + horizon]`` made from ``Y[: start + i]``.
        With pandas it is labelled by its origin: the last row that it uses.
    """
    horizon = check_horizon(horizon)
    problem, _, labels = first_window(Y, lags, trend, start, spare=0)
    origins = slice(problem.start - 1, None)
    forecasts = _checks.output(out, problem.data[origins].shape, np.asarray(Y))
    _kernel.recursive(*problem.model, horizon, problem.start, forecasts)
    problem.restore_units(forecasts)
    return labels.like_input(forecasts if out is None else out, origins)
