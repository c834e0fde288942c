"""KPSS, Phillips-Perron, DF-GLS and Engle-Granger."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch import unitroot
from numpy.testing import assert_allclose
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import coint

from fxfast import stats
from fxfast.stats import _dfgls
from fxfast.stats._kpss import limiting_tail


@pytest.fixture
def levels(rng):
    shocks = rng.standard_normal((403, 4))
    changes = shocks[3:] + [0.0, 0.5, -0.4, 0.3] * shocks[:-3]
    return 50 + np.c_[changes[:, :3].cumsum(axis=0), changes[:, 3]]


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 7])
def test_kpss_equals_arch(levels, trend, lags):
    ours = stats.kpss(levels, lags, trend=trend, bootstrap=False)
    for i, column in enumerate(levels.T):
        theirs = unitroot.KPSS(column, lags, trend)
        assert ours.lags[i] == theirs.lags
        assert_allclose(ours.statistic[i], theirs.stat, 1e-9)
        assert_allclose(ours.pvalue[i], theirs.pvalue, atol=0.005)


def test_the_kpss_limit_is_cramer_and_von_mises():
    from scipy.stats import cramervonmises

    test = cramervonmises(np.random.default_rng(0).random(20_000), "uniform")
    assert_allclose(limiting_tail(np.array([test.statistic]), 1), test.pvalue, 1e-3)
    for terms, trend in enumerate(["c", "ct"], 1):
        critical = stats.kpss(np.arange(9.0) % 2, trend=trend, bootstrap=False).critical
        tails = limiting_tail(np.array([*critical.values(), 0]), terms)
        assert_allclose(tails, [0.01, 0.05, 0.1, 1], 3e-4)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 7])
def test_phillips_perron_equals_arch(levels, trend, lags):
    ours = stats.phillips_perron(levels, lags, trend=trend, bootstrap=False)
    for i, column in enumerate(levels.T):
        theirs = unitroot.PhillipsPerron(column, lags, trend)
        assert (ours.lags[i], ours.nobs[i]) == (theirs.lags, theirs.nobs)
        assert_allclose(ours.statistic[i], theirs.stat, 1e-8)
        assert_allclose(ours.pvalue[i], theirs.pvalue, atol=0.01)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [0, 4, "aic", "bic"])
def test_dfgls_equals_arch(levels, trend, lags):
    ours = stats.dfgls(levels, lags, trend=trend, bootstrap=False)
    options = {"method" if isinstance(lags, str) else "lags": lags}
    for i, column in enumerate(levels.T):
        theirs = unitroot.DFGLS(column, trend=trend, **options)
        assert (ours.lags[i], ours.nobs[i]) == (theirs.lags, theirs.nobs)
        assert_allclose(ours.statistic[i], theirs.stat, 1e-8)
        # arch's p-values ignore the length, which its critical values allow for.
        limit = _dfgls._pvalue(len(trend), ours.statistic[i : i + 1], np.array([1e9]))
        assert_allclose(limit, theirs.pvalue, atol=0.015)
        assert_allclose(ours.critical["5%"][i], theirs.critical_values["5%"], atol=0.025)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_engle_granger_equals_statsmodels(rng, trend, count):
    x = rng.standard_normal((300, count)).cumsum(axis=0)
    y = x.sum(axis=1) + 0.3 * rng.standard_normal(300).cumsum() + rng.standard_normal(300)
    ours = stats.engle_granger(y, x, trend=trend, bootstrap=False)
    assert_allclose([ours.statistic, ours.pvalue], coint(y, x, trend)[:2], 1e-7)
    if trend != "n":
        assert_allclose([*ours.critical.values()], mackinnoncrit(count + 1, trend, ours.nobs))


def test_engle_granger_pairs_columns_and_bootstraps_large_systems(rng):
    x = pd.DataFrame(rng.standard_normal((250, 7)).cumsum(axis=0), columns=list("abcdefg"))
    y = x + rng.standard_normal(x.shape)
    paired, shared = stats.engle_granger(y, x), stats.engle_granger(y, x["c"])
    assert paired.statistic["c"] == shared.statistic["c"]
    assert_allclose(paired.statistic["c"], stats.engle_granger(y["c"], x["c"]).statistic)
    assert (paired.pvalue < 0.01).all()
    large = stats.engle_granger(y["a"], x, 0, reps=999)
    assert_allclose(large.critical["5%"], mackinnoncrit(8, "c", 249)[1], atol=0.15)
    assert large.pvalue == 0.001


@pytest.mark.parametrize(
    "test", [stats.dickey_fuller, stats.dfgls, stats.phillips_perron, stats.kpss]
)
def test_size_holds_when_volatility_falls(rng, test):
    noise = rng.standard_normal((200, 300)) * np.where(np.arange(200) < 30, 6, 1)[:, None]
    y = noise if test is stats.kpss else noise.cumsum(axis=0)
    found = test(y, 0, trend="ct", reps=39)
    assert np.mean(test(y, 0, trend="ct", bootstrap=False).pvalue <= 0.05) > 0.1
    assert 0.02 < np.mean(found.pvalue <= 0.05) < 0.085
    assert found.pvalue[7] == test(y[:, 7], 0, trend="ct", reps=39).pvalue


WALK = np.random.default_rng(0).standard_normal(60).cumsum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(stats.kpss, np.arange(60.0), trend="ct"), "y is an exact trend"),
        (partial(stats.kpss, WALK, trend="n"), "trend must be one of"),
        (partial(stats.dfgls, np.arange(60.0), trend="ct"), "exact function"),
        (partial(stats.phillips_perron, np.arange(60.0)), "exact function"),
        (partial(stats.phillips_perron, WALK, 59), "lags must be at most 58"),
        (partial(stats.engle_granger, 2 * WALK + 1, WALK), "exact cross rate"),
        (partial(stats.engle_granger, WALK, np.c_[WALK**2, WALK**2]), "exact cross rate"),
        (partial(stats.engle_granger, np.c_[WALK, WALK], np.c_[WALK, WALK, WALK]), "x must be one"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
