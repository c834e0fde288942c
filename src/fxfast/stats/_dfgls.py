"""Elliott, Rothenberg and Stock's unit-root test."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._runner import Workers
from fxfast._estimate._wild import Bootstrap
from fxfast.stats._autoregression import TERMS, LagRule, detrended, t_ratios
from fxfast.stats._panel import Panel
from fxfast.stats._unit_root import RandomWalkTest, UnitRootTest, unit_root_result

PROBABILITIES = (0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.975, 0.999)
# The statistic's quantiles at those, as quadratics in 1 / T, for a constant and for a trend.
# benchmarks/dfgls_quantiles.py simulates them.
_QUANTILES = (
    (
        (-3.278, -20.4, 55),
        (-2.575, -17.7, 76),
        (-2.234, -18.3, 104),
        (-1.945, -19.5, 137),
        (-1.626, -19.9, 139),
        (-1.244, -22.4, 176),
        (-0.859, -26.3, 228),
        (-0.515, -32.2, 320),
        (-0.108, -40.5, 444),
        (0.402, -46.3, 502),
        (0.888, -49.9, 524),
        (1.642, -54.8, 531),
        (2.8, -53.3, 344),
    ),
    (
        (-4.018, -32.1, 106),
        (-3.427, -17.9, -55),
        (-3.109, -17.7, -9),
        (-2.858, -16.9, 17),
        (-2.566, -16.6, 43),
        (-2.228, -17.3, 84),
        (-1.893, -18.7, 137),
        (-1.626, -20.0, 177),
        (-1.37, -21.8, 223),
        (-1.079, -24.1, 278),
        (-0.8, -26.5, 336),
        (-0.371, -27.4, 354),
        (0.343, -29.9, 352),
    ),
)
_NORMAL = special.ndtri(PROBABILITIES)


def dfgls(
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
    r"""Test for a unit root after detrending by generalised least squares.

    The trend's coefficients come from a regression of the quasi-differences

    .. math:: y_t - (1 + \bar c / T) y_{t-1} \quad\text{on}\quad d_t - (1 + \bar c / T) d_{t-1}

    with :math:`\bar c = -7` for a constant and -13.5 for a linear trend. The statistic is Dickey
    and Fuller's for what is left. It has more power than theirs against slow mean reversion,
    provided that the series starts near its mean. Large negative values reject.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, N)
        Levels, such as log real exchange rates.
    lags, max_lags
        As in `dickey_fuller`. A criterion works on the series detrended by ordinary least
        squares, as Perron and Qu (2007) advise.
    trend : {"c", "ct"}
        A constant, or a constant and a linear trend.
    bootstrap, reps, rng, workers, executor, progress
        As in `dickey_fuller`. Without the bootstrap, p-values and critical values come from
        simulated quantiles for the sample's length.

    Returns
    -------
    UnitRootTest

    References
    ----------
    Elliott, G., Rothenberg, T. J. and Stock, J. H. (1996). Efficient tests for an autoregressive
    unit root. *Econometrica* 64, 813-836.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> noise = np.random.default_rng(0).standard_normal(500)
    >>> stats.dfgls(np.c_[noise.cumsum(), noise]).pvalue.round(2)
    array([0.38, 0.  ])
    """
    terms = TERMS[_checks.choice("trend", trend, ("c", "ct"))]
    panel = Panel.of("y", y, minimum=terms + 4)
    rule = LagRule.checked(lags, max_lags, panel, 0)
    test = RandomWalkTest(
        partial(gls_tau, terms, rule),
        partial(_pvalue, terms),
        partial(_critical, terms),
        terms,
        Bootstrap.checked(bootstrap, reps, rng),
    )
    out = panel.map(test, 7, rule.most, Workers(workers, executor, progress))
    return unit_root_result(panel, out)


def gls_tau(terms: int, rule: LagRule, rows: Array) -> tuple[Array, Array, Array]:
    """Return each row's statistic, lags and rows used."""
    rows, nobs = detrended(rows, terms), rows.shape[1]
    lags = rule.choose(rows, 0)
    root = 1 - (7.0 if terms == 1 else 13.5) / nobs
    trend = np.vander(np.arange(nobs) / nobs, terms, increasing=True)
    weights = np.linalg.pinv(np.r_[trend[:1], trend[1:] - root * trend[:-1]])
    # These weights on the levels are those above on the quasi-differences.
    weights[:, :-1] -= root * weights[:, 1:]
    for weight, term in zip(weights @ rows.T, trend.T, strict=True):
        rows -= weight[:, None] * term
    return t_ratios(rows, 0, lags), lags.astype(float), nobs - 1.0 - lags


def _quantiles(terms: int, nobs: Array) -> Array:
    # The quadratics were fitted from 25 rows up.
    powers = np.vander(1 / np.maximum(nobs + 1, 25), 3, increasing=True)
    quantiles: Array = np.einsum("ij,kj->ik", powers, _QUANTILES[terms - 1])
    return quantiles


def _critical(terms: int, nobs: Array) -> Array:
    return _quantiles(terms, nobs)[:, [PROBABILITIES.index(p) for p in (0.01, 0.05, 0.1)]]


def _pvalue(terms: int, tau: Array, nobs: Array) -> Array:
    """Interpolate on the normal scale, and carry the end segments on beyond the table."""
    knots, rows = _quantiles(terms, nobs), np.arange(len(tau))
    right = (knots < tau[:, None]).sum(axis=1).clip(1, len(_NORMAL) - 1)
    low, high = knots[rows, right - 1], knots[rows, right]
    slope = (_NORMAL[right] - _NORMAL[right - 1]) / (high - low)
    pvalue: Array = special.ndtr(_NORMAL[right] + slope * (tau - high))
    return pvalue
