import json
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from replay import assert_same_for_any_workers
from scipy import signal, stats
from twins import var as var_twin

from fxfast import InferenceWarning, datasets, spectral, var
from fxfast.studies import canova

NAMES = ["DEM", "JPY"]
QUICK = {"lags": 2, "reps": 12, "rng": 0}


def quotes(nobs=200, count=2):
    rng = np.random.default_rng(0)
    spot = np.exp(0.01 * rng.standard_normal((nobs, count)).cumsum(axis=0)) * np.arange(
        1, count + 1
    )
    interest = 8 + 0.1 * rng.standard_normal((nobs, count + 1)).cumsum(axis=0)
    return spot, spot * np.exp((interest[:, -1:] - interest[:, :-1]) / 400), interest


@pytest.fixture(scope="module")
def market():
    spot, forward, interest = quotes()
    return canova.Market(spot, forward, 13, interest=interest, names=NAMES)


@pytest.fixture(scope="module")
def weekly():
    spot, forward, delivery = (
        1 / datasets.bekaert_hodrick(quote) for quote in ("spot", "forward", "delivery")
    )
    return canova.Market(spot, forward, 30 / 7, delivery=delivery)


def test_ex_post_profits_in_any_unit(market):
    spot, forward, _ = quotes()
    assert_allclose(market.ex_post(), 400 * (spot[13:] - forward[:-13]) / spot[:-13])
    in_yen = market.in_units_of("JPY")
    assert (in_yen.names, in_yen.unit) == (("DEM", "USD"), "JPY")
    s, f = (np.column_stack([x[:, 0], np.ones(200)]) / x[:, 1:] for x in (spot, forward))
    assert_allclose(in_yen.ex_post(), 400 * (s[13:] - f[:-13]) / s[:-13])
    # Covered interest parity still holds, so the interest rates moved with their currencies.
    assert_allclose(400 * np.log(f / s), in_yen.interest[:, -1:] - in_yen.interest[:, :-1])
    assert_allclose(in_yen.in_units_of("USD").spot, spot)
    monthly = canova.Market(spot[:, 0], forward[:, 0], 1, periods_per_year=12).ex_post()
    assert_allclose(monthly, 1200 * (spot[1:, :1] - forward[:-1, :1]) / spot[:-1, :1])


def test_ex_ante_profits_come_from_each_markets_bootstrap(market):
    spot, forward, interest = quotes()
    seeds = np.random.default_rng(0).integers(2**63, size=2).tolist()
    own = market.ex_ante(**QUICK)
    for j, seed in enumerate(seeds):
        Y = np.column_stack([spot[:, j], interest[:, j], interest[:, 2]])
        boot = var.bootstrap_forecast(Y, 2, 13, 62, trend="ct", reps=12, rng=seed)
        assert_allclose(own.profit[:, j], 400 * (boot.mean[:, 0] - forward[61:, j]) / spot[61:, j])
        assert_allclose(own.stderr[:, j], 400 * boot.std[:, 0] / spot[61:, j])

    joint = market.ex_ante(multi_market=True, drop=["DEM"], logs=True, location="median", **QUICK)
    Y = np.column_stack([np.log(spot), interest[:, 1:]])
    boot = var.bootstrap_forecast(Y, 2, 13, 62, trend="ct", reps=12, rng=seeds[0])
    assert_allclose(joint.expected_spot, np.median(np.exp(boot.draws[:, :, :2]), axis=0))
    assert joint.explosive == boot.explosive


def test_a_broken_horizon_interpolates_and_the_premium_stands_in():
    spot, forward, _ = quotes()
    four, five, between = (
        canova.Market(spot, forward, horizon, delivery=spot).ex_ante(**QUICK).draws
        for horizon in (4, 5, 4.25)
    )
    assert_allclose(between, 0.75 * four + 0.25 * five)
    Y = np.column_stack([spot[:, 0], np.log(forward / spot)[:, 0]])
    least_squares = var_twin.recursive_forecast(Y, 2, 4, 200, "ct")[0, 0]
    assert abs(four[:, -1, 0].mean() - least_squares) < 3 * four[:, -1, 0].std()


def test_later_data_and_units_do_not_change_ex_ante_profits(market):
    spot, forward, interest = quotes()
    short = canova.Market(spot[:100], forward[:100], 13, interest=interest[:100])
    scaled = canova.Market(1e4 * spot, 1e4 * forward, 13, interest=interest / 100)
    full = market.ex_ante(**QUICK).profit
    assert_array_equal(short.ex_ante(**QUICK).profit, full[:39])
    assert_allclose(scaled.ex_ante(**QUICK).profit, full, atol=1e-7)


def test_the_papers_eleven_variable_var_needs_a_longer_first_window():
    spot, forward, interest = quotes(210, 6)
    market = canova.Market(spot, forward, 13, interest=interest, names=list("abcdef"))
    options = {"multi_market": True, "drop": ["b", "c"], "reps": 2, "rng": 0}
    assert market.ex_ante(**options).profit.shape == (21, 6)
    with pytest.raises(ValueError, match=r"start must be at least 99.*90 regressors"):
        market.ex_ante(start=62, **options)


def test_statistics_match_scipy(rng):
    x = signal.lfilter([1], [1, -0.4], rng.standard_normal((300, 2)), axis=0)
    row = canova.statistics(x, names=NAMES)["JPY"]
    y = x[:, 1]
    assert_allclose([*row.values()][:4], [y.mean(), y.std(ddof=1), y.min(), y.max()])
    assert min(row["skewness p"], row["kurtosis p"]) > 0.01
    assert row["skewness p"] == round(2 * stats.norm.sf(abs(stats.skew(y)) * 50**0.5), 4)
    assert row["kurtosis p"] == round(2 * stats.norm.sf(abs(stats.kurtosis(y)) * 12.5**0.5), 4)
    assert row["autocorrelation"] == pytest.approx(np.corrcoef(y[1:], y[:-1])[0, 1], abs=0.02)


def test_a_53rd_week_joins_the_52nd():
    dates = pd.date_range("1986-01-01", "1988-12-31", freq="7D")
    x = pd.Series(0.0, dates)
    x["1986-12-24"], x["1986-12-31"], x["1987-01-07"] = 2, 4, 6
    means = canova.weekly_means(x)
    assert (means.count == 3).all()
    assert means.mean[means.mean != 0].to_dict() == {1: 2, 52: 1}
    assert_allclose(canova.weekly_means(np.arange(104.0)).mean, np.arange(26, 78))


def test_the_papers_bands_and_a_planted_cycle(rng):
    x = np.convolve(rng.standard_normal(480), np.ones(13), "valid")
    x += 0.8 * np.cos(2 * np.pi * 14 / 52 * np.arange(468))
    result = canova.seasonality(x, overlap=13, names="x", reps=99, rng=0)
    power = np.abs(np.fft.fft(x - x.mean(), 1040)) ** 2
    near = np.abs((np.arange(1040) + 10) % 20 - 10) <= 4
    near[:5] = near[-4:] = False
    assert result.total[0] == pytest.approx(power[near].sum() / power.sum())
    row = result.table()["x, harmonic 14"]
    assert row["% of variance"] == pytest.approx(200 * power[276:285].sum() / power.sum())
    assert (row["sized p"], round(row["cycle"], 2)) == (0.01, 3.71)
    assert result.table()["x, harmonic 1", "paper's p"] == 0
    changes = canova.seasonality(x, overlap=13, difference=True, reps=99, rng=0)
    options = {"width": 9, "nfft": 1040, "null": "overlap", "overlap": 14, "reps": 99, "rng": 0}
    assert_allclose(
        changes.sized.pvalue[:, 0], spectral.band_test(np.diff(x), 52, **options).pvalue
    )


def test_the_study_on_weekly_data(weekly):
    study = canova.analyse(weekly, units=["DEM"], reps=12, test_reps=39, rng=0)
    assert study.ex_post.loc["1975-01-03", "GBP"] == pytest.approx(
        100 * 52 * 7 / 30 * 0.4270 * (1 / 0.4216 - 1 / 0.4299)
    )
    assert study.ex_ante.profit.index.equals(study.ex_post.index[61:])
    assert len(study.statistics.rows) == 9
    assert study.statistics["JPY, multi-market", "mean"] == pytest.approx(
        study.multi_market.profit["JPY"].mean()
    )
    verdict = study.seasonality["DEM"]["ex post"].verdict()
    assert verdict.rows == ("GBP", "USD", "JPY")
    assert all(
        verdict[x, "paper's joint p"] < 1e-3 < 0.05 < verdict[x, "sized joint p"]
        for x in verdict.rows
    )
    plain = canova.weekly_means(study.ex_ante.profit)
    assert (study.weekly_means("ex ante").stderr > plain.stderr).all(axis=None)
    assert "In DEM, ex ante" in study.summary()
    assert json.dumps(pickle.loads(pickle.dumps(study)).to_dict()) == json.dumps(study.to_dict())
    for result, lines in ((study, 2), (study.ex_ante, 4), (study.seasonality["USD"]["ex post"], 3)):
        assert len(result.plot(currency="JPY", ax=Figure().subplots()).lines) == lines


def test_same_bits_whoever_does_the_work(market):
    def pvalues(**how):
        study = canova.analyse(market, test_reps=19, **QUICK, **how)
        return np.vstack(
            [study.multi_market.profit, study.seasonality["USD"]["ex ante"].sized.pvalue]
        )

    assert_same_for_any_workers(pvalues)


def test_frames_are_matched_by_label():
    dates = pd.date_range("1979-01-03", periods=200, freq="7D")
    spot, forward, interest = (
        pd.DataFrame(x, dates, [*NAMES, "USD"][: x.shape[1]]) for x in quotes()
    )
    market = canova.Market(spot, forward, 13, interest=interest[["USD", "JPY", "DEM"]])
    assert_array_equal(market.interest, interest)
    assert market.ex_post().index.equals(dates[:-13])
    for options, message in (
        ({"forward": forward.shift(1, "7D")}, "forward must have the same index.*1979-01-10"),
        ({"forward": forward[NAMES[::-1]]}, "columns of spot in the same order.*got ..JPY"),
        ({"forward": forward[1:].to_numpy()}, "forward must have the shape of spot"),
        ({"forward": -forward}, "forward must be positive.*1979-01-03.*DEM"),
        ({"interest": interest[NAMES]}, "interest must have shape.*DEM, JPY, USD"),
        ({"interest": interest.add_prefix("i")}, "interest must have the columns"),
        ({"horizon": 4.3}, "horizon must be whole unless delivery"),
        ({"horizon": 200}, "horizon must be from 1 to 199"),
        ({"unit": "DEM"}, "unit must name a currency that is not in spot"),
        ({"names": ["a", "a"]}, "names must be 2 different"),
    ):
        with pytest.raises(ValueError, match=message):
            canova.Market(spot, **{"forward": forward, "horizon": 13} | options)
    with pytest.raises(ValueError, match="'USD interest' is constant"):
        canova.Market(spot, forward, 13, interest=interest.assign(USD=5.0)).ex_ante()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.in_units_of("CHF"), "currency must be one of"),
        (lambda m: m.ex_ante(drop=["DEM"]), "drop must be empty unless"),
        (lambda m: m.ex_ante(multi_market=True, drop=["CHF"]), "drop must be one of"),
        (lambda m: m.ex_ante(location="mode"), "location must be one of"),
        (lambda m: canova.analyse(m, units=["CHF"]), "units must be one of"),
        (lambda m: canova.analyse(m, units=3), "units must be a sequence"),
        (lambda m: canova.analyse(m, multi_market=True), "multi_market must not be given"),
        (
            lambda m: canova.Market(m.spot, 2 * m.spot, 4).ex_ante(),
            "(?s)constant.*currency 0 premium",
        ),
        (lambda m: canova.analyse(m, lag=2), "lag"),
        (lambda m: canova.weekly_means(m.spot[:103]), "profits must cover two years"),
        (lambda m: canova.weekly_means(datasets.monthly_forwards()), "profits must be weekly"),
        (lambda m: canova.seasonality(m.spot[:40]), "40 observations of profits"),
        (lambda m: canova.analyse(m.spot), "market must be a Market"),
    ],
)
def test_bad_arguments(market, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(market)


def test_dates_set_the_periods_in_a_year():
    spot, forward = (datasets.monthly_forwards(quote) for quote in ("spot", "3m"))
    expected = (400 * (spot.shift(-3) - forward) / spot).dropna()
    for index in spot.index, spot.index.to_timestamp():
        profits = canova.Market(spot.set_axis(index), forward.set_axis(index), 3).ex_post()
        np.testing.assert_allclose(profits, expected)
        assert len(canova.seasonality(profits, overlap=3, reps=19, rng=0).sized.frequency) == 6
    assert canova.Market(spot[::3], forward[::3], 1).periods_per_year == 4
    assert canova.Market(spot.to_numpy(), forward.to_numpy(), 3).periods_per_year == 52
    with pytest.raises(ValueError, match=r"periods_per_year must be given.* is 61"):
        canova.Market(spot[::2], forward[::2], 1)


@pytest.mark.filterwarnings("error::fxfast.InferenceWarning")
def test_many_explosive_refits_warn_unless_the_median_is_taken():
    noise = np.random.default_rng(0).normal(0, 0.001, 200)
    growing, stable = np.exp(noise) + 0.01 * 1.05 ** np.arange(200), np.exp(noise)
    canova.Market(stable, stable, 2).ex_ante(**QUICK)
    market = canova.Market(growing, growing, 2)
    market.ex_ante(location="median", **QUICK)
    with pytest.warns(InferenceWarning, match="12 of the 12 refits"):
        market.ex_ante(**QUICK)
