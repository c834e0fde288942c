"""Tests of serial dependence, in a series and in its squares."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _mistakes, _plotting, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._rank import standardised
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._estimate._tests import HypothesisTest
from fxfast.stats._long_run import Window
from fxfast.stats._panel import Panel, lag_products
from fxfast.stats._unit_root import checked_lags, effects

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class VarianceRatio(HypothesisTest):
    """Variance ratios, with two-sided tests that they equal one.

    Each array has a row for each horizon, if a sequence was given, and a column for each series,
    if there are many. `statistic` is ``(ratio - 1) / stderr``.

    Attributes
    ----------
    ratio, stderr : float or array
    horizons : tuple of int
    """

    ratio: Labelled
    stderr: Labelled
    horizons: tuple[int, ...]
    _series: tuple[str, ...]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the ratios against the horizon, with bars of two standard errors."""
        ax = _plotting.axes(ax)
        order = np.argsort(self.horizons)
        ratios, errors = (
            np.reshape(np.asarray(values), (len(order), -1))[order].T
            for values in (self.ratio, self.stderr)
        )
        for name, ratio, error in zip(self._series, ratios, errors, strict=True):
            label = _plotting.literal(name)
            ax.errorbar(sorted(self.horizons), ratio, 2 * error, fmt="o-", capsize=3, label=label)
        ax.axhline(1, color="0.4", linewidth=0.8)
        ax.set(xlabel="horizon", ylabel="variance ratio")
        if 1 < len(ratios) <= 10:
            ax.legend()
        return ax


def ljung_box(
    x: ArrayLike,
    lags: int = 10,
    *,
    fitted: int = 0,
    robust: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> HypothesisTest:
    """Test for autocorrelation by ``T (T + 2) sum(r[j]**2 / (T - j))`` over lags 1 to `lags`.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Changes or residuals.
    lags : int
    fitted : int
        ARMA coefficients estimated to get `x`. They come off the degrees of freedom.
    robust : bool
        Divide each term by a variance that allows for ARCH, as Diebold (1986) does. Without it,
        volatility clustering makes the test reject too often.
    workers, executor, progress
        Who works through the series.
    """
    panel = Panel.of("x", x)
    lags = _checks.integer("lags", lags, minimum=1, maximum=panel.nobs - 1)
    fitted = _checks.integer("fitted", fitted, minimum=0, maximum=lags - 1)
    task = partial(_ljung_box, lags, _checks.flag("robust", robust))
    statistic = panel.map(task, 1, lags, Workers(workers, executor, progress))[:, 0]
    return panel.chi_squared(statistic, lags - fitted)


def arch_lm(
    x: ArrayLike,
    lags: int = 12,
    *,
    demean: bool = True,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> HypothesisTest:
    """Test for ARCH by Engle's ``(T - lags) R**2``, from a regression of squares on their lags.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
        Changes or residuals.
    lags : int
    demean : bool
        Whether to subtract the mean before squaring.
    workers, executor, progress
        Who works through the series.
    """
    panel = Panel.of("x", x)
    _mistakes.expect_returns("x", panel.values, panel.labels, any_series=True)
    lags = checked_lags("lags", _checks.integer("lags", lags, minimum=1), panel, 0, 1)
    task = partial(_arch_lm, lags, _checks.flag("demean", demean))
    statistic = panel.map(task, 1, lags, Workers(workers, executor, progress))[:, 0]
    panel.refuse_nan(statistic, "has squares that are constant or an exact function of their past")
    return panel.chi_squared(statistic, lags)


def variance_ratio(
    y: ArrayLike,
    horizon: int | Sequence[int] = 2,
    *,
    cov: str = "newey-west",
    lags: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> VarianceRatio:
    """Compare the variance of q-period changes with q times that of one-period changes.

    The ratio is Lo and MacKinlay's: overlapping changes about the mean drift, corrected for bias.
    It is one for a random walk, and below one under mean reversion.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    horizon : int or sequence of int
        q, from 2 to T - 2.
    cov : {"newey-west", "white", "classical"}
        The standard errors allow for heteroskedasticity and autocorrelation, so that they hold
        away from a random walk too; for heteroskedasticity alone (Lo and MacKinlay's z*); or for
        neither (their z).
    lags : int, optional
        Newey and West's lag length, as in `long_run_covariance`.
    workers, executor, progress
        Who works through the series.
    """
    panel = Panel.of("y", y, minimum=4)
    _mistakes.expect_levels("y", panel.values, panel.labels)
    many = isinstance(horizon, Sequence) and not isinstance(horizon, str)
    many = many or getattr(horizon, "ndim", 0) > 0
    horizons = tuple(
        _checks.integer("horizon", q, minimum=2, maximum=panel.nobs - 2)
        for q in (horizon if many else [horizon])  # type: ignore[union-attr]
    )
    if not horizons:
        raise ValueError("horizon must not be empty")
    _checks.choice("cov", cov, ("newey-west", "white", "classical"))
    task = partial(_variance_ratio, horizons, cov, Window.for_cov(cov, lags, panel.nobs - 1))
    cost = 32 * len(horizons) + max(horizons)
    out = panel.map(task, 2 * len(horizons), cost, Workers(workers, executor, progress))
    panel.refuse_nan(out, "has too few changes that differ from its drift to give a variance ratio")
    ratio, stderr = out[:, 0::2].T, out[:, 1::2].T
    z = (ratio - 1) / stderr

    def label(values: Array) -> Labelled:
        if not many:
            return panel.label(values[0])
        return panel.labels.with_rows(values[:, 0] if panel.single else values, horizons, "horizon")

    names = panel.labels.names(len(out))
    return VarianceRatio(
        label(z),
        label(2 * special.ndtr(-np.abs(z))),
        None,
        label(ratio),
        label(stderr),
        horizons,
        tuple(map(str, names)),
    )


def _ljung_box(lags: int, robust: bool, rows: Array, out: Array) -> None:
    nobs = rows.shape[1]
    z = standardised(rows)[0]
    variances = lag_products(z * z, lags)[:, 1:] if robust else nobs - np.arange(1.0, lags + 1)
    # A variance is zero only where every product is.
    terms = lag_products(z, lags)[:, 1:] ** 2 / np.where(variances > 0, variances, 1)
    out[:, 0] = (nobs + 2) / nobs * terms.sum(axis=1)


def _arch_lm(lags: int, demean: bool, rows: Array, out: Array) -> None:
    squares = standardised(rows, demean=demean)[0] ** 2
    explained = (effects(squares, 0, 1, lags, lags_last=True)[:, 1:] ** 2).sum(axis=1)
    out[:, 0] = (rows.shape[1] - lags) * explained / (1 + explained)


def _variance_ratio(
    horizons: tuple[int, ...], cov: str, window: Window, rows: Array, out: Array
) -> None:
    change, scale = standardised(np.diff(rows))
    # The changes of a straight line differ by rounding error alone.
    change[scale < 1e-15 * np.abs(rows).max(axis=1)] = np.nan
    n = change.shape[1]
    level = np.c_[np.zeros(len(rows)), np.cumsum(change, axis=1)]
    if cov == "white":
        fourth = lag_products(change**2, max(horizons) - 1) / n
    elif cov == "newey-west":
        summed = np.cumsum(level, axis=1)[:, :-1]
    for i, q in enumerate(horizons):
        long = level[:, q:] - level[:, :-q]
        ratio = (long * long).mean(axis=1) * (n - 1) / (q * (n - q))
        if cov == "classical":
            variance = np.full(len(rows), 2 * (2 * q - 1) * (q - 1) / (3 * q))
        elif cov == "white":
            variance = fourth[:, 1:q] @ (2 - 2 * np.arange(1, q) / q) ** 2
        else:
            # The ratio is 1 + 2 sum((1 - j / q) r[j]), and the like sum of past changes is the
            # last level less the mean of the last q levels.
            past = level[:, :-1] - summed / q
            past[:, q:] += summed[:, :-q] / q
            influence = change * (2 * past - (ratio[:, None] - 1) * change)
            variance = window.variances(influence.T - influence.mean(axis=1))
        out[:, 2 * i] = ratio
        out[:, 2 * i + 1] = np.sqrt(np.where(variance > 0, variance, np.nan) / n)
