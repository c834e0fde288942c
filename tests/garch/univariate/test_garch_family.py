"""Every part of the family, against the twin, against arch, and on hard data."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from arch import univariate
from numpy.testing import assert_allclose
from scipy import optimize
from twins import garch as twin

from fxfast import ConvergenceWarning, datasets, garch
from fxfast._estimate import _differences

RETURNS = datasets.dem_gbp_returns().to_numpy()
REGRESSORS = np.random.default_rng(0).uniform(0.5, 2, (len(RETURNS), 3))
MODELS = [
    {},
    {"p": 3, "q": 0},
    {"p": 2, "q": 3, "mean": "zero"},
    {"o": 1, "dist": "t"},
    {"p": 0, "o": 2, "ar": 2, "dist": "skewt"},
    {"dist": "ged", "mean": "zero", "init": 0.3},
    {"p": 2, "o": 1, "q": 2, "ar": 1, "init": "sample", "exog": 2, "variance_exog": 1},
    {"in_mean": "sd", "o": 1, "dist": "skewt", "ar": 1},
    {"in_mean": "variance", "q": 2, "dist": "t", "init": "backcast"},
    {"in_mean": "log", "exog": 1},
    {"in_mean": "log", "mean": "zero"},
    {"vol": "egarch", "o": 1},
    {"vol": "egarch", "p": 2, "o": 1, "q": 2, "ar": 1, "dist": "skewt", "variance_exog": 2},
    {"vol": "egarch", "in_mean": "sd", "o": 1, "dist": "t", "init": "backcast"},
    {"vol": "egarch", "in_mean": "variance"},
    {"vol": "egarch", "in_mean": "log", "o": 1},
    {"dist": "jsu", "ar": 1, "ma": 1},
    {"ma": 3, "o": 1, "q": 2, "exog": 1},
    {"vol": "egarch", "o": 1, "ma": 2, "mean": "zero"},
    {"vol": "aparch", "o": 1},
    {"vol": "aparch", "p": 2, "o": 1, "q": 2, "ma": 1, "dist": "jsu", "variance_exog": 1},
    {"vol": "figarch"},
    {"vol": "figarch", "p": 0, "truncation": 37, "ma": 1, "dist": "jsu", "variance_exog": 1},
    {"vol": "figarch", "q": 0, "truncation": 5, "init": "backcast", "mean": "zero"},
    {"vol": "component"},
    {"vol": "component", "ar": 1, "ma": 1, "dist": "t", "variance_exog": 1},
]
RESTRICTED = [
    {"vol": "igarch", "dist": "t"},
    {"vol": "ewma"},
    {"vol": "declining", "p": 12, "ar": 3, "init": "sample", "stationary": False},
    {"o": 1, "target_variance": True, "variance_exog": 1},
    {"dist": "ged", "ar": 1},
    {"vol": "egarch", "o": 1, "dist": "ged"},
]


def with_regressors(model, rows):
    columns = {"exog": REGRESSORS[:rows], "variance_exog": REGRESSORS[:rows, ::-1]}
    return model | {name: x[:, : model[name]] for name, x in columns.items() if name in model}


def quiet_fit(y, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return garch.fit(y, **options)


def values(by_name):
    return np.array(list(by_name.values()))


@pytest.mark.parametrize("number", range(len(MODELS)))
def test_likelihood_scores_and_hessian_equal_the_twin(number):
    y = RETURNS[: 90 + number]  # every length modulo the vector width
    model = with_regressors(MODELS[number], len(y))
    names = list(quiet_fit(y, **model, max_iter=1, search="single").params)
    typical = {"omega": 0.05, "nu": 5.0, "eta": 6.0, "lambda": -0.2, "beta[1]": 0.6}
    typical |= {"skew": -0.4, "shape": 1.5, "delta": 1.4, "d": 0.4, "beta": 0.3, "rho": 0.9}
    typical |= {"ma[1]": 0.4}
    x = np.array([typical.get(name, 0.03 + 0.004 * i) for i, name in enumerate(names)])

    def held_at(x):
        return garch.fit(y, **model, fixed=dict(zip(names, x, strict=True)))

    def densities(x):
        return twin.model_log_densities(dict(zip(names, x, strict=True)), y, **model)

    def gradient(x):
        return held_at(x)._derivatives()[1].sum(axis=0)

    fit = held_at(x)
    information, scores, jacobian, *_ = fit._derivatives()
    assert_allclose([fit.resid, fit.variance], twin.model_paths(fit.params, y, **model), atol=1e-12)
    assert_allclose(fit.loglik, densities(x).sum(), rtol=1e-12)
    assert_allclose(scores, _differences.jacobian(densities, x, 1e-6) @ jacobian, atol=2e-6)
    hessian = _differences.jacobian(gradient, x, 1e-6) @ jacobian
    assert_allclose(information, -hessian, rtol=1e-6, atol=1e-5)


def test_ged_derivatives_in_the_mean():
    y, x = RETURNS[:150], np.array([0.02, 0.1, 0.05, 0.1, 0.7, 2.5])
    names = ["mu", "ar[1]", "omega", "alpha[1]", "beta[1]", "nu"]

    def held_at(x):
        return garch.fit(y, ar=1, dist="ged", fixed=dict(zip(names, x, strict=True)))

    information, scores, jacobian, *_ = held_at(x)._derivatives()
    slopes = _differences.jacobian(lambda x: held_at(x).loglik, x, 1e-6)
    assert_allclose(scores.sum(axis=0), slopes @ jacobian, rtol=1e-6)
    hessian = _differences.jacobian(lambda x: held_at(x)._derivatives()[1].sum(axis=0), x, 1e-7)
    assert_allclose(information, -hessian @ jacobian, rtol=1e-5, atol=1e-4)


def arch_twin(y, *, vol="garch", p=1, o=0, q=1, ar=0, dist="normal", in_mean=None, exog=None):
    process = {
        "garch": univariate.GARCH(p, o, q),
        "egarch": univariate.EGARCH(p, o, q),
        "ewma": univariate.EWMAVariance(None),
    }[vol]
    parts = {"volatility": process, "distribution": twin.IN_ARCH[dist](), "rescale": False}
    if in_mean:
        form = {"sd": "vol", "variance": "var", "log": "log"}[in_mean]
        return univariate.ARCHInMean(y, exog, ar, form=form, **parts)
    return univariate.ARX(y, exog, ar, **parts)


SHARED = [
    {"vol": vol, "o": o, "dist": dist}
    for (vol, o), dist in itertools.product(
        [("garch", 0), ("garch", 1), ("egarch", 1)], twin.IN_ARCH
    )
] + [
    {"vol": "ewma"},
    {"p": 2, "o": 2, "q": 2, "ar": 2, "exog": REGRESSORS[:, :2]},
    *({"in_mean": form} for form in ("sd", "variance", "log")),
]


@pytest.mark.parametrize("model", SHARED)
def test_the_likelihood_is_that_of_arch_and_the_maximum_no_lower(model):
    ours = garch.fit(RETURNS, **model, init="backcast")
    theirs = arch_twin(RETURNS, **model).fit(disp="off", show_warning=False)
    at_theirs = dict(zip(ours.params, theirs.params, strict=True))
    held = garch.fit(RETURNS, **model, init="backcast", fixed=at_theirs)
    assert held.loglik == pytest.approx(theirs.loglikelihood, abs=1e-8)
    overshoot = max(held.persistence - 1, 0)  # arch's solver may cross the constraint slightly
    assert ours.loglik >= theirs.loglikelihood - 1e-7 - 1e3 * overshoot


def test_standard_errors_equal_those_of_arch():
    model = {"o": 1, "ar": 1, "dist": "skewt"}
    y = 100 * np.diff(np.log(datasets.daily_dollar_rates().iloc[:, 0].to_numpy()))
    theirs = arch_twin(y, **model).fit(disp="off", cov_type="classic", tol=1e-12)
    ours = garch.fit(y, **model, init="backcast")
    assert_allclose(values(ours.stderr("hessian")), theirs.std_err, rtol=5e-3)


@pytest.mark.parametrize("number", range(len(MODELS + RESTRICTED)))
def test_units_change_nothing_else(number):
    model = with_regressors((MODELS + RESTRICTED)[number], 700)
    if model == {"in_mean": "log", "mean": "zero"}:
        return  # kappa ln(h) with no constant is a different model in other units
    plain = garch.fit(RETURNS[:700], **model)
    for scale in (1e-4, 1e4):
        start_up = {"init": 0.3 * scale**2} if model.get("init") == 0.3 else {}
        scaled = garch.fit(scale * RETURNS[:700], **model | start_up)
        assert scaled.loglik + scaled.nobs * np.log(scale) == pytest.approx(plain.loglik, abs=1e-6)
        assert_allclose(scaled.variance, scale**2 * plain.variance, rtol=1e-4)
        assert scaled.boundary == plain.boundary
        name = plain._names[-1]
        if not name.startswith("delta"):
            assert_allclose(scaled.stderr()[name], plain.stderr()[name], rtol=1e-3)


@pytest.mark.parametrize(
    ("model", "free", "expand"),
    [
        ({"vol": "igarch"}, ["mu", "omega", "beta[1]"], lambda m, w, b: (m, w, 1 - b, b)),
        ({"vol": "ewma"}, ["mu", "lam"], lambda m, b: (m, 1e-300, 1 - b, b)),
        (
            {"vol": "declining", "p": 5},
            ["mu", "omega", "theta"],
            lambda m, w, theta: (m, w, theta * np.arange(5, 0, -1), 0.0),
        ),
        (
            {"target_variance": True},
            ["mu", "alpha[1]", "beta[1]"],
            lambda m, a, b: (m, RETURNS.var() * (1 - a - b), a, b),
        ),
        (
            {"fixed": {"mu": 0.05, "omega": 0.02}},
            ["alpha[1]", "beta[1]"],
            lambda a, b: (0.05, 0.02, a, b),
        ),
    ],
)
def test_restrictions_equal_a_general_optimiser_on_the_free_parameters(model, free, expand):
    def cost(x):
        mu, *rest = expand(*x)
        return -garch.loglik(RETURNS - mu, *rest)

    fit = pickle.loads(pickle.dumps(garch.fit(RETURNS, **model)))
    x = np.array([fit.params[name] for name in free])
    bounds = [(-1 if name == "mu" else 1e-6, 0.999) for name in free]
    best = optimize.minimize(cost, 0.9 * x, method="Nelder-Mead", bounds=bounds, tol=1e-9)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    estimated = len(free) + ("target_variance" in model)
    assert (fit.aic, fit.boundary) == (pytest.approx(2 * estimated - 2 * fit.loglik), ())
    if "target_variance" not in model:
        hessian = _differences.hessian(lambda x: _differences.jacobian(cost, x), x)
        errors = [fit.stderr("hessian")[name] for name in free]
        assert_allclose(errors, np.diag(np.linalg.inv(hessian)) ** 0.5, rtol=1e-3)


def test_fixed_parameters_keep_their_values_and_have_no_error():
    fixed = {"ar[1]": 0.1, "omega": -0.1, "nu": 6.0}
    fit = garch.fit(1e3 * RETURNS, vol="egarch", ar=2, dist="t", fixed=fixed)
    assert {name: (fit.params[name], fit.stderr()[name]) for name in fixed} == {
        name: (value, 0.0) for name, value in fixed.items()
    }
    twins = twin.model_log_densities(fit.params, 1e3 * RETURNS, vol="egarch", dist="t")
    assert fit.loglik == pytest.approx(twins.sum(), rel=1e-11)
    assert "fixed: ar[1], omega, nu" in fit.summary()
    assert garch.fit(RETURNS, fixed=garch.fit(RETURNS).params).summary().count("  0\n") == 3


TRUTHS = [
    (
        {"o": 1, "ar": 1, "dist": "skewt"},
        [0.02, 0.2, 0.05, 0.05, 0.08, 0.85, 7.0, -0.2],
    ),
    ({"vol": "egarch", "o": 1, "dist": "ged"}, [0.02, 0.02, 0.25, -0.1, 0.92, 1.3]),
    ({"in_mean": "sd", "dist": "t"}, [0.0, 0.2, 0.05, 0.15, 0.8, 6.0]),
    ({"o": 1, "target_variance": True}, [0.0, 0.1, 0.05, 0.08, 0.8]),
]


@pytest.mark.parametrize(("model", "truth"), TRUTHS)
def test_simulated_models_are_recovered_with_honest_standard_errors(model, truth):
    params = dict(zip(garch.fit(RETURNS, **model).params, truth, strict=True))
    form = {name: value for name, value in model.items() if name != "target_variance"}
    paths = garch.simulate_model(params, 4_000, **form, paths=100, rng=1).returns
    fits = [garch.fit(y, **model, search="single") for y in paths.T]
    estimates = np.array([values(fit.params) for fit in fits])
    spread = estimates.std(axis=0)
    assert (np.abs(estimates.mean(axis=0) - truth) < 0.5 * spread).all()
    for kind in ("robust", "hessian"):
        typical = np.mean([values(fit.stderr(kind)) for fit in fits[:40]], axis=0)
        assert_allclose(typical, spread, rtol=0.25)


def test_a_warm_start_is_used():
    cold = garch.fit(RETURNS, o=1, ar=1, dist="skewt")
    warm = garch.fit(RETURNS, o=1, ar=1, dist="skewt", start=cold.params, max_iter=1)
    assert warm.loglik == pytest.approx(cold.loglik, abs=1e-8)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert not garch.fit(RETURNS, o=1, ar=1, dist="skewt", max_iter=1).converged


def assert_honest(y, **model):
    """Either no nearby point is higher, or the fit says that it failed."""
    fit = quiet_fit(y, **model)
    assert fit.converged == (fit.message == "converged")
    if not fit.converged:
        return fit
    for name, step in itertools.product(fit.params, (-1e-4, 1e-4)):
        moved = fit.params | {name: fit.params[name] * (1 + step)}
        if not any(name in rule or "persistence" in rule for rule in fit.boundary):
            assert garch.fit(y, **model, fixed=moved).loglik <= fit.loglik + 1e-6
    return fit


def test_short_fat_tailed_samples_under_egarch(rng):
    fits = [assert_honest(rng.standard_t(4, 120), vol="egarch", o=1) for _ in range(12)]
    assert any(fit.converged for fit in fits)
    assert all("not invertible" in fit.message for fit in fits if not fit.converged)


@pytest.mark.parametrize("model", [{}, {"dist": "t"}, {"o": 1, "dist": "ged"}, {"vol": "egarch"}])
def test_hard_series(model, rng):
    assert_honest(np.r_[np.zeros(600), rng.standard_normal(300)], **model)
    assert_honest(np.r_[np.zeros(600), 0.7], **model)
    with pytest.warns(ConvergenceWarning, match=None if "vol" in model else "collapses"):
        assert not garch.fit(np.r_[rng.standard_normal(300), np.zeros(600)], **model).converged
    crash = RETURNS[:1000].copy()
    crash[500] = 40 * crash.std()
    assert_honest(crash, **model)


@pytest.mark.parametrize("model", [{}, {"dist": "t"}, {"o": 1}])
def test_a_variance_that_grows_sevenfold_is_flagged(model, rng):
    fit = garch.fit(rng.standard_normal(2000) * np.sqrt(np.geomspace(1, 7, 2000)), **model)
    assert fit.converged
    assert "persistence = 1" in fit.boundary


@pytest.mark.parametrize("model", [{}, {"vol": "egarch"}, {"target_variance": True}])
@pytest.mark.parametrize("growth", [np.linspace(1, 7, 1000), np.repeat([1, 7], 500)])
@pytest.mark.parametrize("power", [0.5, 1])
def test_unit_persistence_is_flagged_off_the_boundary_too(model, growth, power, rng):
    Y = rng.standard_normal((1000, 4)) * growth[:, None] ** power
    assert garch.fit_many(Y, **model).near_integrated.all()
    fit = garch.fit(Y[:, 0], **model)
    assert fit.to_dict()["near_integrated"] is True
    assert "Unit persistence" in fit.summary()


def test_ordinary_or_imposed_persistence_gets_no_note():
    assert not garch.fit(RETURNS).near_integrated
    for vol in "garch", "igarch":
        assert "Unit persistence" not in garch.fit(RETURNS, vol=vol).summary()


@pytest.mark.parametrize("dist", ["t", "skewt"])
@pytest.mark.parametrize("vol", ["garch", "ewma"])
def test_a_variance_that_collapses_in_a_peg_is_named(vol, dist):
    with pytest.warns(ConvergenceWarning, match="collapses"):
        fit = garch.fit(np.r_[np.zeros(600), 0.5], vol=vol, dist=dist)
    assert "collapses" in fit.summary()


@pytest.mark.parametrize("max_iter", [200, 5000])
def test_a_kappa_that_runs_away_is_no_maximum(max_iter):
    y = np.random.default_rng(0).standard_normal(300)
    with pytest.warns(ConvergenceWarning, match="kappa is not identified"):
        garch.fit(y, vol="arch", in_mean="sd", max_iter=max_iter)


def test_starts_allow_for_a_fixed_kappa_or_delta():
    y = np.random.default_rng(0).standard_normal(300)
    constant_variance = -150 * (1 + np.log(2 * np.pi * y.var()))
    fit = garch.fit(y, vol="arch", in_mean="sd", fixed={"kappa": 100.0})
    assert fit.converged
    assert fit.loglik >= constant_variance
    fit = garch.fit(y, variance_exog=1.0 * (np.arange(300) % 5 == 0), fixed={"delta[0]": -1.5})
    assert fit.converged


def test_a_proper_maximum_is_preferred_to_a_spike_from_variance_exog():
    y, weekly = RETURNS[561:1561], np.arange(1000) % 5 == 0
    model = {"o": 1, "dist": "ged", "init": "backcast", "variance_exog": 1.0 * weekly}
    fit = garch.fit(y, search="full", **model)
    assert fit.converged
    assert_allclose(fit.loglik, garch.fit(y, **model).loglik)
    assert garch.rolling(y, 999, search="full", **model).converged.all()
    with pytest.warns(ConvergenceWarning, match="variance_exog takes"):
        garch.fit(RETURNS[800:1050], variance_exog=1.0 * (np.arange(250) == 125))


def test_persistence_may_exceed_one_on_request():
    bounded, free = (garch.fit(RETURNS, dist="t", stationary=flag) for flag in (True, False))
    assert (bounded.boundary, free.boundary) == (("persistence = 1",), ())
    assert free.persistence > 1
    assert free.loglik > bounded.loglik
