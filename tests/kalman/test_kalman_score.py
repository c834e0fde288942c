"""The exact score, against differences of the square-root filter's likelihood."""

import ctypes
import ctypes.util
import platform

import numpy as np
import pytest
from kalman_systems import MATRICES, VAGUE, covariance, holey, log_price, matrices, seasonal, system
from numpy.testing import assert_allclose

from fxfast import InferenceWarning
from fxfast._ext.kalman import score as kernel
from fxfast.kalman import StateSpace


def slope(function, step):
    near, far = function(step) - function(-step), function(2 * step) - function(-2 * step)
    return (8 * near - far) / (12 * step)


def assert_slopes(rng, spec, y, fixed=None):
    """Check each matrix's derivative along a random change, which keeps `fixed` entries."""
    score = StateSpace(**spec).score(y)
    assert score.loglik == pytest.approx(StateSpace(**spec).filter(y).loglik, rel=1e-10)
    for name in spec.keys() - {"initial"}:
        value = np.asarray(spec[name])
        change = rng.standard_normal(value.shape)
        if name.endswith("cov"):
            change += change.swapaxes(-1, -2)
        if name == "transition" and fixed is not None:
            change *= ~fixed

        def loglik(step, name=name, value=value, change=change):
            return StateSpace(**spec | {name: value + step * change}).filter(y).loglik

        found = getattr(score, name)
        assert found.shape == value.shape
        assert (found * change).sum() == pytest.approx(slope(loglik, 2e-5), rel=2e-6, abs=1e-6), (
            name
        )


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_sizes_gaps_dates_and_starts(seed):
    rng = np.random.default_rng(seed)
    p, m = rng.integers(1, 6), rng.choice([1, 1, 2, 3, 4, 5, 9])
    varying = [name for name in MATRICES if rng.random() < 0.25]
    spec = matrices(rng, p, m, 30, varying, diagonal=seed % 2)
    kinds = rng.choice(["known", "stationary", "diffuse"], m if seed % 3 else 1).repeat(
        1 if seed % 3 else m
    )
    fixed = (kinds[:, None] == "stationary") & (kinds != "stationary")
    spec |= {"transition": spec["transition"] * ~fixed, "initial": kinds.tolist()}
    if known := (kinds == "known").sum():
        spec |= {"initial_state": rng.standard_normal(known), "initial_cov": covariance(rng, known)}
    assert_slopes(rng, spec, holey(rng, 30, p), fixed)


@pytest.mark.parametrize("start", [{}, VAGUE])
@pytest.mark.parametrize("noise", [0.0, 1e-8])
def test_tiny_variances_beside_a_diffuse_or_vague_start(rng, start, noise):
    variances, y = np.array([noise, 1e-5, 1e-8, 1e-7]), log_price(rng, 90)
    y[[2, 3, 40]] = np.nan
    score = seasonal(*variances, **start).score(y)
    assert score.loglik == pytest.approx(seasonal(*variances, **start).filter(y).loglik, rel=1e-10)
    for i, found in enumerate(score.state_cov.diagonal(), 1):

        def loglik(step, i=i):
            return seasonal(*variances * (1 + step * np.eye(4)[i]), **start).filter(y).loglik

        assert found * variances[i] == pytest.approx(slope(loglik, 1e-2), rel=1e-5)
    if start:  # each state's prior variance costs half its logarithm, less what its mean explains
        first = seasonal(*variances, **start).smooth(y).smoothed_state[0]
        assert_allclose(score.initial_cov.diagonal(), (first**2 / 1e6 - 1) / 2e6, rtol=1e-8)
        assert_allclose(score.initial_state, first / 1e6, rtol=1e-5)


def test_singular_correlated_noise(rng):
    root = rng.standard_normal((4, 2))
    spec, y = system(rng, 4, 4, obs_cov=root @ root.T), holey(rng, 25, 4)
    change = rng.standard_normal((4, 2))

    def loglik(step):
        moved = root + step * change
        return StateSpace(**spec | {"obs_cov": moved @ moved.T}).filter(y).loglik

    found = 2 * (StateSpace(**spec).score(y).obs_cov @ root * change).sum()
    assert found == pytest.approx(slope(loglik, 1e-4), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_do_not_matter(rng, unit):
    variances, y = np.array([1e-6, 1e-5, 1e-8, 1e-7]), log_price(rng, 60)
    plain, scaled = seasonal(*variances).score(y), seasonal(*variances * unit**2).score(unit * y)
    assert_allclose(scaled.state_cov * unit**2, plain.state_cov, rtol=1e-7)
    assert_allclose(scaled.transition, plain.transition, atol=1e-8 * np.abs(plain.transition).max())


def test_what_cannot_be_had_is_refused_or_doubted(rng):
    twins = {"design": [1.0, 1.0], "obs_cov": 1.0, "transition": np.eye(2), "state_cov": np.eye(2)}
    with pytest.raises(ValueError, match="determine every diffuse state"):
        StateSpace(**twins, initial="diffuse").score(rng.standard_normal(20))
    quotes = {"design": [[1.0], [1.0]], "transition": 1.0, "state_cov": 1.0, "initial": "diffuse"}
    y = rng.standard_normal((20, 1)) + 1e-6 * rng.standard_normal((20, 2))
    with pytest.warns(InferenceWarning, match="score may be wrong"):
        StateSpace(**quotes, obs_cov=1e-12 * np.eye(2)).score(y)
    with pytest.raises(ValueError, match="singular at row 0"):
        StateSpace(**quotes, obs_cov=np.zeros((2, 2))).score(y)
    y[5, 1] = np.inf
    with pytest.raises(ValueError, match="row 5"):
        StateSpace(**quotes, obs_cov=np.eye(2)).score(y)


@pytest.mark.skipif(platform.system() != "Linux" or platform.machine() != "x86_64", reason="flags")
def test_no_floating_point_flag_is_raised(rng):
    libm, trapped = ctypes.CDLL(ctypes.util.find_library("m")), 1 | 4 | 8
    y = log_price(rng, 60)
    y[[0, 30]] = np.nan
    cases = [(seasonal(0.0, 1e-5, 0.0, 1e-7, **start), y) for start in ({}, VAGUE)]
    cases += [(StateSpace(**system(rng, 3, m)), holey(rng, 30, 3)) for m in (1, 5)]
    for model, values in cases:
        out = np.zeros(len(model._system.packed[0]) + 200)
        libm.feclearexcept(trapped)
        status = kernel.run(values, model._system.packed, model._prior.belief, out)[-1]
        assert (status, libm.fetestexcept(trapped)) == (0, 0)
