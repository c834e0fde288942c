"""Likelihood ratios for a sequence of breaches, and their exact distributions.

The statistics are discrete, so a p-value is Lancaster's mid-p: the probability of a larger
statistic, and half that of an equal one.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fxfast._core._labels import Array
from fxfast._estimate._tests import HypothesisTest, chi_squared

# Once this many pairs of successive breaches are expected, chi-squared is accurate.
_MOST_PAIRS = 100


def coverage_tests(
    hit: NDArray[np.bool_], level: float, exact: bool
) -> tuple[HypothesisTest, HypothesisTest, HypothesisTest]:
    """Return the tests of the rate, of independence, and of both."""
    nobs, count = len(hit), int(hit.sum())
    pairs = int((hit[1:] & hit[:-1]).sum())
    rate = float(_rate_ratio(count, nobs, level))
    chain = float(_chain_ratio(*_transitions(nobs, count, pairs, int(hit[0]), int(hit[-1]))))
    kupiec, independence = chi_squared(rate, 1), chi_squared(chain, 1)
    both = chi_squared(rate + chain, 2)
    if not exact:
        return kupiec, independence, both
    kupiec = _exact(kupiec, *_rate_null(nobs, level))
    if 0 < count < nobs and count**2 <= _MOST_PAIRS * nobs:
        independence = _exact(independence, *_chain_null(nobs, count))
    if nobs * level**2 <= _MOST_PAIRS:
        both = _exact(both, *_joint_null(nobs, level))
    return kupiec, independence, both


def _rate_null(nobs: int, level: float) -> tuple[Array, Array]:
    """Return the values of Kupiec's statistic and their probabilities."""
    counts = _near(nobs * level, nobs, 40)
    log_probabilities = _log_choose(nobs, counts) + _log_chance(counts, nobs, level)
    return _rate_ratio(counts, nobs, level), np.exp(log_probabilities)


def _chain_null(nobs: int, count: int) -> tuple[Array, Array]:
    """Given their number, breaches fall anywhere with equal chance, whatever their true rate."""
    _, ratios, log_ways = _sequences(nobs, np.array([count]))
    return ratios, np.exp(log_ways - _log_choose(nobs, count))


@lru_cache(maxsize=2)  # a study of many models asks for one length and level again and again
def _joint_null(nobs: int, level: float) -> tuple[Array, Array]:
    likely = _near(nobs * level, nobs)
    counts, ratios, log_ways = _sequences(nobs, likely[(likely > 0) & (likely < nobs)])
    # The two sequences that never change come last.
    counts, ratios, log_ways = np.r_[counts, 0, nobs], np.r_[ratios, 0, 0], np.r_[log_ways, 0, 0]
    probabilities = np.exp(log_ways + _log_chance(counts, nobs, level))
    return _rate_ratio(counts, nobs, level) + ratios, probabilities


def _log_chance(count: Any, nobs: int, level: float) -> Any:
    """Return the log probability of one sequence with `count` breaches."""
    return count * np.log(level) + (nobs - count) * np.log1p(-level)


def mid_p(statistic: float, null: Array, weights: Array) -> float:
    """Return the weight of the `null` values above `statistic`, and half of those equal to it."""
    gap = (null - statistic) / (1 + statistic)
    return min(float(weights[gap > 1e-9].sum() + weights[np.abs(gap) <= 1e-9].sum() / 2), 1.0)


def _exact(test: HypothesisTest, null: Array, probabilities: Array) -> HypothesisTest:
    return HypothesisTest(test.statistic, mid_p(test.statistic, null, probabilities), test.dof)


def _rate_ratio(count: Any, nobs: int, level: float) -> Any:
    expected = nobs * level
    return 2 * (special.rel_entr(count, expected) + special.rel_entr(nobs - count, nobs - expected))


def _transitions(nobs: int, count: Any, pairs: Any, first: Any, last: Any) -> tuple[Any, ...]:
    """Return n00, n01, n10 and n11, where nij counts the dates in state j after one in state i."""
    n01, n10 = count - pairs - first, count - pairs - last
    return nobs - 1 - n01 - n10 - pairs, n01, n10, pairs


def _chain_ratio(n00: Any, n01: Any, n10: Any, n11: Any) -> Any:
    pooled = (n01 + n11) / (n00 + n01 + n10 + n11)
    total = 0.0
    for calm, breached in (n00, n01), (n10, n11):
        total += special.rel_entr(breached, (calm + breached) * pooled)
        total += special.rel_entr(calm, (calm + breached) * (1 - pooled))
    return 2 * total


def _sequences(nobs: int, counts: NDArray[np.intp]) -> tuple[NDArray[np.intp], Array, Array]:
    """Group the sequences that have these counts of breaches by their transitions.

    Return each group's count, its independence statistic and the logarithm of its size.
    """
    most = int(counts.max(initial=0))
    grid = np.meshgrid(counts, np.arange(_near(most**2 / nobs, most)[-1] + 1), [0, 1], [0, 1])
    count, pairs, first, last = (axis.ravel() for axis in grid)
    runs = count - pairs
    calm_runs = runs + 1 - first - last
    possible = (runs >= 1) & (calm_runs >= 1) & (calm_runs <= nobs - count)
    count, pairs, first, last, runs, calm_runs = (
        x[possible] for x in (count, pairs, first, last, runs, calm_runs)
    )
    log_ways = _log_choose(count - 1, runs - 1) + _log_choose(nobs - count - 1, calm_runs - 1)
    return count, _chain_ratio(*_transitions(nobs, count, pairs, first, last)), log_ways


def _near(mean: float, most: int, deviations: float = 7.5) -> NDArray[np.intp]:
    """Return the likely values of a count no more variable than Poisson's: all but 1e-13 of it."""
    reach = deviations * (np.sqrt(mean) + 1.6)
    return np.arange(max(int(mean - reach), 0), min(int(mean + reach), most) + 1)


def _log_choose(n: Any, k: Any) -> Any:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
