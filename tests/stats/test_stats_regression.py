"""Least squares, the Fama and Stock-Watson regressions, and Johansen's tests."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.unitroot.cointegration import DynamicOLS
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.tsa import coint_tables
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen
from twins import stats as twin

from fxfast import datasets, stats

COVS = {
    "classical": (None, {}),
    "white": (None, {"cov_type": "HC0"}),
    "newey-west": (4, {"cov_type": "HAC", "cov_kwds": {"maxlags": 4}}),
    "hansen-hodrick": (1, {"cov_type": "HAC", "cov_kwds": {"maxlags": 1, "kernel": "uniform"}}),
}


def values(mapping):
    return np.array(list(mapping.values()))


@pytest.fixture
def pairs(rng):
    """Three pairs that cointegrate one for one, with feedback and correlated errors."""
    shocks = rng.standard_normal((200, 3))
    x = 100 + shocks.cumsum(axis=0)
    return x + 0.5 * shocks + rng.standard_normal((200, 3)) + rng.standard_normal((200, 1)), x


@pytest.mark.parametrize("cov", COVS)
@pytest.mark.parametrize("constant", [True, False])
def test_least_squares_equals_statsmodels(pairs, cov, constant):
    y, x = pairs[0][:, 0], pairs[1]
    lags, options = COVS[cov]
    ours = stats.least_squares(y, x, constant=constant, cov=cov, lags=lags)
    theirs = sm.OLS(y, sm.add_constant(x) if constant else x).fit(**options)
    assert_allclose(values(ours.params), theirs.params, rtol=1e-9)
    assert_allclose(ours.cov(), theirs.cov_params(), rtol=1e-7)
    assert_allclose(values(ours.stderr()), theirs.bse, rtol=1e-7)
    assert_allclose([ours.rsquared, *ours.resid], [theirs.rsquared, *theirs.resid], atol=1e-10)
    matrix = np.eye(3 + constant)[-3:-1]
    wald = theirs.wald_test((matrix, [1, 0]), use_f=False, scalar=True)
    for test in ours.wald(matrix, [1, 0]), ours.wald({"x[0]": 1, "x[1]": 0}):
        assert_allclose([test.statistic, test.pvalue], [wald.statistic, wald.pvalue], rtol=1e-7)


def test_the_mean_has_the_long_run_variance(pairs):
    y = np.diff(pairs[0][:, 0])
    fit = stats.least_squares(y, cov="parzen", lags=9)
    assert_allclose(fit.cov(), stats.long_run_covariance(y, 9, kernel="parzen") / 199)


def test_an_indefinite_hansen_hodrick_covariance_is_reported():
    with pytest.warns(RuntimeWarning, match="not positive semidefinite") as caught:
        fit = stats.least_squares([1, -1] * 20, cov="hansen-hodrick", lags=1)
    assert caught[0].filename == __file__
    assert np.isnan([fit.stderr()["const"], fit.wald({"const": 0}).pvalue]).all()


@pytest.mark.parametrize(
    ("currency", "slope", "stderr"),
    [("GBP", -2.021, 0.852), ("DEM", -3.015, 1.367), ("JPY", -2.098, 0.738)],
)
def test_fama_slopes_on_the_weekly_data(currency, slope, stderr):
    spot, forward, delivery = (
        np.log(datasets.bekaert_hodrick(quote)[currency])
        for quote in ("spot", "forward", "delivery")
    )
    fit = stats.fama(delivery - spot, forward - spot, cov="hansen-hodrick", lags=4)
    assert_allclose([fit.slope, fit.stderr()["slope"]], [slope, stderr], atol=5e-4)
    assert fit.unit_slope.statistic == pytest.approx(((slope - 1) / stderr) ** 2, rel=2e-3)
    assert fit.resid.index.equals(spot.index)


def test_fama_decomposition_recovers_known_parts(rng):
    expected, other = rng.standard_normal((2, 500))
    risk = other - 1.6 * expected
    parts = stats.fama(expected, expected + risk).decomposition
    (var_expected, covariance), (_, var_risk) = np.cov(expected, risk)
    assert parts["variance_gap"] == pytest.approx(var_risk - var_expected)
    assert parts["risk_premium_share"] * parts["premium_variance"] == pytest.approx(
        var_risk + covariance
    )
    slack = var_risk - parts["min_risk_premium_variance"]
    assert slack > 0
    assert var_expected - parts["min_expected_change_variance"] == pytest.approx(slack)
    assert parts["max_covariance"] - covariance == pytest.approx(slack)


@pytest.mark.parametrize("columns", [1, 2])
def test_stock_watson_equals_arch(pairs, columns):
    y, x = pairs[0][:, 0], pairs[1][:, :columns]
    ours = stats.stock_watson(y, x, leads=1, lags=2, cov_lags=3)
    theirs = DynamicOLS(y, x, leads=1, lags=2).fit(cov_type="robust", bandwidth=3)
    assert_allclose(ours.slope, theirs.params[:columns], rtol=1e-8)
    assert_allclose(ours.resid, theirs.resid, atol=1e-8)
    assert_allclose(ours.stderr()["slope[0]"], theirs.std_errors.iloc[0], rtol=1e-6)


def test_leads_and_lags_are_named_by_their_timing(pairs, rng):
    x = pairs[1][:, 0]
    y = x + 3 * np.r_[np.diff(x), 0] + 1e-6 * rng.standard_normal(200)
    params = stats.stock_watson(y, x, leads=1, lags=1).params
    expected = {"const": 0, "slope": 1, "d[-1]": 0, "d[0]": 0, "d[1]": 3}
    assert params == pytest.approx(expected, abs=1e-4)


def test_the_joint_estimator_equals_the_kronecker_formulas(pairs):
    y, x = pairs
    ours = stats.stock_watson(y, x, leads=1, lags=0, cov_lags=2)
    t, weights = np.arange(1, 199), [2 / 3, 1 / 3]
    blocks = [np.c_[t**0, s[t], s[t] - s[t - 1], s[t + 1] - s[t]] for s in x.T]
    X, Y = linalg.block_diag(*blocks), y[t].T.ravel()
    first = (Y - X @ np.linalg.lstsq(X, Y)[0]).reshape(3, -1).T
    M = np.kron(np.linalg.inv(twin.long_run_covariance(first, weights)), np.eye(198)) @ X
    bread = np.linalg.inv(M.T @ X)
    delta = bread @ M.T @ Y
    scores = (M * (Y - X @ delta)[:, None]).reshape(3, 198, -1).sum(axis=0)
    cov = bread @ (198 * twin.long_run_covariance(scores, weights)) @ bread
    assert_allclose(values(ours.params), delta, rtol=1e-6)
    assert_allclose(values(ours.stderr()), np.sqrt(np.diag(cov)), rtol=1e-6)
    gap = delta[1::4] - 1
    assert_allclose(ours.unit_slope.statistic, gap @ np.linalg.solve(cov[1::4, 1::4], gap), 1e-6)


@pytest.mark.parametrize("cov", ["classical", "newey-west"])
def test_a_system_of_one_is_the_single_equation(pairs, cov):
    one, system = (stats.stock_watson(*(a[:, j] for a in pairs), cov=cov) for j in (0, [0]))
    assert_allclose(system.cov(), one.cov(), rtol=1e-7)


def test_results_are_labelled_unit_free_and_portable(pairs):
    dates = pd.date_range("2000", periods=200)
    y, x = (pd.DataFrame(a, dates, ["a", "b", "$c$"]) for a in pairs)
    fits = {
        "a": lambda unit: stats.least_squares(y["a"] * unit, x * unit),
        "slope": lambda unit: stats.fama(y["a"] * unit, x["a"] * unit),
        "slope[b]": lambda unit: stats.stock_watson(y * unit, x * unit),
    }
    for name, fit in fits.items():
        base = fit(1)
        for other in map(fit, [1e-130, 1e-4, 1e4, 1e130]):
            assert_allclose(other.wald({name: 1}).pvalue, base.wald({name: 1}).pvalue, 1e-7)
        assert base.resid.index[-1] == dates[-4 if name == "slope[b]" else -1]
        assert json.dumps(pickle.loads(pickle.dumps(base)).to_dict()) == json.dumps(base.to_dict())
        assert name in base.summary()
        assert base.plot().lines


@pytest.mark.parametrize(("trend", "order"), [("n", -1), ("c", 0)])
def test_johansen_equals_statsmodels(pairs, trend, order):
    Y = np.hstack(pairs)[:, [0, 1, 3, 4]]
    ours, theirs = stats.johansen(Y, 2, trend=trend), coint_johansen(Y, order, 2)
    assert_allclose([ours.trace, ours.max_eigenvalue], [theirs.lr1, theirs.lr2], rtol=1e-6)
    assert_allclose(ours.vectors, theirs.evec * np.sign(theirs.evec[0]), rtol=1e-4)
    assert ours.rank(0.01) == 2
    assert "rank <= 3" in ours.summary()


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(
    ("trend", "terms"), [("n", "n"), ("rc", "ci"), ("c", "co"), ("rt", "coli"), ("ct", "colo")]
)
def test_johansen_gives_the_maximum_likelihood_error_correction(pairs, lags, trend, terms):
    Y = np.hstack(pairs)[:, [0, 1, 3]]
    ours = stats.johansen(Y, lags, trend=trend)
    one, two = (VECM(Y, k_ar_diff=lags, coint_rank=r, deterministic=terms).fit() for r in (1, 2))
    assert_allclose(ours.max_eigenvalue[1], 2 * (two.llf - one.llf), rtol=1e-5)
    relation = np.r_[one.beta, one.det_coef_coint]
    assert_allclose(
        np.outer(ours.adjustment[:, 0], ours.vectors[:, 0]), one.alpha @ relation.T, 1e-5
    )


def test_johansen_without_lagged_differences_uses_lagged_levels(pairs):
    Y = np.hstack(pairs)[:, [0, 3]]
    (s00, s01), (s10, s11) = (
        np.cov(np.diff(Y, axis=0).T, Y[:-1].T).reshape(2, 2, 2, 2).swapaxes(1, 2)
    )
    expected = linalg.eigvalsh(s10 @ np.linalg.solve(s00, s01), s11)[::-1]
    for unit in 1, 1e-6, [1e4, 1e-4]:
        assert_allclose(stats.johansen(Y * unit, 0).eigenvalues, expected, rtol=1e-9)


@pytest.mark.parametrize(("trend", "order"), [("n", -1), ("c", 0), ("ct", 1)])
def test_johansen_critical_values_are_near_mackinnon_haug_and_michelis(rng, trend, order):
    ours = stats.johansen(rng.standard_normal((60, 10)), trend=trend, bootstrap=False)
    for critical, table in [
        (ours.trace_critical, coint_tables.c_sjt),
        (ours.max_eigenvalue_critical, coint_tables.c_sja),
    ]:
        assert_allclose(critical["5%"], [table(n, order)[1] for n in range(10, 0, -1)], rtol=0.015)


@pytest.mark.parametrize("trend", ["rc", "rt"])
def test_johansen_size_with_restricted_terms(rng, trend):
    samples = rng.normal(size=(500, 200, 2)).cumsum(axis=1)
    fits = [stats.johansen(Y, 0, trend=trend, bootstrap=False) for Y in samples]
    pvalues = np.array([[fit.trace_pvalue[0], fit.max_eigenvalue_pvalue[0]] for fit in fits])
    assert_allclose((pvalues < 0.1).mean(axis=0), 0.1, atol=0.04)
    assert_allclose(pvalues.mean(axis=0), 0.5, atol=0.04)


@pytest.mark.parametrize("trend", ["n", "rc", "c", "rt", "ct"])
@pytest.mark.parametrize("lags", [0, 2])
def test_an_exact_cross_rate_is_named(trend, lags):
    rates = datasets.bekaert_hodrick()
    rates["JPY/DEM"] = rates["JPY"] / rates["DEM"]
    message = "'JPY/DEM' is an exact combination of column 'DEM', column 'JPY', as an exact cross"
    with pytest.raises(ValueError, match=message):
        stats.johansen(np.log(rates), lags, trend=trend)


Y, X = np.random.default_rng(0).standard_normal((2, 40)).cumsum(axis=1)
FRAME = pd.DataFrame({"a": Y, "b": X})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.least_squares(Y, X[1:]), "x must have 40 rows"),
        (lambda: stats.least_squares(Y, np.c_[X, 2 * X]), r"'x\[1\]' is a combination of 'x\[0\]'"),
        (lambda: stats.least_squares(Y, 0 * X, constant=False), "'x' is zero"),
        (lambda: stats.least_squares(Y, sm.add_constant(FRAME)), "constant=False"),
        (lambda: stats.least_squares(Y, FRAME[["a", "a"]]), "'a' is repeated"),
        (lambda: stats.least_squares(Y[:2], X[:2]), "at least 3 rows"),
        (lambda: stats.least_squares(Y, X, lags=3), "lags does not apply"),
        (lambda: stats.least_squares(Y, X).wald({"z": 0}), "keys must be one of 'const', 'x'"),
        (lambda: stats.least_squares(Y, X).wald([[1, 1], [2, 2]]), "linearly independent"),
        (lambda: stats.fama(FRAME["a"][1:], FRAME["b"][:-1]), "same index"),
        (lambda: stats.fama(Y, 0 * X), "premium is constant"),
        (lambda: stats.fama(Y, X, cov="hansen-hodrick"), "lags must be given"),
        (lambda: stats.stock_watson(Y, X, leads=20), "at least 51 rows"),
        (lambda: stats.stock_watson(Y, X, cov="white", cov_lags=1), "cov_lags does not apply"),
        (lambda: stats.stock_watson(FRAME, X), "x must have the shape of y"),
        (lambda: stats.stock_watson(FRAME, FRAME[["b", "a"]]), "in the order of y"),
        (lambda: stats.stock_watson(np.c_[Y, Y], np.c_[X, X]), "repeats others"),
        (lambda: stats.stock_watson(FRAME, FRAME), "fits exactly"),
        (lambda: stats.johansen(FRAME, 12), "at least 43 rows"),
        (lambda: stats.johansen(np.c_[Y, np.arange(40)]), "column 1 is an exact trend"),
        (lambda: stats.johansen(np.c_[Y[1:], Y[:-1]]), "exact function of the others"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
