"""The tests of a value at risk and of an expected shortfall."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from twins import backtest as twin

from fxfast import DataWarning, InferenceWarning, backtest, garch
from fxfast.backtest import _coverage

few_breaches = pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")


def dated(values):
    return pd.Series(values, pd.bdate_range("2001-01-01", periods=len(values)), name="CHF")


@few_breaches
@pytest.mark.parametrize("lags", [0, 1, 4, 9])
@pytest.mark.parametrize("rate", [0.0, 0.004, 0.05, 0.4, 1.0])
@pytest.mark.parametrize("constant", [False, True])
def test_statistics_are_the_textbook_ones(rng, lags, rate, constant):
    var = np.full(300, 2.0) if constant else rng.uniform(1, 3, 300)
    hit = rng.random(300) < rate
    found = backtest.value_at_risk(-var * (0.5 + hit), var, 0.05, lags=lags, method="asymptotic")
    rate, chain = twin.kupiec(hit, 0.05), twin.independence(hit)
    dynamic = twin.dynamic_quantile(hit, var, 0.05, lags)
    tests = found.kupiec, found.independence, found.christoffersen, found.dynamic_quantile
    statistics, dof = [rate, chain, rate + chain, dynamic], [1, 1, 2, lags + 2 - constant]
    assert (found.breaches, found.nobs, found.expected) == (hit.sum(), 300, 15)
    assert_allclose([test.statistic for test in tests], statistics, rtol=1e-8, atol=1e-9)
    assert_allclose([test.pvalue for test in tests], stats.chi2.sf(statistics, dof), atol=1e-6)


def test_exact_pvalues_are_those_of_every_sequence_counted(rng):
    nobs, level = 10, 0.2
    every = np.array(list(itertools.product([False, True], repeat=nobs)))
    counts = every.sum(axis=1)
    chance = level**counts * (1 - level) ** (nobs - counts)
    rate = np.array([twin.kupiec(hit, level) for hit in every])
    chain = np.array([twin.independence(hit) for hit in every])

    def mid(values, weights, i):
        tied = np.isclose(values, values[i], atol=1e-8)
        return (
            weights[(values > values[i]) & ~tied].sum() + weights[tied].sum() / 2
        ) / weights.sum()

    for i in rng.integers(1, len(every) - 1, 25):
        found = [test.pvalue for test in _coverage.coverage_tests(every[i], level, True)]
        alike = 1.0 * (counts == counts[i])
        assert_allclose(
            found, [mid(rate, chance, i), mid(chain, alike, i), mid(rate + chain, chance, i)]
        )


def test_exact_pvalues_near_chi_squared_in_a_long_sample(rng):
    arguments = rng.standard_normal(20_000), rng.uniform(1.644, 1.646, 20_000), 0.05
    exact = backtest.value_at_risk(*arguments, rng=0)
    limit = backtest.value_at_risk(*arguments, method="asymptotic")
    for name in "kupiec", "independence", "christoffersen", "dynamic_quantile":
        assert getattr(exact, name).pvalue == pytest.approx(getattr(limit, name).pvalue, abs=0.05)


def test_a_constant_value_at_risk_fails_on_clustered_returns():
    y = garch.simulate(3000, 0.02, 0.13, 0.85, rng=1).returns[:, 0]
    found = backtest.value_at_risk(y, np.full(3000, -np.quantile(y, 0.05)), 0.05, rng=0)
    assert found.kupiec.pvalue > 0.9
    assert max(found.independence.pvalue, found.dynamic_quantile.pvalue) < 0.01
    assert "breached in 150 of 3,000 (5.00%); 150.0 expected" in found.summary()
    assert len(found.plot().lines[2].get_xdata()) == 150


def test_series_are_paired_by_date_and_gaps_are_left_out(rng):
    y = dated(rng.standard_normal(400))
    var = (0 * y + 1.6)[150:]
    var.iloc[3] = y.iloc[200] = np.nan
    found = backtest.value_at_risk(y, var, 0.05)
    assert found.loss.index.equals((y + var).dropna().index)
    assert found.breaches == (-y[150:] > var).sum()
    with pytest.raises(ValueError, match=r"labelled by rows of returns.*2001-10-08"):
        backtest.value_at_risk(y.dropna(), var, 0.05)
    with pytest.raises(ValueError, match="must have 400 rows"):
        backtest.value_at_risk(y, var.to_numpy(), 0.05)


def test_sums_over_a_horizon_do_not_overlap(rng):
    y = rng.standard_normal(600)
    found = backtest.value_at_risk(y, np.full(600, 3.0), 0.1, horizon=5)
    assert_allclose(found.loss, -y.reshape(-1, 5).sum(axis=1))


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("wrap", [np.asarray, dated])
def test_risk_labelled_by_origin_meets_the_later_returns(rng, horizon, wrap):
    y, var = rng.standard_normal(400), rng.uniform(1, 2, 400)
    risk = garch.Risk(wrap(var)[100:], wrap(2 * var)[100:], 0.1, horizon, "origin")
    found = backtest.value_at_risk(wrap(y), risk)
    assert_array_equal(found.value_at_risk, var[100:-horizon:horizon])
    origins = range(100, 400 - horizon, horizon)
    assert_allclose(found.loss, [-y[t + 1 : t + 1 + horizon].sum() for t in origins])
    assert backtest.expected_shortfall(wrap(y), risk).breaches == found.breaches
    with pytest.raises(ValueError, match=r"level must be that of the risk result, 0\.1"):
        backtest.value_at_risk(wrap(y), risk, 0.05)


def test_mistakes_in_the_forecasts_are_named():
    path = garch.simulate(600, 0.1, 0.1, 0.8, rng=2)
    y, h = path.returns[:, 0], path.variance[:, 0]
    var = 1.645 * np.sqrt(h)
    with warnings.catch_warnings(action="error"):
        backtest.value_at_risk(y, var, 0.05)
    with pytest.warns(DataWarning, match="look ahead"):
        backtest.value_at_risk(y[:-1], var[1:], 0.05)
    with pytest.warns(DataWarning, match="look ahead"):
        backtest.qlike(y[:-1] ** 2, h[1:])
    with pytest.warns(DataWarning, match="change their sign"):
        backtest.value_at_risk(y, -var, 0.05)
    with pytest.warns(InferenceWarning, match="use 500 periods"):
        backtest.value_at_risk(y[:250], var[:250], 0.01)
    with pytest.raises(ValueError, match="tail's probability"):
        backtest.value_at_risk(y, var, 0.95)
    with pytest.raises(ValueError, match="forecast for each date"):
        backtest.value_at_risk(y, garch.fit(y).risk())


def test_the_shortfall_statistic_is_mcneil_and_freys(rng):
    sigma = rng.uniform(1, 3, 3000)
    y = sigma * rng.standard_t(3, 3000) * 1.645 / 2.353
    found = backtest.expected_shortfall(y, 1.645 * sigma, 2.063 * sigma, rng=0)
    hit = -y > 1.645 * sigma
    assert found.statistic == pytest.approx(stats.ttest_1samp((-y / sigma)[hit], 2.063).statistic)
    assert found.ratio == pytest.approx(-y[hit].sum() / (2.063 * sigma[hit].sum()))
    assert found.pvalue < 0.005


def test_a_shortfall_with_one_breach_has_no_test():
    y = np.r_[-3.0, np.zeros(99)]
    with pytest.warns(InferenceWarning, match="two breaches"):
        found = backtest.expected_shortfall(y, np.ones(100), np.full(100, 2.0))
    assert np.isnan(found.pvalue)
    assert found.ratio == 1.5
    with pytest.raises(ValueError, match="expected_shortfall must exceed value_at_risk"):
        backtest.expected_shortfall(y, np.ones(100), np.ones(100))
