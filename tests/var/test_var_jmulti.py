"""JMulTi's printed results for VARs and error-correction models, which statsmodels ships."""

from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import interest_inflation, macrodata
from statsmodels.tsa.vector_ar import tests
from statsmodels.tsa.vector_ar.tests.JMulTi_results import (
    parse_jmulti_var_output,
    parse_jmulti_vecm_output,
)

from fxfast import var

TRENDS = {"nc": "n", "ci": "rc", "co": "c", "colo": "ct"}
PRINTED = {"atol": 1e-3, "rtol": 1e-3}


class Dataset(SimpleNamespace):
    """What the parsers ask of a data set."""

    def __str__(self):
        return self.name


@cache
def data(module, *names):
    return module.load_pandas().data[list(names)].astype(float)


def check_tests(fit, theirs):
    whiteness = theirs["whiteness"]
    for method, key in (("portmanteau", "test statistic"), ("adjusted", "test statistic adj.")):
        ours = fit.autocorrelation_test(whiteness["tested order"], method=method)
        assert_allclose(ours.statistic, whiteness[key], **PRINTED)
    assert_allclose(ours.pvalue, whiteness["p-value adjusted"], **PRINTED)
    normality = theirs["test_norm"]["joint_test_statistic"]
    assert_allclose(fit.normality_test().statistic, normality, **PRINTED)
    for (causing, caused), ratio in theirs["granger_caus"]["test_stat"].items():
        ours = fit.granger(caused, causing, robust=False)
        assert_allclose(ours.statistic / ours.dof, ratio, **PRINTED)


@pytest.mark.parametrize("seasons", [None, 4])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_var(trend, seasons):
    names, case = ["realcons", "realgdp", "realinv"], (trend, seasons or 0)
    dataset = Dataset(name="macrodata", variable_names=names)
    theirs = parse_jmulti_var_output.load_results_jmulti(dataset, [case])[case]
    y = data(macrodata, *names)
    fit = var.fit(y, 4, trend=trend, seasons=seasons)
    assert_allclose(np.hstack(fit.coefs), theirs["est"]["Lagged endogenous term"], **PRINTED)
    assert_allclose(fit.forecast(5), theirs["fc"]["fc"], rtol=1e-6)
    responses = fit.impulse_response(20, orthogonal=False, reps=0).response
    assert_allclose(responses.reshape(21, -1), theirs["ir"], **PRINTED)
    choice = var.select_lags(y, 10, trend=trend, seasons=seasons)
    assert all(getattr(choice, key) == theirs["lagorder"][key] for key in ("aic", "bic", "hqic"))
    check_tests(fit, theirs)


@pytest.mark.parametrize("seasons", [None, 4])
@pytest.mark.parametrize("terms", TRENDS)
def test_vecm(terms, seasons):
    case = terms, seasons or 0, 1
    dataset = Dataset(name="e6", variable_names=["Dp", "R"], dt_s_list=[case])
    theirs = parse_jmulti_vecm_output.load_results_jmulti(dataset)[case]
    fit = var.vecm(data(interest_inflation, "Dp", "R"), 3, 1, trend=TRENDS[terms], seasons=seasons)
    assert_allclose(fit.alpha, theirs["est"]["alpha"], **PRINTED)
    assert_allclose(fit.beta[:2], theirs["est"]["beta"], **PRINTED)
    assert_allclose(np.hstack(fit.gamma), theirs["est"]["Gamma"], **PRINTED)
    # JMulTi multiplies by one row fewer than there are.
    assert_allclose(fit.loglik * (1 - 1 / fit.nobs), theirs["log_like"], rtol=1e-6)
    errors = fit.stderr("hessian")
    assert_allclose([errors["Dp:ec1"], errors["R:ec1"]], theirs["se"]["alpha"][:, 0], **PRINTED)
    assert_allclose(errors["ec1:R"], theirs["se"]["beta"][1, 0], **PRINTED)
    assert_allclose(fit.forecast(5), theirs["fc"]["fc"], atol=1e-4)
    responses = fit.impulse_response(20, orthogonal=False, reps=0).response
    assert_allclose(responses.reshape(21, -1), theirs["ir"], **PRINTED)
    check_tests(fit, theirs)


def test_lutkepohls_orders_for_west_germany():
    path = Path(tests.__file__).parent / "results" / "e1.dat"
    growth = np.diff(np.log(np.loadtxt(path, skiprows=7, encoding="latin1")), axis=0)[:75]
    choice = var.select_lags(growth, 4)
    assert (choice.aic, choice.hqic, choice.bic) == (2, 0, 0)
