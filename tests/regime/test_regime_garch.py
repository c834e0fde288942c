import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal
from twins import regime as recursions
from twins import regime_models as twin

from fxfast import ConvergenceWarning, datasets, garch, likelihood, regime
from fxfast._estimate import _differences

Y = datasets.dem_gbp_returns().to_numpy()
MODELS = {
    "zero mean": {"mean": "zero"},
    "t": {"dist": "t", "starts": 1},
    "unbounded": {"k": 3, "stationary": False, "starts": 1},
    "four": {"k": 4, "starts": 1},
}


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    with regime._search.quietly():
        return regime.garch(Y[:601], **MODELS[request.param])


def weights(fit):
    k = len(fit.transition)
    return np.array([[fit.params[f"{name}[{j}]"] for j in range(k)] for name in NAMES])


NAMES = "omega", "alpha", "beta"


def variances(fit, y):
    omega, alpha, beta = weights(fit)
    square = y.var() if "mu" in fit.params else np.mean(y**2)
    first = (omega + alpha * square) / (1 - beta)
    return twin.garch_variances(y - fit.params.get("mu", 0), omega, alpha, beta, first)


def test_the_likelihood_and_probabilities_match_the_twin(fit):
    y, h = Y[:601], variances(fit, Y[:601])[:-1]
    logdens = twin.errors(h, fit.params.get("nu")).logpdf(y[:, None] - fit.params.get("mu", 0))
    expected = recursions.smoother(logdens, fit.transition, None)
    assert fit.loglik == pytest.approx(expected.loglik, rel=1e-10)
    assert_allclose(fit.smoothed, expected.smoothed, atol=1e-8)
    assert_allclose(fit.regime_variance, h, rtol=1e-9)
    assert_allclose(fit.variance, (fit.predicted * h).sum(axis=1), rtol=1e-9)


def test_the_score_is_the_likelihoods_derivative(fit, rng):
    problem, x = fit._problem, rng.uniform(0.3, 1.2, len(fit._x))
    numerical = _differences.jacobian(lambda x: problem.evaluate(x).loglik, x)
    assert_allclose(problem.evaluate(x).gradient, numerical, rtol=1e-6, atol=1e-6)


def test_forecasts_match_a_sum_over_all_paths(fit):
    state = fit.transition, variances(fit, Y[:601])[-1], fit.filtered[-1]
    expected = [twin.garch_forecast(*weights(fit), *state, h) for h in (1, 2, 3, 4)]
    ahead = fit.forecast(4)
    assert_allclose(ahead.variance, expected, rtol=1e-9)
    paths = fit.simulate(4, paths=100_000, rng=0)
    assert_allclose(paths.y.var(axis=1), expected, rtol=0.06)
    assert_allclose((paths.regimes == 0).mean(axis=1), ahead.probabilities[:, 0], atol=0.006)


def test_risk_is_the_tail_of_the_mixture(fit):
    risk, mu = fit.risk(0.025), fit.params.get("mu", 0)
    shares = fit.forecast().probabilities[0]
    parts = twin.errors(variances(fit, Y[:601])[-1], fit.params.get("nu"))
    assert shares @ parts.cdf(-risk.value_at_risk - mu) == pytest.approx(0.025, rel=1e-9)
    tail = integrate.quad(lambda y: y * (shares @ parts.pdf(y - mu)), -np.inf, -risk.value_at_risk)
    assert risk.expected_shortfall == pytest.approx(-tail[0] / 0.025, rel=1e-6)
    later = fit.filter(Y[601:610]).risk_by_date(0.025)
    assert later.value_at_risk[0] == pytest.approx(risk.value_at_risk)
    totals = fit.simulate(3, paths=40_000, rng=1).y.sum(axis=0)
    longer = fit.risk(0.025, horizon=3, paths=40_000, rng=2).value_at_risk
    assert np.mean(-totals > longer) == pytest.approx(0.025, abs=0.004)


def test_filtering_carries_the_recursion_on(fit):
    later = fit.filter(Y[601:650]).filter(Y[650:700])
    h = twin.garch_variances(
        Y[601:700] - fit.params.get("mu", 0), *weights(fit), variances(fit, Y[:601])[-1]
    )
    assert_allclose(later.regime_variance, h[49:-1], rtol=1e-9)
    assert_allclose(later.filtered, fit.filter(Y[601:700]).filtered[49:], atol=1e-12)


def test_dem_gbp_comes_near_msgarch():
    fit = regime.garch(Y, mean="zero")
    assert fit.loglik == pytest.approx(-971.9, abs=1)

    # MSGARCH starts from each regime's unconditional variance, and leaves out the first return.
    def loglik(omega, alpha, beta, stay):
        h, first = np.empty((len(Y) - 1, 2)), omega / (1 - alpha - beta)
        for j in range(2):
            news = omega[j] + alpha[j] * Y[:-1] ** 2
            h[:, j] = signal.lfilter([1], [1, -beta[j]], news, zi=[beta[j] * first[j]])[0]
        logdens = -0.5 * (np.log(2 * np.pi * h) + Y[1:, None] ** 2 / h)
        found = regime.hamilton_filter(logdens, [[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]])
        return np.log((found.predicted * np.exp(logdens)).sum(axis=1))

    start = dict(zip(NAMES, weights(fit), strict=True)) | {"stay": fit.transition.diagonal()}
    theirs = likelihood.fit(loglik, start, bounds=dict.fromkeys(start, (0, 1)))
    assert theirs.loglik == pytest.approx(-971.9, abs=0.05)


def test_one_regime_is_garch_but_for_the_start_up():
    one, plain = regime.garch(Y, 1, starts=1), garch.fit(Y)
    assert one.loglik == pytest.approx(plain.loglik, abs=1)
    assert_allclose(list(one.params.values()), list(plain.params.values()), atol=0.005)


@pytest.mark.parametrize("nu", [None, 7])
def test_simulated_parameters_are_recovered(nu):
    truth, chain = np.array([[0.02, 0.6], [0.05, 0.15], [0.85, 0.7]]), [[0.99, 0.01], [0.03, 0.97]]
    y = twin.simulate_garch(np.random.default_rng(3), *truth, np.array(chain), 8000, nu) + 0.1
    fit = regime.garch(y, dist="t" if nu else "normal", starts=4)
    expected = [0.1, *truth.T.ravel(), 0.99, 0.03, *([nu] if nu else [])]
    z = (np.array(list(fit.params.values())) - expected) / list(fit.stderr().values())
    assert np.abs(z).max() < 3


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units_do_not_matter(unit):
    one, other = regime.garch(Y, starts=2), regime.garch(unit * Y, starts=2)
    assert other.loglik + len(Y) * np.log(unit) == pytest.approx(one.loglik, abs=1e-6)
    assert_allclose(weights(other), weights(one) * [[unit**2], [1], [1]], rtol=1e-4)
    assert other.risk().value_at_risk == pytest.approx(unit * one.risk().value_at_risk, rel=1e-5)


def test_a_regime_without_garch_is_named_and_the_rest_keep_their_errors():
    y = np.tile([1.0, -1.0, 0.2, -0.2, 1.5, -0.1], 100) * np.random.default_rng(0).uniform(
        0.5, 1.5, 600
    )
    fit = regime.garch(y, 1, starts=1)
    assert fit.boundary == ("alpha[0] = 0", "beta[0] = 0")
    assert fit.stderr()["mu"] == pytest.approx(y.std() / 600**0.5, rel=1e-3)


def test_repeated_values_have_no_regular_maximum():
    y = np.where(np.arange(300) // 50 % 2, 0.0, Y[:300])
    with pytest.warns(ConvergenceWarning, match="collapsed"):
        assert not regime.garch(y, mean="zero", starts=1).converged


def test_results_are_labelled_and_picklable():
    rates = 100 * np.log(datasets.bekaert_hodrick()["DEM"]).diff().dropna()
    fit = pickle.loads(pickle.dumps(regime.garch(rates[:700], starts=1)))
    assert fit.variance.index.equals(rates.index[:700])
    assert fit.filter(rates[700:]).risk_by_date().value_at_risk.index.equals(rates.index[700:])
    with pytest.raises(ValueError, match="only new dates"):
        fit.filter(rates)
    with pytest.raises(ValueError, match="tail's probability"):
        fit.risk(0.99)
