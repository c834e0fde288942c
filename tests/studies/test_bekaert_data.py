import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import signal
from scipy import stats as scipy_stats

from fxfast import datasets, stats
from fxfast.studies import bekaert
from fxfast.studies.bekaert._weekly_process import aggregation_factors

SPOT, FORWARD = (1 / datasets.bekaert_hodrick(quote)["GBP"] for quote in ("spot", "forward"))
DS, FP = 1200 * np.diff(np.log(SPOT)), 1200 * np.log(FORWARD / SPOT).to_numpy()
POUND = bekaert.data_moments(SPOT, FORWARD)
PAPER = bekaert.Economy()
SHOCK_COV = np.outer(PAPER.sigma, PAPER.sigma) * PAPER.correlation
TRUTH = [*PAPER.persistence, *PAPER.sigma, *np.array(PAPER.correlation)[np.triu_indices(4, 1)]]


def quarterly(quarters, seed, weeks=13):
    """Simulate the paper's process week by week, and observe it as a statistician would."""
    size = weeks * (quarters + 10)
    growth = np.random.default_rng(seed).multivariate_normal(np.zeros(4), SHOCK_COV, size)
    for i, persistence in zip((0, 2), PAPER.persistence, strict=True):
        growth[:, i] = signal.lfilter([1], [1, -persistence], growth[:, i])
    logs = (growth + np.array(PAPER.growth) / 52).cumsum(axis=0).reshape(-1, weeks, 4)
    seen = np.where([True, False, True, False], logs[:, -1], logs.mean(axis=1))
    return np.diff(seen, axis=0)[-quarters:]


GROWTH = quarterly(64, 0)


def test_table_1_matches_statsmodels_and_scipy():
    import statsmodels.api as sm

    found = POUND.estimates
    for name, x in {"ds": DS, "fp": FP, "ds^2": DS**2, "dfp^2": np.diff(FP) ** 2}.items():
        ac = sm.tsa.acf(x, nlags=52)
        assert_allclose([found[f"ac{j}({name})"] for j in (1, 5, 13)], ac[[1, 5, 13]])
        assert_allclose(found[f"v52({name})"], 1 + 2 * ac[1:] @ (1 - np.arange(1, 53) / 53))
    assert_allclose(found["kurtosis(dfp)"], scipy_stats.kurtosis(np.diff(FP)))
    assert_allclose(found["corr(fp, ds[+2])"], np.corrcoef(FP[:-4], DS[1:-2])[0, 1])
    surprise = (DS[1:-3] - DS.mean()) ** 2
    assert_allclose(found["corr(dfp, ds^2[+1])"], np.corrcoef(np.diff(FP[:-4]), surprise)[0, 1])
    change = np.convolve(DS, np.ones(4), "valid")
    line = sm.OLS(change, sm.add_constant(FP[:-4])).fit(cov_type="HAC", cov_kwds={"maxlags": 13})
    assert_allclose([found["slope"], POUND.stderr["slope"]], [line.params[1], line.bse[1]])
    assert_allclose(found["bound"], np.std(line.fittedvalues - FP[:-4]))


def test_table_1_has_the_standard_errors_of_a_numerical_gmm():
    def shape(p):
        z = (DS - p[0]) / p[1]
        return np.column_stack([z, z**2 - 1, z**4 - 3 - p[2]])

    fit = stats.gmm(shape, [0.1, 15, 2], lags=13)
    names = ["mean(ds)", "sd(ds)", "kurtosis(ds)"]
    assert_allclose([POUND.estimates[n] for n in names], list(fit.params.values()), rtol=1e-6)
    assert_allclose([POUND.stderr[n] for n in names], list(fit.stderr().values()), rtol=1e-6)

    premium, first, change = FP[:-4], DS[:-3], np.convolve(DS, np.ones(4), "valid")

    def forecast(p):
        u, v = (premium - p[0]) / p[1], (first - p[2]) / p[3]
        rest = change - premium + p[5] * u
        return np.column_stack([u, u**2 - 1, v, v**2 - 1, u * v - p[4], rest * u])

    errors = list(stats.gmm(forecast, [-2, 3, 0.1, 15, 0.1, 5], lags=13).stderr().values())
    assert_allclose([POUND.stderr["corr(fp, ds[+1])"], POUND.stderr["bound"]], errors[4:], 1e-6)


def test_public_pound_rates_come_close_to_the_papers_table_1():
    printed = {
        "sd(ds)": (17.668, 1.069),
        "sd(fp)": (3.481, 0.343),
        "kurtosis(ds)": (3.000, 1.290),
        "v13(ds)": (1.304, 0.133),
        "v52(ds)": (1.725, 0.314),
        "v13(ds^2)": (2.419, 0.427),
        "slope": (-2.116, 0.761),
        "bound": (10.841, 2.847),
    }
    for name, (value, error) in printed.items():
        assert abs(POUND.estimates[name] - value) < error / 2
        assert_allclose(POUND.stderr[name], error, rtol=0.1)


def test_table_1_ignores_units_and_shares_names_with_the_model():
    other = bekaert.data_moments(1e4 / SPOT, 1e4 / FORWARD)
    for name, value in POUND.estimates.items():
        sign = -1 if name.startswith(("mean", "corr(dfp")) else 1
        assert_allclose(sign * other.estimates[name], value, rtol=1e-8)
    assert set(bekaert.published().columns) - set(POUND.estimates) == {"sd(rp)"}


def test_monthly_quotes_give_the_fama_slope():
    spot, forward = (
        datasets.monthly_forwards(quote, currencies="GBP")["GBP"] for quote in ("spot", "3m")
    )
    assert (str(spot.index[-1]), spot.iloc[0]) == ("2001-12", 2.0415)
    found = bekaert.data_moments(spot, forward, horizon=3, ratios=[12], lags=4, ratio_lags=12)
    line = np.polyfit(np.log(forward / spot)[:-3], np.log(spot).diff(3)[3:], 1)
    assert_allclose(found.estimates["slope"], line[0])


def test_table_2_matches_statsmodels():
    import statsmodels.api as sm
    from statsmodels.stats import diagnostic

    found = bekaert.var_diagnostics(GROWTH, lags=2)
    design = sm.add_constant(np.hstack([GROWTH[1:-1], GROWTH[:-2]]))
    for i, name in enumerate(found.coef.rows):
        fit = sm.OLS(GROWTH[2:, i], design).fit(cov_type="HC0")
        assert_allclose(found.coef.values[i], fit.params)
        assert_allclose(found.coef_stderr.values[i], fit.bse)
        assert_allclose(found.autocorrelations.values[i], sm.tsa.acf(GROWTH[:, i], nlags=4)[1:])
        others = np.delete(np.eye(9), [0, 1 + i, 5 + i], axis=0)
        wald, jarque = fit.wald_test(others, scalar=True), sm.stats.jarque_bera(fit.resid)
        past = sm.tsa.lagmat(fit.resid, 4)
        scores = fit.resid[:, None] * (past - design @ np.linalg.lstsq(design, past)[0])
        expected = {
            "adjusted R2": fit.rsquared_adj,
            "cross effects": wald.statistic,
            "Cumby-Huizinga": sm.OLS(np.ones(62), scores).fit().ess,
            "Ljung-Box, squares": diagnostic.acorr_ljungbox(fit.resid**2, [4]).iloc[0, 0],
            "ARCH": 58 * sm.OLS(fit.resid[4:] ** 2, sm.add_constant(past[4:] ** 2)).fit().rsquared,
            "kurtosis": jarque[3] - 3,
            "skewness": jarque[2],
            "Jarque-Bera": jarque[0],
        }
        assert found.statistics[name] == pytest.approx(expected)
        assert_allclose(found.pvalues[name, "cross effects"], wald.pvalue)


def test_table_2s_tests_hold_their_size_and_have_power(rng):
    serial, cross, covariance = [], [], []
    for _ in range(200):
        shocks = rng.standard_normal((401, 3))
        # The size of each shock depends on the last one's, which misleads the usual LM test.
        shocks = shocks[1:] * np.sqrt(0.5 + 0.5 * shocks[:-1] ** 2)
        found = bekaert.var_diagnostics(signal.lfilter([1], [1, -0.6], shocks, axis=0))
        cross.append(found.pvalues.values[:, 1])
        serial.append(found.pvalues.values[:, 2])
        covariance.append(found.covariance_test.pvalue)
    for pvalues in (serial, cross, covariance):
        assert abs(np.mean(np.array(pvalues) < 0.05) - 0.05) < 3 * np.sqrt(0.05 / np.size(pvalues))
    linked = signal.lfilter([1, 0, 0.8], [1], shocks + shocks[:, :1], axis=0)
    found = bekaert.var_diagnostics(linked)
    assert max(found.covariance_test.pvalue, *found.pvalues.values[:, 2]) < 0.001


@pytest.mark.parametrize("persistence", [(0.893, 0.865), (0.0, -0.5), (0.99, 0.3)])
@pytest.mark.parametrize("weeks", [2, 13])
def test_aggregation_matches_a_sum_over_shocks(persistence, weeks):
    # Follow one shock through the weekly levels, and observe them from every week in turn.
    impulse = np.zeros(4000)
    impulse[2 * weeks] = 1
    effects = []
    for i, decay in enumerate([persistence[0], 0, persistence[1], 0]):
        level = signal.lfilter([1], [1, -decay], impulse).cumsum()
        seen = signal.lfilter(np.ones(weeks) / weeks, [1], level) if i % 2 else level
        effects.append(seen[weeks:] - seen[:-weeks])
    w = np.array(effects)
    expected = [w[:, k * weeks :] @ w[:, : w.shape[1] - k * weeks].T for k in range(3)]
    assert_allclose(aggregation_factors(*persistence, weeks), expected, rtol=1e-9, atol=1e-9)


def test_averaging_gives_workings_autocorrelation():
    factors = aggregation_factors(0.893, 0.865, 13)
    assert_allclose(factors[:, 1, 1], [(2 * 13**2 + 1) / 39, (13**2 - 1) / 78, 0])


@pytest.mark.parametrize("weeks", [4, 13])
def test_table_3_recovers_the_weekly_process(weeks):
    found = bekaert.weekly_process(quarterly(1500, 1, weeks), weeks=weeks)
    errors = np.array(list(found.stderr().values()))
    assert (np.abs(np.array(list(found.params.values())) - TRUTH) < 3 * errors).all()
    assert errors[:2].max() < 0.02
    assert_allclose(found.growth, PAPER.growth, atol=0.012)
    tests = [found.j_test, *found.c_tests.values()]
    assert [test.dof for test in tests] == [4, 8, 6, 2]
    assert min(test.pvalue for test in tests) > 0.01
    assert (found.converged, found.boundary) == (True, ())


def test_the_c_tests_find_the_moments_that_are_wrong():
    growth = quarterly(800, 2)
    growth[2:, 1] += 0.5 * growth[:-2, 1]
    found = bekaert.weekly_process(growth)
    assert found.c_tests["consumption"].pvalue < 1e-6
    assert found.c_tests["cross"].pvalue > 0.01


def test_table_3_drives_an_economy_and_ignores_units():
    found = bekaert.weekly_process(GROWTH)
    economy = found.economy("C-DH", gamma=3)
    assert (economy.gamma, economy.mu) == (3, 0.76)
    assert economy.sigma[1] == found.params["sigma[x]"]
    assert economy.correlation[3][0] == found.params["correlation[m,y]"]
    scaled = bekaert.weekly_process(GROWTH * [1e4, 1e-4, 1, 100])
    assert_allclose(scaled.sigma, found.sigma * [1e4, 1e-4, 1, 100], rtol=1e-5)
    assert_allclose(scaled.j_test.statistic, found.j_test.statistic, rtol=1e-6)
    with pytest.raises(ValueError, match="fractions, not per cent"):
        scaled.economy()
    assert "C, cross: chi-squared(6)" in found.summary()
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert found.plot(ax=Figure().subplots()).patches


def test_results_keep_names_and_draw_themselves():
    frame = pd.DataFrame(GROWTH, columns=["US $", "US c", "UK m", "UK c"])
    found = bekaert.var_diagnostics(frame)
    scaled = bekaert.var_diagnostics(frame * [1e4, 1e-4, 1, 100])
    assert_allclose(scaled.statistics.values, found.statistics.values)
    assert_allclose(scaled.covariance_test.statistic, found.covariance_test.statistic)
    assert found.coef["UK c", "L1.US $"] == found.fit.params["UK c:L1.US $"]
    assert "Uncorrelated errors: chi-squared(6)" in found.summary()
    assert POUND.table()["bound", "s.e."] == POUND.stderr["bound"]
    for result in (found, POUND):
        assert pickle.loads(pickle.dumps(result)).to_dict().keys() == result.to_dict().keys()
        assert len(result.plot(ax=Figure().subplots()).containers) == 4


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (bekaert.data_moments, (SPOT[1:], FORWARD[:-1]), "same index.*1975-01-03"),
        (bekaert.data_moments, (-SPOT, FORWARD), "spot must be positive"),
        (bekaert.data_moments, (SPOT[:100], FORWARD[:100]), "at least 107 rows"),
        (bekaert.data_moments, (SPOT, 1.01 * SPOT), "premium's change is constant"),
        (bekaert.data_moments, (SPOT, 1 / FORWARD), "quoted the same way"),
        (bekaert.var_diagnostics, (GROWTH[:, :1],), "at least 2 columns"),
        (bekaert.var_diagnostics, (GROWTH[:20],), "at least 30 rows"),
        (bekaert.weekly_process, (GROWTH[:, :3],), "4 columns"),
        (bekaert.weekly_process, (GROWTH * [1, 0, 1, 1],), "column 1 is constant"),
        (bekaert.weekly_process, (GROWTH[:, [0, 1, 0, 3]],), "combination of the others"),
        (bekaert.weekly_process, (GROWTH.cumsum(axis=0),), "growth rates, not levels"),
    ],
)
def test_bad_data_are_named(call, arguments, message):
    with pytest.raises(ValueError, match=message):
        call(*arguments)


def test_centred_weights_raise_the_statistics():
    plain, centred = (bekaert.weekly_process(GROWTH, demean=demean) for demean in (False, True))
    assert centred.j_test.statistic > plain.j_test.statistic
    assert centred.c_tests["all"].statistic > plain.c_tests["all"].statistic
    assert_allclose(centred.persistence, plain.persistence, atol=0.03)
