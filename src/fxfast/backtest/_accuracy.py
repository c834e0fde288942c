"""Is one forecast more accurate than another?"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels
from fxfast._core._results import Result, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast.backtest import _dependence

# With fewer rows for each period of the horizon, the truncated variance is too noisy.
_ROWS_A_PERIOD = 50
_FEWEST_TERMS, _MOST_LAGS = 3, 200


@record
class AccuracyTest(Result):
    """A test that a difference in loss has mean zero.

    Attributes
    ----------
    statistic, pvalue : float
        A positive statistic favours the second forecast.
    difference, stderr : float
        The mean difference and its standard error.
    dof : int
        The degrees of freedom of the t distribution that gives the p-value.
    method : {"truncated", "cosine"}
        The estimator of the long-run variance that was used.
    nobs : int
    """

    statistic: float
    pvalue: float
    difference: float
    stderr: float
    dof: int
    method: str
    nobs: int


def diebold_mariano(
    loss_a: ArrayLike,
    loss_b: ArrayLike,
    *,
    horizon: int = 1,
    alternative: str = "two-sided",
    method: str = "auto",
) -> AccuracyTest:
    r"""Test that two forecasts have the same expected loss.

    With :math:`d_t = L_{a,t} - L_{b,t}`, its autocovariances :math:`\gamma_j` and the horizon
    :math:`h`, the statistic in Harvey, Leybourne and Newbold's small-sample form is

    .. math:: DM = \bar d \sqrt{\frac{T + 1 - 2h + h (h - 1) / T}
                                     {\gamma_0 + 2 \sum_{j=1}^{h-1} \gamma_j}},

    referred to t with :math:`T - 1` degrees of freedom. For nested models use `clark_west`.

    Parameters
    ----------
    loss_a, loss_b : array_like, shape (T,)
        Each date's losses, as from `squared_error` or `qlike`.
    horizon : int
        How many periods ahead the forecasts were made.
    alternative : {"two-sided", "greater", "less"}
        "greater" is that `loss_a` is the greater, so that the second forecast is better.
    method : {"auto", "truncated", "cosine"}
        "truncated" is the formula above, which needs differences `horizon` or more apart to be
        uncorrelated. "cosine" takes the long-run variance from the :math:`B` slowest cosines of
        :math:`d`, and refers to t with :math:`B` degrees of freedom. "auto" takes the first,
        unless the differences are correlated for longer, as those of variance forecasts often
        are, or the forecasts overlap and there are under 50 rows for each period of `horizon`.

    Returns
    -------
    AccuracyTest

    Warns
    -----
    InferenceWarning
        If one date outweighs all others, or the sample is too short for its dependence.

    References
    ----------
    .. [1] Diebold, F. and Mariano, R. (1995). Comparing predictive accuracy. Journal of Business
       and Economic Statistics 13(3).
    .. [2] Harvey, D., Leybourne, S. and Newbold, P. (1997). Testing the equality of prediction
       mean squared errors. International Journal of Forecasting 13(2).
    .. [3] Lazarus, E., Lewis, D., Stock, J. and Watson, M. (2018). HAR inference: recommendations
       for practice. Journal of Business and Economic Statistics 36(4).

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import backtest
    >>> errors = np.random.default_rng(0).standard_normal((500, 2)) * [1.3, 1.0]
    >>> test = backtest.diebold_mariano(errors[:, 0] ** 2, errors[:, 1] ** 2)
    >>> test.statistic > 0, test.pvalue < 0.01
    (True, True)
    """
    a, labels = _checks.series("loss_a", loss_a, (1,))
    b, b_labels = _checks.series("loss_b", loss_b, (1,))
    labels = _checks.common_rows("loss_a", a, labels, "loss_b", b, b_labels)
    alternative = _checks.choice("alternative", alternative, ("two-sided", "greater", "less"))
    return _test_mean("loss_a less loss_b", a - b, labels, horizon, alternative, method)


def clark_west(
    actual: ArrayLike,
    small: ArrayLike,
    large: ArrayLike,
    *,
    horizon: int = 1,
    method: str = "auto",
) -> AccuracyTest:
    r"""Test that a model forecasts no better than a smaller one nested in it.

    If the small model is true, the large one's estimated parameters only add noise, so its
    squared errors are greater and `diebold_mariano` seldom favours it. This test removes that
    noise, and asks whether the mean of

    .. math:: f_t = (y_t - \hat y_{s,t})^2 - (y_t - \hat y_{l,t})^2
                    + (\hat y_{s,t} - \hat y_{l,t})^2

    is positive. It is one-sided: a small p-value favours the large model.

    Parameters
    ----------
    actual : array_like, shape (T,)
    small, large : array_like, shape (T,)
        Out-of-sample forecasts, by the date that they are for. For a random walk's forecast of
        a change, `small` may be the number 0.
    horizon, method
        As in `diebold_mariano`.

    Returns
    -------
    AccuracyTest

    Warns
    -----
    InferenceWarning
        As in `diebold_mariano`.

    References
    ----------
    .. [1] Clark, T. and West, K. (2007). Approximately normal tests for equal predictive accuracy
       in nested models. Journal of Econometrics 138(1).

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import backtest
    >>> signal, noise = np.random.default_rng(0).standard_normal((2, 500))
    >>> backtest.clark_west(0.3 * signal + noise, 0, 0.3 * signal).pvalue < 0.01
    True
    """
    y, labels = _checks.series("actual", actual, (1,))
    forecasts = []
    for name, value, ndim in ("small", small, (0, 1)), ("large", large, (1,)):
        values, own = _checks.series(name, value, ndim)
        if values.ndim:
            labels = _checks.common_rows("actual", y, labels, name, values, own)
        forecasts.append(values)
    f = 2 * (y - forecasts[0]) * (forecasts[1] - forecasts[0])
    name = "the adjusted loss of small less that of large, on actual,"
    return _test_mean(name, f, labels, horizon, "greater", method)


def _test_mean(
    name: str, d: Array, labels: Labels, horizon: int, alternative: str, method: str
) -> AccuracyTest:
    nobs, unit = len(d), float(np.abs(d).max())
    horizon = _checks.integer("horizon", horizon, minimum=1)
    method = _checks.choice("method", method, ("auto", "truncated", "cosine"))
    if nobs < 4 * horizon:
        raise ValueError(f"{name} needs {4 * horizon} rows at horizon {horizon}; got {nobs}")
    if not np.ptp(d) > 1e-13 * unit:
        raise ValueError(f"{name} is constant, so it has no variance to work with")
    mean = float(np.mean(d / unit))
    x = d / unit - mean
    _dependence.warn_of_one_date(x, labels, horizon)
    inner = _dependence.clipped(x)
    gamma = _dependence.autocovariances(x, horizon - 1)
    variance = (2 * gamma.sum() - gamma[0]) / (
        nobs + 1 - 2 * horizon + horizon * (horizon - 1) / nobs
    )
    if method == "auto":
        short = horizon > 1 and nobs < _ROWS_A_PERIOD * horizon
        unsafe = short or variance <= 0 or _correlated_beyond(inner, horizon)
        method = "cosine" if unsafe else "truncated"
    dof = nobs - 1
    if method == "cosine":
        dof = _cosine_terms(inner, horizon)
        variance = np.mean(fft.dct(x, norm="ortho")[1 : dof + 1] ** 2) / nobs
    if not variance > 0:
        other = "cosine" if method == "truncated" else "truncated"
        raise ValueError(f"{name} has no positive long-run variance; try method={other!r}")
    stderr = float(np.sqrt(variance))
    t = mean / stderr
    below, above = special.stdtr(dof, [t, -t])
    pvalue = {"two-sided": 2 * min(below, above), "greater": above, "less": below}[alternative]
    return AccuracyTest(t, float(pvalue), mean * unit, stderr * unit, dof, method, nobs)


def _correlated_beyond(x: Array, horizon: int) -> bool:
    """Test, one-sided at 10%, whether lags that the truncated variance omits would add to it."""
    lags = min(int(np.sqrt(len(x))), _MOST_LAGS)
    weights = np.r_[np.zeros(horizon), (1 - np.arange(lags) / lags) ** 2]
    products = x * np.convolve(x, weights)[: len(x)]
    sums = np.add.reduceat(products, np.arange(0, len(x), 2 * horizon - 1))
    return bool(sums.sum() > 1.28 * np.sqrt(sums @ sums))


def _cosine_terms(x: Array, horizon: int) -> int:
    """Return how many of the slowest cosines lie where the spectrum of `x` is nearly flat."""
    nobs = len(x)
    # An overlap's spectrum has fallen by a third at 2 / horizon radians.
    most = min(0.4 * nobs ** (2 / 3), 2 * nobs / (np.pi * horizon))
    power = fft.dct(x, norm="ortho")[1 : int(4 * most) + 2] ** 2
    # Whittle's likelihood, on a grid, of noise plus a peak that has halved by cosine `width`
    width = np.geomspace(1, 4 * most + 1, 12)[:, None, None]
    height = np.geomspace(1, 4**8, 9)[:, None]
    shape = 1 + height / (1 + (np.arange(1, len(power) + 1) / width) ** 2)
    misfit = len(power) * np.log((power / shape).mean(axis=2)) + np.log(shape).sum(axis=2)
    flat = most
    if misfit.min() < len(power) * np.log(power.mean()) - 1:
        flat = min(most, 0.5 * width.ravel()[misfit.min(axis=1).argmin()])
    if flat < _FEWEST_TERMS:
        warn(
            f"the loss differences are too persistent for {nobs} rows at horizon {horizon}, so the "
            "p-value may be too small; use a longer sample",
            InferenceWarning,
        )
    return max(int(flat), _FEWEST_TERMS)
