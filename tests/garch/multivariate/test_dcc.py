"""Constant and dynamic conditional correlation."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scivol
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from twins import multivariate as twin

from fxfast import ConvergenceWarning, datasets, garch
from fxfast._estimate._differences import jacobian
from fxfast.garch._multivariate._correlation_errors import dynamic_errors
from fxfast.garch._multivariate._dcc_model import Model
from fxfast.garch._multivariate._shocks import Shocks

CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
MARGIN = 0.1, 0.1, 0.8
MODELS = garch.ccc, garch.dcc
REGRESSOR = np.random.default_rng(0).uniform(0, 1, 820)
SPECS = [
    {},
    {"p": 2, "o": 1, "ar": 2, "dist": "t"},
    {"vol": "egarch", "o": 1, "in_mean": "log"},
    {"vol": "igarch", "mean": "zero", "in_mean": "sd", "fixed": {"omega": 0.02}},
    {"vol": "ewma"},
    {"vol": "declining", "p": 5, "init": "sample"},
    {"target_variance": True, "fixed": {"mu": 0.0}},
    {"exog": REGRESSOR[:800], "variance_exog": REGRESSOR[:800], "in_mean": "variance"},
]


@pytest.fixture(scope="module")
def rates():
    return 100 * np.log(datasets.daily_dollar_rates()).diff().dropna()


@pytest.fixture(scope="module")
def data():
    return garch.simulate_dcc(800, *MARGIN, CORRELATION, 0.05, 0.9, rng=0).returns[:, 0]


def test_dcc_equals_scivol(rates):
    ours = garch.dcc(rates, mean="zero")
    theirs = scivol.DCC().fit_from_residuals(ours.std_resid.to_numpy(copy=True), compute_se=False)
    point = np.array([theirs.theta[0], theirs.theta[1] / (1 - theirs.theta[0]), 0, 0])
    assert_allclose([ours.params["a"], ours.params["b"]], theirs.theta, atol=1e-4)
    assert ours._model.value(ours._point) >= ours._model.value(point) - 1e-8


def test_dcc_equals_multiarchs_figures(rates):
    """From multiarch 0.2 on the same data; its backcast differs a little from ours."""
    fit = garch.dcc(rates, init="backcast")
    assert fit.loglik == pytest.approx(-4875.395, abs=0.05)
    assert_allclose([fit.params["a"], fit.params["b"]], [0.029326, 0.94814], atol=1e-5)
    assert_allclose([fit.stderr()["a"], fit.stderr()["b"]], [0.0053143, 0.01213], rtol=0.06)
    assert fit.boundary == ("CAD: persistence = 1",)


@pytest.mark.parametrize("model", MODELS)
def test_loglik_is_the_normal_density_at_the_covariances(data, model):
    fit = model(data)
    terms = twin.gaussian_terms(fit.resid, fit.covariance) - 1.5 * np.log(2 * np.pi)
    assert fit.loglik == pytest.approx(terms.sum(), rel=1e-12)
    assert_array_equal(fit.covariance, fit.covariance.swapaxes(1, 2))
    assert_array_equal(fit.variance[:, 1], garch.fit(data[:, 1]).variance)
    assert fit.aic + 2 * fit.loglik == pytest.approx(2 * (15 + 2 * (model is garch.dcc)))


@pytest.mark.parametrize(
    ("model", "a", "b", "truth"),
    [
        (garch.dcc, 0.05, 0.9, {"a": 0.05, "b": 0.9}),
        (garch.ccc, 0, 0, {"rho[0,1]": 0.6, "rho[0,2]": -0.3, "rho[1,2]": 0.1}),
    ],
)
def test_recovery_and_standard_errors(model, a, b, truth):
    panels = garch.simulate_dcc(2000, *MARGIN, CORRELATION, a, b, paths=200, rng=2).returns
    fits = [model(panels[:, k]) for k in range(200)]
    estimates = np.array([[fit.params[name] for name in truth] for fit in fits])
    spread = estimates.std(axis=0)
    assert (abs(estimates.mean(axis=0) - list(truth.values())) < 0.5 * spread).all()
    for kind in ("robust", "hessian", "opg"):
        errors = [list(fit.stderr(kind).values())[-len(truth) :] for fit in fits[:8]]
        assert_allclose(np.median(errors, axis=0), spread, rtol=0.25)


@pytest.mark.parametrize("model", MODELS)
def test_each_dates_influence_includes_the_first_step(data, model):
    """Moving one margin's parameter moves step two by the response that the errors use."""
    fit = model(data)
    influence, name = fit._cov_root("robust"), "a" if model is garch.dcc else "rho[0,1]"

    def second_step(alpha):
        held = garch.fit(data[:, 0], fixed=fit.margins[0].params | {"alpha[1]": alpha[0]})
        shocks = Shocks.of(np.column_stack([held.std_resid, fit.std_resid[:, 1:]]))
        return (
            Model(shocks).maximum().x[0] if name == "a" else twin.unit_diagonal(shocks.target)[0, 1]
        )

    expected = jacobian(second_step, np.array([fit.params["0.alpha[1]"]]), 2e-3)[0]
    if name == "a":
        own = dynamic_errors(fit._model, fit._point, "robust")[0][:, 0]
    else:
        u, v = (fit.std_resid / np.sqrt((fit.std_resid**2).mean(axis=0))).T[:2]
        own = (u * v - fit.params[name] * (u * u + v * v) / 2) / len(u)
    carried = influence[:, list(fit.params).index(name)] - own
    assert np.linalg.lstsq(influence[:, :12], carried)[0][2] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: "-".join(spec))
def test_any_margin_can_be_fitted_forecast_and_simulated(data, spec):
    fit = garch.dcc(data, **spec)
    future = {name: REGRESSOR[800:] for name in spec if "exog" in name}
    assert fit.covariance.shape == (fit.nobs, 3, 3)
    assert 0 < fit.stderr()["a"] < 0.05

    paths = fit.simulate(20, rng=0, **future)
    for j, margin in enumerate(fit.margins):
        filtered = margin.filter(paths.returns[:, 0, j], **future)
        assert_allclose(paths.variance[:, 0, j], filtered.variance, rtol=1e-10)
    first = fit.forecast(**{name: x[:1] for name, x in future.items()})
    assert_allclose(first.variance[0], paths.variance[0, 0])
    a, b = fit.params["a"], fit.params["b"]
    expected = twin.dcc_correlations(fit.std_resid, fit._shocks.target, a, b)[-1]
    assert_allclose(first.correlation[0], expected)


@pytest.mark.parametrize("method", ["simulation", "bootstrap"])
def test_forecast_is_near_the_moments_of_simulated_paths(data, method):
    returns = data.copy()
    for t in range(1, len(returns)):
        returns[t] += [0.7, -0.6, 0.2] * returns[t - 1]
    fit = garch.dcc(returns, ar=1)
    forecast, paths = fit.forecast(6), fit.simulate(6, paths=40_000, method=method, rng=0).returns
    assert_allclose(paths.mean(axis=1), forecast.mean, atol=0.025)
    for step in (0, 5):
        assert_allclose(np.cov(paths[step].T), forecast.covariance[step], rtol=0.03, atol=0.03)


def test_forecasts_reach_the_long_run(data):
    fit = garch.dcc(data)
    assert_allclose(fit.forecast(1000).correlation[-1], fit.long_run_correlation)


@pytest.mark.parametrize("model", MODELS)
def test_units_change_nothing_else(data, model):
    fit = model(data)
    for units in (np.full(3, 1e-4), np.full(3, 1e4), np.array([1e-60, 1, 1e60])):
        other = model(data * units)
        assert_allclose(other.covariance / np.outer(units, units), fit.covariance, 1e-6, 1e-7)
        assert other.loglik + 800 * np.log(units).sum() == pytest.approx(fit.loglik, abs=1e-6)
        assert_allclose(*(list(f.stderr().values())[-1] for f in (fit, other)), rtol=1e-4)


def test_constant_correlation_is_never_beaten_and_is_flagged():
    panels = garch.simulate_ccc(400, *MARGIN, CORRELATION, paths=8, rng=3).returns
    fits = [garch.dcc(panels[:, k]) for k in range(8)]
    assert all(fit.loglik > garch.ccc(panels[:, k]).loglik - 1e-9 for k, fit in enumerate(fits))
    constant = next(fit for fit in fits if "a = 0" in fit.boundary)
    assert constant.params["b"] == constant.stderr()["a"] == 0


@pytest.mark.parametrize("model", MODELS)
def test_an_exact_cross_rate_is_refused_by_name(rates, model):
    with pytest.raises(ValueError, match=r"cross rate.*'DEM', column 'JPY', column 'DEM/JPY' are"):
        model(rates.assign(**{"DEM/JPY": rates["DEM"] - rates["JPY"]}))


def test_a_failed_margin_is_named(rates):
    with pytest.warns(ConvergenceWarning) as caught:
        assert not garch.dcc(rates, max_iter=1).converged
    assert "series DEM: the search reached max_iter" in str(caught[-1].message)


def test_workers_and_executors_change_nothing(rates):
    fit, seen = garch.dcc(rates), []
    with ThreadPoolExecutor(2) as pool:
        assert garch.dcc(rates, executor=pool).params == fit.params
    assert garch.dcc(rates, workers=2, progress=lambda *x: seen.append(x)).params == fit.params
    assert seen[-1] == (5, 5)
    one, two = (fit.simulate(50, paths=900, rng=1, workers=n).returns for n in (1, 2))
    assert_array_equal(one, two)


def test_labels_pickling_and_plot(rates):
    fit = pickle.loads(pickle.dumps(garch.dcc(rates, ar=1)))
    assert fit.variance.index.equals(rates.index[1:])
    assert fit.long_run_correlation.loc["DEM", "CHF"] > 0.9
    assert list(fit.forecast(3).mean.columns) == list(rates.columns)
    assert json.loads(json.dumps(fit.to_dict()))["params"]["JPY.omega"] > 0
    assert "DCC for 5 series" in fit.summary()
    assert len(fit.plot(ax=Figure().subplots()).lines) == 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: garch.dcc(x[:, :1]), "2 or more series"),
        (lambda x: garch.dcc(x[:3]), "more rows"),
        (lambda x: garch.dcc(x[:6]), "Y column 0 is too short"),
        (lambda x: garch.dcc(x * [1, 0, 1] + 0.1), "column 1 is constant"),
        (lambda x: garch.dcc(x * [1, np.nan, 1]), "row 0, column 1"),
        (lambda x: garch.ccc(pd.DataFrame(x, columns=list("ABA"))), "'A' is repeated"),
        (lambda x: garch.ccc(x).forecast(0), "horizon must be at least 1"),
        (lambda x: garch.ccc(x).simulate(3, exog=[1, 2, 3]), "exog is not in the model"),
        (lambda x: garch.ccc(x, exog=REGRESSOR[:800]).simulate(3), "exog must give"),
        (lambda x: garch.simulate_dcc(9, *MARGIN, CORRELATION, 0.2, 0.8), "less than 1"),
        (lambda x: garch.simulate_dcc(9, *MARGIN, np.ones((2, 2)), 0.1, 0.8), "singular"),
    ],
)
def test_bad_input(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(data)
