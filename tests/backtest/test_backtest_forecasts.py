"""Losses, tests of equal accuracy and the model confidence set."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS, optimal_block_length
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from twins import backtest as twin

from fxfast import InferenceWarning, backtest
from fxfast.backtest import _confidence_set, _dependence


def persistent(rng, rho, *shape):
    return signal.lfilter([1], [1, -rho], rng.standard_normal(shape), axis=0)


def test_losses_follow_their_formulas_on_the_shared_dates(rng):
    dates = pd.DatetimeIndex(pd.bdate_range("2001-01-01", periods=30), freq=None)
    proxy = pd.Series(rng.standard_normal(30) ** 2, dates)
    proxy.iloc[-1] = 0.0
    h = pd.DataFrame(rng.uniform(1, 2, (20, 2)), dates[10:], ["garch", "ewma"])
    pd.testing.assert_frame_equal(backtest.qlike(proxy, h), np.log(h) + h.rdiv(proxy[10:], axis=0))
    pd.testing.assert_frame_equal(backtest.squared_error(proxy, h), h.sub(proxy[10:], axis=0) ** 2)
    with pytest.raises(ValueError, match="square the returns"):
        backtest.qlike(-proxy, h)


@pytest.mark.parametrize("horizon", [1, 2, 6])
def test_diebold_mariano_is_harvey_leybourne_and_newbolds(rng, horizon):
    a, b = rng.standard_normal((2, 400)) ** 2
    t = twin.diebold_mariano(a - b, horizon)
    tails = {"two-sided": 2 * stats.t.sf(abs(t), 399), "greater": stats.t.sf(t, 399)}
    for alternative, pvalue in (tails | {"less": stats.t.cdf(t, 399)}).items():
        options = {"horizon": horizon, "alternative": alternative, "method": "truncated"}
        found = backtest.diebold_mariano(a, b, **options)
        assert_allclose([found.statistic, found.pvalue], [t, pvalue])
        assert found.difference == pytest.approx((a - b).mean())


def test_persistent_differences_get_the_cosine_variance(rng):
    d = persistent(rng, 0.7, 1000)
    found = backtest.diebold_mariano(d, 0 * d)
    waves = np.cos(np.pi * np.outer(np.arange(1, found.dof + 1), np.arange(1000) + 0.5) / 1000)
    assert found.method == "cosine"
    assert found.stderr == pytest.approx(np.sqrt(2 * np.mean((waves @ d) ** 2)) / 1000)
    assert found.stderr == pytest.approx(1 / 0.3 / np.sqrt(1000), rel=0.35)
    with pytest.warns(InferenceWarning, match="too persistent"):
        backtest.diebold_mariano(d.cumsum(), 0 * d)


def test_clark_west_is_the_t_ratio_of_a_regression_on_a_constant(rng):
    y, small, large = rng.standard_normal((3, 300)) * [[1], [0.1], [0.2]]
    f = (y - small) ** 2 - ((y - large) ** 2 - (small - large) ** 2)
    peer = sm.OLS(f, np.ones(300)).fit()
    found = backtest.clark_west(y, small, large, method="truncated")
    assert found.statistic == pytest.approx(peer.tvalues[0])
    assert found.pvalue == pytest.approx(stats.t.sf(peer.tvalues[0], 299))
    assert backtest.clark_west(y, 0, large).pvalue == backtest.clark_west(y, 0 * y, large).pvalue


def test_one_decisive_date_is_named_and_equal_losses_are_refused(rng):
    losses = pd.DataFrame(rng.random((200, 2)), pd.bdate_range("2014-12-01", periods=200))
    losses.loc["2015-01-15", 0] = 50
    with pytest.warns(InferenceWarning, match="2015-01-15"):
        backtest.diebold_mariano(losses[0], losses[1])
    with pytest.warns(InferenceWarning, match="2015-01-15"):
        backtest.confidence_set(losses)
    with pytest.raises(ValueError, match="constant"):
        backtest.diebold_mariano(losses[0], losses[0])


@pytest.mark.parametrize(("models", "block"), [(2, 1), (12, 5), (13, 7), (25, 25)])
def test_the_compiled_bootstrap_matches_its_twin(rng, models, block):
    x, found, blocks = rng.standard_normal((50, models)), np.empty((9, models)), -(-50 // block)
    sums = _confidence_set._block_sums(x, block)
    _confidence_set._resample(sums, blocks, np.random.default_rng(1), found)
    starts = np.random.default_rng(1).integers(50, size=(9, blocks))
    assert_allclose(found / 50, twin.block_means(x, starts, block), atol=1e-14)


@pytest.mark.parametrize(("method", "theirs"), [("range", "R"), ("max", "max")])
def test_the_confidence_set_agrees_with_arch(rng, method, theirs):
    values = persistent(rng, 0.3, 600, 6) + np.array([0, 0.3, 0.05, 0.1, 0.6, 0.15])
    losses = pd.DataFrame(values, columns=list("abcdef"))
    peer = MCS(losses, 0.1, reps=3000, block_size=6, method=theirs, bootstrap="circular", seed=0)
    peer.compute()
    found = backtest.confidence_set(losses, reps=20_000, block=6, method=method, rng=0)
    assert_allclose(found.pvalues, peer.pvalues["Pvalue"][losses.columns], atol=0.03)
    assert (list(found.included), list(found.excluded)) == (peer.included, peer.excluded)
    assert found.summary().count("in the set") == len(found.included)


def test_the_block_length_is_near_archs(rng):
    x = persistent(rng, 0.6, 3000, 1)
    expected = optimal_block_length(x)["circular"].iloc[0]
    assert _dependence.block_length(x - x.mean()) == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize("method", ["range", "max"])
def test_copies_shifts_and_units_do_not_upset_the_set(rng, method):
    best, other = rng.standard_normal((2, 300))
    losses = np.c_[best, best + 0.01, other + 1, best]
    found = backtest.confidence_set(losses, method=method, rng=0)
    assert found.included == ("0", "3")
    moved = backtest.confidence_set(2.0**-200 * losses, method=method, rng=0)
    assert_array_equal(moved.pvalues, found.pvalues)
    assert backtest.confidence_set(np.ones((40, 3)), method=method).included == ("0", "1", "2")
