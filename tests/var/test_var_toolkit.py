"""Order 0, regressors and seasons, tests, decompositions and spillovers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from replay import first_stream
from scipy import signal, stats
from statsmodels.tsa.vector_ar.var_model import VAR
from twins import var as twin

from fxfast import InferenceWarning, garch, var
from fxfast._ext.var import volatility

pytestmark = pytest.mark.filterwarnings("error::fxfast.InferenceWarning")
TRENDS = ["n", "c", "ct"]


def stable(rng, nobs=200, k=3):
    mixing = np.array([[1, 5, 0], [0, 9, 0.1], [0, 0, 0.1]])[:k, :k]
    y = signal.lfilter([1], [1, -0.4, -0.1], rng.standard_normal((nobs, k)), axis=0) @ mixing
    y[1:, -1] += 0.05 * y[:-1, 0]
    return y


def fixed_regressors(nobs, trend, x, seasons):
    t = np.arange(nobs)[:, None]
    dummies = (t % seasons == np.arange(seasons - 1)) - 1 / seasons
    return np.hstack([(t + 1.0) ** np.arange(TRENDS.index(trend)), dummies, x[:nobs]])


@pytest.mark.parametrize("trend", TRENDS)
def test_order_zero_is_a_regression_on_the_trend(rng, trend):
    y = 2 + rng.standard_normal((150, 2)) @ [[1, 0.5], [0, 1]]
    x = np.arange(1.0, 154)[:, None] ** np.arange(TRENDS.index(trend))
    coef = np.linalg.lstsq(x[:150], y)[0]
    fit, resid = var.fit(y, 0, trend=trend), y - x[:150] @ coef
    assert_allclose(fit.forecast(3), x[150:] @ coef, atol=1e-12)
    assert_allclose(fit.loglik, stats.multivariate_normal(cov=fit.resid_cov).logpdf(resid).sum())
    assert fit.is_stable
    assert fit.coefs.shape == (0, 2, 2)
    assert_allclose([*fit.stderr().values()], np.sqrt(fit.cov().diagonal()))
    assert not fit.impulse_response(2, reps=19, rng=0).upper[1:].any()
    assert_allclose(var.recursive_forecast(y, 0, 3, 140, trend=trend)[-1], fit.forecast(3)[-1])
    for scheme in ("initial", "every_date"):
        boot = var.bootstrap_forecast(y, 0, 3, 148, trend=trend, scheme=scheme, rng=0)
        assert_allclose(boot.mean[-1], fit.forecast(3)[-1], atol=0.08)
    interval = fit.forecast_interval(1, reps=999, rng=0)
    assert_allclose(interval.upper - interval.lower, 3.29 * resid.std(axis=0)[None], rtol=0.15)


def test_order_zero_is_chosen_for_white_noise(rng):
    y = rng.standard_normal((500, 2))
    assert (var.select_lags(y, 4).bic, var.select_lags(y, 4, min_lags=1).bic) == (0, 1)
    assert_allclose(var.select_lags(y, 4).table["0", "bic"], var.fit(y[4:], 0).bic)


@pytest.mark.parametrize("trend", TRENDS)
def test_regressors_and_seasons_match_statsmodels(rng, trend):
    y, x = stable(rng), 5 + 3 * rng.standard_normal((205, 2))
    extra = fixed_regressors(205, "n", x, 4)
    ours = var.fit(y, 2, trend=trend, exog=x[:200], seasons=4)
    theirs = VAR(y, extra[:200]).fit(2, trend=trend)
    count = theirs.params.size
    assert_allclose([*ours.params.values()][:count], theirs.params.T.ravel(), atol=1e-9)
    assert_allclose(ours.exog_coefs, theirs.coefs_exog[:, -5:], atol=1e-9)
    errors = theirs.stderr.T.ravel() * np.sqrt(theirs.df_resid / theirs.nobs)
    assert_allclose([*ours.stderr("hessian").values()][:count], errors, 1e-7)
    assert_allclose(ours.forecast(5, exog=x[200:]), theirs.forecast(y[-2:], 5, extra[200:]), 1e-8)
    options = {"trend": trend, "seasons": 4}
    found = var.recursive_forecast(y, 2, 5, 101, exog=x[:200], future_exog=x[200:], **options)
    for end in (101, 150, 200):
        fit = var.fit(y[:end], 2, exog=x[:end], **options)
        assert_allclose(found[end - 101], fit.forecast(5, exog=x[end : end + 5])[-1], 1e-8)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 1, 3])
def test_every_bootstrap_holds_the_regressors_fixed(rng, trend, lags):
    y, x = stable(rng, 60, 2), rng.standard_normal((62, 2))
    fixed, rows = fixed_regressors(62, trend, x, 3), 60 - lags

    def fitted(y):
        design = np.hstack([fixed[lags:60], *(y[lags - j : -j] for j in range(1, lags + 1))])
        coef = twin.least_squares(design, y[lags:])
        return coef, y[lags:] - design @ coef

    (coef, resid), expected = fitted(y), []
    for picks in first_stream(1).integers(rows, size=(5, rows)):
        new = fitted(twin.rebuilt(y, coef, lags, fixed, (resid - resid.mean(axis=0))[picks]))[0]
        expected.append(twin.rebuilt(y[rows:], new, lags, fixed[rows:], np.zeros((2, 2)))[-1])
    options = {"trend": trend, "exog": x[:60], "future_exog": x[60:], "seasons": 3, "reps": 5}
    for scheme in ("initial", "every_date"):
        found = var.bootstrap_forecast(y, lags, 2, 60, scheme=scheme, rng=1, **options)
        assert_allclose(found.draws[:, 0], expected, 1e-8)


def test_intervals_move_with_future_regressors(rng):
    x = rng.standard_normal(200)
    fit = var.fit(stable(rng, k=2) + 50 * x[:, None], 0, exog=x)
    low, high = (fit.forecast_interval(1, exog=[v], reps=199, rng=0) for v in (0.0, 1.0))
    assert_allclose(high.lower - low.lower, 50, atol=3)


@pytest.mark.parametrize("trend", TRENDS)
def test_classical_tests_and_decompositions_match_statsmodels(rng, trend):
    y = stable(rng)
    ours, theirs = var.fit(y, 2, trend=trend), VAR(y).fit(2, trend=trend)
    pairs = [
        (ours.granger([1, "y2"], 0, robust=False), theirs.test_causality([1, 2], 0, "wald")),
        (ours.granger(0, [1, 2], robust=False), theirs.test_causality(0, [1, 2], "wald")),
        (ours.autocorrelation_test(9, method="portmanteau"), theirs.test_whiteness(9)),
        (ours.autocorrelation_test(9, method="adjusted"), theirs.test_whiteness(9, adjusted=True)),
        (ours.normality_test(), theirs.test_normality()),
    ]
    for one, other in pairs:
        assert_allclose([one.statistic, one.pvalue], [other.test_statistic, other.pvalue], 1e-7)
    assert_allclose(
        ours.variance_decomposition(6), theirs.fevd(6).decomp.swapaxes(0, 1), atol=1e-10
    )


def test_robust_tests_are_wooldridges_and_have_power(rng):
    y = stable(rng, 400)
    x, fit = np.c_[np.ones(399), y[:-1, 1:]], var.fit(y, 1)
    resid, source = (v - x @ twin.least_squares(x, v) for v in (y[1:, 2], y[:-1, 0]))
    expected = (resid @ source) ** 2 / ((resid * source) ** 2).sum()
    assert_allclose(fit.granger(2, 0).statistic, expected)
    assert fit.granger(2, 0).pvalue < 0.01
    assert var.fit(y, 0).autocorrelation_test().pvalue < 0.01
    assert var.fit(y, 3).autocorrelation_test().pvalue > 0.01


def test_the_robust_granger_test_keeps_its_size_under_common_volatility(rng):
    scale = np.repeat(np.where(rng.random(20) < 0.2, 4.0, 1.0), 15)[:, None]
    fits = [var.fit(scale * rng.standard_normal((300, 2)), 2) for _ in range(200)]
    assert np.mean([fit.granger(0, 1, robust=False).pvalue <= 0.05 for fit in fits]) > 0.15
    assert 0.01 < np.mean([fit.granger(0, 1, reps=39).pvalue <= 0.05 for fit in fits]) < 0.09


def test_generalised_shocks_come_first_in_every_order(rng):
    y = stable(rng)
    found = var.fit(y, 2).impulse_response(5, identification="generalised", reps=0).response
    for j in range(3):
        first = var.fit(np.roll(y, -j, axis=1), 2).impulse_response(5, reps=0).response[:, :, 0]
        assert_allclose(found[:, :, j], np.roll(first, j, axis=1), atol=1e-10)
    squares = (found[:5] ** 2).sum(axis=0)
    shares = squares / squares.sum(axis=1, keepdims=True)
    spillovers = var.fit(y, 2).spillovers(5)
    assert_allclose(spillovers.table.values[:3, :3], 100 * shares)
    assert_allclose(spillovers.total, 100 * (1 - np.trace(shares) / 3))
    assert_allclose(spillovers.net, 100 * (shares.sum(axis=0) - 1))


def test_long_run_restrictions_leave_later_shocks_no_lasting_effect(rng):
    y = stable(rng)
    fit, theirs = var.fit(y, 2), VAR(y).fit(2)
    sums = fit.impulse_response(300, identification="long-run", cumulative=True, reps=0).response
    total = theirs.long_run_effects()
    assert_allclose(sums[-1], np.linalg.cholesky(total @ theirs.sigma_u @ total.T), atol=1e-9)
    assert_allclose(sums[0] @ sums[0].T, theirs.sigma_u, atol=1e-10)


def test_rolling_spillovers_equal_a_fit_to_each_window(rng):
    y = pd.DataFrame(stable(rng), pd.date_range("2001", periods=200), list("abc"))
    found = var.rolling_spillovers(y, 2, 80, 5, trend="ct")
    for first in (0, 57, 120):
        fit = var.fit(y[first : first + 80], 2, trend="ct").spillovers(5)
        assert_allclose(found.total[y.index[first + 79]], fit.total)
        pd.testing.assert_series_equal(found.given.iloc[first], fit.given, check_names=False)
    y.iloc[100:190, 1] = 0
    with pytest.raises(ValueError, match=r"singular VAR in the window that ends at row 17\d"):
        var.rolling_spillovers(y, 2, 80)


def test_share_bands_reach_zero_only_for_a_shock_with_no_effect(rng):
    y = stable(rng, 400, 2)
    y[:, 0] = rng.standard_normal(400)
    y[:, 1] += 5 * y[:, 0]
    fit = var.fit(y, 1)
    bands = fit.variance_decomposition_bands(4, level=0.99, reps=199, rng=0)
    assert_array_equal(bands.share, fit.variance_decomposition(4))
    assert (bands.lower[-1, 0, 1], bands.upper[-1, 0, 0]) == (0, 1)
    assert 0 < bands.lower[-1, 1, 0] < bands.share[-1, 1, 0] < bands.upper[-1, 1, 0] < 1


@pytest.mark.parametrize("count", [1, 4, 7])
def test_the_volatility_kernels_equal_their_twins(rng, count):
    e, alpha, beta = rng.standard_normal(41), 0.2 * rng.random(count), 0.7 * rng.random(count)
    logliks, h, paths = np.empty(count), np.empty(42), np.empty((count, 9))
    volatility.logliks(e**2, alpha, beta, 8.0, logliks)
    picks = rng.integers(41, size=(count, 9))
    volatility.simulate(e**2, picks, alpha, beta, 1.0, paths)
    for i in range(count):
        volatility.variances(e**2, alpha[i], beta[i], h)
        assert_allclose(h, twin.garch_variances(e**2, alpha[i], beta[i]))
        exact = stats.t.logpdf(e, 8, scale=np.sqrt(0.75 * h[:-1])).sum()
        assert_allclose(logliks[i], exact - 41 * stats.t.logpdf(0, 8, scale=0.75**0.5))
        squares = paths[i] * e[picks[i]] ** 2
        assert_allclose(paths[i], twin.garch_variances(squares, alpha[i], beta[i])[:-1])


def test_orthogonal_bands_cover_under_garch():
    errors = garch.simulate(1300, 0.005, 0.05, 0.935, paths=120, rng=1).returns[300:]
    fits, truth = [var.fit(e, 1) for e in errors.T], (1 / 3) ** 0.5
    with pytest.warns(InferenceWarning, match="too few spells"):
        bands = [fit.impulse_response(1, reps=39, bias_correction=False, rng=0) for fit in fits]
    assert np.mean([band.lower[0, 0, 0] < truth < band.upper[0, 0, 0] for band in bands]) > 0.8
    with pytest.warns(InferenceWarning, match="too few spells"):
        intervals = [fit.conf_int(0.9)["cov[y0,y0]"] for fit in fits[:40]]
    assert np.mean([low < 1 / 3 < high for low, high in intervals]) > 0.75
    for resampling in ("iid", "block"):
        with pytest.warns(InferenceWarning, match="use resampling='volatility'"):
            fits[0].impulse_response(1, reps=9, resampling=resampling)


def test_volatility_intervals_widen_in_a_storm(rng):
    y = rng.standard_normal(600) * np.repeat([1, 1, 4, 1, 1, 1, 1, 4], 75)
    calm, storm = (
        var.fit(y[:end], 0).forecast_interval(1, resampling="volatility", rng=0)
        for end in (525, 600)
    )
    assert (storm.upper - storm.lower) > 2.5 * (calm.upper - calm.lower)


def test_a_jump_draws_a_warning_whose_remedy_works(rng):
    y = rng.standard_normal((200, 2))
    y[99, 1] = 60
    for call in (lambda fit: fit.impulse_response(2, reps=9), lambda fit: fit.pvalues()):
        with pytest.warns(InferenceWarning, match="row 99 holds 9.% .* of 'y1'.*dummy in exog"):
            call(var.fit(y, 1))
        call(var.fit(y, 1, exog=np.arange(200)[:, None] == [99, 100]))
    with pytest.warns(InferenceWarning, match="root is near one"):
        var.fit(y[:90].cumsum(axis=0), 1).conf_int()


def test_bad_requests_are_named(rng):
    y, x = stable(rng, 60, 2), rng.standard_normal(60)
    fit, with_x = var.fit(y, 1), var.fit(y, 1, exog=x)
    explosive = var.fit(y + 1.1 ** np.arange(60)[:, None], 1)
    for call, message in (
        (lambda: with_x.forecast(2), "exog must be given: the next 2 rows"),
        (lambda: with_x.forecast(2, exog=x[:3]), r"exog must have shape \(2, 1\)"),
        (lambda: fit.forecast(2, exog=x[:2]), "exog must be None"),
        (lambda: var.recursive_forecast(y, 1, 2, 40, exog=x), "future_exog must be given"),
        (lambda: var.fit(y, 1, exog=np.c_[x, 2 * x]), "'x1' is zero or collinear"),
        (lambda: var.fit(y, 1, exog=x[1:]), "exog must have 60 rows"),
        (lambda: var.fit(y, 1, seasons=1), "seasons must be at least 2"),
        (lambda: fit.granger(0, "y0"), "no series in common"),
        (lambda: fit.granger(0, "GBP"), "causing must be one of 'y0', 'y1'"),
        (lambda: var.fit(y, 0).granger(0, 1), "order 0"),
        (lambda: fit.autocorrelation_test(1, method="adjusted"), "lags must exceed"),
        (lambda: explosive.variance_decomposition(3, identification="long-run"), "stable VAR"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
