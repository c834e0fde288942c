"""ARIMA fits, against statsmodels, published figures and the dense Gaussian likelihood."""

import ctypes
import ctypes.util
import pickle
import platform

import numpy as np
import pandas as pd
import pytest
from kalman_systems import classic, monthly_returns, with_gaps
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.sarimax import SARIMAX
from twins import kalman as twin

from fxfast import ConvergenceWarning, InferenceWarning, kalman
from fxfast._ext.kalman import arima as kernel

AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12)}


def arma(rng, rows, ar=(0.5, -0.3), ma=(0.4,)):
    return lfilter([1, *ma], [1, *-np.array(ar)], rng.standard_normal(rows + 50))[50:]


def values(fit):
    return np.array(list(fit.params.values()))


def test_the_airline_model_has_its_published_estimates():
    fit = kalman.arima(np.log(classic("AirPassengers")), **AIRLINE)
    assert_allclose(values(fit), [-0.4018, -0.5569, 0.001348], rtol=3e-4)
    assert (round(fit.loglik, 2), fit.nobs) == (244.70, 131)
    assert_allclose(list(fit.stderr("hessian").values())[:2], [0.0896, 0.0731], atol=1e-4)


@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize(
    ("order", "seasonal"),
    [
        *(((p, 0, q), None) for p, q in [(0, 0), (1, 0), (0, 1), (2, 1), (1, 2), (4, 0), (0, 4)]),
        ((1, 1, 1), None),
        ((0, 2, 1), None),
        ((1, 0, 0), (1, 0, 1, 4)),
        ((2, 1, 0), (1, 1, 1, 3)),
    ],
)
def test_likelihood_and_forecasts_equal_statsmodels(rng, order, seasonal, gaps):
    y, x = arma(rng, 120), rng.standard_normal((123, 2))
    for _ in range(order[1]):
        y = y.cumsum()
    y = with_gaps(rng, y + x[:120] @ [1, -2], gaps)
    fit = kalman.arima(y, order, seasonal=seasonal, exog=x[:120])
    form = {"order": order, "seasonal_order": seasonal or (0, 0, 0, 0)}
    peer = SARIMAX(y, x[:120], **form, use_exact_diffuse=True, tolerance=0).filter(values(fit))
    constant = (np.isfinite(y).sum() - fit.nobs) * np.log(2 * np.pi) / 2
    assert fit.loglik == pytest.approx(peer.llf + constant, rel=1e-8)
    assert fit.model.loglik(y) == pytest.approx(fit.loglik, rel=1e-9)
    ours, theirs = fit.forecast(3, exog=x[120:]), peer.get_forecast(3, exog=x[120:])
    assert_allclose(np.transpose(ours.interval(0.9)), theirs.conf_int(alpha=0.1), rtol=1e-6)
    for polynomial in fit._order.polynomials(values(fit)):
        assert (np.abs(np.roots(polynomial)) < 1 + 1e-4).all()


def test_the_kernel_matches_its_twin_at_a_maximum(rng):
    y = with_gaps(rng, 3 + arma(rng, 80), 0.1)
    fit = kalman.arima(y, (2, 0, 1), trend="c")

    def loglik(x):
        return twin.arma_loglik(y - x[0], x[1:3], x[3:4], x[4])

    assert fit.loglik == pytest.approx(loglik(values(fit)), rel=1e-11)
    for move in np.diag(1e-2 * np.array(list(fit.stderr("hessian").values()))):
        assert max(loglik(values(fit) + move), loglik(values(fit) - move)) < fit.loglik


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.filterwarnings("ignore:Non-:UserWarning")
def test_the_maximum_is_never_below_statsmodels_on_hard_currencies(rng, gaps):
    for currency in "CHF", "DKK", "TRY":
        y = with_gaps(rng, monthly_returns()[currency].to_numpy(), gaps)
        peer = SARIMAX(y, order=(1, 0, 1), trend="c").fit(disp=0, cov_type="none")
        assert kalman.arima(y, (1, 0, 1), trend="c").loglik >= peer.llf - 1e-7, currency


def test_standard_errors_equal_statsmodels(rng):
    y, x = with_gaps(rng, arma(rng, 300), 0.05), rng.standard_normal(300)
    fit = kalman.arima(y, (2, 0, 1), exog=x)
    for ours, theirs in ("hessian", "approx"), ("opg", "opg"), ("sandwich", "robust_approx"):
        peer = SARIMAX(y, x, order=(2, 0, 1)).filter(values(fit), cov_type=theirs)
        assert_allclose(list(fit.stderr(ours).values()), peer.bse, rtol=1e-4)


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_a_trend_is_that_of_the_differences(rng, gaps):
    changes = arma(rng, 200, (0.5,), ()) + 2 + 0.05 * np.arange(1, 201)
    y = with_gaps(rng, changes.cumsum(), gaps)
    y[:3] = np.nan
    fit = kalman.arima(y, (1, 1, 0), trend="ct")
    by_hand = np.column_stack([np.ones(203), np.arange(1, 204)]).cumsum(axis=0)
    same = kalman.arima(y, (1, 1, 0), exog=by_hand[:200])
    assert_allclose(values(fit), values(same), rtol=1e-6)
    assert_allclose(fit.forecast(3).mean, same.forecast(3, exog=by_hand[200:]).mean, rtol=1e-8)
    assert fit.params["trend"] == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(("unit", "shift"), [(1e-60, 0), (1e60, 0), (1, 1e7)])
@pytest.mark.parametrize("d", [0, 1])
def test_units_and_levels_do_not_matter(rng, unit, shift, d):
    y = with_gaps(rng, arma(rng, 150).cumsum() if d else arma(rng, 150), 0.05)
    plain, moved = (kalman.arima(z, (2, d, 1), trend="c") for z in (y, unit * y + shift))
    assert moved.loglik == pytest.approx(plain.loglik - plain.nobs * np.log(unit), abs=1e-5)
    units = [unit, 1, 1, 1, unit**2]
    assert_allclose(values(moved)[1:], (values(plain) * units)[1:], rtol=1e-4)
    assert_allclose(
        list(moved.stderr().values()), np.multiply(list(plain.stderr().values()), units), rtol=1e-3
    )


def test_a_unit_root_is_named_and_held():
    y = np.random.default_rng(2).standard_normal(200)
    fit = kalman.arima(y, (0, 1, 1))
    assert fit.converged
    assert fit.params["ma[1]"] == pytest.approx(-1, abs=1e-5)
    assert fit.boundary == ("a root of ma on the unit circle",)
    assert fit.stderr()["ma[1]"] == 0
    assert fit.stderr("hessian")["sigma2"] == pytest.approx(
        fit.params["sigma2"] * (2 / 199) ** 0.5, rel=1e-3
    )


def test_roots_that_cancel_bring_a_warning(rng):
    fit = kalman.arima(rng.standard_normal(300), (1, 0, 1))
    for method in fit.pvalues, fit.conf_int:
        with pytest.warns(InferenceWarning, match="nearly cancel"):
            method()
    assert "nearly cancel" in fit.summary()


def test_a_jump_or_clustering_brings_a_warning(rng):
    calm = rng.standard_normal(500)
    assert not kalman.arima(calm, (1, 0, 0))._doubts()
    with pytest.warns(InferenceWarning, match="one residual is"):
        kalman.arima(calm + 15 * (np.arange(500) == 99), (1, 0, 0)).pvalues()
    with pytest.warns(InferenceWarning, match="clusters"):
        kalman.arima(calm * np.repeat([1, 2, 1, 2], 125), (1, 0, 0)).conf_int()


def test_new_rows_carry_the_filter_on(rng):
    dates = pd.date_range("2000-01-31", periods=130, freq="ME")
    y, x = pd.Series(arma(rng, 130).cumsum(), dates), pd.Series(rng.standard_normal(130), dates)
    y.iloc[[7, 105]] = x.iloc[[7, 105]] = np.nan
    fit = kalman.arima(y[:100], (1, 1, 1), trend="ct", exog=x[:100])
    first = fit.filter(y[100:110], exog=x[100:110])
    second = pickle.loads(pickle.dumps(first)).filter(y[110:], exog=x[110:])
    dated = fit._dated(np.nan_to_num(x.to_numpy())[:, None], 0)
    whole = kalman.StateSpace(**fit._constant(), **dated).filter(y)
    assert fit.loglik + first.loglik + second.loglik == pytest.approx(whole.loglik, rel=1e-10)
    assert second.std_resid.index.equals(dates[110:])
    assert first.forecast(exog=x[110:111]).mean.iloc[0] == pytest.approx(second.predicted.iloc[0])
    assert_array_equal(np.isnan(fit.predicted), np.arange(100) == 0)
    with pytest.raises(ValueError, match="only new dates"):
        fit.filter(y[95:105], exog=x[95:105])
    with pytest.raises(ValueError, match="exog must give"):
        fit.forecast(2)


def test_diagnostics_allow_for_the_coefficients(rng):
    fit = kalman.arima(arma(rng, 300), (2, 0, 1))
    peer = acorr_ljungbox(fit.std_resid, [12], model_df=3).iloc[0]
    assert_allclose(
        list(fit.diagnostics(12)["Ljung-Box"].values()), [peer.iloc[0], 9, peer.iloc[1]]
    )
    assert kalman.arima(arma(rng, 300), (0, 0, 0)).diagnostics()["Ljung-Box", "p-value"] < 1e-6


def test_a_batch_equals_single_fits_and_flags_bad_series(rng):
    Y = pd.DataFrame({name: arma(rng, 100) for name in "abcd"})
    Y.loc[:20, "b"], Y["c"] = np.nan, 1.0
    with pytest.warns(ConvergenceWarning, match="1 of 4 series.*'c'.*constant"):
        batch = kalman.arima_many(Y, (2, 0, 0), trend="c", workers=2)
    assert batch.converged.tolist() == [True, True, False, True]
    errors, forecast = batch.stderr(), batch.forecast(2)
    for name in "abd":
        single = kalman.arima(Y[name], (2, 0, 0), trend="c")
        assert batch[name].params == single.params
        assert (batch.bic[name], errors["ar[1]"][name]) == (single.bic, single.stderr()["ar[1]"])
        assert_array_equal(forecast.interval()[1][name], single.forecast(2).interval()[1])
    assert forecast.mean["c"].isna().all()


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_the_order_is_found(criterion):
    chosen = kalman.select_order(arma(np.random.default_rng(1), 600), criterion=criterion)
    assert chosen.order == chosen.fit.order == (2, 0, 1)
    assert chosen.table["(2,0,1)", criterion] == getattr(chosen.fit, criterion)
    assert chosen.table["(2,0,2)", "loglik"] >= chosen.fit.loglik


def test_a_chance_spike_is_passed_over():
    chosen = kalman.select_order(np.random.default_rng(3).standard_normal(300), criterion="aic")
    assert not chosen.table["(2,0,2)", "eligible"]


SEASON_MISSING = np.where(np.arange(60) % 4, np.sin(np.arange(60.0) ** 2), np.nan)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order": (1, 0)}, r"order must be \(p, d, q\)"),
        ({"order": (1, -1, 0)}, "order's d must be at least 0"),
        ({"seasonal": (1, 0, 0, 1)}, "period s of at least 2"),
        ({"seasonal": (2, 1, 0, 30)}, "at least 91 rows"),
        ({"y": np.full(60, np.nan)}, "more values than"),
        ({"y": np.arange(60.0), "order": (1, 2, 0)}, "no variance left"),
        ({"y": SEASON_MISSING, "seasonal": (0, 1, 0, 4)}, "every season"),
        ({"exog": np.ones(60), "trend": "c"}, r"collinear: b\[0\]"),
        ({"exog": np.ones(60), "order": (0, 1, 0)}, r"collinear: b\[0\]"),
        ({"exog": SEASON_MISSING}, "exog must be known wherever y is"),
    ],
)
def test_bad_calls(rng, changes, message):
    with pytest.raises(ValueError, match=message):
        kalman.arima(**{"y": arma(rng, 60), "order": (1, 0, 0)} | changes)


def test_too_few_steps_are_reported(rng):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert not kalman.arima(arma(rng, 400), (2, 0, 1), max_iter=1).converged


@pytest.mark.skipif(platform.system() != "Linux" or platform.machine() != "x86_64", reason="flags")
@pytest.mark.parametrize("order", [(2, 0, 2, 0, 0, 0, 0, 1), (1, 1, 1, 1, 1, 1, 4, 3), (0,) * 8])
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_no_floating_point_flag_is_raised(rng, order, gaps):
    libm, trapped = ctypes.CDLL(ctypes.util.find_library("m")), 1 | 4 | 8
    y, results = with_gaps(rng, rng.standard_normal(80), gaps), np.empty((1, 30))
    libm.feclearexcept(trapped)
    kernel.fit(order, None, 200, y[None], results)
    assert libm.fetestexcept(trapped) == 0
    assert np.isfinite(results[0, 0])
