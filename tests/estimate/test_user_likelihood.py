"""A user's own likelihood."""

import ctypes
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import LowLevelCallable, special

from fxfast import InferenceWarning, likelihood

RNG = np.random.default_rng(0)
X = np.column_stack([np.ones(500), RNG.standard_normal((500, 2)) * [1e4, 1e-3]])
SIGN = np.sign(X @ [0.3, 1e-4, -500] + RNG.logistic(size=500))
PEER = sm.Logit(SIGN > 0, X).fit(disp=0, tol=1e-12)
START = {"beta": np.zeros(3)}


def logit(beta):
    return special.log_expit(SIGN * (X @ beta))


def scores(beta):
    return (SIGN * special.expit(-SIGN * (X @ beta)))[:, None] * X


def compiled(function):
    pointer, count = ctypes.POINTER(ctypes.c_double), ctypes.c_ssize_t

    @ctypes.CFUNCTYPE(ctypes.c_int, pointer, count, pointer, count, ctypes.c_void_p)
    def call(params, size, out, nobs, data):
        values = function(np.ctypeslib.as_array(params, (size,)))
        np.ctypeslib.as_array(out, values.shape)[:] = values
        return 0

    return LowLevelCallable(call)


@pytest.mark.parametrize(
    ("loglik", "gradient"),
    [
        (logit, None),
        (logit, scores),
        (logit, lambda beta: scores(beta).sum(axis=0)),
        (compiled(logit), None),
        (compiled(logit), compiled(lambda beta: scores(beta).sum(axis=0))),
    ],
)
def test_a_logit_matches_statsmodels(loglik, gradient):
    fit = likelihood.fit(loglik, START, gradient=gradient, nobs=500)
    assert list(fit.params) == ["beta[0]", "beta[1]", "beta[2]"]
    assert fit.loglik == pytest.approx(PEER.llf, abs=1e-9)
    assert_allclose(fit.arguments["beta"], PEER.params, rtol=1e-6)
    assert_allclose(fit.cov("hessian"), PEER.cov_params(), rtol=1e-3)
    assert_allclose(list(fit.conf_int(0.9, kind="hessian").values()), PEER.conf_int(0.1), rtol=1e-3)
    robust = sm.Logit(SIGN > 0, X).fit(disp=0, cov_type="HC0").bse
    assert_allclose(list(fit.stderr().values()), robust, rtol=1e-3)


def test_bounds_on_the_entries_of_a_vector():
    fit = likelihood.fit(logit, START, bounds={"beta": ([None, None, 0], None)})
    assert fit.boundary == ("beta[2] = 0",)
    assert fit.loglik == pytest.approx(sm.Logit(SIGN > 0, X[:, :2]).fit(disp=0).llf, abs=1e-8)


def test_further_starts_find_the_higher_maximum():
    y = np.r_[np.full(10, -5.0), np.full(20, 5.0)] + 0.1 * np.sin(np.arange(30))

    def cauchy(centre):
        return -np.log1p((y - centre) ** 2)

    assert likelihood.fit(cauchy, {"centre": -5}).params["centre"] < 0
    fit = likelihood.fit(cauchy, {"centre": -5}, bounds={"centre": (-9, 9)}, starts=10)
    assert [round(optimum.params["centre"]) for optimum in fit.optima] == [5, -5]
    assert "of 10 starts ended here" in fit.summary()
    with pytest.warns(InferenceWarning, match="only 1 of 2 starts"):
        given = likelihood.fit(cauchy, {"centre": -5}, starts=[{"centre": 4}])
    assert given.stderr() == pytest.approx(fit.stderr(), rel=1e-3)


def test_the_result_pickles_without_the_function():
    dates = pd.date_range("2020", periods=500)
    fit = likelihood.fit(lambda beta: pd.Series(logit(beta), dates), START)
    again = pickle.loads(pickle.dumps(fit))
    assert again.summary() == fit.summary()
    assert again.loglik_by_row.index.equals(dates)
    assert json.loads(json.dumps(fit.to_dict()))["stderr"] == fit.stderr()


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"loglik": lambda beta: logit(beta).sum()}, ValueError, "not their sum"),
        ({"loglik": lambda beta: logit(beta) * np.nan}, ValueError, "finite"),
        ({"loglik": lambda beta: logit(beta)[:2]}, ValueError, "more terms"),
        ({"loglik": lambda beta: logit(beta)[: 400 + beta.any()]}, ValueError, "same shape"),
        ({"loglik": 3}, TypeError, "must be a function"),
        ({"loglik": compiled(logit)}, TypeError, "nobs must be given"),
        ({"gradient": LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_int)(int))}, TypeError, "signat"),
        ({"gradient": lambda beta: -scores(beta)}, ValueError, "differences give"),
        ({"gradient": lambda beta: np.ones(2)}, ValueError, "must return shape"),
        ({"bounds": {"beta": (1, 2)}}, ValueError, "within its bounds"),
        ({"bounds": {"beta": ([0, 0], 2)}}, ValueError, "one limit, or 3"),
        ({"starts": [{"gamma": 1}]}, ValueError, r"starts\[0\]"),
        ({"starts": [{"beta": [1, 2]}]}, ValueError, "shape"),
    ],
)
def test_bad_input_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        likelihood.fit(**{"loglik": logit, "start": START} | changes)
