"""Lo and MacKinlay's variance ratios."""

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
from fxfast._estimate._sandwich import lag_products
from fxfast._estimate._tests import HypothesisTest
from fxfast._estimate._wild import Bootstrap, about_median, upper_tail
from fxfast.stats._long_run import Window
from fxfast.stats._panel import JUMP_SHARE, Panel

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


def variance_ratio(
    y: ArrayLike,
    horizon: int | Sequence[int] = 2,
    *,
    cov: str | None = None,
    lags: int | None = None,
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> VarianceRatio:
    r"""Compare the variance of q-period changes with q times that of one-period changes.

    .. math:: VR(q) = \frac{\operatorname{Var}(y_t - y_{t-q})}
              {q \operatorname{Var}(y_t - y_{t-1})}

    The ratio is Lo and MacKinlay's: overlapping changes about the mean drift, corrected for bias.
    It is one for a random walk, and below one under mean reversion.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    horizon : int or sequence of int
        q, from 2 to T - 2.
    cov : {"white", "newey-west", "classical"}, optional
        The standard errors allow for heteroskedasticity (Lo and MacKinlay's z*); for
        autocorrelation too, so that they hold away from a random walk, though their test rejects
        one too often; or for neither (their z). The default is the first, or with `lags` the
        second.
    lags : int, optional
        Newey and West's lag length, as in `long_run_covariance`.
    bootstrap : bool, optional
        Whether p-values come from the wild bootstrap or the normal distribution. By default,
        and unless `cov` or `lags` is given, a series is bootstrapped if one change holds over
        15% of its variance or a horizon exceeds T / 8.
    reps, rng
        The bootstrap's replications and seed.
    workers, executor, progress
        Who works through the series.

    Returns
    -------
    VarianceRatio

    References
    ----------
    Lo, A. W. and MacKinlay, A. C. (1988). Stock market prices do not follow random walks.
    *Review of Financial Studies* 1, 41-66.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> walk = np.random.default_rng(0).standard_normal(500).cumsum()
    >>> stats.variance_ratio(walk, [2, 8]).ratio.round(2)
    array([0.98, 0.95])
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
    wild = Bootstrap.checked(bootstrap, reps, rng)
    if bootstrap is None and (cov is not None or lags is not None):
        wild = wild._replace(wanted=False)
    if cov is None:
        cov = "white" if lags is None else "newey-west"
    _checks.choice("cov", cov, ("newey-west", "white", "classical"))
    task = partial(_tests, horizons, cov, Window.for_cov(cov, lags, panel.nobs - 1), wild)
    cost = 32 * len(horizons) + max(horizons)
    out = panel.map(task, 3 * len(horizons), cost, Workers(workers, executor, progress))
    panel.refuse_nan(out, "has too few changes that differ from its drift to give a variance ratio")
    ratio, stderr, pvalue = out[:, 0::3].T, out[:, 1::3].T, out[:, 2::3].T

    def label(values: Array) -> Labelled:
        if not many:
            return panel.label(values[0])
        return panel.labels.with_rows(values[:, 0] if panel.single else values, horizons, "horizon")

    names = panel.labels.names(len(out))
    return VarianceRatio(
        label((ratio - 1) / stderr),
        label(pvalue),
        None,
        label(ratio),
        label(stderr),
        horizons,
        tuple(map(str, names)),
    )


def _tests(
    horizons: tuple[int, ...], cov: str, window: Window, wild: Bootstrap, rows: Array, out: Array
) -> None:
    change, scale = standardised(rows[:, 1:] - rows[:, :-1])
    # The changes of a straight line differ by rounding error alone.
    change[scale < 1e-15 * np.abs(rows).max(axis=1)] = np.nan
    ratio, stderr = _ratios(horizons, cov, window, change)
    z, n = np.abs(ratio - 1) / stderr, change.shape[1]
    pvalue = 2 * special.ndtr(-z)
    doubtful = (np.abs(change).max(axis=1) ** 2 > JUMP_SHARE * n) | (8 * max(horizons) > n)
    for i in np.flatnonzero(wild.applies(doubtful) & ~np.isnan(z).any(axis=1)):
        shocks = about_median(change[i])
        for j, q in enumerate(horizons):
            draws = wild.draws(partial(_size_of_z, q, cov, window), shocks)
            pvalue[i, j] = upper_tail(draws, z[i, j])
    out[:, 0::3], out[:, 1::3], out[:, 2::3] = ratio, stderr, pvalue


def _size_of_z(q: int, cov: str, window: Window, change: Array) -> Array:
    ratio, stderr = _ratios((q,), cov, window, standardised(change)[0])
    size: Array = np.abs(ratio[:, 0] - 1) / stderr[:, 0]
    return size


def _ratios(
    horizons: tuple[int, ...], cov: str, window: Window, change: Array
) -> tuple[Array, Array]:
    """Return the ratios of standardised changes and their standard errors, a column a horizon."""
    ratios, errors = np.empty((2, len(change), len(horizons)))
    n = change.shape[1]
    level = np.zeros((len(change), n + 1))
    change.cumsum(axis=1, out=level[:, 1:])
    if cov == "white":
        fourth = lag_products(change**2, max(horizons) - 1) / n
    elif cov == "newey-west":
        summed = np.cumsum(level, axis=1)[:, :-1]
    for i, q in enumerate(horizons):
        long = level[:, q:] - level[:, :-q]
        ratio = (long * long).mean(axis=1) * (n - 1) / (q * (n - q))
        if cov == "classical":
            variance = np.full(len(change), 2 * (2 * q - 1) * (q - 1) / (3 * q))
        elif cov == "white":
            variance = fourth[:, 1:q] @ (2 - 2 * np.arange(1, q) / q) ** 2
        else:
            # The ratio is 1 + 2 sum((1 - j / q) r[j]), and the like sum of past changes is the
            # last level less the mean of the last q levels.
            past = level[:, :-1] - summed / q
            past[:, q:] += summed[:, :-q] / q
            influence = change * (2 * past - (ratio[:, None] - 1) * change)
            variance = window.variances(influence.T - influence.mean(axis=1))
        ratios[:, i] = ratio
        errors[:, i] = np.sqrt(np.where(variance > 0, variance, np.nan) / n)
    return ratios, errors
