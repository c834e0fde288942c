"""Is a value at risk breached as often as it says, and unpredictably?"""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fxfast import garch
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._estimate._tests import HypothesisTest, chi_squared
from fxfast._ext.backtest import resample as _kernel
from fxfast.backtest import _align, _coverage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPS, _FEWEST_EXPECTED, _MOST_LAGS = 999, 5, 100


@record
class RiskBacktest(ReadOnlyResult):
    """The breaches of a value at risk, and tests of them.

    Each test has a `statistic`, a `pvalue`, and the `dof` of its limiting chi-squared.

    Attributes
    ----------
    level : float
        The stated probability of a breach.
    horizon : int
        The periods that each loss is summed over.
    nobs : int
        The losses that were tested.
    breaches : int
        How many of them exceeded their value at risk.
    expected : float
        ``level * nobs``.
    kupiec : stats.HypothesisTest
        That breaches come at the stated rate.
    independence : stats.HypothesisTest
        That a breach is no more or less likely after another, whatever their rate.
    christoffersen : stats.HypothesisTest
        Both together: the test of conditional coverage.
    dynamic_quantile : stats.HypothesisTest
        That neither recent breaches nor the value at risk itself predict a breach.
    loss, value_at_risk, breached : ndarray or Series, shape (nobs,)
        Each loss, its forecast and whether it was the greater, by the loss's last date.
    """

    level: float
    horizon: int
    nobs: int
    breaches: int
    expected: float
    kupiec: HypothesisTest
    independence: HypothesisTest
    christoffersen: HypothesisTest
    dynamic_quantile: HypothesisTest
    loss: Labelled
    value_at_risk: Labelled
    breached: Labelled

    @property
    def rate(self) -> float:
        """The share of losses that exceeded their value at risk."""
        return self.breaches / self.nobs

    def summary(self) -> str:
        """Return the count of breaches and the tests, as text."""
        tests = {
            "Kupiec (rate)": self.kupiec,
            "Independence": self.independence,
            "Christoffersen (both)": self.christoffersen,
            "Dynamic quantile": self.dynamic_quantile,
        }
        span = f" over {self.horizon} periods" if self.horizon > 1 else ""
        lines = [
            f"{100 * self.level:g}% value at risk{span}: breached in {self.breaches:,} of "
            f"{self.nobs:,} ({self.rate:.2%}); {self.expected:.1f} expected",
            f"{'':21} {'statistic':>10} {'p-value':>8}",
        ]
        lines += [f"{name:21} {t.statistic:10.3f} {t.pvalue:8.4f}" for name, t in tests.items()]
        return "\n".join(lines)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the losses under their value at risk, and mark the breaches; return the axes."""
        ax, labels = _plotting.axes(ax), labels_of(self.loss)
        time = _plotting.time_axis(labels, self.nobs)
        loss, hit = np.asarray(self.loss), np.asarray(self.breached)
        ax.plot(time, loss, color="0.6", linewidth=0.5, label="loss")
        limit = f"{100 * self.level:g}% value at risk"
        ax.plot(time, np.asarray(self.value_at_risk), color="C0", linewidth=1, label=limit)
        tally = f"breaches: {self.breaches}, expected {self.expected:.1f}"
        ax.plot(time[hit], loss[hit], "o", color="C3", markersize=3, label=tally)
        if labels.name is not None:
            ax.set_ylabel(_plotting.literal(labels.name))
        ax.legend(loc="lower left")
        return ax


def value_at_risk(
    returns: ArrayLike,
    value_at_risk: ArrayLike | garch.Risk,
    level: float | None = None,
    *,
    horizon: int | None = None,
    lags: int = 4,
    method: str = "exact",
    reps: int = _REPS,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> RiskBacktest:
    r"""Test that a value at risk is breached at its stated rate, and unpredictably.

    A breach, :math:`I_t = 1`, is a loss :math:`-r_t` above its value at risk. With :math:`x`
    breaches in :math:`T` periods at level :math:`p`, Kupiec's statistic is

    .. math:: LR_{uc} = 2 x \ln\frac{x}{Tp} + 2 (T - x) \ln\frac{T - x}{T (1 - p)}.

    Christoffersen's adds the likelihood ratio of a first-order Markov chain against independence.
    The dynamic-quantile statistic regresses :math:`H_t = I_t - p` on a constant, the value at
    risk and its own lags, :math:`X`:

    .. math:: DQ = \frac{H' X (X' X)^{-1} X' H}{p (1 - p)}.

    Parameters
    ----------
    returns : array_like, shape (T,)
        One-period returns. A period with NaN here or in `value_at_risk` is left out.
    value_at_risk : array_like or garch.Risk
        A positive loss for each date, forecast before that date. pandas objects are paired by
        date, and arrays by position. A result of `garch.rolling`'s ``risk`` or of
        ``risk_by_date`` is aligned here, whether it is labelled by origin or by target; if it
        has no dates, `returns` must end where its sample did.
    level : float
        The stated probability of a breach, such as 0.01. A `garch.Risk` knows its own.
    horizon : int, optional
        The value at risk is for the sum of this many returns, ending on its date: 1, or a
        `garch.Risk`'s own. Only every `horizon`-th is tested, so that the sums do not overlap.
    lags : int
        The lagged breaches in the dynamic-quantile test.
    method : {"exact", "asymptotic"}
        "exact" takes mid-p values from the statistics' distributions in a sample of this length,
        which for the dynamic quantile is simulated. "asymptotic" takes them from chi-squared,
        which is poor unless dozens of breaches are expected.
    reps : int
        The simulated samples.
    rng, workers, executor, progress
        The seed, and who does the work; see `garch.simulate`.

    Returns
    -------
    RiskBacktest

    Warns
    -----
    InferenceWarning
        If fewer than five breaches are expected.
    DataWarning
        If `value_at_risk` seems to have the wrong sign, or to have seen its own date's return.

    References
    ----------
    .. [1] Kupiec, P. (1995). Techniques for verifying the accuracy of risk measurement models.
       Journal of Derivatives 3(2).
    .. [2] Christoffersen, P. (1998). Evaluating interval forecasts. International Economic
       Review 39(4).
    .. [3] Engle, R. and Manganelli, S. (2004). CAViaR: conditional autoregressive value at risk
       by regression quantiles. Journal of Business and Economic Statistics 22(4).

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import backtest
    >>> returns = np.random.default_rng(0).standard_normal(1000)
    >>> test = backtest.value_at_risk(returns, np.full(1000, 1.645), 0.01, rng=0)
    >>> test.breaches, test.expected, test.kupiec.pvalue < 0.001
    (44, 10.0, True)
    """
    loss, var, _, labels, level, horizon = _align.tail(returns, value_at_risk, None, level, horizon)
    _checks.real("level", level, above=1e-12)
    hit, nobs = loss > var, len(loss)
    lags = min(_checks.integer("lags", lags, minimum=0, maximum=_MOST_LAGS), nobs - 1)
    exact = _checks.choice("method", method, ("exact", "asymptotic")) == "exact"
    reps = _checks.integer("reps", reps, minimum=1)
    if not exact and reps != _REPS:
        raise ValueError("reps does not apply to method='asymptotic', which draws nothing")
    if level * nobs < _FEWEST_EXPECTED:
        warn(
            f"only {level * nobs:.3g} breaches are expected in {nobs} periods, too few for a test "
            f"to keep its stated size or to have much power; use "
            f"{np.ceil(_FEWEST_EXPECTED / level):g} periods or more, or a higher level",
            InferenceWarning,
        )
    regressor = _standardised(var, lags)
    gaps, observed = np.diff(np.r_[-1, np.flatnonzero(hit), nobs]).astype(np.int64), np.empty(1)
    _kernel.dynamic_quantile(gaps[None], regressor, lags, level, observed)
    dynamic = chi_squared(observed[0], 1 + lags + bool(regressor.any()))
    if exact:
        _checks.fits_in_memory(f"reps of {reps}", 4, reps)
        null = np.empty(reps)
        _runner.run(
            partial(_simulate, regressor, lags, level),
            outputs=(null,),
            chunk=_runner.chunk_size(_most_breaches(nobs, level), target=50_000),
            rng=_runner.generator(rng),
            workers=workers,
            executor=executor,
            progress=progress,
        )
        share = _coverage.mid_p(dynamic.statistic, null, np.full(reps, 1 / (reps + 1)))
        dynamic = HypothesisTest(dynamic.statistic, min(share + 1 / (reps + 1), 1.0), dynamic.dof)
    for values in loss, var, hit:
        values.setflags(write=False)
    return RiskBacktest(
        level,
        horizon,
        nobs,
        int(hit.sum()),
        level * nobs,
        *_coverage.coverage_tests(hit, level, exact),
        dynamic,
        labels.like_input(loss),
        labels.like_input(var),
        labels.like_input(hit),
    )


def _standardised(var: Array, lags: int) -> Array:
    """Give the regression's rows mean zero and variance one, or all zeros if they are constant."""
    used, regressor = var[lags:], np.zeros(len(var))
    if np.ptp(used) > 1e-12 * np.abs(used).max():
        scaled = (used - used[0]) / np.ptp(used)
        regressor[lags:] = (scaled - scaled.mean()) / scaled.std()
    return regressor


def _most_breaches(nobs: int, level: float) -> int:
    """Return a count that a right value at risk exceeds less than once in 1e9 samples."""
    return min(int(nobs * level + 6 * np.sqrt(nobs * level) + 8), nobs)


def _simulate(
    regressor: Array, lags: int, level: float, rng: np.random.Generator, out: Array
) -> None:
    # Geometric gaps, by way of exponentials, which are several times quicker to draw.
    waits = rng.standard_exponential((len(out), _most_breaches(len(regressor), level)))
    waits /= -np.log1p(-level)
    gaps = waits.astype(np.int64) + 1
    _kernel.dynamic_quantile(gaps, regressor, lags, level, out)
