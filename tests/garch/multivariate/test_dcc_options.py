"""Joint t shocks, asymmetry, the composite likelihood, jumps and gaps."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from twins import multivariate as twin

from fxfast import InferenceWarning, datasets, garch, quotes

CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
MARGIN = 0.1, 0.1, 0.8
TRUTH = {"a": 0.03, "b": 0.88, "g": 0.06, "nu": 7.0}
EVERYTHING = {"asymmetric": True, "joint": "t"}


def panels(nobs, paths=1, target=CORRELATION, rng=0, **truth):
    return garch.simulate_dcc(nobs, *MARGIN, target, **truth, paths=paths, rng=rng).returns


@pytest.fixture(scope="module")
def ecb():
    return quotes.log_returns(datasets.ecb_rates()[["USD", "JPY", "GBP", "CHF"]])


@pytest.mark.parametrize("method", ["full", "composite"])
def test_recovery_and_standard_errors(method):
    samples = panels(2000, 40, **TRUTH).swapaxes(0, 1)
    fits = [garch.dcc(Y, method=method, **EVERYTHING) for Y in samples]
    estimates = np.array([[fit.params[name] for name in TRUTH] for fit in fits])
    spread = estimates.std(axis=0)
    assert (abs(estimates.mean(axis=0) - list(TRUTH.values())) < 0.6 * spread).all()
    errors = [list(fit.stderr().values())[-4:] for fit in fits[:5]]
    assert_allclose(np.median(errors, axis=0), spread, rtol=0.4)


@pytest.mark.parametrize("method", ["full", "composite"])
def test_loglik_is_the_t_density_at_the_covariances_in_any_units(method):
    Y, units = panels(300, **TRUTH)[:, 0], np.array([1e-40, 1, 1e30])
    fit, other = (garch.dcc(data, method=method, **EVERYTHING) for data in (Y, Y * units))
    terms = twin.joint_terms(fit.resid, fit.covariance, fit.params["nu"]) - 1.5 * np.log(2 * np.pi)
    assert fit.loglik == pytest.approx(terms.sum(), rel=1e-11)
    assert other.loglik + 300 * np.log(units).sum() == pytest.approx(fit.loglik, abs=1e-4)
    assert_allclose(other.correlation, fit.correlation, atol=1e-5)


def test_the_composite_likelihood_of_a_pair_is_the_full_one():
    Y = panels(500, a=0.05, b=0.9)[:, 0, :2]
    assert garch.dcc(Y, method="composite").params == pytest.approx(garch.dcc(Y).params)


def test_with_many_series_the_full_likelihood_warns_and_the_composite_is_right():
    Y = panels(400, target=0.5 + 0.5 * np.eye(60), a=0.02, b=0.97)[:, 0]
    with pytest.warns(InferenceWarning, match="method='composite'"):
        assert garch.dcc(Y).params["a"] < 0.015
    with warnings.catch_warnings(action="error"):
        assert garch.dcc(Y, method="composite").params["a"] == pytest.approx(0.02, abs=0.004)


def test_intervals_warn_only_where_correlations_hardly_move():
    with pytest.warns(InferenceWarning, match="barely identified"):
        garch.dcc(panels(1500, a=0.01, b=0.9)[:, 0]).conf_int()
    with warnings.catch_warnings(action="error"):
        low, high = garch.dcc(panels(1500, a=0.05, b=0.9)[:, 0]).conf_int()["a"]
    assert low < 0.05 < high


@pytest.mark.parametrize("model", [garch.ccc, garch.dcc])
@pytest.mark.parametrize(("dist", "tolerance"), [("t", 0.02), ("normal", 0.06)])
def test_a_jump_on_the_last_date_leaves_the_earlier_correlations(model, dist, tolerance):
    """A normal margin's own variances are spoilt by the jump, which costs a little correlation."""
    Y = panels(3000, target=CORRELATION[:2, :2], a=0.03, b=0.95)[:, 0]
    calm = model(Y, dist=dist)
    Y[-1, 1] = -200 * Y[:, 1].std()
    fit = model(Y, dist=dist)
    assert (calm.capped, fit.capped) == ((), ("1",))
    assert fit.correlation[:, 0, 1].mean() == pytest.approx(
        calm.correlation[:, 0, 1].mean(), abs=tolerance
    )
    terms = twin.gaussian_terms(fit.resid, fit.covariance) - np.log(2 * np.pi)
    assert fit.loglik == pytest.approx(terms.sum(), rel=1e-10)
    assert model(Y, dist=dist, jumps="keep").correlation[:, 0, 1].mean() < 0.4


def test_the_francs_break_leaves_its_earlier_correlation(ecb):
    returns = ecb.loc["2011-10":"2017", ["USD", "CHF"]]
    before = garch.dcc(returns[:"2015-01-14"], dist="t").correlation[:, 0, 1]
    whole = garch.dcc(returns, dist="t").correlation[: len(before), 0, 1]
    assert whole.mean() == pytest.approx(before.mean(), abs=0.04)


@pytest.mark.parametrize(("dist", "joint"), [("t", "normal"), ("skewt", "t")])
def test_simulated_tails_are_the_margins_own(ecb, dist, joint):
    fit = garch.dcc(ecb.iloc[-2000:, :3], dist=dist, joint=joint)
    draws = fit.simulate(1, paths=400_000, rng=0).returns[0]
    for level in 0.01, 0.001:
        own = [margin.risk(level).value_at_risk for margin in fit.margins]
        assert_allclose(-np.quantile(draws, level, axis=0), own, rtol=0.04)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_a_jump_does_not_shrink_the_bootstrap(ecb, dist):
    fit = garch.dcc(ecb[["USD", "CHF"]], dist=dist)
    franc, ahead = fit.margins[1], fit.margins[1].forecast()
    loss = -(ahead.mean.iloc[0] + ahead.variance.iloc[0] ** 0.5 * franc.std_resid.quantile(0.01))
    risk = fit.risk(0.01, weights={"CHF": 1}, method="bootstrap", rng=0)
    assert risk.value_at_risk == pytest.approx(loss, rel=0.1)


@pytest.fixture(scope="module")
def ragged():
    Y = panels(1500, a=0.05, b=0.9)[:, 0]
    holes = np.where(np.random.default_rng(0).random(Y.shape) < 0.05, np.nan, Y)
    holes[:400, 1] = holes[-100:, 2] = holes[700] = np.nan
    return Y, holes


def test_gaps_leave_the_estimates_near_those_of_the_whole_panel(ragged):
    whole, fit = garch.dcc(ragged[0]), garch.dcc(ragged[1], missing="skip")
    assert garch.dcc(ragged[0], missing="skip").params == pytest.approx(whole.params)
    for name in "ab":
        assert abs(fit.params[name] - whole.params[name]) < 2.5 * whole.stderr()[name]
        assert 0.8 < fit.stderr()[name] / whole.stderr()[name] < 2
    assert abs(fit.correlation - whole.correlation)[450:-100].mean() < 0.03
    terms = twin.joint_terms(fit.resid, fit.covariance)
    count = np.isfinite(ragged[1]).sum()
    assert fit.loglik == pytest.approx(terms.sum() - count * np.log(2 * np.pi) / 2, rel=1e-11)
    assert np.isfinite(fit.forecast(3).covariance).all()
    assert np.isfinite(fit.simulate(3, method="bootstrap", rng=0).returns).all()


def test_constant_correlations_with_gaps_have_wider_errors(ragged):
    whole, fit = garch.ccc(ragged[0]), garch.ccc(ragged[1], missing="skip", ar=1)
    assert_allclose(fit.long_run_correlation, whole.long_run_correlation, atol=0.06)
    for kind in "robust", "hessian":
        assert 1 < fit.stderr(kind)["rho[0,1]"] / whole.stderr(kind)["rho[0,1]"] < 1.6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda Y: garch.dcc(Y), "NaN"),
        (lambda Y: garch.dcc(Y[:410], missing="skip"), "column 1 and column 2 share"),
        (lambda Y: garch.dcc(np.c_[Y, Y[:, 0] - Y[:, 1]], missing="skip"), "cross rate"),
        (lambda Y: garch.dcc(Y, method="pairs"), "'composite'"),
        (lambda Y: garch.ccc(Y, joint="t"), "only to dynamic"),
        (lambda Y: panels(9, a=0.1, b=0.8, g=0.5), "g must be"),
        (lambda Y: panels(9, a=0.1, b=0.8, nu=2), "nu must be greater than 2"),
    ],
)
def test_bad_input(ragged, call, message):
    with pytest.raises(ValueError, match=message):
        call(ragged[1])
