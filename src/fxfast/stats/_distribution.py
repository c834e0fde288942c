"""Moments, order statistics and tests of normality."""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _runner
from fxfast._core._labels import Array
from fxfast._core._rank import standardised
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._core._table import Table
from fxfast._estimate._tests import HypothesisTest
from fxfast._estimate._wild import upper_tail
from fxfast.stats._panel import Panel, simulate_null


@record
class KieferSalmon(HypothesisTest):
    """A joint test of normality, and the two independent halves that sum to it.

    Attributes
    ----------
    skewness, kurtosis : HypothesisTest
        The tests of no skewness and of no excess kurtosis.
    """

    skewness: HypothesisTest
    kurtosis: HypothesisTest


def describe(x: ArrayLike) -> Table:
    """Tabulate moments and order statistics, with a column for each series.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)

    Returns
    -------
    Table
        Rows ``nobs``, ``mean``, ``t(mean = 0)``, ``variance``, ``std``, ``skewness``,
        ``excess kurtosis``, ``maximum``, ``upper quartile``, ``median``, ``lower quartile``,
        ``minimum`` and ``studentised range``. The variance divides by T - 1; skewness and
        kurtosis are ratios of plain sample moments. Ratios are NaN for a constant series.

    Examples
    --------
    >>> from fxfast import stats
    >>> stats.describe([1.0, 2.0, 6.0])["mean", "x"]
    3.0
    """
    panel = Panel.of("x", x, moving=False)
    rows, nobs, labels = np.ascontiguousarray(panel.rows), panel.nobs, panel.labels
    z, scale = standardised(rows)
    mean, std = rows.mean(axis=1), scale * np.sqrt(nobs / (nobs - 1))
    skewness, kurtosis = _shape(z)
    order = ("maximum", "upper quartile", "median", "lower quartile", "minimum")
    table = {
        "nobs": np.full(len(rows), nobs),
        "mean": mean,
        "t(mean = 0)": mean / std * np.sqrt(nobs),
        "variance": np.nan_to_num(std) ** 2,
        "std": np.nan_to_num(std),
        "skewness": skewness,
        "excess kurtosis": kurtosis,
        **dict(zip(order, np.quantile(rows, [1, 0.75, 0.5, 0.25, 0], axis=1), strict=True)),
        "studentised range": np.ptp(rows, axis=1) / std,
    }
    columns = labels.names(len(rows), "x" if panel.single else "{}")
    return Table.from_rows("Descriptive statistics", table, columns)


def kiefer_salmon(x: ArrayLike) -> KieferSalmon:
    r"""Test normality by the skewness S and the excess kurtosis K.

    .. math:: \frac{T}{6} S^2 + \frac{T}{24} K^2

    With the mean and variance estimated, as here, it equals Jarque and Bera's statistic.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)

    Returns
    -------
    KieferSalmon

    References
    ----------
    Kiefer, N. M. and Salmon, M. (1983). Testing normality in econometric models. *Economics
    Letters* 11, 123-127.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> stats.kiefer_salmon(np.random.default_rng(0).standard_t(4, 500)).kurtosis.pvalue < 0.01
    True
    """
    panel = Panel.of("x", x, minimum=4)
    skewness, kurtosis = _shape(standardised(panel.rows)[0])
    halves = panel.nobs / 6 * skewness**2, panel.nobs / 24 * kurtosis**2
    joint = panel.chi_squared(halves[0] + halves[1], 2)
    return KieferSalmon(
        joint.statistic, joint.pvalue, 2, *(panel.chi_squared(half, 1) for half in halves)
    )


def studentised_range(
    x: ArrayLike,
    *,
    reps: int = 2000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> HypothesisTest:
    """Test normality against fat tails by ``(maximum - minimum) / standard deviation``.

    Parameters
    ----------
    x : array_like, shape (T,) or (T, N)
    reps : int
        Gaussian samples of length T from which the upper-tail p-value is taken. It is never below
        ``1 / (reps + 1)``.
    rng, workers, executor, progress
        The seed of those samples, and who draws them.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> stats.studentised_range(np.random.default_rng(0).standard_t(3, 300), reps=999).pvalue < 0.01
    True
    """
    panel = Panel.of("x", x, minimum=3)
    statistic = _range_over_std(standardised(panel.rows)[0])
    who = Workers(workers, executor, progress)
    draws = simulate_null(_range_over_std, panel.nobs, 0, reps, rng, who)
    return HypothesisTest(panel.label(statistic), panel.label(upper_tail(draws, statistic)), None)


def _shape(z: Array) -> tuple[Array, Array]:
    squares = z * z
    return (squares * z).mean(axis=1), (squares * squares).mean(axis=1) - 3


def _range_over_std(rows: Array) -> Array:
    ratio: Array = np.ptp(rows, axis=1) / rows.std(axis=1, ddof=1)
    return ratio
