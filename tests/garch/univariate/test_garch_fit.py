import pickle

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from twins import garch as twin

from fxfast import ConvergenceWarning, datasets, garch

# Fiorentini, Calzolari and Panattoni (1996), for mu, omega, alpha and beta
PUBLISHED = [-0.00619041, 0.0107613, 0.153134, 0.805974]
PUBLISHED_ERRORS = {
    "hessian": [0.00846212, 0.00285271, 0.0265228, 0.0335527],
    "opg": [0.00843359, 0.00132298, 0.0139737, 0.0165604],
    "robust": [0.00918935, 0.00649319, 0.0535317, 0.0724614],
}


@pytest.fixture(scope="module")
def returns():
    return datasets.dem_gbp_returns().to_numpy()


def values(by_name):
    return np.array(list(by_name.values()))


def cost(x, y, p):
    """Minus the log likelihood, with x moved inside the constraints."""
    weights = np.maximum(x[2:], 0)
    weights /= max(weights.sum(), 1)
    return -garch.loglik(y - x[0], max(x[1], 1e-10), weights[:p], weights[p:])


def test_published_benchmark(returns):
    fit = garch.fit(returns)
    assert list(fit.params) == ["mu", "omega", "alpha[1]", "beta[1]"]
    assert (fit.converged, fit.boundary, fit.nobs) == (True, (), 1974)
    assert_allclose(values(fit.params), PUBLISHED, rtol=1e-5)
    assert fit.loglik == pytest.approx(-1106.607881, abs=1e-6)
    assert fit.aic == pytest.approx(8 + 2 * 1106.607881)
    assert fit.bic == pytest.approx(4 * np.log(1974) + 2 * 1106.607881)
    for kind, errors in PUBLISHED_ERRORS.items():
        assert_allclose(values(fit.stderr(kind)), errors, rtol=2e-5)


@pytest.mark.parametrize(("p", "q"), [(1, 1), (2, 2), (5, 0)])
def test_never_below_arch_estimates_on_real_series(p, q):
    rates = datasets.ecb_rates().loc[:"2015", ["USD", "JPY", "CHF", "DKK", "HUF", "ZAR"]]
    for _, rate in rates.items():
        y = 100 * np.diff(np.log(rate.dropna()))
        y /= y.std()
        theirs = arch_model(y, p=p, q=q).fit(disp="off", show_warning=False).params.to_numpy()
        assert garch.fit(y, p=p, q=q).loglik >= -cost(theirs, y, p) - 1e-6


@pytest.mark.parametrize(
    ("currency", "dates", "higher"),
    [
        ("SIT", slice("1999-10-12", "2000-09-29"), [0.01595, 0.00971, 0.43853, 0.0]),
        ("TRY", slice("2013-12-10", "2017-11-06"), [0.02268, 0.0962, 0.18636, 0.66541]),
    ],
)
def test_the_higher_of_two_maxima_is_found(currency, dates, higher):
    y = 100 * np.log(datasets.ecb_rates()[currency].dropna()).diff()[dates].to_numpy()
    assert garch.fit(y).loglik >= -cost(np.array(higher), y, 1)


def hard_series(rng):
    yield rng.standard_normal(300)
    yield rng.standard_t(3, 60)
    yield rng.standard_normal(800) * np.linspace(1, 7, 800)
    yield np.r_[rng.standard_normal(400), 40.0, rng.standard_normal(400)]


@pytest.mark.parametrize("seed", range(6))
def test_a_general_optimiser_cannot_improve_a_converged_fit(seed):
    for y in hard_series(np.random.default_rng(seed)):
        y = y / y.std()
        fit = garch.fit(y)
        polished = optimize.minimize(cost, values(fit.params), (y, 1), method="Nelder-Mead")
        assert fit.loglik >= -polished.fun - 1e-6


def test_binding_constraints_are_flagged(rng):
    growing = garch.fit(rng.standard_normal(2000) * np.exp(np.linspace(0, 5, 2000)))
    assert growing.boundary == ("persistence = 1",)
    assert "persistence = 1" in growing.summary()
    alternating = garch.fit(rng.standard_normal(2000) * np.tile([1, 5], 1000), q=0)
    assert alternating.boundary == ("alpha[1] = 0",)


@pytest.mark.parametrize("scale", [1e-100, 1e-4, 1e4, 1e100])
def test_units_change_nothing_else(returns, scale):
    plain, scaled = garch.fit(returns), garch.fit(scale * returns)
    units = np.array([scale, scale**2, 1, 1])
    assert_allclose(values(scaled.params), units * values(plain.params), rtol=1e-9)
    assert_allclose(values(scaled.stderr()), units * values(plain.stderr()), rtol=1e-8)


def test_paths_and_forecast_equal_arch(returns):
    fit = garch.fit(returns, p=1, q=2)
    x = values(fit.params)
    assert_allclose(fit.resid, returns - x[0], atol=1e-14)
    assert_allclose(fit.variance, twin.variance(fit.resid, x[1], x[2], x[3:]), rtol=1e-12)
    theirs = arch_model(returns, p=1, q=2).fix(x).forecast(horizon=600)
    assert_allclose(fit.forecast(600).variance, theirs.variance.iloc[-1], rtol=1e-10)
    assert_allclose(fit.forecast(600).mean, theirs.mean.iloc[-1])


def test_many_fits_recover_the_truth_with_the_bits_of_single_fits():
    Y = garch.simulate(4000, 0.05, 0.1, 0.85, paths=100, rng=5).returns
    one, two = garch.fit_many(Y), garch.fit_many(np.ascontiguousarray(Y), workers=2)
    assert one.converged.all()
    assert_array_equal(values(one.params), values(two.params))
    assert_array_equal(values(one.params)[:, 77], values(garch.fit(Y[:, 77]).params))
    assert_allclose(values(one.params).mean(axis=1), [0, 0.05, 0.1, 0.85], atol=0.006)


def test_bad_columns_are_flagged_and_the_rest_go_on(returns):
    frame = pd.DataFrame({"gap": returns, "peg": 0.1, "good": returns, "inf": returns})
    frame.loc[5, "gap"], frame.loc[0, "inf"] = np.nan, np.inf
    with pytest.warns(ConvergenceWarning, match="3 of 4.*'gap'.*NaN"):
        fits = garch.fit_many(frame)
    assert fits.converged.to_dict() == {"gap": False, "peg": False, "good": True, "inf": False}
    assert fits.loglik["good"] == garch.fit(returns).loglik
    assert np.isnan(fits.params["omega"]["peg"])
    assert "constant" in fits.message[1]
    assert fits.to_dict()["boundary"] == [[]] * 4


def test_ragged_boundaries_convert_to_plain_values(returns, rng):
    growing = rng.standard_normal(1974) * np.exp(np.linspace(0, 5, 1974))
    assert garch.fit_many(np.c_[returns, growing]).to_dict()["boundary"] == [
        [],
        ["persistence = 1"],
    ]


def test_a_fit_is_immutable_picklable_and_labelled(returns):
    y = pd.Series(returns, pd.bdate_range("1984-01-03", periods=1974), name="$a$")
    fit = pickle.loads(pickle.dumps(garch.fit(y)))
    assert fit.variance.index.equals(y.index)
    assert fit.to_dict()["stderr"] == garch.fit(returns).stderr()
    fit.params["mu"] = 9.0
    assert fit.params["mu"] < 0
    with pytest.raises(AttributeError):
        fit.loglik = 0.0
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(garch.fit(returns))).resid[0] = 0.0
    assert fit.plot().get_ylabel() == r"\$a\$"


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([0.1] * 50, {}, "constant"),
        ([0.1] * 50, {"mean": "zero"}, "constant"),
        ([1.0, 2.0, 3.0], {}, "too short"),
        ([*range(30), np.inf], {}, "finite.*position 30"),
        (np.ones((30, 2)), {}, "1-dimensional"),
        (1e-200 * np.arange(30), {}, "standard deviation"),
        (range(30), {"p": 0}, "p must be at least 1"),
        (range(30), {"ar": 1}, "explain the series exactly"),
        (range(30), {"dist": "cauchy"}, "dist must be"),
        (range(30), {"vol": "ewma", "o": 1}, "leave out p, o and q"),
        (range(30), {"vol": "declining", "q": 2}, "leave out q"),
        (range(30), {"vol": "egarch", "target_variance": True}, "target_variance needs"),
        (range(30), {"exog": np.ones(30)}, "collinear"),
        (range(30), {"exog": np.ones(29)}, "exog must have 30 rows"),
        (range(30), {"variance_exog": np.ones(30)}, "variance_exog are collinear"),
        (range(30), {"fixed": {"nu": 5}}, "each name in fixed must be one of 'mu'"),
        (range(30), {"fixed": {"alpha[1]": -0.1}}, "at least 0"),
        (range(30), {"fixed": {"nu": 2}, "dist": "t"}, "above 2"),
        (range(30), {"fixed": {"beta[1]": 1.2}}, "stationary=False"),
        (1e-100 * np.arange(30), {"fixed": {"omega": 1e200}}, "overflow at the data's scale"),
        (range(30), {"start": {"mu": 0}}, "lacks omega, alpha"),
        (range(30), {"init": 0.0}, "init must be greater than 0"),
        (range(30), {"mean": "none"}, "mean must be"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        garch.fit(y, **options)
