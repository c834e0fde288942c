"""What a forecast's errors cost, date by date."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import garch
from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels
from fxfast.backtest import _align


def squared_error(actual: ArrayLike, forecast: ArrayLike) -> Labelled:
    r"""Return each date's squared error, :math:`(y_t - \hat y_t)^2`.

    Parameters
    ----------
    actual : array_like, shape (T,)
    forecast : array_like, shape (T,) or (T, M)
        One model's forecasts, or a column for each, labelled by the date that they are for.
        pandas objects are paired on the dates that they share.

    Returns
    -------
    ndarray or pandas object, shaped as `forecast`

    Examples
    --------
    >>> from fxfast import backtest
    >>> backtest.squared_error([1.0, 2.0], [[1.0, 0.0], [1.5, 0.0]])
    array([[0.  , 1.  ],
           [0.25, 4.  ]])
    """
    y, values, labels = _paired("actual", actual, "forecast", forecast)
    return labels.like_input((y - values) ** 2)


def qlike(proxy: ArrayLike, variance: ArrayLike | garch.Forecast) -> Labelled:
    r"""Return each date's QLIKE loss for a forecast of variance.

    .. math:: L_t = \ln h_t + \hat\sigma^2_t / h_t

    Like the squared error, it ranks forecasts rightly although the proxy is noisy, and it is
    far less swayed by a jump. This form is finite where the proxy is zero, as on a pegged day.
    Differences between models are free of units.

    Parameters
    ----------
    proxy : array_like, shape (T,)
        An unbiased measure of each date's variance, such as the squared return.
    variance : array_like, shape (T,) or (T, M), or garch.Forecast
        As `forecast` in `squared_error`. Of a result of `garch.rolling`'s ``forecast`` or of
        ``forecast_by_date``, the furthest horizon is taken, and aligned here.

    Returns
    -------
    ndarray or pandas object, shaped as `variance`

    Warns
    -----
    DataWarning
        If `variance` seems to have seen its own date's proxy.

    References
    ----------
    .. [1] Patton, A. (2011). Volatility forecast comparison using imperfect volatility proxies.
       Journal of Econometrics 160(1).

    Examples
    --------
    >>> from fxfast import backtest
    >>> backtest.qlike([0.0, 4.0], [1.0, 2.0]).round(3)
    array([0.   , 2.693])
    """
    if not isinstance(variance, garch.Forecast):
        y, h, labels = _paired("proxy", proxy, "variance", variance)
    else:
        table = np.asarray(variance.variance)
        ahead = _align.periods_ahead("variance", variance, table.shape[-1])
        furthest = getattr(variance.variance, "iloc", table)[:, -1]
        y, h, labels = _paired("proxy", proxy, "variance", furthest, ahead)
    _checks.require("proxy", y >= 0, "not be negative: square the returns", y, labels)
    _checks.require("variance", h >= _checks.SMALLEST, "be positive", h, labels)
    if not isinstance(variance, garch.Forecast):
        for column in h.reshape(len(h), -1).T:
            _align.warn_of_look_ahead("variance", np.sqrt(y.ravel()), np.sqrt(column))
    return labels.like_input(np.log(h) + y / h)


def _paired(
    name: str, outcomes: Any, other: str, forecasts: Any, ahead: int | None = None
) -> tuple[Array, Array, Labels]:
    """Return outcomes that broadcast against their forecasts, the forecasts, and their labels.

    `ahead` is given for a result's forecasts, which are NaN where there is none.
    """
    y, y_labels = _checks.series(name, outcomes, (1,))
    is_result = ahead is not None
    values, labels = _checks.series(other, forecasts, (1, 2), allow="nan" if is_result else None)
    rows = _align.target_rows(
        other, len(values), labels, name, len(y), y_labels, ahead=ahead or 0, from_end=is_result
    )
    kept = (rows >= 0) & ~np.isnan(values).reshape(len(values), -1).any(axis=1)
    if not kept.any():
        raise ValueError(f"{other} has no forecast for a date of {name}")
    if y_labels.rows is not None:
        labels = Labels(
            y_labels.rows[rows[kept]], labels.columns, None if is_result else labels.name
        )
    elif is_result:
        labels = Labels()
    y = y[rows[kept]]
    return y if values.ndim == 1 else y[:, None], values[kept], labels
