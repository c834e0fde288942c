"""The rule for standard errors, and the p-values and intervals that follow."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats as reference

from fxfast import garch, likelihood, regime, stats, typing, var
from fxfast._estimate._covariance import covariance

RNG = np.random.default_rng(0)
X = RNG.standard_normal((400, 2))
Y = 0.1 + X @ [0.3, 0.0] + RNG.standard_normal(400)


@pytest.mark.parametrize("size", [1, 4, 45])
def test_each_kind_equals_its_formula(size):
    rng = np.random.default_rng(size)
    units = 10.0 ** rng.uniform(-8, 8, size)
    scores, other = rng.standard_normal((2, 2000, size)) * units
    a, b = other.T @ other, scores.T @ scores
    jacobian = rng.standard_normal((3, size)) * units
    inverse = {
        name: np.linalg.inv(matrix / np.outer(units, units)) / np.outer(units, units)
        for name, matrix in [("hessian", a), ("opg", b)]
    }
    inverse["robust"] = inverse["sandwich"] = inverse["hessian"] @ b @ inverse["hessian"]
    for kind, middle in inverse.items():
        found, expected = covariance(kind, a, scores, jacobian), jacobian @ middle @ jacobian.T
        assert_allclose(found.root.T @ found.root, expected, rtol=1e-8)
        assert_allclose(found.errors**2, expected.diagonal(), rtol=1e-8)


def test_constraints_that_bind_are_held():
    scores = np.random.default_rng(1).standard_normal((200, 4))
    held = np.array([[0, 0, 0, 1.0], [0, 1, 1, 1], [0, 2, 2, 0]])
    found = covariance("hessian", scores.T @ scores, scores, np.eye(4), held)
    free = np.column_stack([scores[:, 0], scores[:, 1] - scores[:, 2]])
    first, second = np.linalg.inv(free.T @ free).diagonal() ** 0.5
    assert_allclose(found.errors, [first, second, second, 0])


def regression(mean, variance):
    return -0.5 * (np.log(2 * np.pi * variance) + (Y - mean) ** 2 / variance)


@pytest.mark.parametrize("combine", [np.add, np.multiply])
def test_the_others_keep_their_errors_when_two_are_not_identified(combine):
    start = {"c": 0.0, "a": 0.5, "b": 0.7, "v": 1.0}
    fit = likelihood.fit(lambda c, a, b, v: regression(c + combine(a, b) * X[:, 0], v), start)
    plain = likelihood.fit(lambda c, a, v: regression(c + a * X[:, 0], v), {"c": 0, "a": 0, "v": 1})
    assert fit.unidentified == ("a", "b")
    assert "without standard errors: a, b." in fit.summary()
    for kind in ("robust", "hessian", "opg"):
        for name in "cv":
            assert fit.stderr(kind)[name] == pytest.approx(plain.stderr(kind)[name], rel=1e-3)


def test_a_parameter_on_a_bound_has_no_test():
    fit = likelihood.fit(regression, {"mean": 2, "variance": 1}, bounds={"mean": (1, None)})
    assert (fit.boundary, fit.stderr()["mean"], fit.unidentified) == (("mean = 1",), 0, ())
    assert np.isnan([fit.pvalues()["mean"], *fit.conf_int()["mean"]]).all()
    assert fit.stderr("hessian")["variance"] == pytest.approx(
        np.mean((Y - 1) ** 2) * (2 / 400) ** 0.5, rel=1e-3
    )


@pytest.mark.parametrize("days", [1, 3])
def test_an_event_dummy_is_tested_at_its_stated_rate(days):
    dummy = np.zeros(500)
    dummy[np.linspace(100, 400, days).astype(int)] = 1
    paths = garch.simulate(500, 0.02, 0.08, 0.9, paths=200, rng=0).returns
    fits = [garch.fit(y, exog=dummy, search="single") for y in paths.T]
    assert 0.02 <= np.mean([fit.pvalues()["b[0]"] < 0.05 for fit in fits]) <= 0.09
    assert np.mean([fit.pvalues("sandwich")["b[0]"] < 0.05 for fit in fits]) > 0.15


def test_either_coding_of_a_dummy_leaves_the_other_dates_mean_alone():
    others = np.arange(400) != 7
    fit = likelihood.fit(
        lambda c, b, v: regression(c + b * others, v), {"c": 0.0, "b": 0.0, "v": 1.0}
    )
    assert fit.stderr()["c"] == pytest.approx(fit.params["v"] ** 0.5, rel=0.01)
    assert fit.cov()[:2, :2].sum() == pytest.approx(fit.params["v"] / 399, rel=0.02)


def test_pvalues_and_intervals_match_statsmodels():
    fit, peer = (
        stats.least_squares(Y, X, cov="white"),
        sm.OLS(Y, sm.add_constant(X)).fit(cov_type="HC0"),
    )
    errors = np.array(list(fit.stderr().values()))
    z = peer.params / errors
    assert_allclose(list(fit.pvalues().values()), 2 * reference.norm.sf(abs(z)))
    ends = reference.norm.interval(0.9, peer.params, errors)
    assert_allclose(list(fit.conf_int(0.9).values()), np.transpose(ends))
    with pytest.raises(ValueError, match="level"):
        fit.conf_int(95)


def test_every_estimate_meets_the_protocols():
    likelihoods = [
        garch.fit(Y),
        regime.fit(Y * (1 + 3 * (np.arange(400) > 200)), starts=2),
        var.fit(X, 1),
    ]
    others = [stats.least_squares(Y, X), stats.gmm(lambda p: Y - p[0], [0.0])]
    for fit in likelihoods + others:
        assert isinstance(fit, typing.Estimate)
        assert fit.pvalues().keys() == fit.conf_int().keys() == fit.params.keys()
        assert "p-value" in fit.summary()
        assert "upper 95%" in fit.summary()
    assert all(isinstance(fit, typing.LikelihoodEstimate) for fit in likelihoods)
    assert not any(isinstance(fit, typing.LikelihoodEstimate) for fit in others)
