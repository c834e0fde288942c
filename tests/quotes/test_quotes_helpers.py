"""Returns, cross rates, premia and sampling by the calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import datasets, quotes

NAN = np.nan


def numbered(start, end, without=()):
    """Weekday quotes that spell their own date, such as 20240131."""
    days = pd.bdate_range(start, end, name="date")
    series = pd.Series(days.strftime("%Y%m%d").astype(float), days, name="x")
    return series.mask(days.isin(pd.DatetimeIndex(list(without))))


def test_returns_span_gaps():
    rates = pd.DataFrame(
        np.exp([[0, 0], [1, NAN], [3, 5], [6, 6]]), pd.date_range("2024", periods=4), ["a", "b"]
    )
    dropped = quotes.log_returns(rates)
    assert_allclose(dropped, [[300, 500], [300, 100]])
    assert dropped.index.equals(rates.index[2:])
    assert_allclose(quotes.log_returns(rates, scale=1, missing="keep"), [[1, NAN], [2, 5], [3, 1]])
    assert quotes.log_returns(rates["a"]).name == "a"
    assert_allclose(quotes.log_returns([1e-4, 2e-4]), [100 * np.log(2)])


def test_cross_rates_and_inverses_come_back():
    per_euro = pd.DataFrame({"USD": [1.25, 1.0], "JPY": [150.0, NAN]})
    per_dollar = quotes.cross_rates(per_euro, "USD", old_base="EUR")
    pd.testing.assert_frame_equal(per_dollar, pd.DataFrame({"EUR": [0.8, 1], "JPY": [120, NAN]}))
    pd.testing.assert_frame_equal(quotes.cross_rates(per_dollar, "EUR", old_base="USD"), per_euro)
    assert list(quotes.cross_rates(per_euro, "USD")) == ["JPY"]
    assert_allclose(quotes.invert(per_euro, columns="USD"), [[0.8, 150], [1, NAN]])
    assert_allclose(quotes.invert([2, 4]), [0.5, 0.25])
    assert per_euro["USD"][0] == 1.25


def test_the_premium_is_the_interest_differential():
    spot = numbered("2024-01-01", "2024-01-05")
    forward = spot * np.exp(0.03 * 90 / 360)
    assert_allclose(quotes.forward_premium(spot, forward), 0.75)
    assert_allclose(quotes.forward_premium(spot, forward, days=90), 3)


@pytest.mark.parametrize(
    ("holiday", "quote"), [("next", 20240111), ("previous", 20240109), ("missing", NAN)]
)
def test_a_holiday_moves_the_quote_but_not_the_date(holiday, quote):
    rates = numbered("2024-01-01", "2024-01-23", ["2024-01-10"])
    for given in rates, rates.dropna(), rates.tz_localize("Asia/Tokyo"):
        weekly = quotes.on_weekday(given, "Wed", holiday=holiday)
        assert_array_equal(weekly, [20240103, quote, 20240117])
        assert list(weekly.index.day) == [3, 10, 17]


def test_a_closed_week_stays_missing_and_a_day_ends_on_its_last_quote():
    rates = numbered("2024-01-01", "2024-01-19", pd.bdate_range("2024-01-08", "2024-01-16"))
    assert_array_equal(quotes.on_weekday(rates, "wednesday"), [20240103, NAN, 20240117])
    hourly = pd.Series(np.arange(48.0), pd.date_range("2024-01-03", periods=48, freq="h"))
    assert_array_equal(quotes.on_weekday(hourly, "wed"), [23])


def test_month_ends_leave_out_an_unfinished_month():
    rates = numbered("2024-01-01", "2024-04-15", ["2024-03-29"])
    ends = quotes.at_month_end(rates)
    assert_array_equal(ends, [20240131, 20240229, 20240328])
    assert list(ends.index.day) == [31, 29, 31]
    assert len(quotes.at_month_end(rates[:"2024-03-29"])) == 3
    assert_array_equal(quotes.at_month_end(rates, weekday="fri"), [20240126, 20240223, 20240328])


def test_weekly_data_give_their_last_fridays():
    spot = datasets.bekaert_hodrick()
    expected = spot.groupby(spot.index.to_period("M")).tail(1)
    pd.testing.assert_frame_equal(quotes.at_month_end(spot, weekday="Friday"), expected)
    assert_array_equal(quotes.at_month_end(spot), expected)


@pytest.mark.parametrize(
    ("struck", "tenor", "matching"),
    [
        ("2024-01-08", "1M", 20240208),  # value 10 January; the 10th is a Saturday, so the 12th
        ("2024-02-27", "2M", 20240426),  # from February's last business day to April's
        ("2024-05-28", "1M", 20240626),  # 30 June is a Sunday, and July is out of bounds
        ("2024-06-03", "1M", 20240702),  # delivery on 5 July, counting back over the holiday
        ("2024-01-08", "1W", 20240115),
        ("2024-01-08", "30D", 20240207),
        ("2024-07-04", "1W", NAN),
        ("2024-07-15", "1Y", NAN),
    ],
)
def test_delivery_follows_the_market_rules(struck, tenor, matching):
    spot = numbered("2024-01-01", "2024-07-31", ["2024-07-04"])
    assert_array_equal(quotes.at_delivery(spot, tenor)[struck], matching)
    given = quotes.at_delivery(spot.fillna(1).to_frame(), tenor, holidays=["2024-07-04"])
    assert_array_equal(given["x"][struck], matching)


DAILY = numbered("2024-01-01", "2024-03-01")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quotes.log_returns([1, -1]), "positive levels.*position 1"),
        (lambda: quotes.log_returns([[1, NAN], [2, 3]]), "at least 2 rows.*column 1 has 1"),
        (lambda: quotes.log_returns(DAILY[::-1]), "oldest first"),
        (lambda: quotes.invert(DAILY, columns="x"), "must be a DataFrame"),
        (lambda: quotes.cross_rates(DAILY.to_frame(), "y"), r"base must name one column.*\(x\)"),
        (
            lambda: quotes.forward_premium(DAILY[1:], DAILY[:-1]),
            "same index as spot; it has row 0 .2024-01-01",
        ),
        (lambda: quotes.on_weekday(DAILY, 2), "day's name"),
        (lambda: quotes.on_weekday(DAILY[:2], "fri"), "at least one fri"),
        (lambda: quotes.on_weekday([1.0], "fri"), "DatetimeIndex"),
        (lambda: quotes.at_month_end(DAILY, holiday="next"), "only with weekday"),
        (lambda: quotes.at_delivery(DAILY, "month"), "tenor must be like"),
        (lambda: quotes.at_delivery(DAILY[::5]), "must be daily"),
        (lambda: quotes.at_delivery(DAILY, holidays=[3]), "list of dates"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
