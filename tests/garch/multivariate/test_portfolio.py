"""Filtering new rows, portfolio risk and rolling refits, for the correlation and factor models."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from twins import multivariate as twin

from fxfast import DataWarning, InferenceWarning, backtest, garch

WEIGHTS = np.array([0.5, -0.2, 0.7])
MODELS = {
    "ccc": garch.ccc,
    "dcc": lambda Y: garch.dcc(Y, ar=1),
    "dcc t": lambda Y: garch.dcc(Y, asymmetric=True, joint="t"),
    "factor": lambda Y: garch.factor_arch(Y, lags=3),
    "factor garch": lambda Y: garch.factor_arch(Y, vol="garch", unique="garch", ar=1),
    "factor two-step": lambda Y: garch.factor_arch(Y, lags=3, method="two-step"),
}


@pytest.fixture(scope="module")
def data():
    target = 0.5 + 0.5 * np.eye(3)
    drawn = garch.simulate_dcc(900, 0.1, 0.12, 0.8, target, 0.04, 0.88, g=0.05, nu=8, rng=2)
    return pd.DataFrame(drawn.returns[:, 0], pd.bdate_range("2020", periods=900), list("XYZ"))


@pytest.fixture(scope="module", params=MODELS)
def fit(request, data):
    return MODELS[request.param](data[:800])


def test_filtering_goes_on_from_the_forecast_and_can_be_done_in_pieces(fit, data):
    whole, first = fit.filter(data[800:]), fit.filter(data[800:830])
    rest = first.filter(data[830:])
    assert whole.variance.index.equals(data.index[800:])
    assert_allclose(whole.covariance[0], fit.forecast().covariance[0], rtol=1e-12)
    assert_allclose(whole.covariance[30], first.forecast().covariance[0], rtol=1e-12)
    assert_allclose(whole.covariance[30:], rest.covariance, rtol=1e-12)
    assert first.loglik + rest.loglik == pytest.approx(whole.loglik, rel=1e-12)


def test_a_filters_loglik_is_the_density_of_the_forecast(fit, data):
    ahead, row = fit.forecast(), data[800:801]
    resid, nu = row.to_numpy() - ahead.mean.to_numpy(), fit.params.get("nu", 0)
    density = twin.joint_terms(resid, ahead.covariance, nu)[0] - 1.5 * np.log(2 * np.pi)
    assert fit.filter(row).loglik == pytest.approx(density, rel=1e-10)


def test_one_period_risk_in_closed_form_and_by_simulation(fit, data):
    ahead, nu = fit.forecast(), fit.params.get("nu")
    unit = stats.t(nu, scale=np.sqrt((nu - 2) / nu)) if nu else stats.norm()
    mean, deviation = ahead.mean.iloc[0] @ WEIGHTS, np.sqrt(WEIGHTS @ ahead.covariance[0] @ WEIGHTS)
    risk = fit.risk(0.05, weights=WEIGHTS)
    assert risk.value_at_risk == pytest.approx(-mean - deviation * unit.ppf(0.05))
    tail = unit.expect(ub=unit.ppf(0.05), conditional=True)
    assert risk.expected_shortfall == pytest.approx(-mean - deviation * tail)
    for method, tolerance in {"simulation": 0.02, "bootstrap": 0.15}.items():
        drawn = fit.risk(0.05, weights=WEIGHTS, method=method, rng=0)
        assert drawn.value_at_risk == pytest.approx(risk.value_at_risk, rel=tolerance)
    by_date = fit.filter(data[800:]).risk_by_date(0.05, weights={"Z": 0.7, "Y": -0.2, "X": 0.5})
    assert by_date.value_at_risk.iloc[0] == pytest.approx(risk.value_at_risk)


def test_risk_over_several_periods_is_that_of_the_simulated_paths(fit):
    totals = fit.simulate(5, paths=20_000, rng=1).returns.sum(axis=0) @ WEIGHTS
    risk = fit.risk(0.05, weights=WEIGHTS, horizon=5, paths=20_000, rng=2)
    assert risk.value_at_risk == pytest.approx(-np.quantile(totals, 0.05), rel=0.04)


def test_the_bootstrap_by_date_is_breached_at_its_rate_in_the_sample(fit, data):
    risk = fit.risk_by_date(0.05, weights=WEIGHTS, method="bootstrap")
    assert backtest.value_at_risk(data @ WEIGHTS, risk).breaches == pytest.approx(40, abs=1)


def test_a_normal_value_at_risk_warns_of_fat_tails(data):
    fat = data * np.sqrt(3 / np.random.default_rng(0).chisquare(5, (len(data), 1)))
    with pytest.warns(InferenceWarning, match="kurtosis.*joint='t'"):
        garch.factor_arch(fat, lags=2).risk(0.01)
    with warnings.catch_warnings(action="error"):
        garch.dcc(fat, joint="t").risk(0.01)


def test_fat_margins_have_no_closed_form(data):
    fit = garch.dcc(data, dist="t")
    own = fit.margins[1].risk(0.05).value_at_risk
    assert fit.risk(0.05, weights={"Y": 1}, rng=0).value_at_risk == pytest.approx(own, rel=0.02)
    with pytest.raises(ValueError, match="needs normal margins"):
        fit.risk(method="analytic")


@pytest.mark.parametrize(("every", "count"), [(1, 8), (3, 3), (7, 2), (50, 1)])
def test_rolling_uses_each_windows_own_fit_and_no_later_data(data, every, count):
    data, window = data[:307], 300
    refits = garch.rolling_dcc(data, window, refit_every=every, joint="t")
    ahead, risk = refits.forecast(), refits.risk(0.05, weights=WEIGHTS)
    assert len(refits.fits) == count
    for k, origin in enumerate(data.index[window - 1 :]):
        first = k - k % every
        state = fit = garch.dcc(data[first : first + window], joint="t")
        if k > first:
            state = fit.filter(data[first + window : k + window])
        assert refits.params["a"][origin] == fit.params["a"]
        assert_allclose(ahead.covariance[k], state.forecast().covariance[0], rtol=1e-10)
        expected = state.risk(0.05, weights=WEIGHTS).value_at_risk
        assert risk.value_at_risk[origin] == pytest.approx(expected)
    target = refits.risk(0.05, weights=WEIGHTS, align="target").value_at_risk
    assert_allclose(target, risk.value_at_risk.shift()[data.index[window:]])


def test_the_factor_model_notices_a_mean(data):
    with pytest.warns(DataWarning, match="the mean of column 'Y'"):
        garch.factor_arch(data + np.array([0, 0.5, 0]), lags=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit, Y: fit.filter(Y[700:]), "only new dates"),
        (lambda fit, Y: fit.filter(Y[800:][["Y", "X", "Z"]]), "same order"),
        (lambda fit, Y: fit.filter(Y.to_numpy()[:5, :2]), "3 columns"),
        (lambda fit, Y: fit.risk(weights=[1, 2]), "one for each series"),
        (lambda fit, Y: fit.risk(weights={"W": 1}), "each name in weights"),
        (lambda fit, Y: fit.risk(weights=[0, 0, 0]), "not all be zero"),
        (lambda fit, Y: fit.risk(exog=[1.0]), "exog is not in the model"),
        (lambda fit, Y: fit.risk_by_date(1e-4, method="bootstrap"), "level must be at least"),
    ],
)
def test_bad_input(fit, data, call, message):
    with pytest.raises(ValueError, match=message):
        call(fit, data)
