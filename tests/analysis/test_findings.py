"""Each sentence about the data, seasons and hidden volatility has an opposite that can appear."""

import numpy as np
import pandas as pd
import pytest

from fxfast import garch
from fxfast._analysis import _hidden_volatility, _seasonality
from fxfast._analysis._run import Run
from fxfast.report import _description, _sample
from fxfast.report._sample import Sample

DAYS = pd.bdate_range("2010-01-04", periods=1500)
MONTHS = pd.date_range("2000-01-31", periods=240, freq="ME")
RNG = np.random.default_rng(3)
NORMAL, FAT = RNG.standard_normal(1500), RNG.standard_t(3, 1500)
CLUSTERED = garch.simulate(1500, 0.05, 0.25, 0.7, rng=0).returns.ravel()


def described(**returns):
    rates = np.exp(pd.DataFrame(returns, DAYS[: len(next(iter(returns.values())))]).cumsum() / 100)
    return _description.of(Sample.of(rates, None, 0, 1)).finding


@pytest.mark.parametrize(
    ("returns", "tails", "clusters"),
    [
        (NORMAL, "are not clearly fatter", "do not clearly come"),
        (RNG.uniform(-1, 1, 1500), "are not clearly fatter", "do not clearly come"),
        (FAT, "are fatter", "do not clearly come"),
        (CLUSTERED, "are fatter", "moves come"),
    ],
    ids=["normal", "thin", "fat", "clustered"],
)
def test_tails_and_clusters(returns, tails, clusters):
    finding = described(a=returns)
    for phrase in tails, clusters, "5% level", "from 4 January 2010 to 2 October 2015":
        assert phrase in finding


def test_series_are_counted():
    finding = described(a=NORMAL, b=FAT, c=CLUSTERED)
    assert "in 2 of the 3 series tested" in finding
    assert "clusters in 1 of the 3 series" in finding
    assert "too little to test" in described(a=NORMAL[:20])


def test_the_largest_move_is_of_every_rate_whether_or_not_it_is_shown(monkeypatch):
    monkeypatch.setattr(_sample, "MOST_SERIES", 2)
    columns = {f"c{i}": RNG.standard_normal(12) for i in range(4)}
    columns["c3"][5] = -20
    assert "among the 4 rates, as a log change, was -20%, in c3, on 11 January" in described(
        **columns
    )
    peg = np.r_[np.zeros(7), 30, np.zeros(4)]
    assert "was +30%, in peg" in described(**columns, peg=peg)


def seasons(dates, **columns):
    frame = pd.DataFrame(columns, dates).dropna()
    found = [_seasonality.analyse(Run(), frame[name], options={"reps": 199}) for name in frame]
    return _seasonality.finding(found)


def test_seasons():
    noise, wave = NORMAL[:240], np.cos(np.pi * np.arange(240) / 3)
    assert "no clear seasonal pattern in a." in seasons(MONTHS, a=noise)
    finding = seasons(MONTHS, a=noise, b=noise[::-1] + wave)
    assert "a seasonal pattern in b. The clearest cycle, in b, repeats every 6 months" in finding
    assert "from January 2000 to December 2019" in finding
    assert "no value" not in finding
    gappy = np.where((np.arange(240) // 60) == 1, np.nan, noise)
    assert "25% of its dates have no value" in seasons(MONTHS, a=gappy)


def test_a_weekday_effect_is_not_called_a_season_of_the_year():
    days = DAYS[:600]
    assert "within the week" in seasons(days, a=NORMAL[:600] + 1.5 * (days.day_of_week == 0))
    finding = seasons(days, a=NORMAL[:600] + np.cos(2 * np.pi * np.arange(600) * 12 / 260.9))
    assert "a seasonal pattern" in finding
    assert "within the week" not in finding


def test_a_low_p_value_among_many_series_is_not_a_pattern():
    draws = np.random.default_rng(0).standard_normal((80, 240))
    found = [
        _seasonality.analyse(Run(), pd.Series(x, MONTHS, name=str(i)), null="white")
        for i, x in enumerate(draws)
    ]
    found = [each for each in found if each.test.joint_pvalue > 0.002]
    assert "there is a seasonal pattern" in _seasonality.finding([_seasonality.clearest(found)])
    assert f"not rare for the best of {len(found)} series" in _seasonality.finding(found)


@pytest.mark.parametrize("year", [2011, 2014])
def test_hidden_volatility_peaks_where_it_was_put(year):
    changes = pd.Series(NORMAL * np.where(DAYS.year == year, 2.0, 0.5), DAYS)
    finding = _hidden_volatility.analyse(Run(), changes).finding
    assert f" {year}, at " in finding
    assert "95% band" in finding
