"""The generalised method of moments."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import NonlinearIVGMM
from twins import stats as twin

from fxfast import ConvergenceWarning, stats


def instrumented(rng, nobs=300):
    z = np.c_[np.ones(nobs), rng.standard_normal((nobs, 3))]
    error = rng.standard_normal(nobs) * (1 + 0.3 * np.abs(z[:, 1]))
    x = np.c_[z[:, 0], z[:, 1:].sum(axis=1) + error]
    return x @ [1, 2] + error, x, z


def linear(y, x, z):
    return lambda b: z * (y - x @ b)[:, None]


def closed_form(y, x, z, weight):
    b = np.linalg.solve(x.T @ z @ weight @ z.T @ x, x.T @ z @ weight @ z.T @ y)
    g = z.T @ (y - x @ b)
    return b, g @ weight @ g / len(y)


def values(mapping):
    return np.array(list(mapping.values()))


@pytest.mark.parametrize("analytic", [False, True])
def test_two_steps_equal_the_linear_closed_form(rng, analytic):
    y, x, z = data = instrumented(rng)
    moments, weight, slopes = linear(*data), np.linalg.inv(z.T @ z), -z.T @ x / 300
    jacobian = (lambda b: slopes) if analytic else None
    fit = stats.gmm(
        moments, [0, 0], lags=1, demean=False, weight=weight, suspect={"z": [3]}, jacobian=jacobian
    )
    long_run = twin.long_run_covariance(moments(closed_form(*data, weight)[0]), [0.5])
    weight = np.linalg.inv(long_run)
    b, j = closed_form(*data, weight)
    influence = np.linalg.solve(slopes.T @ weight @ slopes, slopes.T @ weight)
    final = twin.long_run_covariance(moments(b), [0.5])
    j_without = closed_form(y, x, z[:, :3], np.linalg.inv(long_run[:3, :3]))[1]
    assert_allclose(values(fit.params), b, rtol=1e-8)
    assert_allclose(fit.cov(), influence @ final @ influence.T / 300, rtol=1e-6)
    assert_allclose(fit.moment_cov, final, rtol=1e-6)
    assert_allclose([fit.j_test.statistic, fit.c_tests["z"].statistic], [j, j - j_without], 1e-6)
    assert (fit.j_test.dof, fit.c_tests["z"].dof, fit.steps, fit.converged) == (2, 1, 2, True)


def test_exact_identification_is_least_squares(rng):
    y, x, _ = instrumented(rng)
    fit = stats.gmm(linear(y, x, x), {"const": 0, "x": 0}, lags=4)
    expected = stats.least_squares(y, x[:, 1], cov="newey-west", lags=4)
    assert fit.params == pytest.approx(expected.params)
    assert fit.stderr() == pytest.approx(expected.stderr())
    assert np.isnan(fit.j_test.pvalue)


def test_iterated_nonlinear_fit_equals_statsmodels(rng):
    _, x, z = instrumented(rng)
    y = np.exp(x @ [0.5, 0.2]) + rng.standard_normal(300)
    fit = stats.gmm(
        lambda b: z * (y - np.exp(x @ b))[:, None],
        [0, 0],
        method="iterated",
        cov="white",
        demean=False,
    )
    model = NonlinearIVGMM(y, x, z, lambda b, x: np.exp(x @ b))
    theirs = model.fit(
        [0.5, 0.2], maxiter=20, wargs={"centered": False}, optim_args={"disp": 0, "gtol": 1e-9}
    )
    assert_allclose(values(fit.params), theirs.params, rtol=1e-5)
    assert_allclose(values(fit.stderr()), theirs.bse, rtol=1e-4)
    assert_allclose(fit.j_test.statistic, theirs.jtest()[0], rtol=1e-4)
    assert fit.steps > 2


def test_one_step_has_a_valid_j_under_any_weight(rng):
    data = instrumented(rng, 3000)
    weight = np.diag([1.0, 50, 1, 0.1])
    fit = stats.gmm(linear(*data), [0, 0], method="one-step", weight=weight, cov="white")
    assert_allclose(values(fit.params), closed_form(*data, weight)[0], rtol=1e-8)
    efficient = closed_form(
        *data, np.linalg.inv(np.cov(linear(*data)(values(fit.params)).T, ddof=0))
    )
    assert_allclose(fit.j_test.statistic, efficient[1], rtol=1e-6)


def test_size_and_power(rng):
    pvalues = []
    for _ in range(120):
        fit = stats.gmm(linear(*instrumented(rng)), [1, 2], cov="white", suspect={"z": [3]})
        pvalues.append([t.pvalue for t in (fit.j_test, fit.c_tests["z"], fit.wald([0, 1], 2))])
    assert_allclose(np.mean(pvalues, axis=0), 0.5, atol=0.08)
    assert (np.mean(np.less(pvalues, 0.05), axis=0) < 0.11).all()
    y, x, z = instrumented(rng)
    assert stats.gmm(linear(y + z[:, 3], x, z), [1, 2], suspect={"z": 3}).c_tests["z"].pvalue < 1e-4


def normal_moments(x):
    def moments(params):
        e = x - params[0]
        return np.c_[e, e**2 - params[1], e**3, np.abs(e) ** 3 - 1.5958 * params[1] ** 1.5]

    return moments


@pytest.mark.parametrize("unit", [1e-8, 1e-4, 1e4, 1e8])
def test_units_do_not_matter(rng, unit):
    x = rng.normal(0.3, 2, 400)
    base, fit = (stats.gmm(normal_moments(x * u), [0, u**2]) for u in (1, unit))
    assert_allclose(values(fit.params), values(base.params) * [unit, unit**2], rtol=1e-5)
    assert_allclose(values(fit.stderr()), values(base.stderr()) * [unit, unit**2], rtol=1e-5)
    assert_allclose(fit.j_test.statistic, base.j_test.statistic, rtol=1e-5)


def test_bounds_are_kept_and_flagged(rng):
    inner = normal_moments(rng.normal(0.3, 2, 400))

    def moments(params):
        assert 1 <= params[0] <= 3
        return pd.DataFrame(inner(params), columns=list("abcd"))

    fit = stats.gmm(moments, {"mu": 3, "var": 1}, bounds={"mu": (1, 3), "var": (0, None)})
    assert (fit.boundary, fit.converged) == (("mu",), True)
    assert fit.params["mu"] == pytest.approx(1)
    assert "On a boundary (mu)" in fit.summary()
    assert list(fit.moments.index) == [tick.get_text() for tick in fit.plot().get_xticklabels()]
    assert json.dumps(pickle.loads(pickle.dumps(fit)).to_dict()) == json.dumps(fit.to_dict())


def test_failure_is_never_called_convergence(rng):
    x = rng.normal(3, 1, 200)
    with pytest.warns(ConvergenceWarning, match="reached max_iter"):
        assert not stats.gmm(normal_moments(x), [2, 3], max_iter=2).converged
    with pytest.warns(ConvergenceWarning):
        assert not stats.gmm(lambda b: x + b**2, 1.0).converged
    with pytest.warns(ConvergenceWarning, match="not finite"):
        assert not stats.gmm(lambda b: x + np.sqrt(b), 1.0).converged


def test_unidentified_parameters_have_no_standard_errors(rng):
    moments = linear(*instrumented(rng))
    fit = stats.gmm(lambda b: moments(np.array([1, b[0] + b[1]])), [1, 0])
    assert np.isnan(fit.cov()).all()
    assert "without standard errors: theta[0], theta[1]" in fit.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": np.zeros(5), "moments": lambda b: np.eye(9, 4)}, "at least as many columns"),
        ({"moments": lambda b: np.full((9, 2), np.nan)}, r"moments\(start\) must be finite"),
        ({"moments": lambda b: np.eye(9 + (b[0] != 0), 2)}, "same shape each time"),
        ({"moments": lambda b: np.arange(9.0)[:, None] - b[[0, 0, 1]]}, "positive definite"),
        ({"weight": -np.eye(4)}, "weight must have no negative variance"),
        ({"suspect": {"a": [1, 2, 3]}}, "leave as many as there are parameters"),
        ({"suspect": {"a": [4]}}, "must be at most 3"),
        ({"suspect": {"a": [1]}, "method": "one-step"}, "needs efficient weights"),
        ({"bounds": {"theta[0]": (1, 2)}}, "an interval that holds 0"),
        ({"jacobian": lambda b: np.eye(2)}, r"must have shape \(4, 2\)"),
        ({"cov": "white", "lags": 2}, "lags does not apply"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises(ValueError, match=message):
        stats.gmm(**{"moments": linear(*instrumented(rng)), "start": [0, 0]} | options)
