"""Kwiatkowski, Phillips, Schmidt and Shin's test of stationarity."""

from concurrent.futures import Executor
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._runner import Workers
from fxfast._estimate._sandwich import lag_products
from fxfast._estimate._wild import Bootstrap, about_median, uneven
from fxfast.stats._autoregression import TERMS, detrended, row_products
from fxfast.stats._panel import Panel, newey_west
from fxfast.stats._unit_root import UnitRootTest, simulated_tail, unit_root_result

# The published critical values at 1%, 5% and 10% are simulated. These solve `limiting_tail`.
_CRITICAL = ((0.74346, 0.46136, 0.34730), (0.21775, 0.14789, 0.11922))


def kpss(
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
    r"""Test that a series is stationary, against a unit root. Large values reject.

    .. math:: \eta = \frac{1}{T^2 \lambda^2} \sum_{t=1}^T \Big(\sum_{s \le t} e_s\Big)^2

    Here e is the series less its mean or trend, and :math:`\lambda^2` its long-run variance.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
    lags : int, optional
        Newey and West's lag length. By default each series gets its own, by the rule of Hobijn,
        Franses and Ooms (2004).
    trend : {"c", "ct"}
        Stationary about a constant, or about a linear trend.
    bootstrap : bool, optional
        Whether p-values and critical values come from the wild bootstrap of a first-order
        autoregression, or from the exact limiting distribution. By default a series is
        bootstrapped if its variance is spread unevenly over time, or if it is persistent yet
        clearly reverts to its mean.
    reps, rng, workers, executor, progress
        As in `dickey_fuller`.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Kwiatkowski, D., Phillips, P. C. B., Schmidt, P. and Shin, Y. (1992). Testing the null
    hypothesis of stationarity against the alternative of a unit root. *Journal of Econometrics*
    54, 159-178.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> noise = np.random.default_rng(0).standard_normal(500)
    >>> stats.kpss(np.c_[noise.cumsum(), noise]).pvalue.round(2)
    array([0.  , 0.54])
    """
    terms = TERMS[_checks.choice("trend", trend, ("c", "ct"))]
    panel = Panel.of("y", y, minimum=terms + 2)
    if lags is not None:
        lags = _checks.integer("lags", lags, minimum=0, maximum=panel.nobs - 1)
    task = partial(_test, terms, lags, Bootstrap.checked(bootstrap, reps, rng))
    out = panel.map(task, 7, lags or 24, Workers(workers, executor, progress))
    return unit_root_result(panel, out, "is an exact trend, so there is nothing to test")


def _test(terms: int, lags: int | None, wild: Bootstrap, rows: Array, out: Array) -> None:
    resid, nobs = detrended(rows, terms), rows.shape[1]
    eta, out[:, 1] = _eta(lags, resid)
    out[:, 0], out[:, 2], out[:, 3] = eta, nobs, limiting_tail(eta, terms)
    out[:, 4:] = _CRITICAL[terms - 1]
    squares, products = lag_products(resid, 1).T
    rho = products / squares
    # A root that could be one must not enter the null, or the test would have no power.
    reverts = nobs * (1 - rho) > 12 + 8 * terms
    persistent = reverts & (rho > max(0.3, 3 / nobs**0.5))
    rho = np.where(persistent, rho + terms * (1 + rho) / nobs + 2 * rho / nobs, 0.0)  # less biased
    doubtful = persistent | uneven(np.diff(resid))
    for i in np.flatnonzero(wild.applies(doubtful) & ~np.isnan(eta)):
        shocks = about_median(resid[i] - rho[i] * np.r_[0, resid[i, :-1]])
        draws = wild.draws(lambda y: _eta(lags, detrended(y, terms))[0], shocks, rho[i])
        out[i, 3:] = simulated_tail(draws, eta[i])


def _eta(lags: int | None, resid: Array) -> tuple[Array, Array]:
    nobs = resid.shape[1]
    chosen = _bandwidths(resid) if lags is None else np.full(len(resid), float(lags))
    # The rule now and then gives a huge length, which the other rows need not pay for.
    long_run, usual = np.empty(len(resid)), chosen <= 2 * np.median(chosen) + 8
    for these in (usual, ~usual):
        if these.any():
            products = lag_products(resid[these], int(chosen[these].max())) / nobs
            long_run[these] = newey_west(products, chosen[these, None])
    sums = np.cumsum(resid, axis=1)
    eta = row_products(sums, sums)[:, 0] / (nobs**2 * np.where(long_run > 0, long_run, np.nan))
    return eta, chosen


def _bandwidths(resid: Array) -> Array:
    nobs = resid.shape[1]
    products = lag_products(resid, int(nobs ** (2 / 9)))
    s0 = 2 * products.sum(axis=1) - products[:, 0]
    s1 = 2 * (products * np.arange(products.shape[1])).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = 1.1447 * np.cbrt((s1 / s0) ** 2 * nobs)
    bounded: Array = np.floor(np.fmin(lengths, nobs - 1))
    return bounded


def limiting_tail(eta: Array, terms: int) -> Array:
    """Return the limiting probability of a larger statistic, by Smirnov's formula."""
    nodes, weights = _quadrature(terms)
    # Below this the tail is one to ten digits, and the series would need more terms.
    tails = np.exp(-0.5 * np.maximum(eta, 0.002)[:, None] * nodes) * weights
    clipped: Array = tails.sum(axis=1).clip(0, 1)
    return clipped


@cache
def _quadrature(terms: int) -> tuple[Array, Array]:
    """Return nodes and weights over the intervals where the Fredholm determinant is negative."""
    j = np.arange(1.0, 31)[:, None]
    if terms == 1:
        low, high = (2 * j - 1) * np.pi, 2 * j * np.pi
    else:
        root = (j + 0.5) * np.pi
        for _ in range(20):  # of tan(x) = x
            root = j * np.pi + np.arctan(root)
        low, high = 2 * j * np.pi, 2 * root
    # Chebyshev's nodes absorb the inverse square roots at both ends.
    angles = (np.arange(24) + 0.5) * np.pi / 24
    x = (low + high) / 2 + (high - low) / 2 * np.cos(angles)
    determinant = np.sin(x) / x if terms == 1 else 12 * (2 - x * np.sin(x) - 2 * np.cos(x)) / x**4
    weights = (-1) ** (j + 1) * (high - low) * np.sin(angles) / (24 * x * np.sqrt(-determinant))
    return (x * x).ravel(), weights.ravel()
