"""Tests of serial dependence, in a series and in its squares."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array
from fxfast._core._rank import standardised
from fxfast._core._runner import Workers
from fxfast._estimate._tests import HypothesisTest
from fxfast._estimate._wild import Bootstrap, about_median, upper_tail, usable
from fxfast._ext.spectral import periodogram as _spectral
from fxfast._ext.stats import robust as _kernel
from fxfast.stats._autoregression import checked_lags, effects
from fxfast.stats._panel import JUMP_SHARE, Panel


def ljung_box(
    x: ArrayLike,
    lags: int = 10,
    *,
    fitted: int = 0,
    robust: bool | None = None,
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> HypothesisTest:
    r"""Test for autocorrelation at lags 1 to m.

    .. math:: Q = T (T + 2) \sum_{j=1}^m \frac{r_j^2}{T - j}

    Q is chi-squared only if volatility is constant. By default its p-value comes from the gamma
    distribution with the mean and variance that Q has, given the sizes of the observations.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Changes or residuals.
    lags : int
        m.
    fitted : int
        ARMA coefficients estimated to get `x`. They come off the degrees of freedom.
    robust : bool, optional
        False refers Q to the chi-squared distribution, which suits a test of squares. True
        divides each term by a variance that allows for ARCH, as Diebold (1986) does, and refers
        that statistic to it.
    bootstrap : bool, optional
        Whether p-values come from the wild bootstrap. By default, and unless `robust` is given,
        they do for a series in which one observation holds over 15% of the variance.
    reps, rng
        The bootstrap's replications and seed.
    workers, executor, progress
        Who works through the series.

    Returns
    -------
    HypothesisTest

    References
    ----------
    Ljung, G. M. and Box, G. E. P. (1978). On a measure of lack of fit in time series models.
    *Biometrika* 65, 297-303.

    Examples
    --------
    >>> from fxfast import garch, stats
    >>> x = garch.simulate(2000, 0.05, 0.15, 0.83, paths=100, rng=0).returns
    >>> [float((stats.ljung_box(x, robust=r, reps=99).pvalue < 0.05).mean()) for r in (None, False)]
    [0.03, 0.47]
    """
    panel = Panel.of("x", x, moving=False)
    lags = _checks.integer("lags", lags, minimum=1, maximum=panel.nobs - 1)
    fitted = _checks.integer("fitted", fitted, minimum=0, maximum=lags - 1)
    wild = Bootstrap.checked(bootstrap, reps, rng)
    if robust is not None:
        robust, wild = _checks.flag("robust", robust), wild._replace(wanted=bool(bootstrap))
    elif panel.single and not wild.wanted and (workers, executor, progress) == (1, None, None):
        # The runner and arrays of one number would double the time of the usual call.
        q, _, shape, scaled, share = _portmanteau(lags, fitted, 5, panel.rows).ravel().tolist()
        if share <= JUMP_SHARE:
            return HypothesisTest(q, float(special.gammaincc(shape, scaled)), lags - fitted)
    task = partial(_ljung_box, lags, fitted, robust, wild)
    out = panel.map(task, 2, lags, Workers(workers, executor, progress))
    statistic, pvalue = out[:, 0], out[:, 1]
    if np.isnan(statistic).any():
        panel.require_moving()
        panel.refuse_nan(statistic, "varies too little; rescale it")
    return HypothesisTest(panel.label(statistic), panel.label(pvalue), lags - fitted)


def arch_lm(
    x: ArrayLike,
    lags: int = 12,
    *,
    demean: bool = True,
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> HypothesisTest:
    r"""Test for ARCH by Engle's :math:`(T - m) R^2`, from a regression of squares on their lags.

    .. math:: x_t^2 = a_0 + a_1 x_{t-1}^2 + \dots + a_m x_{t-m}^2 + e_t

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Changes or residuals.
    lags : int
        m.
    demean : bool
        Whether to subtract the mean before squaring.
    bootstrap : bool, optional
        Whether p-values come from random reorderings of the series, which is exact for
        independent observations, or from the chi-squared distribution. By default the first is
        used where the kurtosis exceeds 8 or T is under 25 m, unless the statistic is beyond doubt.
    reps, rng
        The reorderings and their seed.
    workers, executor, progress
        Who works through the series.

    Returns
    -------
    HypothesisTest

    References
    ----------
    Engle, R. F. (1982). Autoregressive conditional heteroscedasticity with estimates of the
    variance of United Kingdom inflation. *Econometrica* 50, 987-1007.

    Examples
    --------
    >>> from fxfast import garch, stats
    >>> x = garch.simulate(1000, 0.1, 0.1, 0.8, rng=0).returns[:, 0]
    >>> stats.arch_lm(x).pvalue < 0.01
    True
    """
    panel = Panel.of("x", x)
    _mistakes.expect_returns("x", panel.values, panel.labels, any_series=True)
    lags = checked_lags("lags", _checks.integer("lags", lags, minimum=1), panel, 0, 1)
    shuffles = Bootstrap.checked(bootstrap, reps, rng)
    task = partial(_arch_lm, lags, _checks.flag("demean", demean), shuffles)
    statistic, pvalue = panel.map(task, 2, lags, Workers(workers, executor, progress)).T
    panel.refuse_nan(statistic, "has squares that are constant or an exact function of their past")
    return HypothesisTest(panel.label(statistic), panel.label(pvalue), lags)


def _portmanteau(lags: int, fitted: int, width: int, rows: Array) -> Array:
    """Return the kernel's first `width` numbers, as rows."""
    out = np.empty((width, len(rows)))
    _kernel.portmanteau(rows, lags, fitted, out.T)
    return out


def _ljung_box(
    lags: int, fitted: int, robust: bool | None, wild: Bootstrap, rows: Array, out: Array
) -> None:
    found = _portmanteau(lags, fitted, 1 if robust is False else 5, rows)
    out[:, 0] = statistic = found[1] if robust else found[0]
    if robust is None:
        out[:, 1] = special.gammaincc(found[2], found[3])
        doubtful = found[4] > JUMP_SHARE
    else:
        out[:, 1] = special.chdtrc(lags - fitted, statistic)
        doubtful = np.zeros(len(rows), bool)

    def after_fitted(rows: Array) -> Array:
        # Fitting an ARMA model takes out about the first `fitted` terms.
        width, row = (5, 1) if robust else (1, 0)
        first = _portmanteau(fitted, 0, width, rows)[row] if fitted else 0.0
        rest: Array = _portmanteau(lags, 0, width, rows)[row] - first
        return rest

    for i in wild.applies(doubtful).nonzero()[0]:
        out[i, 1] = upper_tail(wild.draws(after_fitted, about_median(rows[i])), statistic[i])


def _arch_lm(lags: int, demean: bool, shuffles: Bootstrap, rows: Array, out: Array) -> None:
    squares, (count, nobs) = np.empty(rows.shape), rows.shape
    if demean:
        _spectral.standardise(rows, squares, np.empty(count))
    else:
        squares[:] = standardised(rows, demean=False)[0]
    squares *= squares
    squares *= nobs / squares.sum(axis=1, keepdims=True)
    out[:, 0] = statistic = _engle(lags, squares)
    out[:, 1] = special.chdtrc(lags, statistic)
    kurtosis = np.vecdot(squares, squares) / nobs
    for i in shuffles.applies(kurtosis > (0 if nobs < 25 * lags else 8)).nonzero()[0]:
        if np.isnan(statistic[i]):
            continue
        # Chance can put the two largest squares together, which adds at most this much.
        second, first = np.partition(squares[i], -2)[-2:]
        by_chance = nobs * (first * second / (nobs * max(kurtosis[i] - 1, 1e-300))) ** 2
        if shuffles.wanted is None and statistic[i] > 10 * lags + 30 + 4 * by_chance:
            continue
        draws = [
            _engle(lags, rng.permuted(np.tile(squares[i], (reps, 1)), axis=1))
            for rng, reps in shuffles.blocks(nobs)
        ]
        out[i, 1] = upper_tail(usable(np.concatenate(draws)), statistic[i])


def _engle(lags: int, squares: Array) -> Array:
    slopes = effects(squares, 0, 1, lags, lags_last=True)[:, 1:]
    explained = np.vecdot(slopes, slopes)
    statistic: Array = (squares.shape[1] - lags) * explained / (1 + explained)
    return statistic
