"""Tests for one unit root and for two."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast._core._runner import Workers
from fxfast._estimate._tests import HypothesisTest
from fxfast._ext.stats import autoregression as _kernel
from fxfast.stats._panel import Panel, simulate_null, upper_tail

TERMS = {"n": 0, "c": 1, "ct": 2}
LEVELS = ("1%", "5%", "10%")
_SINGULAR = "is an exact function of its own past and the trend, so there is nothing to test"

# MacKinnon (1994), by the number of deterministic terms: the normal quantile of the p-value is a
# quadratic in tau up to a join and a cubic beyond it. Each turns back outside the limits.
_JOIN = (-1.04, -1.61, -2.89)
_LIMITS = ((-19.04, np.inf), (-18.83, 2.74), (-16.18, 0.7))
_QUADRATIC = ((0.6344, 1.2378, 0.032496), (2.1659, 1.4412, 0.038269), (3.2512, 1.6047, 0.049588))
_CUBIC = (
    (0.4797, 0.93557, -0.06999, 0.033066),
    (1.7339, 0.93202, -0.12745, -0.010368),
    (2.5261, 0.61654, -0.37956, -0.060285),
)
# MacKinnon (2010): the critical values at LEVELS, as cubics in 1 / T.
_CRITICAL = (
    (
        (-2.56574, -2.2358, -3.627, 0.0),
        (-1.941, -0.2686, -3.365, 31.223),
        (-1.61682, 0.2656, -2.714, 25.364),
    ),
    (
        (-3.43035, -6.5393, -16.786, -79.433),
        (-2.86154, -2.8903, -4.234, -40.04),
        (-2.56677, -1.5384, -2.809, 0.0),
    ),
    (
        (-3.95877, -9.0531, -28.428, -134.155),
        (-3.41049, -4.3904, -9.036, -45.374),
        (-3.12705, -2.5856, -3.925, -22.38),
    ),
)


@record
class UnitRootTest(HypothesisTest):
    """A test whose null hypothesis is one or two unit roots.

    Attributes
    ----------
    lags, nobs : int, or one for each series
        Lagged differences in the regression, and its rows.
    critical : dict
        Critical values at ``"1%"``, ``"5%"`` and ``"10%"``, shaped like `statistic`.
    """

    lags: Labelled
    nobs: Labelled
    critical: dict[str, Labelled]


def dickey_fuller(
    y: ArrayLike,
    lags: int | str = "aic",
    *,
    trend: str = "c",
    max_lags: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> UnitRootTest:
    """Test for a unit root by the t ratio of ``y[t - 1]`` in a regression of ``diff(y)[t]``.

    Large negative values reject. P-values and critical values are MacKinnon's (1994, 2010).

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log exchange rates.
    lags : int, "aic" or "bic"
        Lagged differences, so 6 for an AR(7) in levels; or the criterion that chooses them for
        each series, comparing all lengths on the same rows.
    trend : {"c", "ct", "n"}
        A constant, a constant and a linear trend, or neither.
    max_lags : int, optional
        The most that a criterion may choose. The default is ``ceil(12 (T / 100)**0.25)``, or what
        the sample allows.
    workers, executor, progress
        Who works through the series.
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel = Panel.of("y", y, minimum=terms + 3)
    if isinstance(lags, str):
        criterion = _checks.choice("lags", lags, ("aic", "bic"))
        if max_lags is None:
            schwert = int(np.ceil(12 * (panel.nobs / 100) ** 0.25))
            max_lags = max(0, min(schwert, (panel.nobs - 1) // 2 - terms - 1))
        most = checked_lags("max_lags", max_lags, panel, 1, terms)
    elif max_lags is not None:
        raise ValueError(f"max_lags applies only with lags='aic' or 'bic'; got lags={lags!r}")
    else:
        criterion, most = None, checked_lags("lags", lags, panel, 1, terms)

    task = partial(_tau_and_lags, terms, most, criterion)
    out = panel.map(task, 2, most, Workers(workers, executor, progress))
    panel.refuse_nan(out, _SINGULAR)
    tau, used = out[:, 0].copy(), out[:, 1].astype(int)
    nobs = panel.nobs - 1 - used
    critical = {
        level: panel.label(polyval(1 / nobs, cubic))
        for level, cubic in zip(LEVELS, _CRITICAL[terms], strict=True)
    }
    label = panel.label
    pvalue = _mackinnon_pvalue(tau, terms)
    return UnitRootTest(label(tau), label(pvalue), None, label(used), label(nobs), critical)


def hasza_fuller(
    y: ArrayLike,
    lags: int = 0,
    *,
    trend: str = "ct",
    test_trend: bool = False,
    reps: int = 10_000,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> UnitRootTest:
    """Test for two unit roots against fewer, by Hasza and Fuller's F ratio.

    The second difference of `y` is regressed on ``y[t - 1]``, ``diff(y)[t - 1]`` and its own
    lags, and the first two coefficients are tested for zero. Large values reject.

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
    reps : int
        Twice-summed Gaussian series of length T, put through the same regression, from which the
        p-value and critical values are taken. The p-value is never below ``1 / (reps + 1)``.
    rng, workers, executor, progress
        The seed of those series, and who draws them.
    """
    terms = TERMS[_checks.choice("trend", trend, TERMS)]
    panel = Panel.of("y", y, minimum=terms + 5)
    lags = checked_lags("lags", lags, panel, 2, terms)
    if _checks.flag("test_trend", test_trend) and not terms:
        raise ValueError("test_trend needs a trend to test; got trend='n'")
    tested = 2 + terms if test_trend else 2
    task = partial(_fill_f_ratio, terms, lags, tested)
    statistic = panel.map(task, 1, lags, Workers(workers, executor))[:, 0]
    panel.refuse_nan(statistic, _SINGULAR)
    null = partial(_f_ratio, terms, lags, tested, True)
    draws = simulate_null(null, panel.nobs, lags, reps, rng, Workers(workers, executor, progress))
    # A draw can be singular to rounding when the sample leaves only a degree of freedom or two.
    draws = draws[~np.isnan(draws)]

    def for_all(value: float) -> Labelled:
        return panel.label(np.full(len(statistic), value))

    quantiles = map(for_all, np.quantile(draws, [0.99, 0.95, 0.9]))
    return UnitRootTest(
        panel.label(statistic),
        panel.label(upper_tail(draws, statistic)),
        None,
        for_all(lags),
        for_all(panel.nobs - 2 - lags),
        dict(zip(LEVELS, quantiles, strict=True)),
    )


def checked_lags(name: str, lags: int, panel: Panel, order: int, terms: int) -> int:
    """Return a lag length that leaves an autoregression at least one degree of freedom."""
    lags = _checks.integer(name, lags, minimum=0)
    panel.require_length(2 * (order + lags) + terms + 1, f" for {name}={lags}")
    _checks.fits_in_memory(f"{name}={lags}", lags, lags)
    return lags


def effects(
    rows: Array, order: int, terms: int, lags: int, lags_last: bool = False, integrate: bool = False
) -> Array:
    """Return the kernel's orthogonal coordinates of each row's autoregression."""
    out = np.empty((len(rows), terms + order + lags))
    _kernel.effects(rows, order, terms, lags, lags_last, integrate, out)
    return out


def _tau_and_lags(terms: int, most: int, criterion: str | None, rows: Array, out: Array) -> None:
    nobs = rows.shape[1] - 1
    chosen = np.full(len(rows), most)
    if criterion is not None and most:
        # Dropping the last regressors adds their squared coordinates to the residual's.
        gains = effects(rows, 1, terms, most, lags_last=True)[:, : -most - 1 : -1] ** 2
        misfit = np.log1p(np.c_[np.cumsum(gains, axis=1)[:, ::-1], np.zeros(len(rows))])
        penalty = (2 if criterion == "aic" else np.log(nobs - most)) * np.arange(most + 1)
        scores = (nobs - most) * misfit + penalty
        # A singular series keeps the longest regression, which then reports it.
        chosen = np.where(np.isnan(scores[:, 0]), most, np.argmin(scores, axis=1))
    out[:, 1] = chosen
    for lags in np.unique(chosen).tolist():
        these = chosen == lags
        freedom = nobs - 2 * lags - terms - 1
        out[these, 0] = effects(rows[these], 1, terms, lags)[:, -1] * np.sqrt(freedom)


def _f_ratio(terms: int, lags: int, tested: int, integrate: bool, rows: Array) -> Array:
    freedom = rows.shape[1] - 2 * (lags + 2) - terms
    coordinates = effects(rows, 2, terms, lags, integrate=integrate)[:, -tested:]
    ratio: Array = (coordinates**2).mean(axis=1) * freedom
    return ratio


def _fill_f_ratio(terms: int, lags: int, tested: int, rows: Array, out: Array) -> None:
    out[:, 0] = _f_ratio(terms, lags, tested, False, rows)


def _mackinnon_pvalue(tau: Array, terms: int) -> Array:
    low, high = _LIMITS[terms]
    quantile = np.where(
        tau <= _JOIN[terms], polyval(tau, _QUADRATIC[terms]), polyval(tau, _CUBIC[terms])
    )
    return np.select([tau < low, tau > high], [0.0, 1.0], special.ndtr(quantile))
