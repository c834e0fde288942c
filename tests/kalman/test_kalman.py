import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from kalman_systems import PATHS, SIZES, covariance, gappy, system
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother
from twins import kalman as twin

from fxfast.kalman import StateSpace


def assert_matches(spec, y, expected=None):
    model = StateSpace(**spec)
    expected = expected or twin.smooth(y, **spec)
    smoothed, filtered = model.smooth(y), model.filter(y)
    for name, value in expected.items():
        assert_allclose(getattr(smoothed, name), value, rtol=1e-9, atol=1e-9, err_msg=name)
    for name in PATHS[:4]:
        assert_array_equal(getattr(filtered, name), getattr(smoothed, name))
    for name in PATHS[1::2]:
        assert_array_equal(getattr(smoothed, name), getattr(smoothed, name).transpose(0, 2, 1))
    assert model.loglik(y) == pytest.approx(smoothed.loglik, rel=1e-13)
    assert smoothed.nobs == np.isfinite(y).sum()
    return smoothed


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 8, 9, 17])
@pytest.mark.parametrize("p", [1, 2, 3, 4, 5, 9])
def test_matches_twin(rng, p, m):
    assert_matches(system(rng, p, m, obs_cov=covariance(rng, p)), gappy(rng, p))


@pytest.mark.parametrize(("p", "m"), [*SIZES, (10, 20)])
def test_matches_statsmodels(rng, p, m):
    spec, y = system(rng, p, m), gappy(rng, p)
    peer = KalmanSmoother(p, m, tolerance=0)
    peer.bind(y)
    for name in ("design", "obs_cov", "transition", "state_cov"):
        peer[name] = spec[name]
    peer["selection"] = np.eye(m)
    peer.initialize_known(spec["initial_state"], spec["initial_cov"])
    result = peer.smooth()
    expected = {n: getattr(result, n.replace("_cov", "_state_cov")).T[: len(y)] for n in PATHS}
    assert_matches(spec, y, expected | {"loglik": result.llf})


@pytest.mark.parametrize(("p", "m"), SIZES)
@pytest.mark.parametrize("rows", [1, 2, 3])
def test_short_data(rng, p, m, rows):
    assert_matches(system(rng, p, m), rng.standard_normal((rows, p)))


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_constant_and_blank_data_have_a_likelihood(rng, p, m):
    assert_matches(system(rng, p, m), np.ones((30, p)))
    assert assert_matches(system(rng, p, m), np.full((200, p), np.nan)).loglik == 0


@pytest.mark.parametrize(("p", "m"), SIZES)
@pytest.mark.parametrize("name", ["obs_cov", "state_cov", "initial_cov"])
def test_singular_covariances(rng, p, m, name):
    size, rank = (p, p - 1) if name == "obs_cov" else (m, m // 2)
    assert_matches(system(rng, p, m, **{name: covariance(rng, size, rank)}), gappy(rng, p))


def test_noiseless_series_fixes_the_only_state(rng):
    assert_matches(system(rng, 3, 1, obs_cov=np.diag([1.0, 0, 2])), gappy(rng, 3))


@pytest.mark.parametrize("ma", [0.0, 0.4])
def test_arma_without_observation_noise(rng, ma):
    spec = system(
        rng,
        1,
        2,
        design=np.array([[1.0, 0]]),
        obs_cov=np.zeros((1, 1)),
        transition=np.array([[0.5, 1], [0.2, 0]]),
        state_cov=np.outer([1, ma], [1, ma]),
    )
    assert assert_matches(spec, gappy(rng, 1)).steady_rows > 50


@pytest.mark.parametrize("position", [0, 1, 2])
def test_constant_state_as_an_intercept(rng, position):
    spec = system(rng, 2, 3, transition=0.6 * np.eye(3))
    spec["transition"][:, position] = 1
    for name in ("state_cov", "initial_cov"):
        spec[name][position] = spec[name][:, position] = 0
    assert assert_matches(spec, gappy(rng, 2)).steady_rows > 50


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_steady_state_returns_after_a_gap(rng, p, m):
    spec, y = system(rng, p, m), rng.standard_normal((1000, p))
    y[300:305] = np.nan
    y[600:, 0] = np.nan
    assert assert_matches(spec, y).steady_rows > 700


@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize("row", range(100, 105))
def test_one_state_leaves_its_steady_run_at_any_lane(rng, p, row):
    spec, y = system(rng, p, 1, transition=np.array([[-0.5]])), rng.standard_normal((row + 90, p))
    y[row, -1] = np.nan
    result, model = assert_matches(spec, y), StateSpace(**spec)
    assert result.steady_rows > 100
    assert model.loglik(np.asfortranarray(y)) == model.loglik(y)
    assert model.loglik_by_row(y).sum() == pytest.approx(result.loglik, rel=1e-13)
    y[row, -1] = 1e141
    with pytest.raises(ValueError, match=f"y must be at most.*row {row},"):
        model.loglik(y)


def test_a_state_that_is_zero_stays_zero_under_any_transition(rng):
    zeros = dict.fromkeys(["state_cov", "initial_state", "initial_cov"], 0)
    model, y = StateSpace(design=1, obs_cov=1, transition=1e90, **zeros), rng.standard_normal(20)
    assert model.loglik(y) == pytest.approx(-0.5 * (20 * np.log(2 * np.pi) + y @ y))


@pytest.mark.parametrize("m", [1, 2])
def test_slow_convergence_is_not_taken_for_a_steady_state(rng, m):
    eye = np.eye(m)
    spec = system(rng, m, m, design=eye, transition=eye, state_cov=1e-12 * eye)
    assert assert_matches(spec, rng.standard_normal((1500, m))).steady_rows == 0


@pytest.mark.parametrize(("p", "m"), SIZES)
@pytest.mark.parametrize("scale", [1e-40, 1e-4, 1e4, 1e40])
def test_units_do_not_matter(rng, p, m, scale):
    spec, y = system(rng, p, m), gappy(rng, p)
    a, b = scale * 1e3 ** rng.uniform(-1, 1, p), scale * 1e6 ** rng.uniform(-1, 1, m)
    base = StateSpace(**spec).smooth(y)
    scaled = StateSpace(
        design=spec["design"] * np.outer(a, 1 / b),
        obs_cov=spec["obs_cov"] * np.outer(a, a),
        transition=spec["transition"] * np.outer(b, 1 / b),
        state_cov=spec["state_cov"] * np.outer(b, b),
        initial_state=spec["initial_state"] * b,
        initial_cov=spec["initial_cov"] * np.outer(b, b),
    ).smooth(y * a)
    assert scaled.loglik + (np.isfinite(y) @ np.log(a)).sum() == pytest.approx(base.loglik, 1e-11)
    assert_allclose(scaled.smoothed_state / b, base.smoothed_state, rtol=1e-10, atol=1e-11)
    assert_allclose(scaled.smoothed_cov / np.outer(b, b), base.smoothed_cov, rtol=1e-10, atol=1e-11)
    assert abs(scaled.steady_rows - base.steady_rows) <= 3


def exact_smoothed_variances(y, design, transition, variance, prior):
    """Condition all the states jointly on one value at a time, in rational arithmetic."""
    rows, m = len(y), len(transition)
    cov = np.zeros((rows * m, rows * m), dtype=object)
    eye = np.eye(m, dtype=int).astype(object)
    blocks = [slice(t * m, (t + 1) * m) for t in range(rows)]
    cov[:m, :m] = Fraction(prior) * eye
    for now, then in zip(blocks[1:], blocks, strict=False):
        cov[now] = transition @ cov[then]
        cov[:, now] = cov[:, then] @ transition.T
        cov[now, now] += Fraction(variance) * eye
    for t in np.flatnonzero(np.isfinite(y)):
        cross = cov[:, blocks[t]] @ design
        cov = cov - np.outer(cross, cross) / (design @ cross[blocks[t]] + Fraction(variance))
    return cov.diagonal().astype(float).reshape(rows, m)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_vague_prior_with_tiny_variances(rng, m):
    design, transition = np.eye(m, dtype=int)[0], np.triu(np.ones((m, m), dtype=int))
    y = 1 + 1e-4 * rng.standard_normal(9)
    y[[0, 2]] = np.nan
    result = StateSpace(
        design=design,
        obs_cov=1e-8,
        transition=transition,
        state_cov=1e-8 * np.eye(m),
        initial_state=np.zeros(m),
        initial_cov=1e6 * np.eye(m),
    ).smooth(y)
    exact = exact_smoothed_variances(y, design, transition, 1e-8, 1e6)
    assert_allclose(np.diagonal(result.smoothed_cov, axis1=1, axis2=2), exact, rtol=1e-7)


@pytest.mark.parametrize("m", [1, 3])
def test_likelihood_memory_does_not_grow(rng, m):
    model, y = StateSpace(**system(rng, 2, m)), gappy(rng, 2, 200_000)
    for data in (y, np.asfortranarray(y)):
        model.loglik(data)
        tracemalloc.start()
        model.loglik(data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 20_000


def test_input_forms_and_labels(rng):
    model, y = StateSpace(**system(rng, 2, 3)), rng.integers(-5, 5, (30, 2))
    frame = pd.DataFrame(y, pd.date_range("2020", periods=30), ["a", "b"], dtype=float)
    expected = model.smooth(y.astype(float))
    strided = np.repeat(y, 2, axis=1).astype(float)[:, ::2]
    for data in (y, y.tolist(), y.astype("f4"), np.asfortranarray(y, float), strided, frame):
        assert_array_equal(model.smooth(data).smoothed_state, expected.smoothed_state)
    result = model.smooth(frame)
    for name in PATHS[::2]:
        assert getattr(result, name).index.equals(frame.index)
    assert StateSpace(**system(rng, 1, 1)).filter(frame["a"]).filtered_state.shape == (30, 1)


def test_model_is_private_picklable_and_shareable(rng):
    spec, y = system(rng, 2, 3), gappy(rng, 2)
    model = StateSpace(**spec)
    expected = model.smooth(y)
    for name, value in spec.items():
        assert_array_equal(getattr(model, name), value)
        value[...] = 0
        assert getattr(model, name).any()
        assert not getattr(model, name).flags.writeable
    model, expected = pickle.loads(pickle.dumps((model, expected)))
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(model.smooth, [y] * 6):
            assert_array_equal(result.smoothed_cov, expected.smoothed_cov)


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_singular_forecast_names_the_row(rng, m):
    # Without any noise, m values reveal the state, and the next is predicted exactly.
    y = pd.Series(rng.standard_normal(9), pd.date_range("2020-01-01", periods=9))
    for _ in range(50):
        rotation = np.linalg.qr(rng.standard_normal((m, m)))[0]
        spec = system(rng, 1, m, obs_cov=0, state_cov=np.zeros((m, m)), transition=rotation)
        with pytest.raises(ValueError, match=rf"singular at row {m} \(2020-01-0{m + 1}\)"):
            StateSpace(**spec).smooth(y)


@pytest.mark.parametrize(("m", "rank"), [(1, 0), (2, 0), (1, 1), (2, 1)])
def test_too_few_shocks_is_singular_once_all_series_are_seen(rng, m, rank):
    p = m + rank + 1
    y = rng.standard_normal((9, p))
    y[:4, 0] = np.nan
    with pytest.raises(ValueError, match="singular at row 4"):
        StateSpace(**system(rng, p, m, obs_cov=covariance(rng, p, rank))).loglik(y)


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("variance", [0, 1])
def test_overflow_names_the_row(rng, m, variance):
    cov = variance * np.eye(m)
    spec = system(rng, 1, m, transition=1e20 * np.eye(m), state_cov=cov, initial_cov=cov)
    with pytest.raises(ValueError, match="overflows at row 8"):
        StateSpace(**spec).smooth(np.full(50, np.nan))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": np.ones((2, 3, 1, 1))}, "design must be"),
        ({"design": np.ones((2, 0))}, "design must not be empty"),
        ({"obs_cov": np.ones(2)}, r"obs_cov must have shape \(2, 2\)"),
        ({"transition": np.eye(2)}, r"transition must have shape \(3, 3\)"),
        ({"initial_state": [0, np.nan, 0]}, "initial_state must be finite.*position 1"),
        ({"initial_cov": np.diag([1, 1, np.inf])}, "initial_cov must be finite"),
        ({"obs_cov": np.diag([1, -1e-30])}, "obs_cov must have no negative variance"),
        ({"obs_cov": [[1, 0.5], [0.1, 1]]}, "obs_cov must be symmetric"),
        ({"obs_cov": [[0, 1e-9], [1e-9, 1]]}, "obs_cov must be positive semidefinite"),
        ({"state_cov": 1e-20 * (1.9 * np.eye(3) - 0.9)}, "state_cov must be positive semidefinite"),
    ],
)
def test_bad_models(rng, changes, message):
    with pytest.raises(ValueError, match=message):
        StateSpace(**system(rng, 2, 3, **changes))


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("method", ["loglik", "filter", "smooth"])
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.ones((0, 2)), "y must not be empty"),
        (np.ones(4), r"y must have shape \(T, 2\)"),
        (np.ones((2, 4)), r"y must have shape \(T, 2\)"),
        ([[1, np.nan], [1, -np.inf]], "y must be finite, or NaN.*row 1, column 1"),
        ([[1, 1e141]], "y must be at most"),
    ],
)
def test_bad_data(rng, m, method, y, message):
    with pytest.raises(ValueError, match=message):
        getattr(StateSpace(**system(rng, 2, m)), method)(y)
