"""What every variance process and distribution in the registry must do."""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate
from twins import garch as twin

from fxfast import datasets, garch
from fxfast._core._garch_parts import ASYMMETRIC, DISTRIBUTIONS, PROCESSES
from fxfast._ext.garch import parts
from fxfast._ext.garch import process as process_kernel
from fxfast.garch._univariate._distributions import distribution_named
from fxfast.garch._univariate._processes import process_named

RETURNS = datasets.dem_gbp_returns().to_numpy()
MODELS = [{"vol": vol, "o": int(vol in ASYMMETRIC)} for vol in PROCESSES]
MODELS += [{"dist": dist, "o": 1} for dist in DISTRIBUTIONS]
MEANS = [{}, {"ar": 1, "ma": 1}, {"in_mean": "sd"}, {"ma": 1, "in_mean": "variance"}]


# Some of these models suit the sample badly, and their risk measures say so.
pytestmark = pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")


def label(options):
    return "-".join(map(str, options.values())) or "constant"


every_model = pytest.mark.parametrize("model", MODELS, ids=label)


def test_the_registries_of_python_and_the_kernel_agree():
    processes, distributions = parts.names()
    assert {process_named(vol).kernel for vol in PROCESSES} == set(processes)
    assert {distribution_named(dist).kernel for dist in DISTRIBUTIONS} == set(distributions)


@pytest.mark.parametrize("option", ["vol", "dist"])
def test_an_unknown_part_is_an_error(option):
    with pytest.raises(ValueError, match=f"{option} must be .*'nonesuch'"):
        garch.fit(RETURNS, **{option: "nonesuch"})


def test_the_registry_loads_without_numpy():
    code = "import sys, fxfast._core._garch_parts; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@every_model
@pytest.mark.parametrize("mean", MEANS, ids=label)
@pytest.mark.filterwarnings("ignore:not converged")  # any parameters will do
def test_a_fit_carries_on_as_if_the_sample_were_longer(model, mean):
    y, model = RETURNS[:620], model | mean | {"init": 0.3}
    fit = pickle.loads(pickle.dumps(garch.fit(y[:320], **model, search="single", max_iter=3)))
    whole = garch.fit(y, **model, fixed=fit.params)
    later = fit.filter(y[320:330]).filter(y[330:])
    assert_allclose(later.variance, whole.variance[-290:], rtol=1e-9)
    assert_allclose(later.resid, whole.resid[-290:], atol=1e-9)
    ahead, date = fit.forecast(), -300
    assert_allclose(ahead.variance, whole.variance[date], rtol=1e-9)
    assert_allclose(fit.risk().value_at_risk, whole.risk_by_date().value_at_risk[date], rtol=1e-9)
    dates, end = whole._first_end()
    rest = y[dates + whole._spec.ar :]
    paths, nothing = np.empty((2, len(rest))), np.zeros(len(rest))
    process_kernel.Process(whole._spec.form).filter(end, rest, nothing, nothing, paths)
    assert_allclose(paths[1], whole.variance[dates:], rtol=1e-9)
    if model.get("vol", "garch") in twin.PROCESSES:
        densities = twin.model_log_densities(fit.params, y[:320], **model)
        assert fit.loglik == pytest.approx(densities.sum(), rel=1e-10)


@every_model
def test_differences_give_the_exact_derivatives_and_the_same_maximum(model):
    exact = garch.fit(RETURNS[:500], **model, ma=1, search="single")
    job = exact._job._replace(spec=replace(exact._spec, by_differences=True))
    rough = garch._univariate._fit.fit_quietly("y", exact._y, exact._labels, job)
    cornered = model.get("dist") == "ged" or model.get("vol") in ASYMMETRIC
    assert rough.converged
    assert rough.loglik == pytest.approx(exact.loglik, abs=1e-3 if cornered else 1e-6)
    if not cornered:
        ours, theirs = exact._derivatives(), replace(exact, _job=job, _spec=job.spec)._derivatives()
        assert_allclose(theirs[1], ours[1], atol=1e-5)
        scale = np.abs(np.diag(ours[0])) ** -0.5
        assert_allclose((theirs[0] - ours[0]) * np.outer(scale, scale), 0, atol=2e-3)


@every_model
def test_units_change_nothing_else(model):
    y = RETURNS[:700]
    plain = garch.fit(y, **model)
    for scale in (1e-4, 1e4):
        scaled = garch.fit(scale * y, **model)
        assert scaled.loglik + len(y) * np.log(scale) == pytest.approx(plain.loglik, abs=1e-6)
        assert_allclose(scaled.variance, scale**2 * plain.variance, rtol=1e-4)
        assert scaled.boundary == plain.boundary
        for name in set(plain.params) - {"mu", "omega"}:
            assert_allclose(scaled.params[name], plain.params[name], rtol=1e-4, atol=1e-7)
            assert_allclose(scaled.stderr()[name], plain.stderr()[name], rtol=1e-3)


@every_model
def test_forecasts_are_the_means_of_simulated_paths(model):
    fit = garch.fit(RETURNS[:800], **model, ar=1, ma=1, search="single")
    drawn = fit.forecast(4, method="simulation", paths=30_000, rng=0)
    ahead = fit.forecast(4)
    assert_allclose(drawn.mean, ahead.mean, atol=0.02)
    assert_allclose(drawn.residual_variance, ahead.residual_variance, rtol=0.04)
    assert_allclose(drawn.variance, ahead.variance, rtol=0.15)
    risk = fit.risk(0.05, method="simulation", paths=30_000, rng=0)
    assert_allclose(risk.expected_shortfall, fit.risk(0.05).expected_shortfall, rtol=0.05)


@every_model
def test_batches_equal_single_fits(model):
    windows = garch.rolling(RETURNS[:402], 400, **model)
    alone = garch.fit(RETURNS[1:401], **model)
    assert windows.loglik[1] == alone.loglik
    assert windows.boundary[1] == alone.boundary
    assert_allclose(windows.persistence[1], alone.persistence)
    assert_allclose(windows.risk().expected_shortfall[1], alone.risk().expected_shortfall)
    assert_allclose([x[1] for x in windows.stderr().values()], list(alone.stderr().values()))
    assert garch.rolling(RETURNS[:402], 400, warm=True, **model).loglik[1] > alone.loglik - 1e-6


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_a_distribution_agrees_with_its_own_density(dist, rng):
    fit = garch.fit(RETURNS, dist=dist)
    errors = fit._spec.errors(fit._row)
    densities = errors.log_density(fit.std_resid) - 0.5 * np.log(fit.variance)
    assert fit.loglik == pytest.approx(densities.sum(), rel=1e-12)

    def moment(power, upper=np.inf):
        return integrate.quad(lambda z: z**power * np.exp(errors.log_density(z)), -np.inf, upper)[0]

    assert_allclose([moment(0), moment(1), moment(2)], [1, 0, 1], atol=1e-6)
    assert_allclose(errors.downside(), moment(2, 0.0), rtol=1e-6)
    levels = np.array([0.001, 0.05, 0.4, 0.9])
    quantiles, means = errors.tail(levels)
    assert_allclose(errors.cdf(quantiles), levels)
    assert_allclose([moment(0, q) for q in quantiles], levels, rtol=1e-6)
    assert_allclose([moment(1, q) for q in quantiles], levels * means, rtol=1e-5)
    draws = np.empty((200, 200))
    errors.draw(rng, draws)
    assert_allclose((draws.reshape(-1, 1) < quantiles).mean(axis=0), levels, atol=0.008)
