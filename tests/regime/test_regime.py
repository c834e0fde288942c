import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from twins import regime as twin

from fxfast import regime

STICKY = np.array([[0.95, 0.05], [0.1, 0.9]])
both_layouts = pytest.mark.parametrize("by_pair", [False, True])


def problem(rng, nobs, k, by_pair):
    logdens = 2 * rng.standard_normal((nobs, k, k) if by_pair else (nobs, k))
    return logdens, rng.dirichlet(np.ones(k), size=k), rng.dirichlet(np.ones(k))


def normal(resid, variance):
    return -0.5 * (np.log(2 * np.pi * variance) + resid**2 / variance)


def check(reference, *arguments, atol=1e-12):
    result, expected = regime.kim_smoother(*arguments), reference(*arguments)
    assert_allclose(result.loglik, expected.loglik, rtol=1e-13, atol=1e-12, equal_nan=False)
    for name in ("predicted", "filtered", "smoothed"):
        values = getattr(result, name)
        assert_allclose(values, getattr(expected, name), rtol=0, atol=atol, err_msg=name)
        assert ((values >= 0) & (values <= 1)).all()
    filter_only = regime.hamilton_filter(*arguments)
    assert filter_only.loglik == result.loglik
    assert_array_equal(filter_only.predicted, result.predicted)
    assert_array_equal(filter_only.filtered, result.filtered)
    return result


@both_layouts
@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 9, 23])
def test_matches_twin_around_vector_and_block_sizes(rng, k, by_pair):
    block = max(2, 512 // k ** (1 + by_pair))
    for nobs in [*range(1, 10), block - 1, block, block + 1, block + 2, 2 * block + 1]:
        logdens, transition, initial = problem(rng, nobs, k, by_pair)
        check(twin.smoother, logdens, transition, initial if nobs % 2 else None)


@both_layouts
@pytest.mark.parametrize(("nobs", "k"), [(1, 2), (9, 2), (5, 3), (4, 4)])
def test_matches_sum_over_paths(rng, nobs, k, by_pair):
    check(twin.enumerate_paths, *problem(rng, nobs, k, by_pair))


@both_layouts
@pytest.mark.parametrize("scale", [1, 30, 300])
def test_sparse_and_extreme_problems_match_sum_over_paths(rng, scale, by_pair):
    for k in [2, 3] * 40:
        logdens, transition, initial = problem(rng, 5, k, by_pair)
        logdens *= scale
        logdens[rng.random(logdens.shape) < 0.15] = -np.inf
        transition *= rng.choice([1, 1, 0, 1e-55, 1e-200], size=(k, k))
        transition[np.arange(k), rng.integers(k, size=k)] += 0.1
        transition /= transition.sum(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            possible = twin.enumerate_paths(logdens, transition, initial).loglik > -np.inf
        if possible:
            check(twin.enumerate_paths, logdens, transition, initial)
        else:
            with pytest.raises(ValueError, match="is impossible"):
                regime.kim_smoother(logdens, transition, initial)


def check_against_statsmodels(ours, theirs):
    assert_allclose(ours.loglik, theirs.llf, rtol=1e-12)
    for name in ("predicted", "filtered", "smoothed"):
        expected = getattr(theirs, f"{name}_marginal_probabilities").T
        assert_allclose(getattr(ours, name), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("k", [2, 3])
def test_matches_statsmodels_regression(rng, k):
    y = rng.standard_t(4, 777)
    transition = rng.dirichlet(np.ones(k), size=k)
    mean, variance = rng.standard_normal(k), rng.uniform(0.5, 4, k)
    model = MarkovRegression(y, k, switching_variance=True)
    theirs = model.smooth(np.r_[transition.T[:-1].ravel(), mean, variance], return_raw=True)
    ours = regime.kim_smoother(normal(y[:, None] - mean, variance), transition)
    check_against_statsmodels(ours, theirs)


def test_pairs_match_statsmodels_autoregression(rng):
    y = rng.standard_normal(300)
    mean, variance, phi = np.array([-0.5, 1.0]), 0.8, 0.6
    model = MarkovAutoregression(y, 2, order=1, switching_ar=False)
    theirs = model.smooth(np.r_[STICKY[:, 0], mean, variance, phi], return_raw=True)
    gap = y[:, None] - mean
    logdens = normal(gap[1:, None, :] - phi * gap[:-1, :, None], variance)
    check_against_statsmodels(regime.kim_smoother(logdens, STICKY), theirs)


@both_layouts
@pytest.mark.parametrize(
    "transition", [STICKY, np.eye(2), [[0.9, 0.1], [0, 1]], [[0, 1], [1, 0]], [[0.5, 0.5], [1, 0]]]
)
def test_hundred_sigma_outlier(rng, transition, by_pair):
    y = rng.standard_normal(9)
    y[4] = 100
    logdens = normal(y[:, None], np.array([1.0, 0.25]))
    if by_pair:
        logdens = logdens[:, None, :] + rng.standard_normal((9, 2, 2))
    check(twin.enumerate_paths, logdens, transition, [0.5, 0.5])


@both_layouts
def test_regime_returns_from_far_below_underflow(by_pair):
    logdens = np.array([[0.0, -100.0]] * 50 + [[-100.0, 0.0]] * 50)
    transition, constant = np.eye(2), 0.0
    if by_pair:  # here the densities forbid a switch, though the transition matrix allows one
        logdens = np.where(np.eye(2), logdens[:, None, :], -np.inf)
        transition, constant = np.full((2, 2), 0.5), 100 * np.log(0.5)
    result = regime.kim_smoother(logdens, transition, [0.3, 0.7])
    assert_allclose(result.loglik, constant - 5000, rtol=1e-14)
    assert_allclose(result.smoothed, np.tile([0.3, 0.7], (100, 1)), rtol=1e-11)


def test_unreachable_regime_does_not_swamp_the_others():
    transition = [[1, 0, 0], [0, 0.3, 0.7], [0, 0.3, 0.7]]
    result = regime.kim_smoother([[0, -1e30, -1e30]] * 3, transition, [0, 0.5, 0.5])
    assert_allclose(result.smoothed, [[0, 0.3, 0.7]] * 3, rtol=1e-14)


@both_layouts
def test_scaled_and_log_paths_agree_on_a_long_series(rng, by_pair):
    logdens, transition, _ = problem(rng, 50_000, 3, by_pair)
    transition[:2, :2], transition[:2, 2] = STICKY, 0  # an unreachable regime forces logarithms
    in_logs = regime.kim_smoother(logdens, transition)
    scaled = regime.kim_smoother(logdens[:, :2, :2] if by_pair else logdens[:, :2], STICKY)
    assert_allclose(scaled.loglik, in_logs.loglik, rtol=1e-12)
    assert_allclose(scaled.smoothed, in_logs.smoothed[:, :2], rtol=0, atol=1e-13)
    assert not in_logs.smoothed[:, 2].any()


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_units_change_only_the_constant(rng, unit):
    y, variance = rng.standard_normal((200, 1)), np.array([0.5, 3.0])
    base = regime.kim_smoother(normal(y, variance), STICKY)
    scaled = regime.kim_smoother(normal(unit * y, unit**2 * variance), STICKY)
    assert_allclose(scaled.loglik + 200 * np.log(unit), base.loglik, rtol=1e-13)
    assert_allclose(scaled.smoothed, base.smoothed, rtol=1e-12)


def test_row_of_zeros_is_a_missing_observation(rng):
    logdens = np.vstack([rng.standard_normal((5, 2)), np.zeros(2)])
    result = regime.hamilton_filter(logdens, STICKY)
    assert_allclose(result.filtered[-1], result.predicted[-1], rtol=1e-15)
    assert_allclose(result.loglik, regime.hamilton_filter(logdens[:-1], STICKY).loglik, rtol=1e-14)


@pytest.mark.parametrize(
    ("transition", "expected"),
    [
        ([[1]], [1]),
        ([[0, 1], [1, 0]], [0.5, 0.5]),
        ([[0.9, 0.1], [0, 1]], [0, 1]),
        ([[1, 0], [0.1, 0.9]], [1, 0]),
        ([[1, 1e-20], [3e-20, 1]], [0.75, 0.25]),
        ([[0.5, 0.5], [1e-300, 1]], [2e-300, 1]),
        ([[0.5, 0, 0.5], [0.2, 0.6, 0.2], [0.25, 0, 0.75]], [1 / 3, 0, 2 / 3]),
    ],
)
def test_stationary_closed_forms(transition, expected):
    assert_allclose(regime.stationary_distribution(transition), expected, rtol=1e-15)


def test_stationary_on_sparse_chains(rng):
    for k in rng.integers(2, 8, 300):
        transition = rng.uniform(0.1, 1, (k, k)) * (rng.random((k, k)) < 0.15)
        transition[np.arange(k), rng.integers(k, size=k)] += 0.5
        transition /= transition.sum(axis=1, keepdims=True)
        if np.linalg.matrix_rank(transition - np.eye(k), tol=1e-9) == k - 1:
            expected = twin.stationary(transition)
            assert_allclose(regime.stationary_distribution(transition), expected, atol=1e-12)
        else:
            with pytest.raises(ValueError, match="not unique"):
                regime.stationary_distribution(transition)


def test_pandas_labels(rng):
    names, dates = ["calm", "wild"], pd.date_range("2020-01-01", periods=6)
    logdens = pd.DataFrame(rng.standard_normal((6, 2)), dates, names)
    transition = pd.DataFrame(STICKY, names, names)
    result = pickle.loads(pickle.dumps(regime.kim_smoother(logdens, transition)))
    plain = regime.kim_smoother(logdens.to_numpy(), STICKY)
    for name in ("predicted", "filtered", "smoothed"):
        expected = pd.DataFrame(getattr(plain, name), dates, names)
        pd.testing.assert_frame_equal(getattr(result, name), expected, check_exact=True)
    start = regime.stationary_distribution(transition)
    assert list(start.index) == names
    with pytest.raises(ValueError, match="initial must have its regimes in the order"):
        regime.hamilton_filter(logdens, transition, start[::-1])
    with pytest.raises(ValueError, match="transition must have its regimes in the order"):
        regime.hamilton_filter(logdens, transition.iloc[::-1, ::-1])
    logdens.iloc[3] = -np.inf
    with pytest.raises(ValueError, match=r"row 3 \(2020-01-04\) is impossible"):
        regime.hamilton_filter(logdens, transition)


def test_input_types_are_accepted_and_left_alone(rng):
    logdens = rng.integers(-5, 0, (20, 2)).astype(float)
    expected = regime.kim_smoother(logdens, STICKY).smoothed
    logdens.setflags(write=False)
    strided = np.repeat(logdens, 2, axis=0)[::2]
    for values in (logdens, logdens.tolist(), logdens.astype(int), logdens.T.copy().T, strided):
        assert_array_equal(regime.kim_smoother(values, STICKY).smoothed, expected)
    assert_allclose(regime.kim_smoother(logdens, np.float32(STICKY)).smoothed, expected, rtol=1e-6)
    rounded, initial = STICKY + 1e-8, np.array([0.5, 0.5 + 1e-8])
    assert abs(regime.hamilton_filter(np.zeros((100, 2)), rounded, initial).loglik) < 1e-13
    assert_array_equal(rounded, STICKY + 1e-8)
    assert initial[1] == 0.5 + 1e-8


def test_threads_give_the_same_bits(rng):
    problems = [problem(rng, 5000, 3, by_pair) for by_pair in (False, True) * 4]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda arguments: regime.kim_smoother(*arguments), problems))
    for arguments, result in zip(problems, results, strict=True):
        assert_array_equal(result.smoothed, regime.kim_smoother(*arguments).smoothed)


@pytest.mark.parametrize("function", [regime.hamilton_filter, regime.kim_smoother])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"logdens": [[0, 0], [0, np.nan]]}, "logdens must not be NaN.*row 1, column 1"),
        ({"logdens": [[np.inf, 0]]}, "logdens must not be NaN or .inf.*row 0, column 0"),
        ({"logdens": np.zeros(4)}, "logdens must be 2-dimensional or 3-dimensional"),
        ({"logdens": np.zeros((0, 2))}, "logdens must not be empty"),
        ({"logdens": np.zeros((4, 3))}, r"logdens must have shape \(T, 2\)"),
        ({"logdens": np.zeros((4, 2, 3))}, r"logdens must have shape \(T, 2\)"),
        ({"logdens": np.zeros((4, 1, 2))}, r"logdens must have shape \(T, 2\)"),
        ({"logdens": [[0, 0], [-np.inf, -np.inf]]}, "row 1 is impossible"),
        ({"logdens": [[0, 0], [0, -np.inf]], "transition": [[0, 1], [0, 1]]}, "row 1 is imposs"),
        ({"transition": [[0.5, 0.5]]}, "transition must be square"),
        ({"transition": [[1.1, -0.1], [0, 1]]}, "not be negative; got -0.1 at row 0, column 1"),
        ({"transition": [[1, 0], [np.nan, 1]]}, "transition must be finite"),
        ({"transition": [[1, 0], [0.5, 0.4]]}, "row 1 sums to 0.9$"),
        ({"transition": STICKY.T}, "pass its transpose"),
        ({"transition": np.eye(2)}, "not unique, so give initial"),
        ({"initial": [1, 0, 0]}, r"initial must have shape \(2,\)"),
        ({"initial": [1.5, -0.5]}, "initial must not be negative; got -0.5 at position 1"),
        ({"initial": [0.5, 0.6]}, "initial must sum to 1; got 1.1"),
        ({"initial": [np.nan, 1]}, "initial must be finite"),
    ],
)
def test_bad_input(function, change, message):
    with pytest.raises(ValueError, match=message):
        function(**{"logdens": np.zeros((4, 2)), "transition": STICKY} | change)


@pytest.mark.parametrize("nobs", [1, 2, 3, 4, 5, 255, 256, 257, 258, 512, 513])
@pytest.mark.parametrize("leave", [0.1, 2e-15])
def test_two_regimes_at_every_block_edge_and_at_the_rarest_fast_transition(nobs, leave, rng):
    # Evidence that flips at every row shrinks the weights as fast as they can shrink.
    logdens = rng.standard_normal((nobs, 2)) - 60 * np.eye(2)[np.arange(nobs) % 2]
    transition = np.array([[1 - leave, leave], [leave, 1 - leave]])
    result = regime.kim_smoother(logdens, transition, [0.3, 0.7])
    expected = twin.smoother(logdens, transition, [0.3, 0.7])
    assert_allclose(result.loglik, expected.loglik, rtol=1e-12)
    for name in "predicted", "filtered", "smoothed":
        assert_allclose(getattr(result, name), getattr(expected, name), rtol=1e-9, atol=1e-100)
