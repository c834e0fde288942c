import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats as scipy_stats
from scipy.signal import lfilter
from twins import fama as twin

import fxfast
from fxfast import stats


def market(rng, nobs, count=1, horizon=1):
    """Parity holds. Premia persist, shocks have fat tails, and both have a common part."""
    premium = rng.standard_normal((nobs + 99, count)) + rng.standard_normal((nobs + 99, 1))
    premium = lfilter([1], [1, -(0.95 ** (1 / horizon))], premium, axis=0)[99:]
    shocks = rng.standard_t(4, (nobs + horizon, count)) + rng.standard_t(4, (nobs + horizon, 1))
    return premium + 10 * lfilter(np.ones(horizon), [1], shocks, axis=0)[horizon:], premium


@pytest.mark.parametrize("horizon", [1, 3])
def test_each_window_equals_its_twin_and_the_pooled_fit(horizon):
    change, premium = market(np.random.default_rng(0), 90, 2, horizon)
    rolling = stats.fama_rolling(change, premium, 60, horizon=horizon)
    assert rolling.slope.shape == (31, 2)
    for start in 0, 17, 30:
        y, x = change[start : start + 60, 1], premium[start : start + 60, 1]
        found = rolling.slope[start, 1], rolling.stderr[start, 1]
        pooled = stats.fama_pooled(y, x, horizon=horizon)
        assert found == pytest.approx(twin.slope_and_error(y, x, horizon), rel=1e-10)
        assert found == pytest.approx((pooled.slope, pooled.stderr()["slope"]), rel=1e-10)
        assert rolling.const[start, 1] == pytest.approx(np.polyfit(x, y, 1)[1])


def test_one_currency_has_statsmodels_hc3_interval():
    change, premium = (x[:, 0] for x in market(np.random.default_rng(1), 80))
    peer = sm.OLS(change, sm.add_constant(premium)).fit(cov_type="HC3")
    lower, upper = stats.fama_rolling(change, premium, 80).conf_int()
    assert (upper - lower) / 2 == pytest.approx(scipy_stats.t.ppf(0.975, 79) * peer.bse[1])


@pytest.mark.parametrize("effects", [True, False])
def test_the_pooled_slope_of_a_ragged_panel_equals_statsmodels(effects):
    change, premium = market(np.random.default_rng(2), 400, 3)
    premium, change[:150, 0] = premium + np.array([0, 5, -5]), np.nan
    dates, owners = np.nonzero(~np.isnan(change))
    constants = np.eye(3)[owners] if effects else np.ones(len(dates))
    design = np.column_stack([premium[dates, owners], constants])
    peer = sm.OLS(change[dates, owners], design).fit(cov_type="cluster", cov_kwds={"groups": dates})
    fit = stats.fama_pooled(change, premium, effects=effects)
    assert (fit.slope, fit.nobs, fit.dates) == (pytest.approx(peer.params[0]), 1050, 400)
    assert 1 < fit.stderr()["slope"] / peer.bse[0] < 1.04


@pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
@pytest.mark.parametrize(("nobs", "count", "horizon"), [(60, 4, 1), (180, 4, 3), (780, 1, 4)])
def test_size(nobs, count, horizon):
    rng = np.random.default_rng(0)
    fits = (
        stats.fama_pooled(*market(rng, nobs, count, horizon), horizon=horizon) for _ in range(600)
    )
    assert 0.03 <= np.mean([fit.unit_slope.pvalue < 0.05 for fit in fits]) <= 0.07


def test_windows_are_dated_by_their_last_contract_and_a_peg_gives_nan():
    change, premium = (x[:, 0] for x in market(np.random.default_rng(3), 70))
    premium[:35] = 0.1
    months = pd.period_range("2000-01", periods=70, freq="M")
    slope = stats.fama_rolling(pd.Series(change, months), pd.Series(premium, months), 30).slope
    assert slope.index.equals(months[29:])
    assert slope.isna().tolist() == [True] * 6 + [False] * 35


def test_overlap_that_is_not_declared_and_short_samples_warn():
    change, premium = market(np.random.default_rng(4), 300, 2, 4)
    with pytest.warns(fxfast.InferenceWarning, match="raise horizon"):
        stats.fama_pooled(change, premium)
    with pytest.warns(fxfast.InferenceWarning, match="raise horizon"):
        stats.fama_rolling(change, premium, 100)
    with pytest.warns(fxfast.InferenceWarning, match="only 10 contracts"):
        stats.fama_rolling(change, premium, 40, horizon=4)


def test_bad_input_is_named():
    change, premium = market(np.random.default_rng(5), 40, 2)
    with pytest.raises(ValueError, match="premium must vary"):
        stats.fama_pooled(change, np.full((40, 2), [0.1, 0.7]))
    with pytest.raises(ValueError, match="column 1 has none"):
        stats.fama_pooled(change * [1, np.nan], premium)
    with pytest.raises(ValueError, match="window"):
        stats.fama_rolling(change, premium, 9, horizon=2)
