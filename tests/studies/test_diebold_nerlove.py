"""Diebold and Nerlove's tables, on five dollar rates sampled on Wednesdays."""

import json
import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.stats.diagnostic import het_arch
from statsmodels.tsa.stattools import adfuller

from fxfast import ConvergenceWarning, datasets, quotes
from fxfast.studies import diebold_nerlove
from fxfast.studies.diebold_nerlove import _static


@pytest.fixture(scope="module")
def rates():
    return quotes.on_weekday(1 / datasets.daily_dollar_rates(), "Wednesday")


@pytest.fixture(scope="module")
def study(rates):
    return diebold_nerlove.fit(rates, reps=200)


@pytest.mark.filterwarnings("ignore:.*returns a plain tuple:FutureWarning")
def test_tables_1_and_2_equal_statsmodels(rates, study):
    logs = np.log(rates["JPY"].to_numpy())
    changes, second = np.diff(logs), np.diff(logs, 2)
    tau = adfuller(logs, 6, "ct", autolag=None)[0]
    assert study.table1["Dickey-Fuller", "JPY"] == pytest.approx(tau)
    lagged = [second[5 - lag : -lag] for lag in range(1, 6)]
    trend = np.arange(len(second) - 5)
    design = np.column_stack([trend**0, trend, logs[6:-1], changes[5:-1], *lagged])
    regression = sm.OLS(second[5:], design).fit()
    for row, first in (("Hasza-Fuller", 2), ("Hasza-Fuller, 4 restrictions", 0)):
        expected = regression.f_test(np.eye(9)[first:4]).fvalue
        assert study.table1[row, "JPY"] == pytest.approx(expected)
    assert study.table2["KS", "JPY"] == pytest.approx(stats.jarque_bera(changes).statistic)
    expected = het_arch(changes - changes.mean(), 12)[0]
    assert study.table2["ARCH LM", "JPY"] == pytest.approx(expected)


def test_table_3_maximises_the_papers_likelihood(rates, study):
    y = 1000 * np.diff(np.log(rates["GBP"].to_numpy()))

    def loglik(x):
        resid = y[3:] - x[0] - x[1] * y[2:-1] - x[2] * y[1:-2] - x[3] * y[:-3]
        h = x[4] ** 2 + x[5] ** 2 * np.convolve(resid**2, np.arange(12, 0, -1), "valid")[:-1]
        return -0.5 * np.sum(np.log(h) + resid[12:] ** 2 / h)

    names = "mu", "ar[1]", "ar[2]", "ar[3]", "sqrt(alpha0)", "sqrt(theta)"
    x = np.array([study.table3[name, "GBP"] for name in names])
    assert study.table3["ln L without constant", "GBP"] == pytest.approx(loglik(x))
    assert all(loglik(x + move) < loglik(x) for move in 1e-3 * np.r_[np.eye(6), -np.eye(6)])
    assert study.table3["sum of lag weights", "GBP"] == pytest.approx(78 * x[5] ** 2)


def test_factor_tables_agree_with_the_models(study):
    assert study.converged
    assert sum(study.table4["eigenvalues"].values()) == pytest.approx(5)
    assert study.simultaneous.nobs == study.univariate[0].nobs
    assert study.table5["relative lambda", "CHF"] == 1
    assert study.table5["sqrt(gamma)", "CAD"] ** 2 == pytest.approx(
        study.simultaneous.params["gamma[CAD]"]
    )
    separate = sum(study.table3["ln L without constant"].values())
    for column, loglik in study.factor_table["ln L without constant"].items():
        gain = study.factor_table["gain over univariate ln L", column]
        assert gain == pytest.approx(loglik - separate)
        assert gain > 500


def test_units_and_quoting_convention_do_not_matter(rates, study):
    other = diebold_nerlove.fit(1e4 / rates.to_numpy(), reps=200)
    assert other.table5.columns == ("0", "1", "2", "3", "4")
    assert_allclose(other.table1.values, study.table1.values, rtol=1e-6)
    assert_allclose(other.table5.values, study.table5.values, rtol=1e-4)


def test_other_orders(rates):
    study = diebold_nerlove.fit(rates, ar=0, lags=4, kind="hessian", reps=10)
    assert study.simultaneous.nobs == len(rates) - 5
    assert "ar[1]" not in study.table3.rows


def test_a_cross_rate_and_a_peg_are_named(rates):
    crossed = rates[["DEM", "CAD"]].assign(X=rates["DEM"] / rates["CAD"])
    assert "factor model (gamma[DEM] = 0" in diebold_nerlove.fit(crossed, reps=10).summary()
    with pytest.warns(ConvergenceWarning, match="DEM, ATS exactly"):
        pegged = diebold_nerlove.fit(rates.assign(ATS=7.03 * rates["DEM"]), reps=10)
    assert not pegged.converged
    assert "Not converged: factor model" in pegged.summary()


def test_figures_and_export(rates, study):
    study = pickle.loads(pickle.dumps(study))
    figure = Figure()
    for name, lines in (("level", 1), ("change", 1), ("volatility", 1), ("comparison", 2)):
        ax = study.plot(name, series="DEM", ax=figure.add_subplot())
        assert len(ax.lines) == lines
        assert ax.lines[0].get_xdata()[-1] == rates.index[-1]
    assert_allclose(ax.lines[1].get_ydata() ** 2, study.simultaneous.variance["DEM"][12:])
    assert json.loads(json.dumps(study.to_dict()))["table5"]["columns"] == list(rates.columns)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, _: diebold_nerlove.fit(np.log(x)), "positive levels, not logs.*'GBP'"),
        (lambda x, _: diebold_nerlove.fit(x[:50]), "at least 58 rows"),
        (lambda x, _: diebold_nerlove.fit(x.iloc[:, :2]), "3 columns"),
        (lambda x, _: diebold_nerlove.fit(x.assign(USD=1.0)), "'USD' is constant"),
        (lambda x, _: diebold_nerlove.fit(x, kind="best"), "kind must be one of"),
        (lambda _, study: study.plot("level", series="EUR"), "series must be one of"),
        (lambda _, study: study.plot("factor", series="DEM"), "does not apply"),
    ],
)
def test_bad_input(rates, study, call, message):
    with pytest.raises(ValueError, match=message):
        call(rates, study)


def test_most_of_the_gain_over_separate_models_is_correlation(study):
    test = {row: study.static_test[row, "value"] for row in study.static_test}
    resid = np.column_stack([model.resid for model in study.univariate])[12:]
    constant = stats.multivariate_normal(cov=resid.T @ resid / len(resid)).logpdf(resid).sum()
    assert test["ln L, constant covariance"] == pytest.approx(constant)
    assert test["ln L, static factor"] < test["ln L, factor ARCH"] < constant

    def misfit(x):
        cov = np.outer(x[:5], x[:5]) + np.diag(x[5:] ** 2)
        return -stats.multivariate_normal(cov=cov).logpdf(resid).sum()

    start = np.r_[study.two_step.loadings, np.sqrt(study.two_step.unique_variance)]
    assert test["ln L, static factor"] == pytest.approx(
        -optimize.minimize(misfit, start).fun, abs=1e-3
    )


def test_the_shuffled_score_holds_its_size_under_fat_tails():
    rng = np.random.default_rng(0)
    pvalues = [
        _static._shuffled_score(rng.standard_t(3, 150), 12, 39, rng=rng)[1] for _ in range(600)
    ]
    assert 0.03 <= np.mean(np.array(pvalues) <= 0.05) <= 0.07
