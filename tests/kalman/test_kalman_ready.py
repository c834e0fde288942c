"""Structural models, drifting regressions and dynamic factors, against independent answers."""

import numpy as np
import pandas as pd
import pytest
from kalman_systems import classic, monthly_returns, with_gaps
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.statespace.dynamic_factor import DynamicFactor
from statsmodels.tsa.statespace.structural import UnobservedComponents

from fxfast import ConvergenceWarning, DataWarning, InferenceWarning, kalman
from fxfast._ext.kalman import factors as factor_kernel


def values(fit):
    return np.array(list(fit.params.values()))


def errors(fit, kind="robust"):
    return np.array(list(fit.stderr(kind).values()))


def assert_is_a_peak(fit, y):
    """The general filter must agree on the likelihood, and find it lower on every side."""
    assert fit.converged
    assert fit.model.loglik(y) == pytest.approx(fit.loglik, rel=1e-10)
    for move in np.diag(0.02 * np.nan_to_num(errors(fit, "hessian")))[:12]:
        for sign in (1, -1) if move.any() else ():
            moved = type(fit)(**_fields(fit) | {"_values": values(fit) + sign * move})
            assert moved.model.loglik(y) < fit.loglik


def _fields(fit):
    return {name: getattr(fit, name) for name in fit.__dataclass_fields__}


def test_the_nile():
    fit = kalman.structural(classic("Nile"))
    assert_allclose(values(fit), [15099, 1469], atol=0.6)
    with pytest.warns(InferenceWarning, match=r"sigma2\[level\]"):
        fit.conf_int()


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize(
    ("slope", "seasonal"), [(False, None), (True, None), (False, 2), (True, 12)]
)
def test_structural_equals_statsmodels(rng, slope, seasonal, gaps):
    x = rng.standard_normal(147)
    y = with_gaps(rng, np.log(classic("AirPassengers")) + 0.02 * x[:144], gaps)
    fit = kalman.structural(y, slope=slope, seasonal=seasonal, exog=x[:144])
    level = "lltrend" if slope else "llevel"
    model = UnobservedComponents(y, level, seasonal=seasonal, exog=x[:144], use_exact_diffuse=True)
    model.ssm.tolerance = 0
    peer = model.smooth(np.roll(values(fit), -1), cov_type="none")
    assert fit.loglik == pytest.approx(peer.llf, rel=1e-9)
    assert_allclose(fit.components["level"], peer.level.smoothed, rtol=1e-8)
    assert_allclose(fit.component_variances["level"], peer.level.smoothed_cov, atol=1e-9)
    theirs = peer.get_forecast(3, exog=x[144:]).conf_int()
    assert_allclose(np.transpose(fit.forecast(3, exog=x[144:]).interval()), theirs, rtol=1e-7)
    total = sum(part for name, part in fit.components.items() if name != "slope")
    assert_allclose(total[np.isfinite(y)], y[np.isfinite(y)], rtol=1e-10)
    assert_is_a_peak(fit, y)


def test_structural_errors_equal_those_of_the_general_fit(rng):
    y = with_gaps(rng, np.cumsum(rng.standard_normal(200)) + rng.standard_normal(200), 0.1)

    def build(noise, level):
        return kalman.StateSpace(
            design=1, obs_cov=noise, transition=1, state_cov=level, initial="diffuse"
        )

    start = {"noise": 1.0, "level": 1.0}
    general = kalman.fit(build, y, start, bounds=dict.fromkeys(start, (0, None)))
    for ready in kalman.structural(y), kalman.varying_regression(y, np.ones(200)):
        assert ready.loglik == pytest.approx(general.loglik, abs=1e-7)
        assert ready.nobs == general.nobs
        for kind in "hessian", "opg", "robust":
            assert_allclose(errors(ready, kind), errors(general, kind), rtol=1e-3)


def test_a_cycle_is_found_and_drawn(rng):
    turn = 0.95 * np.exp(2j * np.pi / 15)
    cycle = lfilter([1], [1, -turn], rng.standard_normal((400, 2)) @ [1, 1j]).real
    y = cycle + np.cumsum(0.3 * rng.standard_normal(400)) + rng.standard_normal(400)
    fit = kalman.structural(y, cycle=True)
    assert fit.period == pytest.approx(15, rel=0.1)
    assert fit.params["damping"] == pytest.approx(0.95, abs=0.04)
    assert np.corrcoef(fit.components["cycle"], cycle)[0, 1] > 0.9
    assert_is_a_peak(fit, y)
    assert [ax.get_ylabel() for ax in fit.plot().figure.axes] == ["level", "cycle", "irregular"]


def test_a_variance_of_zero_is_named_and_held():
    y = np.log(classic("AirPassengers"))
    fit = kalman.structural(y, slope=True, seasonal=12)
    assert fit.boundary == ("sigma2[slope] = 0",)
    assert (errors(fit) == 0).tolist() == [False, False, True, False]


@pytest.mark.parametrize("unit", [1e-50, 1e50])
def test_units_do_not_matter(rng, unit):
    x = np.column_stack([np.ones(150), 5 + rng.standard_normal(150)])
    y = x[:, 1] * np.cumsum(0.1 * rng.standard_normal(150)) + rng.standard_normal(150)
    plain, scaled = (kalman.structural(u * y + 1e6 * u, slope=True) for u in (1, unit))
    assert_allclose(values(scaled), values(plain) * unit**2, rtol=1e-4)
    plain, scaled = kalman.varying_regression(y, x), kalman.varying_regression(y, x * [1, unit])
    assert_allclose(values(scaled), values(plain) * [1, 1, unit**-2], rtol=1e-4)
    assert_allclose(
        scaled.coefficients,
        plain.coefficients * [1, 1 / unit],
        rtol=1e-4,
        atol=1e-5 * min(1, 1 / unit),
    )


def test_a_drifting_slope_is_tracked(rng):
    dates = pd.date_range("1990-01-31", periods=300, freq="ME")
    x = pd.DataFrame({"const": 1.0, "premium": rng.standard_normal(300)}, dates)
    x.iloc[1, 1] = x.iloc[0, 1] + 1e-7  # the first rows hardly determine the coefficients
    slope = np.cumsum(0.15 * rng.standard_normal(300))
    y = pd.Series(
        with_gaps(rng, 0.5 + slope * x["premium"].to_numpy() + rng.standard_normal(300), 0.1), dates
    )
    fit = kalman.varying_regression(y, x, fixed=["const"])
    assert list(fit.params) == ["sigma2", "sigma2[premium]"]
    assert np.ptp(fit.coefficients["const"]) < 1e-8
    inside = abs(fit.coefficients["premium"] - slope) < 2 * fit.coefficient_errors["premium"]
    assert inside.mean() > 0.85
    assert_allclose(fit.filtered_coefficients.iloc[-1], fit.coefficients.iloc[-1])
    assert fit.forecast(exog=[[1, 2]]).mean.iloc[0] == pytest.approx(
        fit.coefficients.iloc[-1] @ [1, 2]
    )
    assert_is_a_peak(fit, y)


def test_with_no_drift_it_is_least_squares():
    x, noise = np.random.default_rng(0).standard_normal((2, 200))
    design = np.column_stack([np.ones(200), x])
    fit = kalman.varying_regression(1 + x + noise, design)
    assert fit.boundary == ("sigma2[0] = 0", "sigma2[1] = 0")
    slopes, squares, *_ = np.linalg.lstsq(design, 1 + x + noise)
    assert_allclose(fit.coefficients, np.tile(slopes, (200, 1)), rtol=1e-9)
    assert fit.params["sigma2"] == pytest.approx(squares[0] / 198, rel=1e-10)


def panel(rng, rows, p, r):
    factors = lfilter([1], [1, -0.6], rng.standard_normal((rows, r)), axis=0)
    Y = factors @ rng.standard_normal((r, p)) + 0.7 * rng.standard_normal((rows, p))
    Y[:25, 0] = Y[-10:, 1] = np.nan
    return with_gaps(rng, Y, 0.05)


@pytest.mark.parametrize(("r", "lags"), [(1, 1), (2, 2)])
def test_dynamic_factors_equal_statsmodels(rng, r, lags):
    Y = panel(rng, 150, 7, r)
    fit = kalman.dynamic_factor(Y, factors=r, lags=lags)
    peer = DynamicFactor(Y, k_factors=r, factor_order=lags, tolerance=0).smooth(
        values(fit), cov_type="none"
    )
    assert fit.loglik == pytest.approx(peer.llf, rel=1e-9)
    assert_allclose(fit.factors, peer.factors.smoothed.T, atol=1e-7)
    assert_allclose(fit.forecast(2).mean, peer.forecast(2), atol=1e-7)
    assert fit.aic == pytest.approx(peer.aic - r * (r - 1))
    assert_is_a_peak(fit, Y)
    assert (errors(fit) > 0).all()


def test_the_factor_kernel_has_the_gradient_of_its_likelihood(rng):
    Y, x = panel(rng, 40, 5, 2), 0.3 * rng.standard_normal(27)
    x[10:15], x[-4:] = x[10:15] + 1, x[-4:] + np.eye(2).ravel()
    gradient, spare = np.empty((2, 27))
    factor_kernel.gradient(Y, 2, 2, 0.01, x, gradient)
    for slope, move in zip(gradient, 1e-6 * np.eye(27), strict=True):
        ahead, behind = (
            factor_kernel.gradient(Y, 2, 2, 0.01, z, spare) for z in (x + move, x - move)
        )
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-5)


def test_the_rotation_depends_on_neither_units_nor_order(rng):
    Y, units, order = panel(rng, 200, 8, 2), 10.0 ** rng.uniform(-20, 20, 8), rng.permutation(8)
    fit, other = (kalman.dynamic_factor(Z, factors=2) for Z in (Y, (Y * units)[:, order]))
    assert_allclose(other.factors, fit.factors, atol=1e-3)
    loadings = fit.loadings / np.sqrt(np.nanmean(Y**2, axis=0))[:, None]
    (first, across), (_, second) = loadings.T @ loadings
    assert abs(across) < 1e-10
    assert first > second
    assert (loadings.sum(axis=0) > 0).all()


def test_a_near_peg_is_fitted_and_a_true_one_is_reported():
    euro = monthly_returns()[["USD", "DKK", "CHF", "SEK", "GBP", "JPY", "TRY"]]
    dollar = euro.sub(euro["USD"], axis=0).assign(USD=-euro["USD"]).rename(columns={"USD": "EUR"})
    dollar -= dollar.mean()
    fit = kalman.dynamic_factor(dollar)
    assert fit.converged
    assert (fit.common_shares[["EUR", "DKK"]] > 0.999).all()
    assert fit.model.loglik(dollar) == pytest.approx(fit.loglik, abs=1e-3)
    with pytest.warns(ConvergenceWarning, match="EUR, BGN are collinear"):
        assert not kalman.dynamic_factor(dollar.assign(BGN=dollar["EUR"])).converged


def test_bad_calls(rng):
    y, Y = rng.standard_normal(40), panel(rng, 60, 4, 1)
    with pytest.warns(DataWarning, match="mean of zero"):
        kalman.dynamic_factor(Y + 5)
    for call, message in [
        (lambda: kalman.structural(np.ones(40)), "constant"),
        (lambda: kalman.structural(y[:13], seasonal=12), "more values than"),
        (lambda: kalman.structural(y, exog=np.ones(40)), "collinear: column '0'"),
        (lambda: kalman.varying_regression(y, np.ones((40, 2))), "x must not be collinear"),
        (lambda: kalman.varying_regression(y, y**2, fixed=[0]), "leave a coefficient"),
        (lambda: kalman.dynamic_factor(Y, factors=4), "factors must be at most 3"),
        (lambda: kalman.dynamic_factor(Y * [1, 1, np.nan, 1]), "column 2 has 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_fat_tails_in_a_short_sample_bring_a_warning_about_variances():
    rng = np.random.default_rng(0)

    def doubts(draw, nobs):
        fits = [kalman.structural(draw(nobs).cumsum() + draw(nobs)) for _ in range(40)]
        return [fit for fit in fits if any("too short to tell" in d for d in fit._doubts())]

    def fat(nobs):
        return rng.laplace(size=nobs)

    warned = doubts(fat, 400)
    assert len(warned) >= 30
    assert len(doubts(rng.standard_normal, 400)) <= 8
    assert not doubts(fat, 800)
    with pytest.warns(InferenceWarning, match="too short to tell"):
        next(fit for fit in warned if len(fit._doubts()) == 1).conf_int()
