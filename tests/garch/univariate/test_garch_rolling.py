import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import ConvergenceWarning, datasets, garch

RETURNS = datasets.dem_gbp_returns().to_numpy()


def assert_as_good_as_cold(y, window, **model):
    cold = garch.fit_many(sliding_window_view(y, window).T, **model)
    assert_array_equal(garch.rolling(y, window, **model).loglik, cold.loglik)
    warm = garch.rolling(y, window, warm=True, **model)
    assert cold.converged.all()
    assert warm.converged.all()
    assert (warm.loglik >= cold.loglik - 1e-6).all()


@pytest.mark.parametrize("model", [{}, {"o": 1, "dist": "t", "ar": 1}, {"target_variance": True}])
def test_each_window_is_as_good_as_a_cold_fit(model):
    assert_as_good_as_cold(RETURNS[:700], 500, **model)


@pytest.mark.parametrize("size", [8, 40])
def test_a_jump_enters_and_leaves(size):
    y = RETURNS[:700].copy()
    y[350] = size * y.std()
    assert_as_good_as_cold(y, 300)


def test_the_end_of_the_swiss_floor():
    y = 100 * np.log(datasets.ecb_rates()["CHF"]).diff()["2013-12":"2016-03"].to_numpy()
    assert_as_good_as_cold(y, 250)


@pytest.mark.parametrize("expanding", [False, True])
@pytest.mark.parametrize("currency", ["GBP", "ZAR", "CAD"])
def test_windows_with_short_lived_maxima_have_the_bits_of_single_fits(currency, expanding):
    y = np.diff(np.log(datasets.ecb_rates().loc["2009":"2019", currency].to_numpy()))
    y = y[:1100] if expanding else y
    fits = garch.rolling(y, 1000, expanding=expanding, workers=2)
    for i in range(0, len(y) - 999, 7):
        alone = garch.fit(y[0 if expanding else i : 1000 + i])
        assert fits.loglik[i] == alone.loglik
        assert fits.params["beta[1]"][i] == alone.params["beta[1]"]


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("expanding", [False, True])
def test_forecasts_are_those_of_each_window_alone(expanding, warm, rng):
    y, x = RETURNS[:640], rng.uniform(1, 2, (643, 2))
    model = {"ar": 2, "o": 1, "dist": "skewt"}
    fits = garch.rolling(y, 500, expanding=expanding, warm=warm, exog=x[:640], **model)
    ahead, risk = fits.forecast(3, exog=x[640:]), fits.risk(exog=x[640:641])
    for i in (0, 77, 140):
        rows = slice(0 if expanding else i, 500 + i)
        fit = garch.fit(y[rows], exog=x[rows], **model)
        alone = fit.forecast(3, exog=x[500 + i : 503 + i])
        assert_allclose([ahead.mean[i], ahead.variance[i]], [alone.mean, alone.variance], atol=1e-6)
        single = fit.risk(exog=x[500 + i : 501 + i])
        assert_allclose(risk.expected_shortfall[i], single.expected_shortfall, rtol=1e-5)
        assert np.broadcast_to(fits.nobs, 141)[i] == fit.nobs


@pytest.mark.parametrize("warm", [False, True])
def test_labels_and_workers(warm):
    y = pd.Series(RETURNS, pd.bdate_range("1984-01-03", periods=len(RETURNS)))
    one, two = (garch.rolling(y, 1000, warm=warm, workers=workers) for workers in (1, 2))
    assert_array_equal(one.params["omega"], two.params["omega"])
    assert one.loglik.index.equals(y.index[999:])
    assert garch.rolling(y, 1970, expanding=True, warm=warm).nobs[y.index[-2]] == 1973
    assert list(one.forecast(2).variance.columns) == [1, 2]
    assert_array_equal(one.plot().lines[0].get_ydata(), one.persistence)


@pytest.mark.parametrize("warm", [False, True])
def test_windows_inside_a_peg_are_flagged_and_the_rest_go_on(warm):
    y = np.r_[RETURNS[:150], np.zeros(110), RETURNS[150:400]]
    with pytest.warns(ConvergenceWarning, match="windows did not converge"):
        fits = garch.rolling(y, 100, warm=warm)
    assert set(fits.message[150:161]) == {"the series is constant"}
    assert np.isnan(fits.forecast().variance[150:161]).all()
    assert fits.loglik[-1] == pytest.approx(garch.fit(y[-100:]).loglik)


def test_many_series_forecast_as_single_fits_do():
    Y = RETURNS[:1800].reshape(600, 3, order="F")
    ahead = garch.fit_many(Y, ar=1, vol="egarch").forecast(4)
    assert_allclose(ahead.variance[2], garch.fit(Y[:, 2], ar=1, vol="egarch").forecast(4).variance)


@pytest.mark.parametrize(
    ("window", "options", "error", "message"),
    [
        (5, {}, ValueError, "window is too short"),
        (5000, {}, ValueError, "window must be at most 1974"),
        (500, {"lags": 1}, TypeError, "'lags' is not an option"),
        (500, {"vol": "ewma", "start": {"mu": 0, "lam": 0.9}, "warm": True}, ValueError, "no use"),
    ],
)
def test_bad_input_is_named(window, options, error, message):
    with pytest.raises(error, match=message):
        garch.rolling(RETURNS, window, **options)
