"""Risk and forecasts on currencies that jump, and from many origins without looking ahead."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import InferenceWarning, backtest, datasets, garch, quotes

unchecked = pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
MODELS = [
    {},
    {"p": 2, "o": 1, "ar": 2, "ma": 1, "dist": "skewt"},
    {"vol": "egarch", "o": 1},
    {"vol": "figarch", "truncation": 40},
    {"vol": "component"},
]


@cache
def ecb(name):
    return quotes.log_returns(datasets.ecb_rates()[name].dropna())


@cache
def sample():
    return datasets.dem_gbp_returns().set_axis(pd.bdate_range("1984-01-03", periods=1974))[:640]


def test_one_jump_does_not_shrink_the_bootstrap():
    fit = garch.fit(ecb("CHF")[:"2015"], dist="t")
    ahead = fit.forecast()
    right = -ahead.mean[1] - ahead.variance[1] ** 0.5 * fit.std_resid.quantile(0.01)
    assert fit.risk(method="bootstrap", rng=0).value_at_risk == pytest.approx(right, rel=0.05)
    assert fit.risk(method="bootstrap", rescale=True, rng=0).value_at_risk < right / 2
    later = ecb("CHF")["2016":"2019"]
    risk = fit.filter(later).risk_by_date(method="bootstrap")
    assert 0.004 < backtest.value_at_risk(later, risk).rate < 0.016


def test_egarch_t_forecasts_after_a_jump_are_steady_medians():
    fit = garch.fit(ecb("CHF"), vol="egarch", o=1, dist="t")
    with pytest.warns(InferenceWarning, match="medians.*infinite"):
        runs = [fit.forecast(20, rng=seed) for seed in range(3)]
    for run in runs:
        assert run.method == "median"
        assert run.variance[1] == pytest.approx(fit.forecast().variance[1], rel=1e-12)
        assert_allclose(run.variance, run.residual_variance)
        assert_allclose(run.variance, runs[0].variance, rtol=0.03)
    drawn = fit.simulate(20, method="bootstrap", paths=20_000, rng=5).variance
    assert_allclose(runs[0].variance, np.median(drawn, axis=1), rtol=0.03)
    with pytest.warns(InferenceWarning, match="changes with the seed"):
        fit.forecast(20, method="bootstrap", rng=0)


def test_an_infinite_expectation_is_named():
    fit = garch.fit(ecb("USD")[-2500:], vol="egarch", o=1, dist="t")
    with warnings.catch_warnings(action="error"):
        ahead = fit.forecast(10, rng=0)
    assert ahead.method == "bootstrap"
    assert "infinite" in ahead.note
    assert fit.forecast().note is None
    with pytest.warns(InferenceWarning, match="infinite"):
        fit.forecast(10, method="simulation", rng=0)
    with pytest.warns(InferenceWarning, match="so is the expected shortfall"):
        fit.risk(horizon=2, paths=1000, rng=0)


def test_simulated_moments_near_the_closed_form():
    fit = garch.fit(sample(), ar=1, fixed={"ar[1]": 0.5})
    exact, drawn = fit.forecast(6), fit.forecast(6, method="simulation", paths=40_000, rng=0)
    assert drawn.variance[1] == pytest.approx(exact.variance[1], rel=1e-12)
    assert_allclose(drawn.variance, exact.variance, rtol=0.02)
    assert_allclose(drawn.mean, exact.mean, atol=0.006)


def test_a_quantile_that_the_data_belie_draws_a_warning():
    y = ecb("HUF")[-3000:]
    for call in (
        lambda: garch.fit(-y).risk(),
        lambda: garch.fit(-y).risk_by_date(),
        lambda: garch.fit_many(-y.to_frame()).risk(),
        lambda: garch.rolling(-y, 500, refit_every=50).risk(),
    ):
        with pytest.warns(InferenceWarning, match="does not keep its rate.*bootstrap"):
            call()
    with warnings.catch_warnings(action="error"):
        garch.fit(-y).risk(method="bootstrap", paths=1000, rng=0)
        garch.fit(garch.simulate(3000, 0.1, 0.1, 0.8, rng=0).returns[:, 0]).risk()
    with pytest.warns(InferenceWarning, match="too few"):
        garch.fit(sample()[:150]).risk(method="bootstrap", paths=1000, rng=0)


@pytest.mark.parametrize("spec", MODELS, ids=str)
def test_forecasts_by_date_are_those_from_each_date(spec):
    y = sample()
    fit = garch.fit(y[:600], **spec)
    later = fit.filter(y[600:])
    made, aimed = (later.forecast_by_date(4, align=align) for align in ("origin", "target"))
    for t in 0, 17, 39:
        one = fit.filter(y[600 : 601 + t]).forecast(4)
        assert_allclose(made.variance.iloc[t], one.variance, rtol=1e-11)
        assert_allclose(made.mean.iloc[t], one.mean, rtol=1e-9)
    assert_allclose(aimed.variance[1], later.variance, rtol=1e-11)
    assert_array_equal(aimed.variance[4][4:], made.variance[4].shift(4)[4:])
    assert_allclose(np.diag(aimed.variance), fit.forecast(4).variance, rtol=1e-11)
    within = fit.forecast_by_date(2)
    assert_allclose(within.variance[1][2:], fit.variance[2:], rtol=1e-9)
    assert_allclose(within.mean[1][2:], fit.conditional_mean[2:], atol=1e-12)


def test_forecasts_by_date_take_regressors_and_gaps(rng):
    y, x = sample().copy(), rng.standard_normal(640)
    y.iloc[[1, 300, 301]] = np.nan
    fit = garch.fit(y, ar=1, exog=x, variance_exog=x**2, missing="skip")
    found, seen = fit.forecast_by_date(2), fit.resid.notna() & (np.arange(639) > 3)
    assert_allclose(found.variance[1][seen], fit.variance[seen], rtol=1e-9)
    assert_allclose(found.mean[1][seen], fit.conditional_mean[seen], atol=1e-12)
    drawn = fit.forecast_by_date(2, align="origin", method="bootstrap", paths=20, rng=0)
    assert drawn.mean[-2:].isna().to_numpy().tolist() == [[False, True], [True, True]]


@pytest.mark.parametrize("spec", MODELS, ids=str)
def test_between_refits_the_last_estimate_filters_on(spec):
    y = sample()
    windows = garch.rolling(y, 600, refit_every=15, **spec)
    assert_array_equal(np.flatnonzero(windows.refitted), [0, 15, 30])
    variance = windows.forecast(3).variance
    for i in 1, 14, 15, 40:
        first = i - i % 15
        state = fit = garch.fit(y[first : first + 600], **spec)
        if i > first:
            state = fit.filter(y[first + 600 : i + 600])
        assert windows.params["omega"].iloc[i] == fit.params["omega"]
        assert_allclose(variance.iloc[i], state.forecast(3).variance, rtol=1e-11)
    assert_allclose(windows.stderr()["mu"].iloc[-1], fit.stderr()["mu"])


def test_refits_take_regressors_and_gaps(rng):
    y, x = sample().to_numpy().copy(), rng.standard_normal(640)
    y[605] = np.nan
    options = {"ar": 1, "missing": "skip"}
    windows = garch.rolling(y, 600, refit_every=50, exog=x, **options)
    later = garch.fit(y[:600], exog=x[:600], **options).filter(y[600:], exog=x[600:])
    found, seen = windows.forecast(align="target"), ~np.isnan(y[600:])
    assert_allclose(found.mean[seen, 0], later.conditional_mean[seen], atol=1e-12)
    assert_allclose(found.variance[seen, 0], later.variance[seen], rtol=1e-11)


@unchecked
@pytest.mark.parametrize(("horizon", "method"), [(1, None), (1, "bootstrap"), (3, "bootstrap")])
def test_no_forecast_sees_its_target_or_later_returns(horizon, method):
    y, date = sample(), 620
    jolted = y.where(np.arange(640) < date, -3 * y - 2)
    options = {"horizon": horizon, "method": method, "paths": 500, "rng": 0} if method else {}

    def risk(y, align):
        return garch.rolling(y, 600, refit_every=7).risk(0.1, align=align, **options)

    made, aimed, other = risk(y, "origin"), risk(y, "target"), risk(jolted, "target")
    assert aimed.value_at_risk.index.equals(y.index[600:])
    assert_array_equal(aimed.value_at_risk, made.value_at_risk.shift(horizon)[1:])
    unseen = date - 600 + horizon
    assert_array_equal(aimed.value_at_risk[:unseen], other.value_at_risk[:unseen])
    assert aimed.value_at_risk.iloc[unseen] != other.value_at_risk.iloc[unseen]
    one, two = (backtest.value_at_risk(y, result, rng=0) for result in (made, aimed))
    assert one.to_dict() == two.to_dict()


@unchecked
@pytest.mark.parametrize(("horizon", "method"), [(1, "bootstrap"), (5, "bootstrap"), (5, None)])
def test_rolling_risk_is_each_windows_own(horizon, method):
    y, options = sample(), {"horizon": horizon, "method": method, "paths": 100_000, "rng": 0}
    found = garch.rolling(y, 638, dist="t").risk(0.05, **options)
    for i in 0, 2:
        one = garch.fit(y[i : i + 638], dist="t").risk(0.05, **options | {"rng": 1})
        assert found.value_at_risk.iloc[i] == pytest.approx(one.value_at_risk, rel=0.04)
        assert found.expected_shortfall.iloc[i] == pytest.approx(one.expected_shortfall, rel=0.04)


def test_a_batch_simulates_where_there_is_no_closed_form():
    y = sample()
    windows = garch.rolling(y, 639, vol="aparch", o=1)
    found = windows.forecast(4, paths=20_000, rng=0)
    assert found.method == "bootstrap"
    one = garch.fit(y[1:], vol="aparch", o=1).forecast(4, rng=1)
    assert_allclose(found.variance.iloc[-1], one.variance, rtol=0.04)
    losses = backtest.qlike(y**2, windows.forecast())
    h = windows.forecast().variance.iloc[0, 0]
    assert losses.to_dict() == {y.index[-1]: pytest.approx(np.log(h) + y.iloc[-1] ** 2 / h)}


def test_intervals_warn_where_the_estimates_are_far_from_normal():
    jumped = garch.fit(ecb("CHF")["2013":"2016"], dist="t")
    with pytest.warns(InferenceWarning, match="few jumps.*2015-01-15"):
        jumped.conf_int()
    noise = np.random.default_rng(1).standard_normal(500)
    with pytest.warns(InferenceWarning, match="boundary|constant variance"):
        garch.fit(noise).pvalues()
    with pytest.warns(InferenceWarning, match="in 1 of the fits, first at row 1"):
        garch.fit_many(np.c_[sample()[:500], noise]).pvalues()
    with warnings.catch_warnings(action="error"):
        garch.fit(datasets.dem_gbp_returns()).conf_int()
