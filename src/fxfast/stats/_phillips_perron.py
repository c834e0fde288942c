"""Phillips and Perron's unit-root test."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._runner import Workers
from fxfast._estimate._sandwich import lag_products
from fxfast._estimate._wild import Bootstrap
from fxfast.stats._autoregression import TERMS, detrended, row_products, schwert
from fxfast.stats._panel import Panel, newey_west
from fxfast.stats._unit_root import UnitRootTest, mackinnon_test, unit_root_result


def phillips_perron(
    y: ArrayLike,
    lags: int | None = None,
    *,
    trend: str = "c",
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> UnitRootTest:
    r"""Test for a unit root, correcting the simple t ratio for autocorrelated errors.

    .. math:: Z_\tau = \sqrt{\frac{\gamma_0}{\lambda^2}} \, t
              - \frac{(\lambda^2 - \gamma_0) \, n \, \mathrm{se}}{2 \lambda s}

    Here t and se belong to the lagged level in Dickey and Fuller's regression with no lagged
    differences, on n rows with residual standard error s. The residuals have variance
    :math:`\gamma_0` and long-run variance :math:`\lambda^2`. Large negative values reject. The
    test rejects too often if the changes have a strong negative moving average; `dfgls` suffers
    less.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    lags : int, optional
        Newey and West's lag length; by default ``ceil(12 (T / 100)**0.25)``.
    trend, bootstrap, reps, rng, workers, executor, progress
        As in `dickey_fuller`.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Phillips, P. C. B. and Perron, P. (1988). Testing for a unit root in time series regression.
    *Biometrika* 75, 335-346.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> noise = np.random.default_rng(0).standard_normal(500)
    >>> stats.phillips_perron(np.c_[noise.cumsum(), noise]).pvalue.round(2)
    array([0.75, 0.  ])
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel = Panel.of("y", y, minimum=terms + 3)
    if lags is None:
        lags = min(schwert(panel.nobs), panel.nobs - 2)
    lags = _checks.integer("lags", lags, minimum=0, maximum=panel.nobs - 2)
    wild = Bootstrap.checked(bootstrap, reps, rng)
    test = mackinnon_test(partial(_z_tau, terms, lags), terms, wild)
    return unit_root_result(panel, panel.map(test, 7, lags, Workers(workers, executor, progress)))


def _z_tau(terms: int, lags: int, rows: Array) -> tuple[Array, Array, Array]:
    rows, n = detrended(rows, terms), rows.shape[1] - 1
    level, change = rows[:, :-1].copy(), np.diff(rows)
    for term in np.linalg.qr(np.vander(np.arange(n) / n, terms))[0].T:
        level -= row_products(level, term) * term
        change -= row_products(change, term) * term
    squares = row_products(level, level)
    squares[squares < 1e-24] = np.nan
    slope = row_products(level, change) / squares
    products = lag_products(change - slope * level, lags) / n
    variance = np.where(products[:, 0] > 1e-24, products[:, 0], np.nan)
    long_run, length = newey_west(products, lags), np.sqrt(squares[:, 0])
    t = slope[:, 0] * length / np.sqrt(variance * n / (n - terms - 1))
    long_run[~(long_run > 0)] = np.nan
    z = (np.sqrt(variance) * t - (long_run - variance) * n / (2 * length)) / np.sqrt(long_run)
    return z, np.full(len(z), lags), np.full(len(z), n)
