"""Engle and Granger's test for cointegration."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array
from fxfast._core._runner import Workers
from fxfast._estimate._wild import Bootstrap
from fxfast.stats._autoregression import TERMS, LagRule, detrended, row_products
from fxfast.stats._mackinnon import MOST_SERIES
from fxfast.stats._panel import Panel
from fxfast.stats._unit_root import UnitRootTest, augmented_tau, mackinnon_test, unit_root_result


def engle_granger(
    y: ArrayLike,
    x: ArrayLike,
    lags: int | str = "aic",
    *,
    trend: str = "c",
    max_lags: int | None = None,
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> UnitRootTest:
    r"""Test that `y` and `x` are not cointegrated, by a unit-root test of their residuals.

    .. math:: y_t = d_t + b' x_t + u_t

    The statistic is Dickey and Fuller's for the least-squares residuals u. Large negative values
    reject. `stock_watson` estimates b with valid standard errors.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log spot rates.
    x : array_like, shape (T,) or (T, K), or (T, N) with N columns of y
        With N columns of y, each is paired with its own column of x, or with a single series.
    lags, trend, max_lags
        As in `dickey_fuller`. The trend belongs to the regression above.
    bootstrap, reps, rng, workers, executor, progress
        As in `dickey_fuller`, but samples of under 100 rows for each series count as short.
        MacKinnon's surfaces end at K = 5, so larger systems are always bootstrapped.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Engle, R. F. and Granger, C. W. J. (1987). Co-integration and error correction:
    representation, estimation, and testing. *Econometrica* 55, 251-276.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> steps, gap = np.random.default_rng(0).standard_normal((2, 400))
    >>> stats.engle_granger(steps.cumsum() + gap, steps.cumsum()).pvalue < 0.01
    True
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel, others = Panel.of("y", y), Panel.of("x", x)
    _checks.common_rows("y", panel.rows.T, panel.labels, "x", others.rows.T, others.labels)
    _mistakes.expect_levels("y", panel.values, panel.labels, together=True)
    if panel.single:
        rows = np.vstack([others.rows, panel.rows]).reshape(1, -1)
    elif others.single or len(others.rows) == len(panel.rows):
        _checks.require_same_order("x", others.labels.columns, "y", panel.labels.columns)
        rows = np.hstack(np.broadcast_arrays(others.rows, panel.rows))
    else:
        raise ValueError(
            f"x must be one series, or have a column for each of the {len(panel.rows)} in y; "
            f"got {len(others.rows)}"
        )
    series = rows.shape[1] // panel.nobs
    panel.require_length(terms + series + 3)
    rule, wild = LagRule.checked(lags, max_lags, panel, 0), Bootstrap.checked(bootstrap, reps, rng)
    if series > MOST_SERIES and wild.wanted is False:
        raise ValueError(f"bootstrap must not be False with over {MOST_SERIES - 1} columns of x")
    test = mackinnon_test(partial(_residual_tau, terms, series, rule), terms, wild, series)
    out = panel._replace(rows=rows).map(test, 7, rule.most, Workers(workers, executor, progress))
    fault = (
        "and x leave no residual to test: one series is an exact function of the others and the "
        "trend, as an exact cross rate is"
    )
    return unit_root_result(panel, out, fault)


def _residual_tau(
    terms: int, series: int, rule: LagRule, rows: Array
) -> tuple[Array, Array, Array]:
    # Gram-Schmidt, which leaves the residuals in the place of the last series.
    parts = detrended(rows.reshape(len(rows), series, -1), terms)
    for j in range(series):
        part = parts[:, j : j + 1]
        squares = row_products(part, part)
        part /= np.sqrt(np.where(squares > 1e-22 * part.shape[2], squares, np.nan))
        parts[:, j + 1 :] -= row_products(parts[:, j + 1 :], part) * part
    return augmented_tau(0, rule, np.ascontiguousarray(parts[:, -1]))
