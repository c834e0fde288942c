"""Matrices that vary, starts, forecasts, draws, batches and streams."""

import copy
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pandas as pd
import pytest
from kalman_systems import (
    MATRICES,
    PATHS,
    SIZES,
    VAGUE,
    covariance,
    holey,
    joint,
    log_price,
    matrices,
    seasonal,
    statsmodels_smooth,
    system,
)
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, solve_discrete_lyapunov
from statsmodels.tsa.statespace.initialization import Initialization

from fxfast.kalman import StateSpace

CLOSE = {"rtol": 1e-8, "atol": 1e-8}


def blocks(cov, m):
    return np.einsum("titj->tij", cov.reshape(-1, m, len(cov) // m, m))


@pytest.mark.parametrize(("p", "m"), [*SIZES, (6, 11)])
@pytest.mark.parametrize("start", ["known", "stationary", "diffuse"])
@pytest.mark.parametrize("varying", [(), MATRICES[:3] + MATRICES[4:], MATRICES])
def test_matches_statsmodels(rng, p, m, start, varying):
    spec, y = matrices(rng, p, m, 40, varying, diagonal=start == "diffuse"), holey(rng, 40, p)
    initial = Initialization(m, start) if start != "known" else None
    if start == "known":
        spec |= {"initial_state": rng.standard_normal(m), "initial_cov": covariance(rng, m)}
        given = {"constant": spec["initial_state"], "stationary_cov": spec["initial_cov"]}
        initial = Initialization(m, start, **given)
    model = StateSpace(**spec, initial=start)
    ours, peer = model.smooth(y), statsmodels_smooth(model, y, initial)
    assert ours.loglik == pytest.approx(peer.llf, rel=1e-10)
    assert_allclose(model.loglik_by_row(y), peer.llf_obs, **CLOSE)
    assert ours.diffuse_rows == peer.nobs_diffuse
    for name in PATHS:
        # With a transition that varies, statsmodels' smoother is wrong over the diffuse rows:
        # it disagrees with the joint regression below.
        whole = name.startswith("smoothed") and "transition" not in varying
        rows = slice(0 if whole else ours.diffuse_rows, len(y))
        expected = getattr(peer, name.replace("_cov", "_state_cov")).T
        size = np.abs(expected[rows]).max()
        assert_allclose(getattr(ours, name)[rows], expected[rows], rtol=0, atol=1e-7 * size)
    if start == "diffuse" and m <= 6:
        _, mean, cov = joint(model, y)
        assert_allclose(ours.smoothed_state, mean, **CLOSE)
        assert_allclose(ours.smoothed_cov, blocks(cov, m), **CLOSE)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_matches_one_joint_regression(seed):
    rng = np.random.default_rng(seed)
    p, m = rng.integers(1, 7), rng.integers(1, 7)
    varying = [name for name in MATRICES if rng.random() < 0.4]
    kinds = rng.choice(["known", "diffuse"], m)
    spec = matrices(rng, p, m, 16, varying, diagonal=seed % 2)
    if known := (kinds == "known").sum():
        spec |= {"initial_state": rng.standard_normal(known), "initial_cov": covariance(rng, known)}
    model, y = StateSpace(**spec, initial=kinds), holey(rng, 16, p)
    y[: seed % 3] = np.nan
    loglik, mean, cov = joint(model, y)
    result = model.smooth(y)
    assert model.loglik(y) == pytest.approx(loglik, rel=1e-9)
    assert_allclose(result.smoothed_state, mean, **CLOSE)
    assert_allclose(result.smoothed_cov, blocks(cov, m), **CLOSE)
    assert np.isfinite(result.std_resid).sum() == result.nobs - (m - known)
    # The first row that is no longer diffuse was filtered from the diffuse rows alone.
    last = max(result.diffuse_rows - 1, 0)
    y[last + 1 :] = np.nan
    _, mean, cov = joint(model, y)
    assert_allclose(result.filtered_state[last], mean[last], rtol=1e-7, atol=1e-7)
    assert_allclose(result.filtered_cov[last], blocks(cov, m)[last], rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize(("p", "m"), [(30, 3), (2, 30), (27, 26)])
@pytest.mark.parametrize("diagonal", [True, False])
def test_wide_arrays_with_long_runs_of_missing_columns(rng, p, m, diagonal):
    model = StateSpace(**matrices(rng, p, m, 6, (), diagonal), initial="stationary")
    y = holey(rng, 6, p)
    y[1, 1:-1] = y[2, 1:] = y[3, :-1] = np.nan
    loglik, mean, cov = joint(model, y)
    assert model.loglik(y) == pytest.approx(loglik, rel=1e-10)
    assert_allclose(model.smooth(y).smoothed_state, mean, **CLOSE)
    assert_allclose(model.smooth(y).smoothed_cov, blocks(cov, m), **CLOSE)


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_std_resid_matches_statsmodels(rng, p, m):
    model = StateSpace(**matrices(rng, p, m, 1, (), diagonal=m == 1), initial="stationary")
    y = rng.standard_normal((200, p))
    peer = statsmodels_smooth(model, y, Initialization(m, "stationary"))
    assert_allclose(model.filter(y).std_resid, peer.standardized_forecasts_error.T, **CLOSE)


def test_one_state_stays_steady_while_its_intercepts_vary(rng):
    spec = matrices(rng, 2, 1, 201, ("obs_intercept", "state_intercept"), diagonal=True)
    spec["transition"] /= 2
    model, y = StateSpace(**spec, initial="stationary"), rng.standard_normal((201, 2))
    result, peer = model.smooth(y), statsmodels_smooth(model, y, Initialization(1, "stationary"))
    assert result.steady_rows > 150
    assert_allclose(model.loglik_by_row(y), peer.llf_obs, **CLOSE)
    assert_allclose(result.smoothed_state, peer.smoothed_state.T, **CLOSE)


def test_steady_state_survives_intercepts_and_ends_at_a_break(rng):
    spec = matrices(rng, 2, 3, 400, ("obs_intercept", "state_intercept"))
    spec["obs_cov"] = spec["obs_cov"] * np.repeat([1, 4], 200)[:, None, None]
    model, y = StateSpace(**spec, initial="stationary"), rng.standard_normal((400, 2))
    result, peer = model.smooth(y), statsmodels_smooth(model, y, Initialization(3, "stationary"))
    assert result.steady_rows > 100
    assert_allclose(result.smoothed_state, peer.smoothed_state.T, **CLOSE)
    assert_allclose(result.smoothed_cov, peer.smoothed_state_cov.T, **CLOSE)


@pytest.mark.parametrize("seed", range(8))
def test_trend_and_seasonal_with_tiny_variances(seed):
    rng = np.random.default_rng(seed)
    variances, y = rng.permutation([1e-8, 1e-7, 1e-6, 1e-5]), log_price(rng, 120)
    y[[3, 40, 41]] = np.nan
    model = seasonal(*variances)
    exact, vague = model.smooth(y), seasonal(*variances, **VAGUE).smooth(y)
    for result in (exact, vague):
        assert np.linalg.eigvalsh(result.smoothed_cov).min() > 0
    assert_allclose(vague.smoothed_state, exact.smoothed_state, rtol=0, atol=1e-8)
    assert_allclose(vague.smoothed_cov, exact.smoothed_cov, atol=1e-7 * exact.smoothed_cov.max())
    peer = statsmodels_smooth(model, y[:, None], Initialization(13, "diffuse"))
    assert exact.loglik == pytest.approx(peer.llf, rel=1e-9)
    assert_allclose(exact.smoothed_state, peer.smoothed_state.T, rtol=0, atol=1e-9)


def test_diffuse_is_the_limit_of_a_vague_prior_in_exact_arithmetic(rng):
    model, y = seasonal(1e-5, 1e-6, 1e-8, 1e-7, period=3), log_price(rng, 9, period=3)
    y[1] = np.nan
    with mpmath.workdps(120):
        z, move = mpmath.matrix(model.design), mpmath.matrix(model.transition)
        shocks = mpmath.matrix(model.selection @ model.state_cov @ model.selection.T)
        ahead, forward = 10**40 * mpmath.eye(4), []
        for value in y:
            cross = ahead * z.T
            now = ahead if np.isnan(value) else ahead - cross * cross.T / ((z * cross)[0] + 1e-5)
            ahead = move * now * move.T + shocks
            forward.append((now, ahead))
        cov, expected = ahead, []
        for now, ahead in reversed(forward):
            gain = now * move.T * ahead**-1
            cov = now + gain * (cov - ahead) * gain.T
            expected.insert(0, np.array(cov.tolist(), float))
    assert_allclose(model.smooth(y).smoothed_cov, expected, rtol=1e-11, atol=1e-19)


@pytest.mark.parametrize("scale", [1e-6, 1e-60, 1e6])
def test_diffuse_start_is_unit_free(rng, scale):
    variances, y = np.array([1e-5, 1e-6, 1e-8, 1e-7]), log_price(rng, 60)
    base, scaled = seasonal(*variances).smooth(y), seasonal(*variances * scale**2).smooth(y * scale)
    assert scaled.loglik + (60 - 13) * np.log(scale) == pytest.approx(base.loglik, rel=1e-10)
    assert_allclose(scaled.smoothed_state / scale, base.smoothed_state, rtol=0, atol=1e-12)
    assert_allclose(scaled.smoothed_cov / scale**2, base.smoothed_cov, rtol=0, atol=1e-16)


@pytest.mark.parametrize(("period", "blank"), [(4, [2, 3, 5, 7]), (12, [1, 2, 13]), (52, [])])
def test_trigonometric_seasonal_from_a_diffuse_start(rng, period, blank):
    angles = 2 * np.pi * np.arange(1, period // 2) / period
    turns = [[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in angles]
    transition, m = block_diag([[1, 1], [0, 1]], *turns, -1), period + 1
    spec = {"design": np.arange(1, m + 1) % 2, "obs_cov": 1e-5, "transition": transition}
    spec["state_cov"] = 1e-7 * np.eye(m)
    y = log_price(rng, 2 * period + 12, period)
    y[blank] = np.nan
    exact = StateSpace(**spec, initial="diffuse").smooth(y)
    vague = StateSpace(**spec, initial_state=np.zeros(m), initial_cov=1e10 * np.eye(m)).smooth(y)
    assert exact.loglik == pytest.approx(vague.loglik + m / 2 * np.log(1e10), abs=1e-6)
    assert_allclose(exact.smoothed_state, vague.smoothed_state, rtol=0, atol=1e-8)
    assert_allclose(exact.smoothed_cov, vague.smoothed_cov, atol=1e-6 * vague.smoothed_cov.max())


@pytest.mark.parametrize("seed", range(12))
def test_long_diffuse_phase_with_gaps(seed):
    rng, variances = np.random.default_rng(seed), (1e-5, 1e-6, 1e-8, 1e-7)
    y = log_price(rng, 260, 24)
    y[rng.random(260) < 0.3] = np.nan
    vague = seasonal(*variances, 24, initial_state=np.zeros(25), initial_cov=1e10 * np.eye(25))
    expected = vague.loglik(y) + 12.5 * np.log(1e10)
    assert seasonal(*variances, 24).loglik(y) == pytest.approx(expected, abs=1e-6)


def regression(x):
    m = x.shape[1]
    fixed = {"transition": np.eye(m), "state_cov": np.zeros((m, m))}
    return StateSpace(design=x[:, None], obs_cov=1, initial="diffuse", **fixed)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-12, 1, 1e9], [1e9, 1e-12, 1]])
def test_diffuse_regression_is_least_squares_and_waits_for_a_dummy(rng, units):
    x = np.column_stack([np.ones(50), rng.standard_normal(50), np.arange(50) >= 30])
    y = rng.standard_normal(50)
    result = regression(x * units).smooth(y)
    assert result.diffuse_rows == 31
    assert_allclose(result.smoothed_state * units, [np.linalg.lstsq(x, y)[0]] * 50, **CLOSE)
    assert_allclose(result.smoothed_cov[0] * np.outer(units, units), np.linalg.inv(x.T @ x))
    assert_allclose(
        result.filtered_state[29, :2] * units[:2], np.linalg.lstsq(x[:30, :2], y[:30])[0]
    )
    assert_array_equal(np.isinf(result.filtered_cov[29].diagonal()), [False, False, True])


@pytest.mark.parametrize("m", [1, 2])
def test_rounding_in_a_seasonal_regressor_reveals_nothing(rng, m):
    x = np.column_stack([np.sin(np.pi * np.arange(24) / 2), np.ones(24)])[:, :m]
    y = rng.standard_normal(24)
    y[[1, 3, 5]] = np.nan
    result, seen = regression(x).smooth(y), np.isfinite(y)
    assert result.diffuse_rows == 8
    assert_allclose(result.smoothed_state[0], np.linalg.lstsq(x[seen], y[seen])[0])


def test_collinear_states_stay_undetermined(rng):
    x, y = rng.standard_normal((300, 3)), rng.standard_normal(300)
    model = regression(np.column_stack([x, 0.3 * x[:, 0] - 1.7 * x[:, 1]]))
    result, reduced = model.smooth(y), regression(x).smooth(y)
    assert np.isinf(result.smoothed_cov[:, [0, 1, 3], [0, 1, 3]]).all()
    assert_allclose(result.smoothed_cov[:, 2, 2], reduced.smoothed_cov[:, 2, 2])
    assert_allclose(result.smoothed_state[:, 2], reduced.smoothed_state[:, 2])
    assert_allclose(result.std_resid, reduced.std_resid, **CLOSE)
    with pytest.raises(ValueError, match="do not determine diffuse state 0"):
        result.forecast(design=np.ones(4))
    with pytest.raises(ValueError, match="y must determine every diffuse state"):
        model.draw_states(y)


@pytest.mark.parametrize("m", [1, 2])
def test_diffuse_state_that_is_forgotten_before_it_is_seen(m):
    eye = np.eye(m)
    model = StateSpace(
        design=eye, obs_cov=eye, transition=0 * eye, state_cov=eye, initial="diffuse"
    )
    result = model.smooth(np.outer([np.nan, 1, 1], np.ones(m)))
    assert_allclose(result.smoothed_cov[:, 0, 0], [np.inf, 0.5, 0.5])
    assert result.diffuse_rows == 1


@pytest.mark.parametrize("seed", range(20))
def test_diffuse_start_with_a_singular_transition_and_any_units(seed):
    rng = np.random.default_rng(seed)
    p, m = rng.integers(1, 4), rng.integers(2, 7)
    move = rng.standard_normal((m, m - 1)) @ rng.standard_normal((m - 1, m)) / m
    design, y, units = rng.standard_normal((p, m)), holey(rng, 20, p), 1e3 ** rng.uniform(-1, 1, m)
    y[0] = np.nan
    noise = np.diag(np.arange(p, dtype=float))
    exact = StateSpace(
        design=design / units,
        obs_cov=noise,
        transition=move * np.outer(units, 1 / units),
        state_cov=np.diag(units**2),
        initial="diffuse",
    ).smooth(y)
    spec = {"design": design, "obs_cov": noise, "transition": move, "state_cov": np.eye(m)}
    vague = StateSpace(**spec, initial_state=np.zeros(m), initial_cov=1e18 * np.eye(m)).smooth(y)
    assert np.isinf(exact.smoothed_cov[0].diagonal()).all()
    assert_allclose(exact.smoothed_state[1:] / units, vague.smoothed_state[1:], 1e-4, 1e-5)
    cov = exact.smoothed_cov[1:] / np.outer(units, units)
    assert_allclose(cov, vague.smoothed_cov[1:], 1e-4, 1e-5)


def test_integrated_model_without_noise_has_the_likelihood_of_its_changes(rng):
    y = np.cumsum(rng.standard_normal(80))
    common = {"obs_cov": 0, "state_cov": 2.0}
    levels = StateSpace(
        design=[1, 0],
        transition=[[1, 1], [0, 0.5]],
        selection=[0, 1],
        initial=["diffuse", "stationary"],
        **common,
    )
    changes = StateSpace(design=1, transition=0.5, initial="stationary", **common)
    assert levels.loglik(y) == pytest.approx(changes.loglik(np.diff(y)) - np.log(2 * np.pi) / 2)


@pytest.mark.parametrize("m", [1, 2, 5])
@pytest.mark.parametrize("radius", [0, 0.5, 0.9999])
def test_stationary_start(rng, m, radius):
    spec, units = matrices(rng, 1, m, 1, ()), 1e8 ** rng.uniform(-1, 1, m)
    move, selection = spec["transition"] * radius / 0.9, spec["selection"]
    cov = solve_discrete_lyapunov(move, selection @ spec["state_cov"] @ selection.T)
    mean = np.linalg.solve(np.eye(m) - move, spec["state_intercept"])
    spec["transition"] = move * np.outer(units, 1 / units)
    spec["selection"] = selection * units[:, None]
    spec["state_intercept"] *= units
    model = StateSpace(**spec, initial="stationary")
    assert_allclose(model.initial_state / units, mean, **CLOSE)
    assert_allclose(model.initial_cov / np.outer(units, units), cov, **CLOSE)


@pytest.mark.parametrize(("p", "m"), SIZES)
@pytest.mark.parametrize("varying", [(), ("design", "state_cov"), MATRICES])
def test_forecasts_match_statsmodels(rng, p, m, varying):
    spec, y = matrices(rng, p, m, 25, varying, diagonal=True), holey(rng, 25, p)
    y[20:] = np.nan
    whole = StateSpace(**spec, initial="diffuse")
    peer = statsmodels_smooth(whole, y, Initialization(m, "diffuse"))
    past = StateSpace(**spec | {name: spec[name][:20] for name in varying}, initial="diffuse")
    future = {name: spec[name][20:] for name in varying}
    for result in (past.filter(y[:20]).forecast(5, **future), whole.stream(y[:20]).forecast(5)):
        assert_allclose(result.mean.reshape(5, p), peer.forecasts.T[20:], **CLOSE)
        assert_allclose(result.covariance, peer.forecasts_error_cov.T[20:], **CLOSE)
        assert_array_equal(result.variance.reshape(5, p), result.covariance.diagonal(0, 1, 2))
        assert_allclose(result.predicted_state, peer.predicted_state.T[20:25], **CLOSE)
        assert_allclose(result.predicted_cov, peer.predicted_state_cov.T[20:25], **CLOSE)


@pytest.mark.parametrize(("p", "m", "rows"), [(1, 1, 8), (2, 1, 60), (3, 2, 8), (2, 5, 8)])
def test_draws_have_the_joint_distribution_of_the_states(rng, p, m, rows):
    spec = matrices(rng, p, m, rows, MATRICES if rows == 8 else (), diagonal=m == 1)
    model = StateSpace(**spec, initial="diffuse")
    y = holey(rng, rows, p) if rows == 8 else rng.standard_normal((rows, p))
    _, mean, cov = joint(model, y)
    count, deviation = 20_001, np.sqrt(cov.diagonal())
    draws = (model.draw_states(y, count, rng=1) - mean).reshape(count, -1) / deviation
    assert np.abs(draws.mean(axis=0)).max() < 4.5 / np.sqrt(count)
    error = draws.T @ draws / count - cov / np.outer(deviation, deviation)
    assert np.abs(error).max() < 4.5 * np.sqrt(2 / count)


def test_draws_obey_the_model_exactly_where_it_has_no_noise(rng):
    y = log_price(rng, 40)
    draws = seasonal(0, 1e-6, 1e-8, 1e-7).draw_states(y, 5, rng=0)
    assert_allclose(draws[..., 0] + draws[..., 2], [y] * 5, rtol=1e-13)
    assert_allclose(draws[:, 1:, 3:], draws[:, :-1, 2:-1], rtol=0, atol=1e-13)


def test_shared_work_gives_the_same_bits(rng):
    model, Y, calls = StateSpace(**system(rng, 4, 4)), holey(rng, 300, 250, 4), []
    draws, batch = model.draw_states(Y[:50, 0], 601, rng=3), model.loglik_many(Y)
    with ThreadPoolExecutor(2) as pool:
        for how in ({"workers": 2}, {"executor": pool}, {"progress": lambda *a: calls.append(a)}):
            assert_array_equal(model.draw_states(Y[:50, 0], 601, rng=3, **how), draws)
            assert_array_equal(model.loglik_many(Y, **how).loglik, batch.loglik)
    assert len(calls) > 4
    assert calls[-1] == (250, 250)


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_batch_equals_single_calls_and_flags_a_bad_series(rng, p, m):
    model = StateSpace(**matrices(rng, p, m, 30, ["design"], diagonal=True), initial="diffuse")
    Y = holey(rng, 30, 6, p)
    Y[7, 2, 0] = np.inf
    alone, filtered, smoothed = model.loglik_many(Y), model.filter_many(Y), model.smooth_many(Y)
    assert alone.filtered_state is None
    assert filtered.smoothed_state is None
    assert smoothed.failed_row.tolist() == [-1, -1, 7, -1, -1, -1]
    assert np.isnan(alone.loglik[2])
    assert np.isnan(smoothed.smoothed_state[:, 2]).all()
    for i in (0, 1, 3, 5):
        single = model.smooth(Y[:, i])
        # The likelihoods alone are summed in vector lanes, so their last bits may differ.
        assert alone.loglik[i] == pytest.approx(single.loglik, rel=1e-14, abs=0)
        assert (smoothed.loglik[i], alone.nobs[i]) == (single.loglik, single.nobs)
        assert_array_equal(filtered.filtered_cov[:, i], single.filtered_cov)
        for name in (*PATHS, "std_resid"):
            assert_array_equal(getattr(smoothed, name)[:, i], getattr(single, name))


@pytest.mark.parametrize(("p", "m"), [*SIZES, (9, 1)])
@pytest.mark.parametrize("varying", [(), MATRICES])
def test_likelihoods_share_covariances_only_where_the_gaps_agree(rng, p, m, varying):
    model = StateSpace(**matrices(rng, p, m, 60, varying, diagonal=m == 1), initial="diffuse")
    Y = rng.standard_normal((60, 75, p))
    Y[[1, 4], :, 0] = np.nan
    Y[0, 3, 0] = Y[59, 5, -1] = Y[30, 64, 0] = np.nan
    Y[4, 7, 0], Y[0, 9, 0], Y[59, 11, 0] = 1, np.inf, 1e141
    for data in (Y, np.asfortranarray(Y)):
        shared, alone = model.loglik_many(data), model.filter_many(data)
        assert_allclose(shared.loglik, alone.loglik, rtol=1e-11)
        assert_array_equal(shared.nobs, alone.nobs)
        assert_array_equal(shared.failed_row, alone.failed_row)
        assert np.flatnonzero(shared.failed_row >= 0).tolist() == [9, 11]


@pytest.mark.parametrize(("p", "m"), SIZES)
def test_stream_equals_the_filter(rng, p, m):
    spec, y = matrices(rng, p, m, 20, diagonal=m == 1), holey(rng, 20, p)
    model = StateSpace(**spec, initial="diffuse")
    expected, terms = model.filter(y), model.loglik_by_row(y)
    own = model.stream()
    told = StateSpace(**{name: spec[name][:2] for name in spec}, initial="diffuse").stream(y[:2])
    for t, row in enumerate(y):
        assert_allclose(own.predicted_cov, expected.predicted_cov[t], **CLOSE)
        assert_allclose(own.predicted_state, expected.predicted_state[t], **CLOSE)
        steps = [own.update(row)]
        if t >= 2:
            steps.append(told.update(row, **{name: spec[name][t] for name in spec}))
        for step in steps:
            assert step.loglik == pytest.approx(terms[t])
            for name in (*PATHS[:4], "std_resid"):
                assert_allclose(getattr(step, name), getattr(expected, name)[t], **CLOSE)
    assert own.rows == told.rows == 20
    assert [own.loglik, told.loglik] == pytest.approx([expected.loglik] * 2)
    with pytest.raises(ValueError, match="design varies with time and its 20 dates are used up"):
        own.update(y[0])


def test_stream_survives_errors_and_copies_part_ways(rng):
    stream = StateSpace(**system(rng, 1, 2)).stream([0.5, 1.0])
    others = [copy.copy(stream), pickle.loads(pickle.dumps(stream))]
    for error, message, y, changes in [
        (ValueError, "y must be finite", np.inf, {}),
        (ValueError, "y must have 1 values", [1, 2], {}),
        (ValueError, "singular at row 2", 1, {"design": [0, 0], "obs_cov": 0}),
        (ValueError, "obs_cov must be for one row", 1, {"obs_cov": [1, 2]}),
        (ValueError, r"design must keep its shape \(1, 2\)", 1, {"design": np.ones((2, 2))}),
        (TypeError, "'desing' is not one of the matrices", 1, {"desing": [0, 0]}),
    ]:
        with pytest.raises(error, match=message):
            stream.update(y, **changes)
    expected = stream.update(2.0).to_dict()
    assert [other.update(2.0).to_dict() for other in others] == [expected] * 2


def test_likelihood_memory_with_varying_matrices_and_a_diffuse_start(rng):
    x, y = rng.standard_normal((100_000, 2)), rng.standard_normal(100_000)
    model = regression(x)
    tracemalloc.start()
    model.loglik(y)
    model.loglik_many(y[:, None])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000


def test_labels_and_pictures(rng):
    frame = pd.DataFrame(rng.standard_normal((30, 2)), pd.date_range("2020", periods=30), [*"ab"])
    pair, single = (StateSpace(**matrices(rng, p, 2, 1, ()), initial="diffuse") for p in (2, 1))
    result = pair.smooth(frame)
    assert list(result.std_resid) == list(result.forecast(3).variance) == ["a", "b"]
    assert result.forecast(3).predicted_state.index.tolist() == [1, 2, 3]
    assert single.filter(frame["a"]).forecast(2).mean.name == "a"
    assert pair.loglik_by_row(frame).index.equals(frame.index)
    batch = single.filter_many(frame)
    assert batch.loglik["b"] == pytest.approx(single.loglik(frame["b"]))
    assert batch.std_resid.index.equals(frame.index)
    assert batch.to_dict()["failed_row"] == [-1, -1]
    line = result.plot(state=1, ax=Figure().subplots()).lines[0]
    assert_array_equal(line.get_ydata(), result.smoothed_state[1])
    assert np.isnan(single.filter(frame["a"]).plot(ax=Figure().subplots()).lines[0].get_ydata()[0])
    line = result.forecast(4).plot(series=1, ax=Figure().subplots()).lines[0]
    assert_array_equal(line.get_ydata(), result.forecast(4).mean["b"])
    shifted = StateSpace(**system(rng, 2, 2), obs_intercept=frame.shift(1, freq="D"))
    with pytest.raises(ValueError, match="y must have the same index as obs_intercept"):
        shifted.loglik(frame)
    with pytest.raises(ValueError, match="y must have the same index as obs_intercept"):
        shifted.stream(frame[:5])
    assert shifted.stream(frame.shift(1, freq="D")[:5]).rows == 5
    with pytest.raises(ValueError, match="state_intercept must have the same index as"):
        StateSpace(**system(rng, 2, 2), obs_intercept=frame[1:], state_intercept=frame[:-1])


NO_PRIOR = {"initial_state": None, "initial_cov": None}
INDEFINITE = np.array([np.eye(3), 1.9 * np.eye(3) - 0.9])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": "flat"}, "initial must be one of"),
        ({"initial": ["known", "flat", "known"]}, r"initial\[1\] must be one of"),
        ({"initial": ["known"]}, "one for each of 3 states"),
        ({"initial": "diffuse"}, "initial_state must be left out"),
        ({"initial": ["known", "known", "diffuse"]}, r"initial_state must have shape \(2,\)"),
        ({"initial_cov": None}, "initial_cov is needed for a known start"),
        ({"initial": "stationary", "transition": np.eye(3), **NO_PRIOR}, "has modulus 1"),
        ({"initial": ["diffuse", "stationary", "stationary"], **NO_PRIOR}, "at row 1, column 0"),
        ({"selection": np.ones((2, 3))}, r"selection must have shape \(3, 3\)"),
        ({"selection": np.ones((3, 2))}, r"state_cov must have shape \(2, 2\).*selection"),
        ({"obs_intercept": np.ones(3)}, r"obs_intercept must have shape \(2,\) or \(T, 2\)"),
        ({"design": np.ones((5, 2, 3)), "obs_intercept": np.ones((4, 2))}, "must have 5 rows"),
        ({"state_cov": INDEFINITE}, "state_cov must be positive semidefinite.*at row 1"),
    ],
)
def test_bad_models(rng, changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        StateSpace(**system(rng, 2, 3, **changes))


def test_bad_calls(rng):
    model, y = StateSpace(**matrices(rng, 2, 2, 5, ["design"]), initial="diffuse"), np.ones((5, 2))
    for call, message in [
        (lambda: model.loglik(y[:4]), "y must have 5 rows, one for each date of design"),
        (lambda: model.stream(np.ones((6, 2))), "y must have 5 rows"),
        (lambda: model.loglik_many(np.ones((6, 1, 2))), "Y must have 5 rows"),
        (lambda: model.loglik_many(y), r"Y must have shape \(T, N, 2\)"),
        (lambda: model.filter(y).forecast(2), "give design="),
        (lambda: model.filter(y).forecast(2, design=model.design), "design must have 2 rows"),
        (lambda: model.filter(y).forecast(0), "horizon must be at least 1"),
        (lambda: model.filter(y).plot(state=2), "state must be at most 1"),
        (lambda: model.draw_states(y, 0), "reps must be at least 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(MemoryError, match="reps="):
        model.draw_states(y, 10**14)
