"""What unit-root tests share, and the tests of Dickey, Hasza and Fuller."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._estimate._tests import HypothesisTest
from fxfast._estimate._wild import Bootstrap, about_median, uneven, upper_tail, usable
from fxfast.stats import _mackinnon
from fxfast.stats._autoregression import TERMS, LagRule, checked_lags, effects, t_ratios
from fxfast.stats._panel import Panel, simulate_null

LEVELS = ("1%", "5%", "10%")
SINGULAR = "is an exact function of its own past and the trend, so there is nothing to test"
# In shorter samples, choosing or estimating the short-run dynamics distorts the tables.
_SHORT = 100


@record
class UnitRootTest(HypothesisTest):
    """A test of unit roots, or of their absence.

    Attributes
    ----------
    lags, nobs : int, or one for each series
        Lagged differences in the regression or lags in the long-run variance, and the rows used.
    critical : dict
        Critical values at ``"1%"``, ``"5%"`` and ``"10%"``, shaped like `statistic`. They come
        from the same distribution as the p-value.
    """

    lags: Labelled
    nobs: Labelled
    critical: dict[str, Labelled]


@dataclass(frozen=True)
class RandomWalkTest:
    """A test that rejects a random walk for low values. Calling it is a task for `Panel.map`.

    A row of its output has the statistic, lags, rows used, p-value and three critical values.
    """

    statistic: Callable[[Array], tuple[Array, Array, Array]]  # the first three of those
    pvalue: Callable[[Array, Array], Array] | None  # of statistics and their rows used
    critical: Callable[[Array], Array]  # of the rows used
    terms: int
    wild: Bootstrap
    series: int = 1  # that lie end to end in a row

    def __call__(self, rows: Array, out: Array) -> None:
        tau, lags, nobs = self.statistic(rows)
        out[:, 0], out[:, 1], out[:, 2] = tau, lags, nobs
        if self.pvalue is not None:
            out[:, 3], out[:, 4:] = self.pvalue(tau, nobs), self.critical(nobs)
        levels = rows.reshape(len(rows), self.series, -1)
        changes = levels[:, :, 1:] - levels[:, :, :-1]
        doubtful = uneven(changes.reshape(-1, changes.shape[2])).reshape(len(rows), -1).any(axis=1)
        doubtful |= levels.shape[2] < _SHORT * self.series
        for i in self.wild.applies(doubtful).nonzero()[0]:
            if np.isnan(tau[i]):
                continue
            # Only a test with a trend allows a drift, and only one with no constant sees y[0].
            steps = about_median(changes[i]) if self.terms > 1 else changes[i]
            start = np.zeros((self.series, 1)) if self.terms else levels[i, :, :1]
            draws = self.wild.draws(lambda y: -self.statistic(y)[0], np.c_[start, steps], 1.0)
            out[i, 3:] = simulated_tail(draws, -tau[i]) * [1, -1, -1, -1]


def simulated_tail(draws: Array, statistic: float) -> Array:
    """Return an upper-tail p-value and the three critical values."""
    if not len(draws):
        return np.full(4, np.nan)
    return np.append(upper_tail(draws, statistic), np.quantile(draws, [0.99, 0.95, 0.9]))


def unit_root_result(panel: Panel, out: Array, fault: str = SINGULAR) -> UnitRootTest:
    """Label the rows that a `RandomWalkTest` or its like has written."""
    panel.refuse_nan(out, fault)
    statistic, lags, nobs, pvalue, *critical = out.T.copy()
    return UnitRootTest(
        panel.label(statistic),
        panel.label(pvalue),
        None,
        panel.label(lags.astype(int)),
        panel.label(nobs.astype(int)),
        dict(zip(LEVELS, map(panel.label, critical), strict=True)),
    )


def mackinnon_test(
    statistic: Callable[[Array], tuple[Array, Array, Array]],
    terms: int,
    wild: Bootstrap,
    series: int = 1,
) -> RandomWalkTest:
    """Refer a statistic to MacKinnon's surfaces, or beyond them always to the bootstrap."""
    critical = partial(_mackinnon.critical, terms=terms, series=series)
    if series > _mackinnon.MOST_SERIES:
        return RandomWalkTest(statistic, None, critical, terms, wild._replace(wanted=True), series)
    pvalue = partial(_asymptotic_pvalue, terms, series)
    return RandomWalkTest(statistic, pvalue, critical, terms, wild, series)


def dickey_fuller(
    y: ArrayLike,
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
    r"""Test for a unit root by the t ratio of :math:`\pi`. Large negative values reject.

    .. math:: \Delta y_t = d_t + \pi y_{t-1} + \sum_{j=1}^p g_j \Delta y_{t-j} + e_t

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    lags : int, "aic" or "bic"
        Lagged differences, so 6 for an AR(7) in levels; or the criterion that chooses them for
        each series, comparing all lengths on the same rows.
    trend : {"c", "ct", "n"}
        :math:`d_t` is a constant, a constant and a linear trend, or nothing.
    max_lags : int, optional
        The most that a criterion may choose. The default is ``ceil(12 (T / 100)**0.25)``, or what
        the sample allows.
    bootstrap : bool, optional
        Whether p-values and critical values come from the wild bootstrap or from MacKinnon's
        (1994, 2010) surfaces. By default a series is bootstrapped if it has under 100 rows, or
        if its variance is spread unevenly over time.
    reps, rng
        The bootstrap's replications and seed. Its p-value is never below ``1 / (reps + 1)``.
    workers, executor, progress
        Who works through the series.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Dickey, D. A. and Fuller, W. A. (1979). Distribution of the estimators for autoregressive
    time series with a unit root. *Journal of the American Statistical Association* 74, 427-431.

    Cavaliere, G. and Taylor, A. M. R. (2008). Bootstrap unit root tests for time series with
    nonstationary volatility. *Econometric Theory* 24, 43-71.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> noise = np.random.default_rng(0).standard_normal(500)
    >>> stats.dickey_fuller(np.c_[noise.cumsum(), noise]).pvalue.round(2)
    array([0.73, 0.  ])
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel = Panel.of("y", y, minimum=terms + 3)
    rule = LagRule.checked(lags, max_lags, panel, terms)
    wild = Bootstrap.checked(bootstrap, reps, rng)
    test = mackinnon_test(partial(augmented_tau, terms, rule), terms, wild)
    out = panel.map(test, 7, rule.most, Workers(workers, executor, progress))
    return unit_root_result(panel, out)


def hasza_fuller(
    y: ArrayLike,
    lags: int = 0,
    *,
    trend: str = "ct",
    test_trend: bool = False,
    bootstrap: bool | None = None,
    reps: int = 10_000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> UnitRootTest:
    r"""Test for two unit roots against fewer, by the F ratio of a and b. Large values reject.

    .. math:: \Delta^2 y_t = d_t + a y_{t-1} + b \Delta y_{t-1}
              + \sum_{j=1}^p g_j \Delta^2 y_{t-j} + e_t

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    lags : int
        Lagged second differences, so 5 for an AR(7) in levels.
    trend : {"ct", "c", "n"}
        A constant and a linear trend, a constant, or neither. Only the first makes the test
        independent of the series' initial level and slope.
    test_trend : bool
        Test the deterministic terms for zero too. Diebold and Nerlove's Table I matches this
        form, whose four restrictions roughly halve the ratio.
    bootstrap : bool, optional
        Whether the simulated series are built from the data's own second differences, with
        random signs, or from Gaussian noise. By default the first is used where the variance is
        spread unevenly over time.
    reps : int
        Twice-summed series of length T, put through the same regression, from which the p-value
        and critical values are taken. The p-value is never below ``1 / (reps + 1)``.
    rng, workers, executor, progress
        The seed of those series, and who draws them.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Hasza, D. P. and Fuller, W. A. (1979). Estimation for autoregressive processes with unit
    roots. *Annals of Statistics* 7, 1106-1120.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> walk = np.random.default_rng(0).standard_normal(300).cumsum()
    >>> stats.hasza_fuller(walk, reps=999).pvalue
    0.001
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel = Panel.of("y", y, minimum=terms + 5)
    lags = checked_lags("lags", lags, panel, 2, terms)
    if _checks.flag("test_trend", test_trend) and not terms:
        raise ValueError("test_trend needs a trend to test; got trend='n'")
    ratio = partial(_f_ratio, terms, lags, 2 + terms if test_trend else 2)
    who, generator = Workers(workers, executor, progress), _runner.generator(rng)
    gaussian = usable(simulate_null(partial(ratio, True), panel.nobs, lags, reps, generator, who))
    wild = Bootstrap.checked(bootstrap, reps, generator)
    task = partial(_hasza_fuller, ratio, lags, gaussian, wild)
    return unit_root_result(panel, panel.map(task, 7, lags, Workers(workers, executor)))


def augmented_tau(terms: int, rule: LagRule, rows: Array) -> tuple[Array, Array, Array]:
    """Return each row's Dickey-Fuller statistic, lags and rows used."""
    lags = rule.choose(rows, terms)
    return t_ratios(rows, terms, lags), lags.astype(float), rows.shape[1] - 1.0 - lags


def _asymptotic_pvalue(terms: int, series: int, tau: Array, nobs: Array) -> Array:
    return _mackinnon.pvalue(tau, terms, series)


def _f_ratio(terms: int, lags: int, tested: int, integrate: bool, rows: Array) -> Array:
    freedom = rows.shape[1] - 2 * (lags + 2) - terms
    coordinates = effects(rows, 2, terms, lags, integrate=integrate)[:, -tested:]
    ratio: Array = (coordinates**2).mean(axis=1) * freedom
    return ratio


def _hasza_fuller(
    ratio: Callable[[bool, Array], Array],
    lags: int,
    gaussian: Array,
    wild: Bootstrap,
    rows: Array,
    out: Array,
) -> None:
    out[:, 0] = statistic = ratio(False, rows)
    out[:, 1:3] = lags, rows.shape[1] - 2 - lags
    out[:, 3:] = simulated_tail(gaussian, 0.0)
    out[:, 3] = upper_tail(gaussian, statistic)
    shocks = np.diff(rows, 2)
    for i in np.flatnonzero(wild.applies(uneven(shocks)) & ~np.isnan(statistic)):
        draws = wild.draws(partial(ratio, True), np.r_[0, 0, shocks[i]])
        out[i, 3:] = simulated_tail(draws, statistic[i])
