"""missing="skip": the model sees the dates that have a return as consecutive."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import ConvergenceWarning, datasets, garch

RETURNS = datasets.dem_gbp_returns().to_numpy()[:700]
GAPS = [0, 1, 3, 50, 51, 52, 400, 698, 699]
Y = pd.Series(RETURNS.copy(), pd.bdate_range("1984-01-03", periods=700))
Y.iloc[GAPS] = np.nan
MODELS = [{}, {"ar": 2, "ma": 1, "dist": "t"}, {"init": "sample", "target_variance": True}]


def test_the_default_refuses_gaps():
    with pytest.raises(ValueError, match="NaN"):
        garch.fit(Y)
    with pytest.raises(ValueError, match="missing must be"):
        garch.fit(RETURNS, missing="drop")


@pytest.mark.parametrize("model", [*MODELS, {"vol": "figarch"}])
def test_a_fit_is_that_of_the_returns_that_are_there(model):
    fit, dense = garch.fit(Y, missing="skip", **model), garch.fit(Y.dropna(), **model)
    assert (fit.params, fit.loglik, fit.nobs) == (dense.params, dense.loglik, dense.nobs)
    assert fit.stderr() == pytest.approx(dense.stderr())
    assert len(fit._cov_root("robust")) == len(Y) - fit._spec.unused_rows
    pd.testing.assert_series_equal(fit.resid.dropna(), dense.resid, check_freq=False)
    assert_array_equal(fit.variance[dense.variance.index], dense.variance)
    assert fit.variance[Y.index[50:54]].nunique(dropna=False) == 1
    assert fit.variance.iloc[-2:].isna().all()
    assert_array_equal(fit.forecast(3).mean, dense.forecast(3).mean)
    assert_array_equal(
        fit.risk_by_date().value_at_risk.dropna(), dense.risk_by_date().value_at_risk
    )
    ours, theirs = (f.simulate(2, method="bootstrap", rng=0).returns for f in (fit, dense))
    assert_array_equal(ours, theirs)


def test_a_date_without_its_regressor_is_skipped(rng):
    x = rng.standard_normal(700)
    x[[0, 3, 10]] = np.nan
    there = ~np.isnan(Y.to_numpy() + x)
    fit = garch.fit(Y, exog=x, missing="skip")
    assert fit.params == garch.fit(RETURNS[there], exog=x[there]).params
    assert garch.fit_many(Y.to_frame(), exog=x, missing="skip").loglik.iloc[0] == fit.loglik
    assert garch.rolling(Y, 700, exog=x, missing="skip").loglik.iloc[0] == fit.loglik


def test_filter_passes_over_gaps():
    fit = garch.fit(Y[:399], ar=2, missing="skip")
    later, dense = fit.filter(Y[399:400]).filter(Y[400:401]), fit.filter(Y[399:].dropna())
    assert (later.loglik, later.resid.isna().all()) == (0, True)
    later = later.filter(Y[401:])
    assert_allclose(later.resid.dropna(), dense.resid[1:])
    assert_allclose(later.forecast(2).mean, dense.forecast(2).mean)


@pytest.mark.parametrize("model", MODELS)
def test_each_column_is_fitted_on_its_own_dates(model):
    panel = pd.DataFrame({"holidays": Y, "late": Y.where(Y.index >= Y.index[300]), "none": np.nan})
    with pytest.warns(ConvergenceWarning, match="'none': too few returns"):
        fits = garch.fit_many(panel, missing="skip", **model)
    for name in ("holidays", "late"):
        alone = garch.fit(panel[name].dropna(), **model)
        assert (fits.loglik[name], fits.nobs[name]) == (alone.loglik, alone.nobs)
        assert_allclose(fits.forecast(2).mean.loc[name], alone.forecast(2).mean)
        assert fits.stderr()["omega"][name] == pytest.approx(alone.stderr()["omega"])
    assert np.isnan(fits.loglik["none"])


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("expanding", [False, True])
def test_windows_count_rows(expanding, warm):
    fits = garch.rolling(Y, 600, expanding=expanding, warm=warm, ar=1, missing="skip")
    assert fits.loglik.index.equals(Y.index[599:])
    for i in (0, 51, 100):
        alone = garch.fit(Y[0 if expanding else i : 600 + i], ar=1, missing="skip")
        assert (fits.loglik.iloc[i], fits.nobs.iloc[i]) == (pytest.approx(alone.loglik), alone.nobs)
        assert_allclose(fits.forecast().mean.iloc[i], alone.forecast().mean, atol=1e-6)


def test_a_window_that_is_mostly_gaps_gets_no_estimate():
    y = np.r_[np.full(410, np.nan), RETURNS[:220]]
    with pytest.warns(ConvergenceWarning, match="too few returns"):
        fits = garch.rolling(y, 400, missing="skip")
    assert_array_equal(np.isnan(fits.loglik), np.arange(231) < 210)


def test_the_summary_names_a_long_gap():
    y = np.r_[RETURNS[:300], np.full(90, np.nan), RETURNS[300:]]
    assert "gap of 90 dates" in garch.fit(y, missing="skip").summary()
