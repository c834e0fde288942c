import pickle

import numpy as np
import pandas as pd
import pytest
from kalman_systems import seasonal
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from fxfast import ConvergenceWarning, datasets, kalman
from fxfast._estimate._parameters import Parameters
from fxfast.kalman._built import Built

POSITIVE = dict.fromkeys(["noise", "level"], (0, None))
START = {"noise": 1.0, "level": 1.0}


def local_level(noise, level):
    return kalman.StateSpace(
        design=1, obs_cov=noise, transition=1, state_cov=level, initial="diffuse"
    )


def arma(mean, ar, ma, variance):
    return kalman.StateSpace(
        obs_intercept=mean,
        design=[1, 0],
        obs_cov=0,
        transition=[[ar, 1], [0, 0]],
        selection=[1, ma],
        state_cov=variance,
        initial="stationary",
    )


def white_noise(mean, variance):
    return kalman.StateSpace(
        obs_intercept=mean,
        design=0,
        obs_cov=variance,
        transition=0,
        state_cov=0,
        initial="stationary",
    )


@pytest.fixture
def walk(rng):
    return np.cumsum(0.5 * rng.standard_normal(300)) + rng.standard_normal(300)


def test_mean_and_variance_have_their_textbook_errors(rng):
    y = 3 + 2 * rng.standard_t(6, 400)
    fit = kalman.fit(white_noise, y, {"mean": 0, "variance": 1})
    error, variance = y - y.mean(), y.var()
    assert fit.converged
    assert fit.params == pytest.approx({"mean": y.mean(), "variance": variance}, rel=1e-5)
    assert_allclose(fit.cov("hessian") * 400, np.diag([variance, 2 * variance**2]), 1e-4, 1e-4)
    assert_allclose(fit.cov() * 400, np.cov(error, error**2, ddof=0), rtol=1e-4)
    assert fit.aic == pytest.approx(4 + 400 * (1 + np.log(2 * np.pi * variance)))


def test_arma_matches_statsmodels(rng):
    y = 2 + lfilter([1, 0.4], [1, -0.7], rng.standard_normal(300))
    y[[5, 100, 101]] = np.nan
    fit = kalman.fit(arma, y, {"mean": 0, "ar": 0, "ma": 0, "variance": 1})
    peer = SARIMAX(y, np.ones(300), order=(1, 0, 1))
    best, ours = peer.fit(disp=False, cov_type="none"), np.array([*fit.params.values()])
    assert fit.converged
    assert fit.loglik >= best.llf - 1e-7
    assert_allclose(ours, best.params, atol=1e-3)
    for kind, name in [("hessian", "approx"), ("opg", "opg"), ("robust", "robust_approx")]:
        assert_allclose([*fit.stderr(kind).values()], peer.smooth(ours, cov_type=name).bse, 1e-4)


@pytest.mark.parametrize("currency", range(3))
def test_real_series_reach_statsmodels_optimum(currency):
    y = np.log(datasets.ecb_rates()[["USD", "JPY", "GBP"]].iloc[::21, currency].to_numpy())
    names = ["noise", "level", "slope", "season"]
    bounds = dict.fromkeys(names, (0, None))
    fit = kalman.fit(
        lambda **v: seasonal(**v, period=4), y, dict.fromkeys(names, 1e-4), bounds=bounds
    )
    peer = UnobservedComponents(y, "local linear trend", seasonal=4, use_exact_diffuse=True)
    assert fit.converged
    assert fit.loglik == pytest.approx(peer.loglike(np.array([*fit.params.values()])), rel=1e-8)
    assert fit.loglik >= peer.loglike(peer.fit(disp=False, return_params=True)) - 1e-6
    assert (fit.smoothed.smoothed_cov.diagonal(0, 1, 2) >= 0).all()


@pytest.mark.parametrize(
    ("scale", "noise", "level"),
    [(1e-6, 1e-12, 1e-12), (1e-6, 1, 1), (1e4, 1, 1), (1, 0, 1), (1, 1e-9, 1e6), (1, 50, 0)],
)
def test_units_and_poor_starts_do_not_matter(walk, scale, noise, level):
    base = kalman.fit(local_level, walk, START, bounds=POSITIVE)
    fit = kalman.fit(local_level, scale * walk, {"noise": noise, "level": level}, bounds=POSITIVE)
    assert fit.converged
    assert fit.loglik + 299 * np.log(scale) == pytest.approx(base.loglik, abs=1e-7)
    for name in START:
        assert fit.params[name] / scale**2 == pytest.approx(base.params[name], rel=1e-4)
        assert fit.stderr()[name] / scale**2 == pytest.approx(base.stderr()[name], rel=1e-3)


@pytest.mark.parametrize("power", [1, 2])
def test_variance_of_zero_is_flagged_and_held(rng, power):
    y = np.cumsum(lfilter([1, 0.5], 1, rng.standard_normal(200)))
    fit = kalman.fit(
        lambda noise, level: local_level(noise**power, level), y, START, bounds=POSITIVE
    )
    variance = np.mean(np.diff(y) ** 2)
    assert (fit.converged, fit.boundary) == (True, ("noise = 0",))
    assert fit.params == pytest.approx({"noise": 0, "level": variance}, rel=1e-4)
    expected = {"noise": 0, "level": variance * np.sqrt(2 / 199)}
    assert fit.stderr("hessian") == pytest.approx(expected, rel=2e-3)
    assert "On a boundary (noise = 0)" in fit.summary()


def test_every_parameter_on_a_bound(walk):
    fit = kalman.fit(local_level, walk, START, bounds={"noise": (None, 1), "level": (1, 2)})
    assert fit.converged
    assert "level = 1" in fit.boundary
    fit = kalman.fit(
        lambda level: local_level(1, level), walk, {"level": 2}, bounds={"level": (1, 3)}
    )
    assert (fit.params, fit.stderr()) == ({"level": 1}, {"level": 0})


def test_leaves_a_saddle(walk):
    fit = kalman.fit(lambda sd, level: local_level(sd**2, level), walk, {"sd": 0, "level": 1})
    assert fit.loglik == pytest.approx(kalman.fit(local_level, walk, START, bounds=POSITIVE).loglik)


def test_no_false_convergence(rng, walk):
    smooth = np.cumsum(np.cumsum(rng.standard_normal(100)))
    for build, y, start, options, message in [
        (local_level, walk, {"noise": 50, "level": 50}, {"max_iter": 1}, "max_iter"),
        (local_level, smooth, START, {}, "give bounds"),
        (local_level, np.ones(50), START, {"bounds": POSITIVE, "max_iter": 30}, ""),
        (lambda level, idle: local_level(1, level), walk, {"level": 1, "idle": 1}, {}, "'idle'"),
    ]:
        with pytest.warns(ConvergenceWarning, match="did not converge.*" + message):
            fit = kalman.fit(build, y, start, **options)
        assert not fit.converged
        assert "Not converged" in fit.summary()


def test_unidentified_parameters_have_no_errors(walk):
    start = {"a": 0.5, "b": 0.2, "level": 1}
    fit = kalman.fit(lambda a, b, level: local_level(a + b, level), walk, start)
    plain = kalman.fit(local_level, walk, START)
    for kind in ("robust", "hessian", "opg"):
        assert np.isnan(fit.cov(kind)[:2]).all()
        assert fit.stderr(kind)["level"] == pytest.approx(plain.stderr(kind)["level"], rel=1e-3)
    assert fit.unidentified == ("a", "b")


def test_result_is_labelled_private_and_picklable(walk):
    y = pd.Series(walk.copy(), pd.date_range("2020", periods=300), name="rate")
    fit = kalman.fit(lambda **v: local_level(**v), y, START, bounds=POSITIVE)
    y.iloc[:] = 0
    fit = pickle.loads(pickle.dumps(fit))
    expected = local_level(**fit.params).smooth(walk)
    assert fit.loglik == fit.model.loglik(walk)
    assert fit.smoothed.smoothed_state.index.equals(y.index)
    assert_array_equal(fit.forecast(3).variance, expected.forecast(3).variance)
    line = fit.plot(ax=Figure().subplots()).lines[0]
    assert_array_equal(line.get_ydata(), expected.smoothed_state[:, 0])
    assert fit.to_dict()["stderr"] == fit.stderr()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"build": 3}, "build must be a function"),
        ({"build": lambda **_: None}, "build must return a StateSpace"),
        ({"start": [1, 1]}, "start must be a dict"),
        ({"start": {}}, "start must name"),
        ({"start": {"noise": np.nan, "level": 1}}, r"start\['noise'\] must be finite"),
        ({"start": {"noise": -1, "level": 1}}, "obs_cov must have no negative variance"),
        ({"bounds": [(0, 1)]}, "bounds must be a dict"),
        ({"bounds": {"nois": (0, 1)}}, "only parameters in start; got 'nois'"),
        ({"bounds": {"noise": 0}}, r"must be \(lower, upper\)"),
        ({"bounds": {"noise": (1, 1)}}, "lower below upper"),
        ({"bounds": {"noise": (2, np.inf)}}, "must lie within its bounds"),
        ({"max_iter": 0}, "max_iter must be at least 1"),
        ({"y": [1, np.nan, 2]}, "y must have more values than the 2 parameters"),
        ({"y": np.ones((9, 2))}, r"y must have shape \(T, 1\)"),
    ],
)
def test_bad_calls(walk, changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        kalman.fit(**{"build": local_level, "y": walk, "start": START} | changes)


def autoregression(ar, variance, mean):
    return kalman.StateSpace(
        design=np.eye(len(ar))[0],
        obs_cov=0.0,
        obs_intercept=mean,
        transition=np.vstack([ar, np.eye(len(ar) - 1, len(ar))]),
        selection=np.eye(len(ar))[0],
        state_cov=variance,
        initial="stationary",
    )


@pytest.mark.parametrize(("lags", "wrong"), [(2, 1e-15), (2, 1e15), (10, 1.0)])
def test_vector_parameters_reach_the_ready_maximum_from_far_away(rng, lags, wrong):
    y = 1 + lfilter([1], [1, -0.5, 0.2], rng.standard_normal(150))
    y[7] = np.nan  # with a gap, the search takes the exact score
    start = {"ar": np.zeros(lags), "variance": wrong, "mean": 0.0}
    fit = kalman.fit(autoregression, y, start, bounds={"variance": (0, None)})
    ready = kalman.arima(y, (lags, 0, 0), trend="c")
    assert fit.loglik == pytest.approx(ready.loglik, abs=1e-6)
    assert fit.stderr()["ar[0]"] == pytest.approx(ready.stderr()["ar[1]"], rel=1e-3)


def test_the_gradient_through_build_is_that_of_the_likelihood(rng):
    y, x = rng.standard_normal(60), np.array([0.5, -0.2, 1.5, 0.3])
    parameters = Parameters.checked({"ar": x[:2], "variance": x[2], "mean": x[3]}, None)
    likelihood = Built(autoregression, parameters, y)
    rises = [(likelihood.terms(x + h) - likelihood.terms(x - h)).sum() for h in 1e-6 * np.eye(4)]
    assert_allclose(likelihood._exact_gradient(x), np.array(rises) / 2e-6, rtol=1e-4)
