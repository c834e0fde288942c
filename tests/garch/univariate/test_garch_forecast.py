"""Forecasts, risk measures, simulation and the filtering of new data."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from twins import garch as twin

from fxfast import datasets, garch
from fxfast.garch._univariate._distributions import distribution_named

RETURNS = datasets.dem_gbp_returns().to_numpy()
X = np.random.default_rng(0).uniform(0.5, 2, (len(RETURNS), 2))
LAWS = [("normal", []), ("t", [5.0]), ("skewt", [6.0, -0.4]), ("skewt", [6.0, 0.7]), ("ged", [1.3])]


def test_analytic_forecasts_equal_arch():
    fit = garch.fit(RETURNS, p=2, o=1, q=2, ar=2, dist="t")
    model = arch_model(RETURNS, mean="AR", lags=2, p=2, o=1, q=2, dist="t")
    theirs, ours = model.fix(list(fit.params.values())).forecast(horizon=300), fit.forecast(300)
    for name in ("mean", "variance", "residual_variance"):
        assert_allclose(getattr(ours, name), getattr(theirs, name).iloc[-1], rtol=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        {"vol": "egarch", "p": 2, "o": 1, "ar": 1, "fixed": {"ar[1]": 0.5}},
        {"o": 1, "dist": "skewt", "fixed": {"lambda": -0.6, "eta": 12.0, "gamma[1]": 0.25}},
        {"dist": "ged", "exog": X, "variance_exog": X[:, 0]},
    ],
)
def test_analytic_forecasts_are_the_means_of_simulated_paths(model):
    fit = garch.fit(RETURNS, **model)
    later = {name: model[name][:6] for name in ("exog", "variance_exog") if name in model}
    exact = fit.forecast(6, **later)
    drawn = fit.forecast(6, **later, method="simulation", paths=300_000, rng=0)
    assert (exact.method, drawn.method) == ("analytic", "simulation")
    assert_allclose(drawn.residual_variance, exact.residual_variance, rtol=0.006)
    assert_allclose(drawn.variance, exact.variance, rtol=0.02)
    assert_allclose(drawn.mean, exact.mean, atol=0.004)


def test_the_bootstrap_is_the_default_where_there_is_no_closed_form():
    fit = garch.fit(RETURNS, in_mean="variance")
    assert fit.forecast(1).method == "analytic"
    drawn = fit.forecast(3, paths=100_000, rng=0)
    assert drawn.method == "bootstrap"
    expected = fit.params["omega"] + fit.persistence * drawn.residual_variance[:-1]
    assert_allclose(drawn.residual_variance[1:], expected, rtol=0.01)
    with pytest.raises(ValueError, match="no closed form"):
        fit.forecast(3, method="analytic")


@pytest.mark.parametrize(("dist", "shape"), LAWS)
def test_each_law_equals_arch_and_its_own_integrals(dist, shape, rng):
    law, theirs = distribution_named(dist)(np.array(shape)), twin.IN_ARCH[dist]()
    z = np.linspace(-4, 4, 17)
    assert_allclose(law.log_density(z), theirs.loglikelihood(shape, z, np.ones(17), True))

    def moment(power, upper):
        return integrate.quad(lambda z: z**power * np.exp(law.log_density(z)), -np.inf, upper)[0]

    for level in (0.001, 0.05, 0.4):
        quantile, mean = law.tail(level)
        assert_allclose(quantile, theirs.ppf(level, shape), rtol=1e-7)
        assert_allclose(mean, moment(1, quantile) / level, rtol=1e-6)
    assert_allclose(law.downside(), moment(2, 0), rtol=1e-6)
    draws = np.empty(20_000)
    law.draw(rng, draws)
    assert stats.kstest(draws, lambda z: theirs.cdf(z, shape)).pvalue > 0.01


def test_risk_by_formula_simulation_and_backtest():
    fit = garch.fit(RETURNS, ar=1, dist="skewt")
    exact, drawn = fit.risk(0.05), fit.risk(0.05, method="simulation", paths=400_000, rng=0)
    assert drawn.value_at_risk == pytest.approx(exact.value_at_risk, rel=0.01)
    assert drawn.expected_shortfall == pytest.approx(exact.expected_shortfall, rel=0.015)
    new = fit.simulate(50_000, rng=1).returns[:, 0]
    risk = fit.filter(new).risk_by_date(0.05)
    assert risk.value_at_risk[0] == pytest.approx(exact.value_at_risk)
    breached = -new > risk.value_at_risk
    assert breached.mean() == pytest.approx(0.05, abs=0.003)
    assert np.mean(-new[breached] / risk.expected_shortfall[breached]) == pytest.approx(1, abs=0.03)


def test_the_risk_of_a_sum_of_independent_normals():
    fixed = {"mu": 0.1, "omega": 4.0, "alpha[1]": 0.0, "beta[1]": 0.0}
    risk = garch.fit(RETURNS, fixed=fixed).risk(0.05, horizon=9, rng=0)
    assert risk.value_at_risk == pytest.approx(6 * 1.644854 - 0.9, rel=0.015)
    assert risk.expected_shortfall == pytest.approx(6 * 2.062713 - 0.9, rel=0.015)


@pytest.mark.parametrize(
    "model",
    [
        {"p": 3, "o": 1, "q": 2, "ar": 2, "dist": "t", "exog": X},
        {"vol": "egarch", "o": 2, "in_mean": "log", "dist": "ged", "variance_exog": X},
    ],
)
def test_filtering_in_pieces_equals_one_pass(model):
    def rows(part):
        return {name: X[part] for name in ("exog", "variance_exog") if name in model}

    state = fit = garch.fit(RETURNS[:1000], **model | rows(slice(1000)), init=0.2)
    whole = garch.fit(RETURNS, **model, init=0.2, fixed=fit.params)
    total, variances = fit.loglik, [fit.variance]
    for part in (slice(1000, 1001), slice(1001, 1003), slice(1003, None)):
        state = pickle.loads(pickle.dumps(state.filter(RETURNS[part], **rows(part))))
        total += state.loglik
        variances.append(state.variance)
    assert_allclose(np.concatenate(variances), whole.variance, rtol=1e-10)
    assert total == pytest.approx(whole.loglik, rel=1e-11)
    assert_allclose(state.forecast(**rows(slice(1))).mean, whole.forecast(**rows(slice(1))).mean)


def test_one_seed_gives_the_same_bits_on_any_workers():
    fit = garch.fit(RETURNS, dist="t")
    options = {"method": "bootstrap", "paths": 3_000, "rng": 4}
    one = fit.forecast(100, **options)
    assert_array_equal(one.variance, fit.forecast(100, **options, workers=2).variance)
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(one.mean, fit.forecast(100, **options, executor=pool).mean)


def test_labels_and_their_checks():
    dates = pd.bdate_range("1984-01-03", periods=len(RETURNS))
    y, x = pd.Series(RETURNS, dates), pd.DataFrame(X, dates, ["a", "b"])
    fit = garch.fit(y[:1000], ar=1, exog=x[:1000])
    assert list(fit.params)[:4] == ["mu", "ar[1]", "b[a]", "b[b]"]
    assert fit.std_resid.index.equals(dates[1:1000])
    assert_allclose(fit.conditional_mean + fit.resid, y[1:1000])
    assert fit.filter(y[1000:], exog=x[1000:]).variance.index.equals(dates[1000:])
    assert len(fit.plot().lines[0].get_xdata()) == 999
    for call, message in [
        (lambda: fit.filter(y[999:], exog=x[999:]), "only new dates"),
        (lambda: fit.filter(y[1000:1500], exog=x[1001:1501]), "same index as the series"),
        (lambda: fit.forecast(2, exog=x[["b", "a"]][:2]), "must have the columns"),
        (lambda: fit.forecast(2), "exog must give the regressors for 2 dates"),
        (lambda: fit.risk(exog=X[:1], variance_exog=X[:1]), "variance_exog is not in the model"),
        (lambda: fit.risk(exog=X[:1], method="analytic", rng=0), "draws nothing"),
        (lambda: fit.risk(0.99, exog=X[:1]), "the tail's probability"),
        (lambda: garch.simulate_model({"mu": 0.0, "lam": 0.9}, 5, vol="ewma"), "init must give"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
