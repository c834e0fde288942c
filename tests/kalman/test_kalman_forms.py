"""The cheap forms of the filter, and the quick build of a model, against the square-root one."""

import numpy as np
import pytest
from kalman_systems import MATRICES, VAGUE, covariance, holey, log_price, matrices, seasonal, system
from numpy.testing import assert_allclose
from twins import kalman as twin

from fxfast._ext.kalman import covariance as kernel
from fxfast.kalman import StateSpace, _forms, _model


def covariance_form(model, y, dgemm=None):
    return kernel.loglik(y, model._system.packed, 0, model._prior.belief, None, dgemm)


def transition(rng, m, kind):
    if kind == "identity":
        return np.eye(m)
    if kind == "diagonal":
        return np.diag(rng.uniform(-1, 1, m))
    if kind == "companion":
        return np.vstack([rng.uniform(-1, 1, m) / m, np.eye(m - 1, m)])
    return (1.3 if kind == "explosive" else 0.9) * np.linalg.qr(rng.standard_normal((m, m)))[0]


@pytest.mark.parametrize("kind", ["dense", "identity", "diagonal", "companion"])
@pytest.mark.parametrize(
    ("p", "m"), [(1, 1), (3, 2), (2, 3), (4, 4), (2, 5), (3, 8), (5, 13), (17, 2), (45, 3), (31, 6)]
)
def test_each_form_matches_the_twin(rng, p, m, kind):
    spec, y = system(rng, p, m, transition=transition(rng, m, kind)), holey(rng, 40, p)
    y[7] = y[20, 1:] = np.nan
    expected = twin.smooth(y, **spec)["loglik"]
    assert covariance_form(StateSpace(**spec), y) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("m", [2, 4, 7])
def test_an_explosive_transition_leaves_no_asymmetry_to_grow(rng, m):
    model = StateSpace(**system(rng, m, m, transition=transition(rng, m, "explosive")))
    y = holey(rng, 400, m)
    assert covariance_form(model, y) == pytest.approx(model.filter(y).loglik, rel=1e-10)


@pytest.mark.parametrize("m", [41, 70])
def test_blas_agrees_with_the_plain_loops(rng, m):
    model, y = StateSpace(**system(rng, 3, m)), holey(rng, 30, 3)
    for dgemm in None, _forms._dgemm():
        assert covariance_form(model, y, dgemm) == pytest.approx(model.filter(y).loglik, rel=1e-12)


def test_the_covariance_form_enters_and_leaves_its_steady_state(rng):
    model, y = StateSpace(**system(rng, 3, 6)), rng.standard_normal((600, 3))
    y[[200, 401], 1] = y[500:, 0] = np.nan
    assert covariance_form(model, y) == pytest.approx(model.filter(y).loglik, rel=1e-12)


def test_collapsing_copes_with_states_that_the_series_confound(rng):
    spec, y = system(rng, 24, 3), holey(rng, 60, 24)
    spec["design"][:, 2] = 0
    spec["design"][1:, 1] = spec["design"][1:, 0]
    model = StateSpace(**spec)
    assert covariance_form(model, y) == pytest.approx(model.filter(y).loglik, rel=1e-12)


def hard_case(seed):
    """Return a model and data drawn from it, of any size, units and conditioning."""
    rng = np.random.default_rng(seed)
    p, m, rows = rng.choice([1, 2, 4, 7, 20, 60]), rng.choice([2, 3, 4, 5, 9]), 120
    varying = [name for name in MATRICES if rng.random() < 0.1]
    spec = matrices(rng, p, m, rows, varying, diagonal=rng.random() < 0.7)
    if "transition" not in varying:
        kind = rng.choice(["dense", "identity", "diagonal", "companion"])
        spec["transition"] = transition(rng, m, kind)
    noise, shock, prior = 10.0 ** rng.choice([-8, -4, 0, 0, 0]), 10.0 ** rng.choice([-8, 0, 0]), 1.0
    if rng.random() < 0.3:
        prior = 1e6
    spec["obs_cov"], spec["state_cov"] = noise * spec["obs_cov"], shock * spec["state_cov"]
    dated = {n: np.broadcast_to(v, (rows, *v.shape[n in varying :])) for n, v in spec.items()}
    state, y = rng.standard_normal(m), np.empty((rows, p))
    for t in range(rows):
        Z, d, H, T, c, R, Q = (dated[name][t] for name in MATRICES)
        y[t] = d + Z @ state + np.linalg.cholesky(H) @ rng.standard_normal(p)
        state = c + T @ state + R @ np.linalg.cholesky(Q) @ rng.standard_normal(len(Q))
    y[rng.random(y.shape) < rng.choice([0, 0.02, 0.3])] = np.nan
    u, s = (10.0 ** (rng.choice([0, 6, 30]) * rng.uniform(-1, 1, n)) for n in (p, m))
    units = {
        "design": u[:, None] / s,
        "obs_intercept": u,
        "obs_cov": np.outer(u, u),
        "transition": s[:, None] / s,
        "state_intercept": s,
        "selection": s[:, None],
    }
    spec = {name: value * units.get(name, 1) for name, value in spec.items()}
    start = {
        "initial_state": np.zeros(m),
        "initial_cov": prior * covariance(rng, m) * np.outer(s, s),
    }
    return StateSpace(**spec, **({"initial": "diffuse"} if rng.random() < 0.3 else start)), y * u


def test_whatever_form_is_chosen_agrees_with_the_square_root_one(monkeypatch):
    answers, run = [], kernel.loglik

    class Watched:
        @staticmethod
        def loglik(*arguments):
            answers.append(run(*arguments))
            return answers[-1]

    monkeypatch.setattr(_forms, "_covariance", Watched)
    for seed in range(100):
        model, y = hard_case(seed)
        expected = model.filter(y).loglik
        size = max(abs(expected), np.isfinite(y).sum())  # the terms may cancel
        assert abs(model.loglik(y) - expected) < 1e-9 * size, seed
        assert abs(model.loglik_by_row(y).sum() - expected) < 1e-9 * size, seed
    assert np.isfinite(answers).sum() > 55
    assert np.isnan(answers).sum() > 12


@pytest.mark.parametrize("unit", [1e-50, 1.0, 1e50])
def test_a_vague_prior_is_refused_by_the_covariance_form_in_any_units(rng, unit):
    y = unit * log_price(rng, 400)
    y[rng.random(400) < 0.2] = np.nan
    start = VAGUE | {"initial_cov": unit**2 * VAGUE["initial_cov"]}
    model = seasonal(*unit**2 * np.array([1e-8, 1e-5, 1e-8, 1e-7]), **start)
    assert np.isnan(covariance_form(model, y))
    assert model.loglik(y) == pytest.approx(model.filter(y).loglik, rel=1e-10)


@pytest.mark.parametrize(("p", "m"), [(2, 2), (2, 6), (50, 2)])
def test_errors_late_in_gappy_data_still_name_their_row(rng, p, m):
    model, y = StateSpace(**system(rng, p, m)), holey(rng, 300, p)
    for bad in np.inf, 2e140:
        y[250, 1] = bad
        with pytest.raises(ValueError, match="row 250"):
            model.loglik(y)


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_build_is_the_careful_one(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    p, m = rng.integers(1, 5), rng.integers(1, 7)
    spec = matrices(rng, p, m, 1, (), diagonal=seed % 2)
    kinds = rng.choice(["known", "stationary", "diffuse"], m)
    spec["transition"] = 0.9 * transition(rng, m, "dense") * (kinds[:, None] == kinds)
    spec["initial"] = kinds.tolist()
    if known := (kinds == "known").sum():
        spec |= {"initial_state": rng.standard_normal(known), "initial_cov": covariance(rng, known)}
    quick, y = StateSpace(**spec), holey(rng, 30, p)
    monkeypatch.setattr(_model, "_assemble", type("Never", (), {"assemble": lambda *_: None}))
    careful = StateSpace(**spec)
    assert_allclose(quick.initial_cov, careful.initial_cov, rtol=1e-10, atol=1e-13)
    assert_allclose(quick.initial_state, careful.initial_state, rtol=1e-10, atol=1e-13)
    assert quick.loglik(y) == pytest.approx(careful.loglik(y), rel=1e-11)
    assert (quick.draw_states(y, 2, rng=0) == careful.draw_states(y, 2, rng=0)).all()
