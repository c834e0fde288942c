"""APARCH, FIGARCH, the component model, MA terms and Johnson's SU, against outside evidence."""

import numpy as np
import pytest
from arch import arch_model, univariate
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma2ma
from twins import garch as twin

from fxfast import datasets, garch, quotes

RETURNS = datasets.dem_gbp_returns().to_numpy()


def in_arch(y, process, dist="normal"):
    parts = {"volatility": process, "distribution": twin.IN_ARCH[dist](), "rescale": False}
    return univariate.ConstantMean(y, **parts)


@pytest.mark.parametrize(
    ("model", "process"),
    [
        ({"vol": "aparch", "o": 1}, univariate.APARCH(1, 1, 1)),
        ({"vol": "aparch", "p": 2, "o": 1, "q": 2, "dist": "skewt"}, univariate.APARCH(2, 1, 2)),
        ({"vol": "tarch", "o": 1}, univariate.APARCH(1, 1, 1, delta=1.0)),
        ({"vol": "figarch"}, univariate.FIGARCH()),
        (
            {"vol": "figarch", "p": 0, "truncation": 150, "dist": "t"},
            univariate.FIGARCH(0, 1, 2, 150),
        ),
        ({"vol": "figarch", "q": 0, "truncation": 1500}, univariate.FIGARCH(1, 0, 2, 1500)),
    ],
)
def test_names_likelihood_and_forecasts_are_those_of_arch(model, process):
    fit = garch.fit(RETURNS, **model, init="backcast")
    theirs = in_arch(RETURNS, process, model.get("dist", "normal")).fix(list(fit.params.values()))
    assert list(fit.params) == list(theirs.params.index)
    assert fit.loglik == pytest.approx(theirs.loglikelihood, abs=1e-8)
    horizon = 5 if model["vol"] == "figarch" else 1
    assert_allclose(
        fit.forecast(horizon).variance, theirs.forecast(horizon=horizon).variance.iloc[0]
    )


@pytest.mark.parametrize("model", [{"vol": "aparch", "o": 1}, {"vol": "figarch"}])
def test_the_maximum_is_no_lower_than_that_of_arch(model):
    theirs = arch_model(RETURNS[:1000], **model).fit(disp="off")
    assert garch.fit(RETURNS[:1000], **model, init="backcast").loglik > theirs.loglikelihood - 1e-6


def test_aparch_with_a_power_of_two_is_gjr():
    gjr = garch.fit(RETURNS, o=1, init=1e-9)  # the start-ups differ in gamma's term
    power = garch.fit(RETURNS, vol="aparch", o=1, init=1e-9, fixed={"delta": 2.0})
    alpha, gamma = power.params["alpha[1]"], power.params["gamma[1]"]
    assert power.loglik == pytest.approx(gjr.loglik, abs=1e-6)
    assert power.persistence == pytest.approx(gjr.persistence, rel=1e-5)
    assert 4 * alpha * gamma == pytest.approx(gjr.params["gamma[1]"], rel=1e-4)


def test_aparch_keeps_its_persistence_within_one_unless_asked(rng):
    y = rng.standard_normal(1500) * np.geomspace(1, 4, 1500) * np.exp(np.sin(np.arange(1500) / 9))
    bounded, free = (garch.fit(y, vol="aparch", o=1, stationary=flag) for flag in (True, False))
    assert "persistence = 1" in bounded.boundary
    assert bounded.persistence == pytest.approx(1)
    assert free.persistence > 1


@pytest.mark.parametrize(
    "names", [["alpha[1]"], ["alpha[1]", "gamma[1]", "delta"], ["omega", "delta"]]
)
def test_holding_aparch_parameters_at_their_estimates_changes_nothing(names):
    free = garch.fit(1e3 * RETURNS, vol="aparch", o=1)
    held = garch.fit(1e3 * RETURNS, vol="aparch", o=1, fixed={n: free.params[n] for n in names})
    assert held.params == pytest.approx(free.params, rel=1e-4)


def test_the_component_model_without_a_transitory_part_is_garch():
    plain = garch.fit(RETURNS)
    nested = garch.fit(RETURNS, vol="component", fixed={"alpha[1]": 0.0, "beta[1]": 0.5})
    assert nested.loglik == pytest.approx(plain.loglik, abs=1e-7)
    assert nested.params["phi"] == pytest.approx(plain.params["alpha[1]"], rel=1e-4)
    assert_allclose(nested.forecast(30).variance, plain.forecast(30).variance, rtol=1e-4)


def test_arma_forecasts_follow_the_impulse_response():
    fixed = {"ar[1]": 0.6, "ma[1]": 0.3, "ma[2]": -0.2}
    fit = garch.fit(RETURNS, ar=1, ma=2, fixed=fixed)
    ahead, e, mu = fit.forecast(6), fit.resid, fit.params["mu"]
    first = mu + 0.6 * RETURNS[-1] + 0.3 * e[-1] - 0.2 * e[-2]
    assert_allclose(ahead.mean[:2], [first, mu + 0.6 * first - 0.2 * e[-1]])
    response = arma2ma([1, -0.6], [1, 0.3, -0.2], 6)
    assert_allclose(ahead.variance, np.convolve(response**2, ahead.residual_variance)[:6])


def test_an_overdifferenced_series_keeps_its_moving_average_invertible():
    fit = garch.fit(np.diff(np.r_[0, RETURNS[:500]]), ma=1, mean="zero")
    assert fit.boundary == ("ma[1] = -0.9999",)


@pytest.mark.parametrize("shape", [(0.0, 2.0), (-1.5, 0.8), (6.0, 40.0)])
def test_johnsons_su_is_that_of_scipy(shape):
    fixed = dict(zip(("skew", "shape"), shape, strict=True))
    fit, theirs = garch.fit(RETURNS, dist="jsu", fixed=fixed), twin.johnson(*shape)
    densities = theirs.logpdf(fit.std_resid) - 0.5 * np.log(fit.variance)
    assert fit.loglik == pytest.approx(densities.sum(), rel=1e-10)
    ahead = fit.forecast()
    assert_allclose(-fit.risk().value_at_risk, ahead.mean + ahead.variance**0.5 * theirs.ppf(0.01))


TRUTHS = [
    ({"vol": "aparch", "o": 1}, [0.02, 0.04, 0.12, 0.3, 0.85, 1.4]),
    ({"vol": "figarch", "truncation": 200}, [0.0, 0.05, 0.15, 0.45, 0.4]),
    ({"vol": "component"}, [0.0, 0.01, 0.15, 0.55, 0.99, 0.05]),
    ({"ar": 1, "ma": 1, "dist": "jsu"}, [0.02, 0.6, -0.3, 0.05, 0.1, 0.85, -0.4, 1.8]),
]


@pytest.mark.parametrize(("model", "truth"), TRUTHS)
def test_simulated_models_are_recovered_with_honest_standard_errors(model, truth):
    params = dict(zip(garch.fit(RETURNS, **model).params, truth, strict=True))
    paths = garch.simulate_model(params, 6_000, **model, paths=60, rng=1).returns
    fits = garch.fit_many(paths, **model, search="single")
    estimates = np.array(list(fits.params.values()))
    spread = estimates.std(axis=1)
    assert (np.abs(np.median(estimates, axis=1) - truth) < 0.5 * spread).all()
    assert_allclose(np.median(list(fits.stderr().values()), axis=1), spread, rtol=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vol": "aparch", "o": 2}, "p must be at least 2"),
        ({"vol": "aparch", "fixed": {"omega": 0.1}}, "must hold delta as well"),
        ({"vol": "aparch", "o": 1, "fixed": {"gamma[1]": 1.5}}, "from -1 to 1"),
        ({"vol": "aparch", "target_variance": True}, "target_variance needs"),
        ({"vol": "figarch", "o": 1}, "no o"),
        ({"vol": "figarch", "fixed": {"d": 1.2}}, "from 0 to 1"),
        ({"vol": "component", "q": 2}, "one lag of each kind"),
        ({"truncation": 50}, "truncation does not apply"),
        ({"dist": "jsu", "fixed": {"shape": 0.0}}, "from 0.3"),
        ({"ma": -1}, "ma must be at least 0"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        garch.fit(RETURNS, **options)


def test_white_noise_keeps_the_error_of_its_mean_and_is_not_called_persistent():
    Y = np.random.default_rng(0).standard_normal((1000, 60))
    fits = garch.fit_many(Y)
    assert_allclose(fits.stderr()["mu"], 1000**-0.5, rtol=0.12)
    assert fits.near_integrated.mean() < 0.05
    flat = garch.fit(Y[:, np.flatnonzero(fits.params["alpha[1]"] == 0)[0]])
    assert flat.unidentified == ("omega", "beta[1]")
    assert "A constant variance fits about as well" in flat.summary()


def test_a_late_devaluation_does_not_reach_the_start_up():
    Y = garch.simulate(1000, 0.005, 0.05, 0.935, paths=30, rng=0).returns.copy()
    calm = garch.fit_many(Y, dist="t")
    assert (calm.loglik == garch.fit_many(Y, dist="t", init="mean_square").loglik).all()
    Y[-1] = 200 * Y.std(axis=0)
    assert np.median(garch.fit_many(Y, dist="t").params["beta[1]"]) == pytest.approx(
        0.935, abs=0.01
    )
    assert np.median(garch.fit_many(Y, dist="t", init="mean_square").params["beta[1]"]) < 0.7
    franc = quotes.log_returns(datasets.ecb_rates()["CHF"])["2012-06":"2015-06"]
    assert garch.fit(franc, dist="t").loglik == garch.fit(franc, dist="t", init="backcast").loglik
