"""The error-correction model, against statsmodels, direct maximisation and simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from replay import first_stream
from scipy import optimize, signal
from statsmodels.tsa.vector_ar.vecm import VECM
from twins import var as twin

from fxfast import stats, var
from fxfast._estimate import _reduced_rank, _triangles

TERMS = {"n": "n", "rc": "ci", "c": "co", "rt": "coli", "ct": "colo"}


def cointegrated(rng, nobs=200, k=3):
    """Every series but the last is the last plus a stationary gap."""
    gaps = signal.lfilter([1], [1, -0.5], rng.standard_normal((nobs, k)), axis=0)
    gaps[:, -1] = 0
    return 10 + rng.standard_normal((nobs, 1)).cumsum(axis=0) + gaps


@pytest.mark.parametrize("trend", TERMS)
@pytest.mark.parametrize(("lags", "rank", "seasons"), [(0, 1, None), (2, 2, 4)])
def test_the_fit_matches_statsmodels(rng, trend, lags, rank, seasons):
    y, x = cointegrated(rng) * [1, 10, 0.1], rng.standard_normal((204, 1))
    ours = var.vecm(y, lags, rank, trend=trend, exog=x[:200], seasons=seasons)
    options = {"deterministic": TERMS[trend], "seasons": seasons or 0}
    theirs = VECM(y, x[:200], k_ar_diff=lags, coint_rank=rank, **options).fit()
    assert_allclose(ours.loglik, theirs.llf, 1e-9)
    assert_allclose(ours.beta, np.r_[theirs.beta, theirs.det_coef_coint], 1e-6, 1e-9)
    assert_allclose(ours.alpha, theirs.alpha, 1e-6)
    assert_allclose(ours.gamma.transpose(1, 0, 2).reshape(3, -1), theirs.gamma, 1e-6)
    assert_allclose(ours.resid, theirs.resid, atol=1e-7)
    assert_allclose(ours.forecast(4, exog=x[200:]), theirs.predict(4, exog_fc=x[200:]), 1e-7)
    assert_allclose(ours.impulse_response(5, reps=0).response, theirs.orth_ma_rep(5), 1e-6, 1e-9)
    errors = ours.stderr("hessian")
    assert_allclose(errors["y1:ec1"], theirs.stderr_alpha[1, 0], 1e-6)
    # statsmodels muddles the places of these errors when there are several relations.
    of_relations = sorted(error for name, error in errors.items() if name.startswith("ec"))
    assert_allclose(of_relations, np.sort(theirs.stderr_coint[rank:], axis=None), 1e-5)
    if trend in ("c", "rt", "ct"):
        assert_allclose(ours.params["y1:const"], theirs.const[1, 0], 1e-6)
    assert np.isclose(np.abs(ours.roots), 1, atol=1e-9).sum() == 3 - rank


@pytest.mark.parametrize("trend", TERMS)
def test_the_extreme_ranks_are_vars_and_their_ratio_is_the_trace(rng, trend):
    y = cointegrated(rng)
    none, full = (var.vecm(y, 1, rank, trend=trend) for rank in (0, 3))
    terms = {"rc": "c", "rt": "ct"}.get(trend, trend)
    assert_allclose(full.forecast(3), var.fit(y, 2, trend=terms).forecast(3))
    changes = var.fit(np.diff(y, axis=0), 1, trend={"rc": "n", "rt": "c"}.get(trend, trend))
    assert_allclose(none.loglik, changes.loglik)
    assert_allclose(2 * (full.loglik - none.loglik), stats.johansen(y, trend=trend).trace[0])
    for fit in (none, full):
        assert np.isfinite([*fit.stderr().values()]).all()
        assert np.isfinite(fit.forecast_interval(2, reps=19, rng=0).upper).all()


def concentrated(y, beta, unmoved=()):
    """The log likelihood of a model with no lags and a restricted constant, given its relations."""
    change, errors = np.diff(y, axis=0), np.c_[y[:-1], np.ones(len(y) - 1)] @ beta
    total, order = 0.0, [*unmoved, *(j for j in range(y.shape[1]) if j not in unmoved)]
    for place, j in enumerate(order):
        x = np.hstack([change[:, order[:place]], errors[:, : 0 if j in unmoved else None]])
        resid = change[:, j] - x @ twin.least_squares(x, change[:, j])
        total -= len(resid) / 2 * (np.log(2 * np.pi * np.mean(resid**2)) + 1)
    return total


def test_likelihood_ratios_equal_those_of_direct_maximisation(rng):
    y = cointegrated(rng) - 10
    fit = var.vecm(y, 0, 2, trend="rc")

    def check(test, dof, free_rows, start, unmoved=()):
        def loss(p):
            return -concentrated(y, np.r_[np.eye(2), free_rows(p)], unmoved)

        best = -optimize.minimize(loss, start).fun
        assert test.dof == dof
        assert_allclose(test.statistic, 2 * (fit.loglik - best), atol=1e-5)

    span, how = [[1, 0], [0, 1], [-1, -1]], {"bootstrap": False}
    check(fit.relation_test(span, **how), 2, lambda p: [[-1, -1], p], [0, 0])
    check(
        fit.relation_test([1, 0, -1, 0.1], **how), 2, lambda p: [[-1, p[0]], [0.1, p[1]]], [-1, 0]
    )
    check(fit.adjustment_test("y2", **how), 2, lambda p: p.reshape(2, 2), [-1, -1, 0, 0], [2])
    assert fit.adjustment_test(0, reps=99).pvalue == 0.01
    assert fit.relation_test([1, 0, -0.5, 0], reps=99).pvalue == 0.01


@pytest.mark.parametrize("trend", TERMS)
def test_the_estimated_relation_is_not_rejected_in_any_units(rng, trend):
    fit = var.vecm(cointegrated(rng, k=2) * [1e3, 1e-2], 1, 1, trend=trend)
    assert fit.relation_test(fit.beta, bootstrap=False).statistic < 1e-8


@pytest.mark.parametrize("trend", TERMS)
def test_bands_refit_each_rebuilt_sample(rng, trend):
    y, stream = cointegrated(rng, 80, 2), first_stream(2)
    fit = var.vecm(y, 1, 1, trend=trend)
    coef = np.vstack([fit.intercept, fit.slope, *fit.coefs.transpose(0, 2, 1)])
    resid = (fit.resid - fit.resid.mean(axis=0)) * np.sqrt(78 / (78 - fit._problem.width))
    samples = (
        twin.extend(y[:2], coef, 2, "ct", resid[i]) for i in stream.integers(78, size=(9, 78))
    )
    draws = [var.vecm(s, 1, 1, trend=trend).impulse_response(3, reps=0).response for s in samples]
    options = {"resampling": "iid", "bias_correction": False}
    found = fit.impulse_response(3, level=0.6, reps=9, rng=2, **options)
    assert_allclose([found.lower, found.upper], np.sort(draws, axis=0)[[1, 7]], atol=1e-8)
    assert not found.explosive


def test_the_bias_correction_keeps_the_unit_root(rng):
    fit = var.vecm(cointegrated(rng, 100, 2), 1, 1, trend="rc")
    bands = fit.impulse_response(400, reps=39, rng=0)
    assert_allclose(bands.lower[200], bands.lower[400], atol=1e-6)
    assert bands.lower[400].max() > 0.1


@pytest.mark.parametrize("trend", TERMS)
def test_recursive_forecasts_equal_a_fit_at_each_date(rng, trend):
    y, x = cointegrated(rng), rng.standard_normal(203)
    options = {"trend": trend, "seasons": 3}
    found = var.recursive_vecm_forecast(
        y, 1, 2, 3, 50, exog=x[:200], future_exog=x[200:], **options
    )
    for end in (50, 51, 133, 200):
        fit = var.vecm(y[:end], 1, 2, exog=x[:end], **options)
        assert_allclose(found[end - 50], fit.forecast(3, exog=x[end : end + 3])[-1], 1e-9)
    short, full = (var.recursive_vecm_forecast(y[:n], 1, 2, 3, 50, **options) for n in (70, 200))
    assert_array_equal(short, full[:21])


def test_labels_and_refusals(rng):
    y = pd.DataFrame(cointegrated(rng, k=2), pd.date_range("2001", periods=200), ["spot", "fwd"])
    fit = var.vecm(y, 1, 1, trend="rc")
    assert fit.beta.loc["const", "ec1"] == fit.params["ec1:const"]
    assert fit.alpha.loc["fwd", "ec1"] == fit.params["fwd:ec1"]
    assert fit.gamma[0, 0, 1] == fit.params["spot:D1.fwd"]
    assert fit.resid.index.equals(y.index[2:])
    assert fit.summary().startswith("VECM of rank 1")
    for call, message in (
        (lambda: var.vecm(y, 1, 3), "rank must be at most 2"),
        (lambda: var.vecm(y.assign(cross=y.spot - y.fwd), 1, 1), "exact cross rate"),
        (lambda: fit.relation_test([1, -1, 0, 0]), "vectors must have 2 or 3 rows"),
        (lambda: fit.relation_test(np.eye(2)), "vectors must restrict the model"),
        (lambda: fit.relation_test([0, 0]), "linearly independent"),
        (lambda: fit.relation_test(pd.Series({"fwd": -1, "spot": 1})), "in the order of Y"),
        (lambda: fit.adjustment_test(["spot", "fwd"]), "leave at least 1 that adjust"),
        (lambda: fit.variance_decomposition(3, identification="long-run"), "stable VAR"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    ("nobs", "levels", "k"), [(9, 1, 1), (30, 2, 4), (50, 5, 4), (20_000, 4, 4)]
)
def test_the_factor_kernels_equal_lapack(rng, nobs, levels, k):
    table = rng.standard_normal((nobs, 2 + levels + k)).cumsum(axis=1)
    (r, least), expected, long = (
        _triangles.factorise(table),
        np.linalg.qr(table, mode="r"),
        2 + levels,
    )
    assert_allclose(np.abs(r), np.abs(expected), atol=1e-11)
    assert_allclose(least, (np.abs(r.diagonal()) / np.linalg.norm(table, axis=0)).min())
    assert_allclose(_triangles.solve_upper(r, table[: len(r)]), np.linalg.solve(r, table[: len(r)]))
    u, s, _ = np.linalg.svd(r[2:long, long:] @ np.linalg.inv(r[long:, long:]), full_matrices=False)
    gains, vectors, responses = _reduced_rank.relations(r, 2, long)
    assert_allclose(gains, np.log1p(s**2))
    assert_allclose(np.abs(r[2:long, 2:long] @ vectors), np.abs(u), atol=1e-10)
    assert_allclose(np.abs(responses), np.abs(u.T @ r[2:long, long:]), atol=1e-9)


def test_a_fit_is_whole_whatever_is_read_first():
    y = np.random.default_rng(0).standard_normal((80, 3)).cumsum(axis=0)
    expected = var.vecm(y, 1, 1).to_dict()
    stored, fit = pickle.dumps(var.vecm(y, 1, 1)), var.vecm(y, 1, 1)
    y[:] = 0
    assert not hasattr(fit, "residuals")
    assert not fit.coefs.flags.writeable
    assert fit.to_dict() == pickle.loads(stored).to_dict() == expected
