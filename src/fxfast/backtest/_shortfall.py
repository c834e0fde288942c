"""Are the losses beyond a value at risk as large as its expected shortfall says?"""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast import garch
from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast.backtest import _align

# The generalised Pareto shape of the null's excesses, between a normal's (about -0.1 at these
# levels) and that of a t with four degrees of freedom (about 0.2).
_SHAPE = 0.05


@record
class ShortfallTest(Result):
    """A test that an expected shortfall is not understated.

    Attributes
    ----------
    statistic, pvalue : float
        The t ratio, and the chance of a greater one. NaN with fewer than two breaches.
    breaches : int
        The losses beyond the value at risk, on which the test rests.
    ratio : float
        Their sum over that of their expected shortfalls: near one if the forecasts are right.
    """

    statistic: float
    pvalue: float
    breaches: int
    ratio: float


def expected_shortfall(
    returns: ArrayLike,
    value_at_risk: ArrayLike | garch.Risk,
    expected_shortfall: ArrayLike | None = None,
    *,
    horizon: int | None = None,
    reps: int = 999,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> ShortfallTest:
    r"""Test that losses beyond the value at risk are no greater, on average, than was forecast.

    On each date of a breach, the loss :math:`L_t` gives McNeil and Frey's residual

    .. math:: u_t = \frac{L_t - ES_t}{ES_t - VaR_t},

    which has mean zero if the forecasts are right. The statistic is the t ratio of that mean.
    The residuals are few and skewed, so its distribution is simulated, from generalised Pareto
    excesses. The test is one-sided, and says nothing of how often breaches come: see
    `value_at_risk` for that. One huge loss cannot make a t ratio large, so read `ratio` too.

    Parameters
    ----------
    returns : array_like, shape (T,)
    value_at_risk : array_like or garch.Risk
        As in `value_at_risk`. A `garch.Risk` brings its expected shortfall with it.
    expected_shortfall : array_like, optional
        The forecast mean loss given a breach, with the rows of `value_at_risk`.
    horizon, reps, rng, workers, executor, progress
        As in `value_at_risk`.

    Returns
    -------
    ShortfallTest

    Warns
    -----
    InferenceWarning
        If there are fewer than two breaches, and so no test.

    References
    ----------
    .. [1] McNeil, A. and Frey, R. (2000). Estimation of tail-related risk measures for
       heteroscedastic financial time series. Journal of Empirical Finance 7.

    Examples
    --------
    A normal's shortfall is too small for a t with the same 5% quantile.

    >>> import numpy as np
    >>> from fxfast import backtest
    >>> returns = np.random.default_rng(0).standard_t(3, 2000) * 1.645 / 2.353
    >>> ones = np.ones(2000)
    >>> test = backtest.expected_shortfall(returns, 1.645 * ones, 2.063 * ones, rng=0)
    >>> test.ratio > 1.2, test.pvalue < 0.01
    (True, True)
    """
    level = None
    if isinstance(value_at_risk, garch.Risk):
        if expected_shortfall is not None:
            raise ValueError("leave out expected_shortfall: the garch.Risk has its own")
        expected_shortfall = value_at_risk.expected_shortfall
    elif expected_shortfall is None:
        raise ValueError("expected_shortfall must be given, unless value_at_risk is a garch.Risk")
    else:
        level = 0.05  # any small one: only the check of signs reads it
    loss, var, es, *_ = _align.tail(returns, value_at_risk, expected_shortfall, level, horizon)
    assert es is not None
    reps = _checks.integer("reps", reps, minimum=1)
    _checks.fits_in_memory(f"reps of {reps}", 2, reps)
    hit = loss > var
    count = int(hit.sum())
    with np.errstate(all="ignore"):
        ratio = float(loss[hit].sum() / es[hit].sum())
        residuals = ((loss - es) / (es - var))[hit]
        statistic = float(_t_ratio(residuals / np.abs(residuals).max())) if count > 1 else np.nan
    if np.isnan(statistic):
        warn(
            f"a test of the expected shortfall needs two breaches or more, which differ; got "
            f"{count}. Use more periods, or a value at risk with a higher level",
            InferenceWarning,
        )
        return ShortfallTest(np.nan, np.nan, count, ratio)
    null = np.empty(reps)
    _runner.run(
        partial(_simulate, count),
        outputs=(null,),
        chunk=_runner.chunk_size(count, target=50_000),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    return ShortfallTest(statistic, (1 + int((null >= statistic).sum())) / (1 + reps), count, ratio)


def _t_ratio(u: Array) -> Array:
    ratio: Array = u.mean(axis=-1) / u.std(axis=-1, ddof=1) * np.sqrt(u.shape[-1])
    return ratio


def _simulate(count: int, rng: np.random.Generator, out: Array) -> None:
    excess = np.expm1(_SHAPE * rng.standard_exponential((len(out), count)))
    out[:] = _t_ratio(excess * ((1 - _SHAPE) / _SHAPE) - 1)
