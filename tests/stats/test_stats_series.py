"""Descriptive statistics and tests of one series or many."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
from arch import unitroot
from arch.covariance import kernel as arch_kernels
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats import diagnostic
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp
from twins import stats as twin

from fxfast import garch, stats
from fxfast._ext.stats import autoregression

TESTS = {
    "kiefer_salmon": stats.kiefer_salmon,
    "studentised_range": partial(stats.studentised_range, reps=50),
    "ljung_box": stats.ljung_box,
    "robust ljung_box": partial(stats.ljung_box, robust=True),
    "arch_lm": stats.arch_lm,
    "dickey_fuller": stats.dickey_fuller,
    "hasza_fuller": partial(stats.hasza_fuller, reps=50),
    "variance_ratio": stats.variance_ratio,
}


@pytest.fixture
def changes(rng):
    shocks = rng.standard_t(5, (303, 3))
    return 0.1 + shocks[3:] + [0.0, 0.5, -0.4] * shocks[:-3]


@pytest.fixture
def levels(changes):
    return 50 + changes.cumsum(axis=0)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize("lags_last", [False, True])
def test_the_regression_kernel_equals_its_twin(rng, order, terms, lags_last):
    for nobs, lags in [(17, 1), (64, 3), (201, 7)]:
        y = noise = rng.standard_normal((2, nobs))
        for _ in range(order):
            y = y.cumsum(axis=1)
        expected = np.array([twin.effects(row, order, terms, lags, lags_last) for row in y])
        for source, integrate in [(y, False), (noise, True)]:
            out = np.empty_like(expected)
            autoregression.effects(source, order, terms, lags, lags_last, integrate, out)
            assert_allclose(out, expected, atol=1e-10)


def test_the_lag_product_kernel_equals_its_twin(rng):
    x, out = rng.standard_normal((1, 37)), np.empty((1, 37))
    autoregression.lag_products(x, out)
    assert_allclose(out[0], twin.lag_products(x[0], 36), atol=1e-13)


def test_describe_equals_scipy(changes):
    table = stats.describe(pd.DataFrame(changes, columns=list("abc")))
    x = changes[:, 1]
    expected = [300, x.mean(), scipy.stats.ttest_1samp(x, 0).statistic, x.var(ddof=1)]
    expected += [x.std(ddof=1), scipy.stats.skew(x), scipy.stats.kurtosis(x)]
    expected += [*np.percentile(x, [100, 75, 50, 25, 0]), np.ptp(x) / x.std(ddof=1)]
    assert_allclose(table.to_frame()["b"], expected, rtol=1e-12)
    assert stats.describe(x).columns == ("x",)
    peg = stats.describe([7.8] * 9)
    assert (peg["std", "x"], peg["median", "x"]) == (0, 7.8)
    assert np.isnan(peg["skewness", "x"])


def test_kiefer_salmon_equals_jarque_bera(changes):
    ours, theirs = stats.kiefer_salmon(changes), scipy.stats.jarque_bera(changes, axis=0)
    assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue], rtol=1e-9)
    assert_allclose(ours.skewness.statistic, 50 * scipy.stats.skew(changes) ** 2)
    assert_allclose(ours.skewness.statistic + ours.kurtosis.statistic, ours.statistic)


def test_ljung_box_and_arch_lm_equal_statsmodels(changes):
    x = changes[:, 1]
    ours, theirs = (
        stats.ljung_box(x, 7, fitted=2, robust=False),
        diagnostic.acorr_ljungbox(x, [7], model_df=2),
    )
    assert_allclose([ours.statistic, ours.pvalue], theirs.iloc[0], rtol=1e-9)
    for demean in (False, True):
        squares = (x - demean * x.mean()) ** 2
        past = sm.add_constant(sm.tsa.lagmat(squares, 5, trim="both"))
        expected = 295 * sm.OLS(squares[5:], past).fit().rsquared
        ours = stats.arch_lm(x, 5, demean=demean, bootstrap=False)
        assert_allclose([ours.statistic, ours.pvalue], [expected, scipy.stats.chi2.sf(expected, 5)])


def test_a_peg_that_breaks_on_the_last_day_can_be_tested(changes):
    x = np.r_[changes[:, 0], 1e5]
    squares = (x - x.mean()) ** 2
    expected = 300 * np.corrcoef(squares[1:], squares[:-1])[0, 1] ** 2
    assert_allclose(stats.arch_lm(x, 1).statistic, expected, rtol=1e-6)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [0, 6, "aic", "bic"])
def test_dickey_fuller_equals_arch(levels, changes, trend, lags):
    y = np.c_[levels, changes[:, 0]]
    ours = stats.dickey_fuller(y, lags, trend=trend, bootstrap=False)
    for i, column in enumerate(y.T):
        theirs = unitroot.ADF(
            column, trend=trend, **{"method" if isinstance(lags, str) else "lags": lags}
        )
        assert (ours.lags[i], ours.nobs[i]) == (theirs.lags, theirs.nobs)
        assert_allclose(ours.statistic[i], theirs.stat, 1e-7)
        # arch has fitted response surfaces of its own; statsmodels keeps MacKinnon's.
        assert_allclose(ours.pvalue[i], mackinnonp(theirs.stat, trend), 1e-7)
        critical = [values[i] for values in ours.critical.values()]
        assert_allclose(critical, mackinnoncrit(1, trend, theirs.nobs))


def test_dickey_fuller_keeps_its_digits_under_a_huge_trend(levels):
    plain = stats.dickey_fuller(levels, 3, trend="ct").statistic
    tilted = stats.dickey_fuller(levels + 1e8 + 1e6 * np.arange(300)[:, None], 3, trend="ct")
    assert_allclose(tilted.statistic, plain, rtol=1e-6)


def test_hasza_fuller_is_the_f_test_of_the_autoregression_in_levels(levels):
    y = levels[:, 1]
    past = sm.add_constant(np.c_[np.arange(293), sm.tsa.lagmat(y, 7, trim="both")])
    # The lag polynomial and its derivative both vanish at one.
    restrictions = np.array([np.r_[0, 0, np.ones(7)], np.r_[0, 0, 1:8]]), [1, 0]
    expected = sm.OLS(y[7:], past).fit().f_test(restrictions).fvalue
    test = stats.hasza_fuller(y, 5, reps=999)
    assert_allclose(test.statistic, expected)
    assert (test.pvalue, test.nobs, test.lags) == (0.001, 293, 5)
    with_trend = np.r_[restrictions[0], np.eye(2, 9)], [1, 0, 0, 0]
    expected = sm.OLS(y[7:], past).fit().f_test(with_trend).fvalue
    assert_allclose(stats.hasza_fuller(y, 5, test_trend=True, reps=9).statistic, expected)


@pytest.mark.parametrize("cov", ["classical", "white"])
def test_variance_ratios_equal_arch(levels, cov):
    ours = stats.variance_ratio(pd.DataFrame(levels), [2, 5, 16], cov=cov)
    for q in ours.horizons:
        theirs = unitroot.VarianceRatio(levels[:, 1], q, robust=cov == "white")
        found = [table.loc[q, 1] for table in (ours.ratio, ours.statistic, ours.pvalue)]
        assert_allclose(found, [theirs.vr, theirs.stat, theirs.pvalue], atol=1e-12)
    assert len(ours.plot().containers) == 3


def test_hac_errors_of_a_variance_ratio_hold_away_from_a_random_walk(rng):
    shocks = rng.standard_normal((1001, 600))
    y = (shocks[1:] - 0.6 * shocks[:-1]).cumsum(axis=0)
    hac, white = stats.variance_ratio(y, 4, lags=30), stats.variance_ratio(y, 4, cov="white")
    assert hac.stderr.mean() == pytest.approx(hac.ratio.std(), rel=0.15)
    assert white.stderr.mean() > 2 * hac.ratio.std()


@pytest.mark.parametrize(
    ("test", "sums"),
    [
        (stats.kiefer_salmon, 0),
        (stats.studentised_range, 0),
        (stats.ljung_box, 0),
        (partial(stats.arch_lm, lags=4), 0),
        (partial(stats.dickey_fuller, lags=2, trend="ct", reps=99), 1),
        (partial(stats.variance_ratio, horizon=4), 1),
        (partial(stats.hasza_fuller, lags=2, reps=4000), 2),
        (partial(stats.hasza_fuller, test_trend=True, reps=4000), 2),
    ],
)
def test_size(rng, test, sums):
    x = rng.standard_normal((300, 2000))
    for _ in range(sums):
        x = x.cumsum(axis=0)
    assert 0.03 < np.mean(test(x).pvalue < 0.05) < 0.07


def test_robust_tests_keep_their_size_under_garch():
    x = garch.simulate(500, 0.1, 0.25, 0.7, paths=1500, rng=1).returns
    assert np.mean(stats.ljung_box(x, robust=False).pvalue < 0.05) > 0.2
    assert 0.03 < np.mean(stats.ljung_box(x, robust=True).pvalue < 0.05) < 0.07
    assert (
        0.03 < np.mean(stats.variance_ratio(x.cumsum(axis=0), 4, cov="white").pvalue < 0.05) < 0.08
    )
    assert np.mean(stats.arch_lm(x, bootstrap=False).pvalue < 0.05) > 0.95


@pytest.mark.parametrize("name", TESTS)
def test_one_series_many_series_labels_and_units_agree(levels, name):
    frame = pd.DataFrame(levels, pd.date_range("2000", periods=300), list("abc"))
    many, one = TESTS[name](frame), TESTS[name](levels[:, 1].tolist())
    assert type(one.statistic) is float
    assert_allclose([many.statistic["b"], many.pvalue["b"]], [one.statistic, one.pvalue], 1e-9)
    for unit in (1e-130, 1e-4, 1e4, 1e130):
        assert_allclose(TESTS[name](levels * unit).statistic, many.statistic, rtol=1e-9)
    assert_array_equal(frame, levels)
    assert json.dumps(pickle.loads(pickle.dumps(many)).to_dict()) == json.dumps(many.to_dict())


@pytest.mark.parametrize(
    "test", [stats.dickey_fuller, stats.variance_ratio, partial(stats.hasza_fuller, reps=1500)]
)
def test_workers_do_not_change_a_bit(rng, test):
    y, seen = rng.standard_normal((200, 600)).cumsum(axis=0), []
    expected = test(y).to_dict()
    assert test(y, workers=2, progress=lambda *pair: seen.append(pair)).to_dict() == expected
    assert len(seen) > 1
    with ThreadPoolExecutor(2) as pool:
        assert test(y, executor=pool).to_dict() == expected


@pytest.mark.parametrize("lags", [0, 5, 40])
def test_long_run_covariances_equal_arch_and_the_twin(changes, lags):
    assert_allclose(
        stats.long_run_covariance(changes, lags, kernel="truncated", demean=False),
        twin.long_run_covariance(changes, np.ones(lags)),
    )
    peers = {
        "bartlett": arch_kernels.Bartlett(changes, lags),
        "parzen": arch_kernels.Parzen(changes, lags),
        "quadratic-spectral": arch_kernels.QuadraticSpectral(changes, lags and lags + 1),
    }
    for kernel, peer in peers.items():
        assert_allclose(stats.long_run_covariance(changes, lags, kernel=kernel), peer.cov.long_run)
    labelled = stats.long_run_covariance(pd.DataFrame(changes, columns=list("abc")), lags)
    assert labelled.loc["b", "b"] == pytest.approx(stats.long_run_covariance(changes[:, 1], lags))


LINE = 0.1 * np.arange(60.0)
WALK = np.random.default_rng(0).standard_normal(60).cumsum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.describe([1.0, np.nan]), "x must be finite.*position 1"),
        (lambda: stats.ljung_box(pd.DataFrame({"a": WALK, "peg": 1})), "'peg' is constant"),
        (lambda: stats.ljung_box(WALK, 60), "lags must be at most 59"),
        (lambda: stats.ljung_box(WALK, 3, fitted=3), "fitted must be at most 2"),
        (lambda: stats.arch_lm(WALK, 30), "at least 62 rows for lags=30"),
        (lambda: stats.arch_lm([1, -1] * 30), "squares that are constant"),
        (lambda: stats.dickey_fuller(np.c_[WALK, LINE]), "column 1 is an exact function"),
        (lambda: stats.dickey_fuller(LINE, 0, trend="ct"), "y is an exact function"),
        (lambda: stats.dickey_fuller(WALK, 2, max_lags=4), "max_lags applies only"),
        (lambda: stats.dickey_fuller(WALK, "hq"), "lags must be one of"),
        (lambda: stats.hasza_fuller(LINE**2), "exact function"),
        (lambda: stats.hasza_fuller(WALK, trend="n", test_trend=True), "test_trend needs"),
        (lambda: stats.hasza_fuller(WALK, reps=0), "reps must be at least 1"),
        (lambda: stats.variance_ratio(LINE), "too few changes"),
        (lambda: stats.variance_ratio(WALK, [2, 59]), "horizon must be at most 58"),
        (lambda: stats.variance_ratio(WALK, []), "horizon must not be empty"),
        (lambda: stats.variance_ratio(WALK, cov="white", lags=2), "lags does not apply"),
        (lambda: stats.long_run_covariance(WALK, kernel="truncated"), "lags must be given"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
