"""The driver's searches, against closed forms and SciPy."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from fxfast import ConvergenceWarning, InferenceWarning, kalman, likelihood
from fxfast._estimate import _driver, _ends, _least_squares
from fxfast._estimate._ends import End
from fxfast._estimate._likelihood import Box
from fxfast._estimate._starts import multistart

Z = np.random.default_rng(0).standard_normal(300)
WALK = np.cumsum(0.3 * np.random.default_rng(1).standard_normal(300)) + Z


def normal(y):
    return lambda mean, variance: -0.5 * (np.log(variance) + (y - mean) ** 2 / variance)


@pytest.mark.parametrize("bounds", [None, {"variance": (0, None)}])
@pytest.mark.parametrize(
    ("level", "spread", "mean", "variance"),
    [
        (0, 1, 0, 1e15),
        (0, 1, 0, 1e-15),
        (1, 1, 1e15, 1),
        (1, 1, 1e-15, 1e15),
        (1e8, 1, 0, 1),
        (1e9, 1e8, -1, 1),
        (1e-9, 1e-8, 1, 1),
        (0, 1e100, 0, 1),
    ],
)
def test_a_start_wrong_by_many_orders_of_magnitude(level, spread, mean, variance, bounds):
    y = level + spread * Z
    fit = likelihood.fit(normal(y), {"mean": mean, "variance": variance}, bounds=bounds)
    assert fit.params["mean"] == pytest.approx(y.mean(), rel=0, abs=1e-5 * spread)
    assert fit.params["variance"] == pytest.approx(y.var(), rel=1e-5, abs=0)
    expected = [y.std() / 300**0.5, y.var() * (2 / 300) ** 0.5]
    assert_allclose(list(fit.stderr("hessian").values()), expected, rtol=1e-3)


def local_level(y, noise, level):
    def build(h, q):
        return kalman.StateSpace(design=1, obs_cov=h, transition=1, state_cov=q, initial="diffuse")

    return kalman.fit(build, y, {"h": noise, "q": level}, bounds=dict.fromkeys("hq", (0, None)))


@pytest.mark.parametrize(
    ("unit", "noise", "level"),
    [(1e5, 1, 1), (1e8, 1, 1), (1e-8, 1, 1), (1, 1e-15, 1e15), (1, 1e15, 1e-15), (1e7, 1, 0)],
)
def test_a_state_space_fit_is_free_of_units_and_of_its_start(unit, noise, level):
    base, fit = local_level(WALK, 1, 1), local_level(unit * WALK, noise, level)
    assert fit.loglik == pytest.approx(base.loglik - 299 * np.log(unit), abs=1e-6)
    assert fit.stderr()["q"] == pytest.approx(base.stderr()["q"] * unit**2, rel=1e-3, abs=0)


def test_a_likelihood_without_a_maximum_says_so():
    with pytest.warns(ConvergenceWarning):
        assert not likelihood.fit(normal(np.ones(30)), {"mean": 0, "variance": 1}).converged


@pytest.mark.parametrize("seed", range(5))
def test_bounded_searches_agree_with_scipy(seed):
    rng, size = np.random.default_rng(seed), 12
    a = rng.standard_normal((40, size)) @ (np.eye(size) + 0.3)
    b, lower, upper = 3 * rng.standard_normal(40), np.full(size, -0.2), np.full(size, 0.4)
    expected = optimize.lsq_linear(a, b, (lower, upper), method="bvls").x
    box, start = Box(lower, upper, np.full(size, 0.1), np.arange(size)), np.zeros(size)

    def objective(x):
        return -0.5 * np.sum((a @ x - b) ** 2), a.T @ (b - a @ x)

    for end in (
        _driver.maximise_scaled(objective, start, box, 500)[0],
        _driver.maximise_standardised(objective, start, box, 500),
        _driver.maximise_standardised(objective, start, box, 1),
        _least_squares.minimise(
            lambda x: a @ x - b, lambda *_: a, start, np.ones(size), (lower, upper), max_iter=50
        ),
    ):
        assert not end.failure
        assert_allclose(end.x, expected, atol=1e-4)
        assert (box.interior(end.x) == box.interior(expected.round(12))).all()


def test_least_squares_follows_a_curved_valley():
    def search(max_iter):
        return _least_squares.minimise(
            lambda x: np.array([100 * (x[1] - x[0] ** 2), 1 - x[0]]),
            lambda x, _: np.array([[-200 * x[0], 100], [-1, 0]]),
            np.array([-1.2, 1]),
            np.ones(2),
            (np.full(2, -np.inf), np.full(2, np.inf)),
            max_iter=max_iter,
        )

    assert_allclose(search(200).x, 1, rtol=1e-9)
    assert "max_iter" in search(2).failure


def test_an_exception_passes_through_the_compiled_search():
    def objective(x):
        if x[0] > 0.5:
            raise KeyboardInterrupt
        return -((x[0] - 2) ** 2), -2 * (x - 2)

    box = Box(np.array([-9.0]), np.array([9.0]), np.ones(1), np.arange(1))
    with pytest.raises(KeyboardInterrupt):
        _driver.maximise_scaled(objective, np.zeros(1), box, 10)


def test_starts_double_until_the_best_is_found_again():
    heights = np.r_[1.0, 2, 1, 1, 1, 1, 2, np.ones(25)]

    def run(starts, ends, values, converged):
        ends[:], values[:], converged[:] = starts, starts[:, 0], True

    def search(most):
        return multistart(run, lambda begin, end: heights[begin:end, None], first=2, most=most)

    assert [(end.value, end.starts) for end in search(32)] == [(2, 2), (1, 6)]
    with warnings.catch_warnings(action="error"):
        _ends.conclude(search(32))
        _ends.conclude(search(4), covered=True)
    with pytest.warns(InferenceWarning, match="only 1 of 4 starts"):
        _ends.conclude(search(4))


def test_a_degenerate_end_is_a_last_resort():
    spike, regular = End(Z, 9.0, degenerate="it is a spike"), End(Z, 1.0, starts=2)
    assert _ends.conclude([spike, regular]) is regular
    with pytest.warns(ConvergenceWarning, match="it is a spike"):
        assert _ends.conclude([spike]) is spike
