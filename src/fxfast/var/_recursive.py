"""Out-of-sample forecasts from an expanding window."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._estimate import _reduced_rank
from fxfast._ext.var import bootstrap as _kernel
from fxfast.var._error_correction import checked_model
from fxfast.var._problem import check_horizon, first_window, solve

# Cross products in memory at once.
_BLOCK = 2**18


def recursive_forecast(
    Y: ArrayLike,
    lags: int,
    horizon: int,
    start: int,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    future_exog: ArrayLike | None = None,
    seasons: int | None = None,
    out: Array | None = None,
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
    trend, exog, seasons
        As in `fit`. Each forecast uses the actual `exog` of the dates that it spans, so it is out
        of sample only if those were known at its origin.
    future_exog : array_like, shape (horizon, n) or (horizon,)
        The rows of `exog` after the last, which the last forecasts need.
    out : ndarray, shape (T - start + 1, k), optional
        Receives the forecasts.

    Returns
    -------
    ndarray or DataFrame, shape (T - start + 1, k)
        Row i is the forecast of ``Y[start + i - 1 + horizon]`` made from ``Y[: start + i]``.
        With pandas it is labelled by its origin: the last row that it uses.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import var
    >>> Y = np.random.default_rng(0).standard_normal((120, 2)).cumsum(axis=0)
    >>> forecasts = var.recursive_forecast(Y, 2, 4, 100)
    >>> np.allclose(forecasts[0], var.fit(Y[:100], 2).forecast(4)[-1])
    True
    """
    horizon = check_horizon(horizon)
    problem, labels = first_window(Y, lags, trend, exog, seasons, start, spare=0)
    problem = problem.ahead(horizon, future_exog, "future_exog")
    solve(problem, labels, covariance=False)  # to refuse a singular window
    origins = slice(problem.start - 1, None)
    forecasts = _checks.output(out, problem.data[origins].shape, np.asarray(Y))
    _kernel.recursive(*problem.model, horizon, problem.start, forecasts)
    problem.restore_units(forecasts)
    return labels.like_input(forecasts if out is None else out, origins)


def recursive_vecm_forecast(
    Y: ArrayLike,
    lags: int,
    rank: int,
    horizon: int,
    start: int,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    future_exog: ArrayLike | None = None,
    seasons: int | None = None,
) -> Labelled:
    """Forecast at each date from an error-correction model fitted to the data up to that date.

    The relations are estimated afresh at every date, from running sums of cross products.

    Parameters
    ----------
    Y, lags, rank, trend
        As in `vecm`.
    horizon, start, exog, future_exog, seasons
        As in `recursive_forecast`.

    Returns
    -------
    ndarray or DataFrame, shape (T - start + 1, k)
        Row i is the forecast of the levels ``Y[start + i - 1 + horizon]`` from ``Y[: start + i]``.
        With pandas it is labelled by its origin.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import backtest, var
    >>> steps, gap = np.random.default_rng(0).standard_normal((2, 300))
    >>> Y = np.c_[steps.cumsum() + gap, steps.cumsum()]
    >>> forecasts = var.recursive_vecm_forecast(Y, 0, 1, 1, 100, trend="rc")
    >>> backtest.clark_west(Y[100:, 0], Y[99:-1, 0], forecasts[:-1, 0]).pvalue < 0.01
    True
    """
    horizon, start = check_horizon(horizon), _checks.integer("start", start, minimum=1)
    problem, model, labels = checked_model(Y, lags, rank, trend, exog, seasons, start)
    problem = problem.ahead(horizon, future_exog, "future_exog")
    system = model.system(problem)
    table, origins = system.table(), slice(start - 1, None)
    window = system._replace(data=system.data[:start])
    first = window.factor(table[: window.nobs], labels)
    # Against the first window's factor the columns are nearly orthonormal, so their cross
    # products keep the digits that those of levels would lose.
    inverse, total = np.linalg.inv(first), np.eye(len(first))
    later = np.r_[np.zeros((1, len(first))), table[window.nobs :]]
    forecasts, size = np.empty(problem.data[origins].shape), max(1, _BLOCK // first.size)
    for i in range(0, len(later), size):
        rows = np.einsum("ti,ij->tj", later[i : i + size], inverse)
        products = total + np.cumsum(rows[:, :, None] * rows[:, None], axis=0)
        total = products[-1]
        try:
            coefs = model.coefficients(system, _reduced_rank.upper_roots(products) @ first)
        except np.linalg.LinAlgError:
            raise ValueError(f"Y must not differ vastly in size from Y[:{start}]") from None
        out = forecasts[i : i + size]
        _kernel.project_each_date(*problem.model, horizon, start + i, coefs, out)
    problem.restore_units(forecasts)
    return labels.like_input(forecasts, origins)
