"""Student's t errors, fixed parameters, the user's starts, and the number of regimes."""

import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from twins import regime as recursions
from twins import regime_models as twin

from fxfast import InferenceWarning, datasets, likelihood, regime
from fxfast._estimate import _differences
from fxfast._ext.regime import fit as kernel

WEEKLY = 100 * np.diff(np.log(datasets.bekaert_hodrick().to_numpy()), axis=0)
GBP, DEM = WEEKLY[:, 0], WEEKLY[:, 1]
CHAIN = np.array([[0.97, 0.03], [0.05, 0.95]])


def test_t_errors_of_a_vector_with_gaps_match_scipy(rng):
    y = np.where(rng.random((300, 2)) < 0.1, np.nan, WEEKLY[:300, :2])
    fit = regime.fit(y, dist="t", switching=["mean", "variance", "nu"], starts=1)
    logdens = np.zeros((300, 2))
    for seen in [True, True], [True, False], [False, True]:
        rows = (~np.isnan(y) == seen).all(axis=1)
        for j in range(2):
            nu, cov = fit.params[f"nu[{j}]"], fit.variance[j][seen][:, seen]
            part = stats.multivariate_t(fit.coef[j, seen, 0], cov * (nu - 2) / nu, nu)
            logdens[rows, j] = part.logpdf(y[rows][:, seen])
    assert fit.loglik == pytest.approx(recursions.smoother(logdens, fit.transition, None).loglik)
    problem, x = fit._problem, 0.5 * rng.standard_normal(len(fit._x))
    numerical = _differences.jacobian(lambda x: problem.evaluate(x).loglik, x)
    assert_allclose(problem.evaluate(x).gradient, numerical, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("nu", [[5.0], [4.0, 12.0]])
def test_t_errors_are_recovered_and_simulated(nu, rng):
    s = twin.regimes(rng, CHAIN, 6000)
    y = s + twin.errors(1 + 8.0 * s, np.resize(nu, 2)[s]).rvs(random_state=rng)
    parts = ["mean", "variance", "nu"][: len(nu) + 1]
    fit = regime.fit(y, dist="t", switching=parts, starts=1)
    z = (np.array(list(fit.params.values())) - [0, 1, 1, 9, 0.97, 0.05, *nu]) / list(
        fit.stderr().values()
    )
    assert np.abs(z).max() < 3
    drawn = fit.simulate(1000, paths=20, rng=0)
    for j, found in enumerate(np.resize(list(fit.params.values())[6:], 2)):
        errors = drawn.y[drawn.regimes == j] - fit.coef[j, 0]
        assert stats.kstest(errors, twin.errors(fit.variance[j], found).cdf).pvalue > 0.01
    scaled = regime.fit(1e-40 * y, dist="t", switching=parts, starts=1)
    assert_allclose(scaled.variance, 1e-80 * fit.variance, rtol=1e-4)


def test_thin_tails_put_nu_on_its_bound(rng):
    fit = regime.fit(rng.uniform(-1, 1, 400) * np.repeat([1, 5], 200), dist="t", starts=1)
    assert (fit.boundary, fit.stderr()["nu"], fit.unidentified) == (("nu = 500",), 0, ())


@pytest.mark.parametrize("call", [regime.fit, partial(regime.autoregression, order=1)])
def test_intervals_warn_of_fat_tails_that_the_model_lacks(call, rng):
    means = 9.0 * twin.regimes(rng, CHAIN, 1000)
    with pytest.warns(InferenceWarning, match="kurtosis"):
        call(means + rng.laplace(size=1000), starts=1).conf_int()
    with warnings.catch_warnings(action="error"):
        call(means + rng.standard_normal(1000), starts=1).conf_int()
        regime.fit(means + rng.laplace(size=1000), dist="t", starts=1).conf_int()


FIXED = {
    "a mean": ({}, {"const[1]": 0.0}),
    "a common slope": ({"exog": DEM, "switching": ["mean", "variance"]}, {"x1": 0.5}),
    "a switching lag": ({"ar": 1, "exog": 1e3 + DEM}, {"ar.L1[0]": 0.0, "const[1]": -700.0}),
    "a variance and staying": ({}, {"sigma2[0]": 3.0, "p[0->0]": 0.98}),
    "three in a row": ({"k": 3}, {"p[0->2]": 0.0, "p[2->0]": 0.0, "p[1->1]": 0.9}),
    "nu": ({"dist": "t"}, {"nu": 6.0}),
    "a driver": ({"transition_exog": np.abs(DEM)}, {"logit[0->1].z1": 0.0}),
}


@pytest.mark.parametrize("name", FIXED)
def test_fixed_parameters_hold_and_the_rest_are_at_a_maximum(name, rng):
    options, fixed = FIXED[name]
    with warnings.catch_warnings(action="ignore", category=InferenceWarning):
        fit = regime.fit(GBP, fixed=fixed, starts=3, **options)
    assert fit.converged
    for key in fixed.keys() & fit.params:
        assert (fit.params[key], fit.stderr()[key]) == (pytest.approx(fixed[key], rel=1e-12), 0)
    problem, free = fit._problem, fit._design._replace(fixed=None)
    assert_allclose(free.values(problem, fit._x), list(fit.params.values()), rtol=1e-8, atol=1e-9)
    assert fit.aic == pytest.approx(2 * (len(fit.params) - len(fixed)) - 2 * fit.loglik)
    for x in fit._design.restricted(fit._x + 1e-3 * rng.standard_normal((20, len(fit._x)))):
        assert problem.evaluate(x).loglik < fit._at.loglik + 1e-7
    x = 0.3 * rng.standard_normal(len(fit._x))
    numerical = _differences.jacobian(lambda x: problem.evaluate(x).loglik, x)
    assert_allclose(problem.evaluate(x).gradient, numerical, rtol=1e-6, atol=1e-5)


def test_a_restricted_fit_equals_the_same_likelihood_written_out():
    fit = regime.fit(DEM, fixed={"const[0]": 0, "const[1]": 0, "p[1->0]": 0.05}, starts=1)

    def loglik(variance, stay):
        logdens = twin.errors(variance).logpdf(DEM[:, None])
        found = regime.hamilton_filter(logdens, [[stay, 1 - stay], [0.05, 0.95]])
        return np.log((found.predicted * np.exp(logdens)).sum(axis=1))

    start, bounds = {"variance": [1.0, 4.0], "stay": 0.9}, {"variance": (0, None), "stay": (0, 1)}
    plain = likelihood.fit(loglik, start, bounds=bounds)
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-7)
    errors = [fit.stderr()[name] for name in ("sigma2[0]", "sigma2[1]", "p[0->0]")]
    assert_allclose(errors, list(plain.stderr().values()), rtol=2e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"y": GBP},
        {"y": GBP, "k": 3, "exog": DEM, "switching": ["mean", "variance"], "dist": "t"},
        {"y": 1e-5 * WEEKLY[:, :2], "ar": 1, "transition_exog": WEEKLY[:, 2]},
    ],
)
@pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
def test_a_search_from_an_optimum_stays_there(options):
    for optimum in regime.fit(**options, starts=5).optima[:2]:
        again = regime.fit(**options, start=optimum.params, starts=1)
        assert again.loglik == pytest.approx(optimum.loglik, abs=1e-5)


def test_partial_starts_lead_to_their_own_maxima():
    peg = {"sigma2[0]": 0.03, "sigma2[1]": 2.0, "p[0->0]": 0.9, "p[1->1]": 0.99}
    with pytest.warns(InferenceWarning, match="only 1 of 2 starts"):
        fit = regime.fit(GBP, start=[{}, peg], starts=1)
    assert [round(optimum.loglik, 2) for optimum in fit.optima] == [-1341.96, -1359.12]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"mu": 0}}, "a name in fixed must be one of 'const"),
        ({"fixed": {"sigma2[0]": 0}}, "variance_floor"),
        ({"fixed": {"p[0->0]": 0.9, "p[0->1]": 0.2}}, "sum to 1"),
        ({"fixed": {"p[1->0]": 0}}, "a way from regime 1 to regime 0"),
        ({"fixed": {"nu": 2}, "dist": "t"}, "from 2.05 to 500"),
        ({"fixed": {"cov(y2,y1)[0]": 0}, "y": WEEKLY[:, :2]}, "covariances of several"),
        ({"start": [{"p[0->0]": 2}]}, r"start\[0\].* from 0 to 1"),
        ({"start": {"cov(y2,y1)[0]": 99}, "y": WEEKLY[:, :2]}, "positive definite"),
        ({"switching": ["nu"]}, "got 'nu'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        regime.fit(**{"y": GBP} | options)


def test_the_default_search_goes_on_until_the_best_is_found_again_or_warns():
    fits = []
    for seed in range(3):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = regime.fit(WEEKLY[:150, :2], 3, ar=1, rng=seed)
        fits.append((fit.loglik, bool(caught), sum(o.starts for o in fit.optima + fit.set_aside)))
    assert all(warned or loglik > max(fits)[0] - 1e-3 for loglik, warned, _ in fits)
    assert min(starts for *_, starts in fits) > 20


@pytest.mark.parametrize(("k", "lags"), [(1, 1), (2, 0), (2, 1), (3, 0), (2, 4)])
def test_the_fit_without_python_agrees(k, lags):
    y = 1e3 * DEM + 50
    x = np.column_stack([np.ones(len(y) - lags), *(y[lags - i : -i] for i in range(1, lags + 1))])
    out = np.empty((k, lags + 1)), np.empty(k), np.empty((k, k))
    status, loglik = kernel.fit_raw(y[lags:].copy(), x, k, 20, *out)
    fit = regime.fit(y, k, ar=lags)
    assert (status, loglik) == (0, pytest.approx(fit.loglik, abs=1e-6))
    for found, expected in zip(out, (fit.coef, fit.variance, fit.transition), strict=True):
        assert_allclose(found, expected, rtol=1e-3, atol=1e-5)
    assert kernel.fit_raw(np.ones(len(x)), x, k, 20, *out)[0] == 3


def test_the_bootstrap_rejects_one_regime_for_the_pound():
    test = regime.bootstrap_test(GBP, reps=19, starts=2)
    assert test.statistic == pytest.approx(
        2 * (test.alternative.loglik - regime.fit(GBP, 1).loglik)
    )
    assert (test.pvalue, test.draws.shape) == (0.05, (19,))
    assert "1 regime against 2" in test.summary()


@pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
def test_the_bootstraps_p_values_are_uniform_under_the_null(rng):
    found = [
        regime.bootstrap_test(rng.standard_normal(80), reps=4, starts=1, rng=rng).pvalue
        for _ in range(40)
    ]
    assert np.mean(found) == pytest.approx(0.6, abs=0.13)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 3, "ar": 1, "exog": DEM[:200], "transition_exog": DEM[:200] ** 2},
        {"dist": "t", "transition_exog": DEM[:200]},
        {"model": "autoregression", "order": 1, "switching": ["variance"]},
        {"model": "garch", "mean": "zero"},
    ],
)
@pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
def test_the_bootstrap_takes_each_models_options(options):
    y = GBP[:200].copy()
    if options.get("model") != "garch":
        y[50] = np.nan
    test = regime.bootstrap_test(y, reps=3, starts=2, **options)
    assert test.null.nobs == test.alternative.nobs
    assert test.null.transition.shape[-1] == options.get("k", 2) - 1
    assert 0 <= test.draws.min() <= test.draws.max() < 40
    with pytest.raises(TypeError, match="'fixed' is not an option"):
        regime.bootstrap_test(y, fixed={}, **options)
