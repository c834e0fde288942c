import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.tests import test_markov_autoregression as published
from twins import regime_models as twin

from fxfast import regime
from fxfast._estimate import _differences

GNP = np.array(published.rgnp)
EVERY = ["mean", "ar", "variance"]


@pytest.fixture(scope="module")
def hamilton():
    return regime.autoregression(GNP)


@pytest.fixture(scope="module")
def general():
    return regime.autoregression(GNP, order=2, switching=EVERY)


def test_hamiltons_estimates_for_gnp(hamilton):
    assert hamilton.loglik == pytest.approx(-181.26339, abs=5e-6)
    assert_allclose(hamilton.mean, [-0.3588, 1.1635], atol=1e-4)
    assert_allclose(hamilton.transition.diagonal(), [0.7547, 0.9041], atol=1e-4)
    peer = MarkovAutoregression(GNP, 2, 4, switching_ar=False)
    found = peer.smooth(np.array([hamilton.params[name] for name in peer.param_names]))
    assert_allclose(hamilton.filtered, found.filtered_marginal_probabilities, atol=1e-10)
    assert_allclose(hamilton.smoothed, found.smoothed_marginal_probabilities, atol=1e-10)
    errors = hamilton.stderr("opg")
    assert_allclose([errors[name] for name in peer.param_names], found.bse, rtol=1e-3)


def test_filardos_version_matches_statsmodels():
    data = pd.read_csv(Path(published.__file__).with_name("results") / "mar_filardo.csv")
    y, leading = data["dlip"].to_numpy()[1:], data["dmdlleading"].to_numpy()[:-1]
    fit = regime.autoregression(y, transition_exog=leading, starts=4)
    assert fit.loglik == pytest.approx(-586.5718, abs=1e-4)
    drivers = np.column_stack([np.ones(len(y)), leading])
    peer = MarkovAutoregression(y, 2, 4, switching_ar=False, exog_tvtp=drivers)
    # The peer's log odds are those of regime 0 against regime 1, from either.
    params = dict(fit.params)
    for i, name in enumerate(["const", "z1"]):
        params[f"p[0->0].tvtp{i}"] = -params[f"logit[0->1].{name}"]
        params[f"p[1->0].tvtp{i}"] = params[f"logit[1->0].{name}"]
    found = peer.smooth(np.array([params[name] for name in peer.param_names]), cov_type="none")
    assert fit.loglik == pytest.approx(found.llf, abs=1e-8)
    assert_allclose(fit.smoothed, found.smoothed_marginal_probabilities, atol=1e-9)
    assert fit.forecast(3, transition_exog=np.zeros(3)).probabilities.shape == (3, 2)


def test_the_filter_and_the_likeliest_path_match_a_sum_over_all_paths(general):
    y = GNP[30:42].copy()
    y[6] = np.nan
    model = general.mean, general.coef, general.variance, general.transition
    paths, weights = twin.autoregression_paths(y, *model)
    found = general.filter(y, restart=True)
    assert found.loglik == pytest.approx(np.log(weights.sum()), rel=1e-9)
    assert_allclose(found.smoothed[:, 1], weights @ paths[:, 2:] / weights.sum(), atol=1e-9)
    assert_array_equal(found.most_likely_path(), paths[weights.argmax(), 2:])


@pytest.mark.parametrize(
    "options",
    [
        {"k": 3, "order": 2, "switching": EVERY},
        {"k": 2, "order": 1, "switching": ["variance"]},
        {"k": 2, "order": 3, "transition_exog": np.sin(np.arange(len(GNP)))},
    ],
)
@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning")
def test_the_score_is_the_likelihoods_derivative(options, rng):
    y = np.where(np.arange(len(GNP)) == 50, np.nan, GNP)
    fit = regime.autoregression(y, starts=1, **options)
    problem, x = fit._problem, 0.3 * rng.standard_normal(len(fit._x))
    numerical = _differences.jacobian(lambda x: problem.evaluate(x).loglik, x)
    assert_allclose(problem.evaluate(x).gradient, numerical, rtol=1e-6, atol=1e-6)


def test_filtering_in_pieces_equals_filtering_at_once(general):
    first = general.filter(GNP[:60], restart=True)
    second = first.filter(GNP[60:])
    assert first.loglik + second.loglik == pytest.approx(general.loglik, rel=1e-12)
    assert_allclose(second.forecast(3).mean, general.forecast(3).mean)


def test_forecasts_match_simulations_and_tend_to_the_mean(general):
    ahead, paths = general.forecast(4), general.simulate(4, paths=100_000, rng=0)
    assert_allclose(paths.y.mean(axis=1), ahead.mean, atol=0.015)
    assert_allclose(paths.y.var(axis=1), ahead.variance, rtol=0.03)
    assert_allclose(paths.regimes.mean(axis=1), ahead.probabilities[:, 1], atol=0.006)
    mean = regime.stationary_distribution(general.transition) @ general.mean
    assert general.forecast(400).mean[-1] == pytest.approx(mean)


def test_simulated_parameters_are_recovered(rng):
    states = twin.regimes(rng, np.array([[0.9, 0.1], [0.05, 0.95]]), 3000)
    y = 3.0 * states + signal.lfilter([1], [1, -0.6, 0.2], 0.8 * rng.standard_normal(3000))
    fit = regime.autoregression(y, order=2, starts=4)
    truth = [0, 3, 0.6, -0.2, 0.64, 0.9, 0.05]
    z = (np.array(list(fit.params.values())) - truth) / list(fit.stderr().values())
    assert np.abs(z).max() < 3


@pytest.mark.parametrize("unit", [1e-100, 1e6])
def test_units_and_levels_do_not_matter(hamilton, unit):
    fit = regime.autoregression(unit * (GNP + 1e3))
    assert fit.loglik + fit.nobs * np.log(unit) == pytest.approx(hamilton.loglik, abs=1e-7)
    assert_allclose(fit.mean / unit - 1e3, hamilton.mean, atol=1e-5)
    assert_allclose(fit.stderr()["sigma2"], hamilton.stderr()["sigma2"] * unit**2, rtol=1e-4)


def test_one_regime_is_least_squares():
    fit = regime.autoregression(GNP, 1, order=2, starts=1)
    assert fit.loglik == pytest.approx(regime.fit(GNP, 1, ar=2).loglik)


def test_results_are_labelled_and_picklable():
    y = pd.Series(GNP, pd.period_range("1951Q2", periods=len(GNP), freq="Q"), name="GNP")
    fit = pickle.loads(pickle.dumps(regime.autoregression(y)))
    assert fit.smoothed.index.equals(y.index[4:])
    assert fit.most_likely_path()["1974Q4"] == 0
    assert (fit.forecast(2).mean.name, fit.durations.shape) == ("GNP", (2,))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 0}, "order must be at least 1"),
        ({"order": 12}, "histories"),
        ({"y": GNP[:12]}, "more than 9 rows"),
        ({"y": GNP[:3]}, "order=4"),
        ({"y": np.ones(50)}, "constant"),
        ({"switching": ["exog"]}, "one of 'mean', 'ar', 'variance'"),
        ({"k": 1, "transition_exog": GNP}, "left out"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        regime.autoregression(**{"y": GNP} | arguments)
