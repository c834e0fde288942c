import numpy as np
import pandas as pd
import pytest

import fxfast
from fxfast import datasets, quotes

MONTHS = pd.date_range("2001-01-31", periods=60, freq="ME")


def test_a_covered_deposit_earns_the_home_rate():
    rng = np.random.default_rng(0)
    spot = pd.DataFrame(rng.uniform(1, 150, (60, 2)), MONTHS, ["JPY", "CHF"])
    abroad = pd.DataFrame(rng.uniform(-1, 40, (60, 2)), MONTHS, spot.columns)
    home = pd.Series(rng.uniform(0, 9, 60), MONTHS)
    forward = quotes.parity_forward(spot, abroad, home, months=6)
    hedged = spot * (1 + abroad / 200) / forward
    assert np.allclose(hedged, (1 + home / 200).to_numpy()[:, None], rtol=1e-14)
    inverse = quotes.parity_forward(1 / spot["JPY"], home, abroad["JPY"], months=6)
    pd.testing.assert_series_equal(1 / inverse, forward["JPY"])


def test_numbers_and_gaps():
    assert quotes.parity_forward(100, 12, 0) == pytest.approx(101)
    assert np.isnan(quotes.parity_forward([1, np.nan, 1], [2, 2, np.nan], 1)).tolist() == [0, 1, 1]


def test_mistakes_are_named():
    spot = pd.Series(100.0, MONTHS)
    with pytest.warns(fxfast.DataWarning, match="per cent"):
        quotes.parity_forward(spot, spot * 0.0003, 0.05)
    with pytest.raises(ValueError, match="quote_rate"):
        quotes.parity_forward(spot, spot.shift(1, "D"), 5)
    with pytest.raises(ValueError, match="base_rate must be above -100"):
        quotes.parity_forward(spot, 1, -999, months=12)


@pytest.mark.parametrize("freq", ["QS", "QE", "period"])
def test_a_quarter_is_known_only_after_its_lag(freq):
    quarters = pd.period_range("2001Q1", periods=3, freq="Q")
    index = quarters if freq == "period" else pd.date_range("2001-01-01", periods=3, freq=freq)
    known = quotes.as_known(pd.Series([1.0, 2.0, 3.0], index), MONTHS[:24], lag=6).fillna(0)
    assert known.tolist() == [0] * 8 + [1] * 3 + [2] * 3 + [3] * 6 + [0] * 4


def test_a_monthly_average_is_not_known_within_its_month():
    rates = pd.DataFrame(
        {"a": [1, 2, 3.0], "b": [1, np.nan, 3]}, MONTHS[:3] - pd.offsets.MonthBegin()
    )
    days = pd.to_datetime(["2001-01-15", "2001-02-14", "2001-02-28", "2001-03-30"])
    assert quotes.as_known(rates, days).fillna(0).T.to_numpy().tolist() == [
        [0, 1, 2, 3],
        [0, 1, 1, 3],
    ]


def test_daily_figures_bridge_a_holiday_but_not_a_long_gap():
    rates = pd.Series([1.0, 2.0, 3.0], pd.to_datetime(["2001-01-04", "2001-01-05", "2001-03-01"]))
    days = pd.to_datetime(["2001-01-04", "2001-01-08", "2001-02-08"])
    assert quotes.as_known(rates, days).fillna(0).tolist() == [1, 2, 0]


@pytest.mark.filterwarnings("error::fxfast.DataWarning")
def test_the_packaged_euro_premium_is_not_the_marks_and_warns():
    spot = datasets.monthly_forwards("spot")["EUR"]
    datasets.monthly_forwards("1m", currencies="GBP")
    with pytest.warns(fxfast.DataWarning, match="not the mark's"):
        forward = datasets.monthly_forwards("1m")["EUR"]
    weekly = datasets.bekaert_hodrick("spot") / datasets.bekaert_hodrick("forward")
    mark, euro = (np.log(x).loc["1979":"1989"].mean() for x in (weekly["DEM"], forward / spot))
    assert 1200 * abs(mark - euro) > 1
