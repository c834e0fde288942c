"""The latent-factor ARCH model."""

import itertools
import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from statsmodels.multivariate.factor import Factor
from twins import multivariate as twin

from fxfast import ConvergenceWarning, garch
from fxfast._estimate._differences import jacobian
from fxfast.garch._multivariate import _factor_model as model

LOADINGS = np.array([2.0, 1.0, -1.5, 0.5, 1.2])
UNIQUE = np.array([0.4, 0.5, 0.8, 1.0, 0.6])
VOLS = ("declining", "garch", "igarch")
VARIANTS = [
    {"vol": vol, "correction": correction, "unique": unique, "ar": ar}
    for vol, correction, unique, ar in itertools.product(
        VOLS, (False, True), ("constant", "garch"), (0, 1)
    )
]
FULL = {"vol": "garch", "correction": True, "unique": "garch", "ar": 1}


def latent_panel(nobs, seed, *, vol="declining", phi=0.0, own=(0, 0), loadings=LOADINGS):
    """Data whose variances follow the true, unseen shocks."""
    rng, size = np.random.default_rng(seed), len(loadings)
    alpha, beta = (0.6 * np.arange(12, 0, -1) / 78, 0.0) if vol == "declining" else (0.12, 0.8)
    omega = (1 - phi**2) * (1 - np.sum(alpha) - beta)
    shocks = garch.simulate(nobs, omega, alpha, beta, rng=rng).returns[:, 0]
    factor = signal.lfilter([1], [1, -phi], shocks)
    levels = np.resize(UNIQUE, size) * (1 - sum(own))
    noise = garch.simulate_ccc(nobs, levels, *own, np.eye(size), rng=rng).returns[:, 0]
    return np.outer(factor, loadings) + noise


@pytest.fixture(scope="module")
def data():
    return latent_panel(400, 0, phi=0.2, own=(0.1, 0.8))


@pytest.fixture(scope="module")
def full(data):
    return garch.factor_arch(data, **FULL)


def within_errors(fit, truth, limit=3.5):
    errors = fit.stderr()
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < limit * errors[name], name


def by_series(name, values):
    return {f"{name}[{j}]": value for j, value in enumerate(values)}


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda v: "-".join(map(str, v.values())))
def test_filter_and_gradient(variant):
    rng, size = np.random.default_rng(1), 5
    form, rows = model.Form(4, **variant), rng.standard_normal((30, size))
    moves = form.unique == "garch"
    x = rng.uniform(0.2, 0.8, 4 * size + 5)
    model.rows_of(x)[2:] *= moves
    integrated = form.vol == "igarch"
    x[model.SHARE if integrated else model.OMEGA] = 0
    free = np.flatnonzero(x)
    before = form.before(rng.standard_normal(4), 0.3)
    first = rng.uniform(0.5, 1, size) if moves else None
    likelihood = model.Likelihood(model.padded(rows), form, before, x, free, first, not integrated)

    process = likelihood.process(x)
    means, covariances, factor = twin.factor_filter(rows, process.series[:, :size], *process[1:5])
    dates = likelihood.run(process).dates
    assert_allclose(dates[:, model.FACTOR], factor, atol=1e-12)
    assert_allclose(dates[:, model.LOGLIK], twin.gaussian_terms(rows - means, covariances), 1e-12)
    gradient = likelihood.with_gradient(x[free])[1]
    assert_allclose(gradient, jacobian(likelihood.value, x[free]), rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("options", [{}, {"method": "two-step"}, {"unique": "garch"}])
def test_loglik_is_the_normal_density_at_the_covariances(data, options):
    fit = garch.factor_arch(data, **options)
    terms = twin.gaussian_terms(data, fit.covariance)[12:] - 2.5 * np.log(2 * np.pi)
    assert fit.nobs == 388
    assert fit.loglik == pytest.approx(terms.sum(), rel=1e-12)
    assert_allclose(fit.variance, np.diagonal(fit.covariance, axis1=1, axis2=2))


def test_first_step_equals_statsmodels_factor_analysis(data):
    centred = data - data.mean(axis=0)
    ours, theirs = garch.factor_arch(centred, method="two-step"), Factor(data, 1, method="ml").fit()
    assert_allclose(ours.unique_variance / data.var(axis=0), theirs.uniqueness, atol=1e-4)
    assert_allclose(abs(ours.loadings) / data.std(axis=0), abs(theirs.loadings[:, 0]), atol=1e-4)


def test_second_step_maximises_the_extracted_factors_likelihood(data):
    fit = garch.factor_arch(data, method="two-step")
    memory = np.convolve(fit.factor**2, np.arange(12, 0, -1))[11:399]

    def loglik(omega):
        sd = np.sqrt(omega + (1 - omega) / 78 * memory)
        return stats.norm.logpdf(fit.factor[12:], scale=sd).sum()

    omega = fit.params["omega"]
    assert fit.params["theta"] == pytest.approx((1 - omega) / 78)
    assert loglik(omega) > max(loglik(omega - 1e-3), loglik(omega + 1e-3))
    assert garch.factor_arch(data).loglik > fit.loglik


@pytest.mark.parametrize("options", [{"correction": True}, {}, {"method": "two-step"}])
def test_recovers_the_papers_model(options):
    fit = garch.factor_arch(latent_panel(8000, 2), **options)
    within_errors(fit, by_series("lambda", LOADINGS) | by_series("gamma", UNIQUE) | {"omega": 0.4})
    assert_allclose(fit.loadings / fit.loadings[0], LOADINGS / 2, atol=0.03)
    assert fit.persistence == pytest.approx(0.6, abs=0.06)


def test_recovers_every_extension_at_once():
    fit = garch.factor_arch(latent_panel(8000, 3, vol="garch", phi=0.3, own=(0.1, 0.8)), **FULL)
    truth = {"alpha": 0.12, "beta": 0.8, "phi": 0.3} | by_series("lambda", LOADINGS)
    within_errors(fit, truth | by_series("alpha", [0.1] * 5) | by_series("beta", [0.8] * 5))
    assert_allclose(fit.unique_variance, UNIQUE, rtol=0.12)
    assert max(fit.stderr()[name] for name in ("alpha", "beta", "phi")) < 0.03


def test_recovers_an_integrated_factor():
    factor = garch.simulate(6000, 0.01, 0.08, 0.92, init=1.0, rng=4).returns
    noise = np.sqrt(UNIQUE) * np.random.default_rng(4).standard_normal((6000, 5))
    fit = garch.factor_arch(factor * LOADINGS + noise, vol="igarch", correction=True)
    within_errors(fit, {"alpha": 0.08} | by_series("gamma", UNIQUE))
    assert fit.persistence == pytest.approx(1)
    assert fit.stderr()["lambda[0]"] == 0


@pytest.mark.parametrize("options", [{"correction": True}, {"method": "two-step"}])
def test_standard_errors_match_the_spread_of_estimates(options):
    fits = [garch.factor_arch(latent_panel(1000, seed), **options) for seed in range(50)]
    spread = np.std([list(fit.params.values()) for fit in fits], axis=0)
    errors = np.median([list(fit.stderr().values()) for fit in fits[:12]], axis=0)
    assert_allclose(errors, spread, rtol=0.3)


def test_three_kinds_of_error_agree_when_the_model_is_right():
    fit = garch.factor_arch(latent_panel(5000, 5), correction=True)
    for kind in ("hessian", "opg"):
        assert_allclose(np.diag(fit.cov(kind)), np.diag(fit.cov()), rtol=0.25)


@pytest.mark.parametrize("options", [{}, {"method": "two-step"}, {"vol": "igarch"}, FULL])
def test_units_change_nothing_else(data, options):
    fit = garch.factor_arch(data, **options)
    for units in (1e-4, 1e4, np.array([1e-4, 1, 1e4, 1e100, 1e-100])):
        other = garch.factor_arch(data * units, **options)
        assert_allclose(other.loadings / units, fit.loadings, rtol=1e-4)
        assert_allclose(other.variance / units**2, fit.variance, rtol=1e-4)
        shift = fit.nobs * np.log(np.broadcast_to(units, 5)).sum()
        assert other.loglik + shift == pytest.approx(fit.loglik, abs=1e-6)


def test_order_and_signs_of_series_do_not_matter(data):
    fit, other = garch.factor_arch(data), garch.factor_arch(-data[:, ::-1])
    assert_allclose(other.loadings[::-1], fit.loadings, rtol=1e-5)
    assert_allclose(other.factor, -fit.factor, atol=1e-4)
    assert fit.loadings[np.argmax(fit.explained)] > 0


def test_forecast_equals_the_moments_of_simulated_paths(full):
    forecast, paths = full.forecast(8), full.simulate(8, paths=60_000, rng=0)
    assert_allclose(paths.variance[0, 0], forecast.variance[0])
    assert_allclose(paths.returns.mean(axis=1), forecast.mean, atol=0.03)
    for step in (0, 1, 7):
        assert_allclose(np.cov(paths.returns[step].T), forecast.covariance[step], 0.04, 0.02)
    assert_array_equal(paths.returns, full.simulate(8, paths=60_000, rng=0, workers=2).returns)


def test_forecast_carries_on_the_papers_recursion(data):
    fit = garch.factor_arch(data)
    variance = fit.params["omega"] + fit.params["theta"] * (
        np.arange(1, 13) @ fit.factor[-12:] ** 2
    )
    expected = variance * np.outer(fit.loadings, fit.loadings) + np.diag(fit.unique_variance)
    assert_allclose(fit.forecast().covariance[0], expected)
    assert_allclose(fit.forecast().correlation[0], twin.unit_diagonal(expected))


def test_two_hundred_series_need_no_covariance_array():
    loadings = np.random.default_rng(6).uniform(0.5, 2, 200)
    panel = latent_panel(150, 6, loadings=loadings)
    garch.factor_arch(panel[:, :3])  # so that imports are not counted
    tracemalloc.start()
    fit = garch.factor_arch(panel)
    assert fit.variance.shape == panel.shape
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * panel.nbytes
    assert np.corrcoef(fit.loadings, loadings)[0, 1] > 0.97


def test_an_exact_cross_rate_names_the_variance_that_vanishes():
    legs = pd.DataFrame(np.random.default_rng(7).standard_normal((500, 2)), columns=["A", "B"])
    for method in ("two-step", "simultaneous"):
        fit = garch.factor_arch(legs.assign(AB=legs["A"] - legs["B"]), method=method)
        assert fit.converged
        assert "gamma[AB] = 0" in fit.boundary
        assert "gamma[AB] = 0" in fit.summary()
        assert np.isfinite(fit.cov()).all()


@pytest.mark.parametrize("method", ["two-step", "simultaneous"])
def test_an_exact_peg_has_no_maximum(data, method):
    panel = pd.DataFrame(data, columns=list("ABCDE")).assign(PEG=-3 * data[:, 1])
    with pytest.warns(ConvergenceWarning, match="no maximum.* series B, PEG exactly"):
        assert not garch.factor_arch(panel, method=method).converged


def test_a_tight_peg_converges(data):
    near = data[:, 1] + 2e-3 * np.random.default_rng(8).standard_normal(len(data))
    fit = garch.factor_arch(np.column_stack([data, near]))
    assert fit.unique_variance[[1, 5]].sum() == pytest.approx(4e-6, rel=0.2)


def test_too_few_steps_are_reported(data):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert not garch.factor_arch(data, max_iter=1).converged


def test_labels_pickling_and_plot(data):
    frame = pd.DataFrame(data, pd.date_range("2000", periods=400), list("ABCDE"))
    fit = pickle.loads(pickle.dumps(garch.factor_arch(frame)))
    assert list(fit.loadings.index) == list(fit.forecast(2).variance.columns) == list("ABCDE")
    assert fit.factor.index.equals(frame.index)
    assert fit.aic == pytest.approx(22 - 2 * fit.loglik)
    assert json.loads(json.dumps(fit.to_dict()))["params"]["lambda[A]"] == fit.loadings["A"]
    assert len(fit.plot(ax=Figure().subplots()).lines) == 3


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda x: x[:, :2], {}, "3 or more series"),
        (lambda x: x[:30], {}, "too short"),
        (lambda x: x * [1, 1, 0, 1, 1], {}, "column 2 is constant"),
        (lambda x: x * [1, np.nan, 1, 1, 1], {}, "row 0, column 1"),
        (lambda x: pd.DataFrame(x, columns=list("ABCDA")), {}, "'A' is repeated"),
        (np.array, {"lags": 0}, "lags must be at least 1"),
        (np.array, {"ar": 2}, "ar must be at most 1"),
        (np.array, {"vol": "egarch"}, "vol must be one of"),
        (np.array, {"method": "two-step", "correction": True}, "needs method='simultaneous'"),
    ],
)
def test_bad_input(data, change, options, message):
    with pytest.raises(ValueError, match=message):
        garch.factor_arch(change(data), **options)
