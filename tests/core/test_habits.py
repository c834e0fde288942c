"""What people pass from pandas, polars and Arrow, and the mistakes that draw a warning."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from fxfast import DataWarning, datasets, garch, quotes, regime, stats, var
from fxfast._core import _checks, _mistakes
from fxfast._core._labels import NO_LABELS, labels_of

pytestmark = pytest.mark.filterwarnings("error::fxfast.DataWarning")

DAYS = pd.bdate_range("2020-01-01", periods=300, name="date", unit="us")
RETURNS = pd.DataFrame(
    garch.simulate(300, 0.02, 0.1, 0.85, paths=2, rng=0).returns, DAYS, ["a", "b"]
)
RATES = np.exp(RETURNS.cumsum() / 100) * [1.1, 140]
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%b %d, %Y", "%d-%b-%y"]
SPELLINGS += ["%Y%m%d", "%d%m%Y", "%Y-%m-%dT%H:%M:%SZ", "%Y.%m.%d"]
INDEXES = {spelling: DAYS.strftime(spelling) for spelling in SPELLINGS} | {
    "date objects": pd.Index(DAYS.date),
    "integers": DAYS.strftime("%Y%m%d").astype(int),
    "periods": DAYS.to_period("D"),
    "Arrow time stamps": DAYS.astype(pd.ArrowDtype(pa.timestamp("us"))),
    "Arrow dates": pd.Index(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "categories": pd.CategoricalIndex(DAYS.strftime("%Y-%m-%d")),
}
COLUMNS = RATES.reset_index()
TABLES = {
    "polars": pl.from_pandas(COLUMNS),
    "polars dates": pl.from_pandas(COLUMNS).with_columns(pl.col("date").dt.date()),
    "polars text": pl.read_csv(io.StringIO(RATES.to_csv())),
    "lazy": pl.from_pandas(COLUMNS).lazy(),
    "Arrow": pa.Table.from_pandas(RATES),
    "Arrow batch": pa.RecordBatch.from_pandas(COLUMNS),
    "a pandas column": COLUMNS.astype({"date": str}),
    "Unix times": pl.from_pandas(COLUMNS.assign(date=DAYS.as_unit("s").astype(int))),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_dates_in_any_form_are_checked_kept_and_sampled(kind):
    rates = RATES.set_axis(INDEXES[kind])
    assert quotes.log_returns(rates).index.equals(rates.index[1:])
    with pytest.raises(ValueError, match=r"oldest first.*\[::-1\]"):
        quotes.log_returns(rates[::-1])
    with pytest.raises(ValueError, match=r"row 151 .* is not later than the row before it$"):
        quotes.log_returns(rates.iloc[[*range(150), 170, *range(150, 160)]])
    for helper in (lambda x: quotes.on_weekday(x, "wed"), quotes.at_month_end, quotes.at_delivery):
        assert_array_equal(helper(rates), helper(RATES))
    assert list(quotes.on_weekday(rates["a"], "wed").index[:2].day) == [1, 8]


@pytest.mark.parametrize(
    "labels", [["1990Q4", "1991Q1"], ["1990M9", "1990M10"], ["Dec 1990", "Apr 1991"]]
)
def test_periods_as_text(labels):
    rates = pd.Series([1.0, 2.0], labels)
    assert len(quotes.log_returns(rates)) == 1
    with pytest.raises(ValueError, match="oldest first"):
        quotes.log_returns(rates[::-1])


@pytest.mark.parametrize(
    "labels", [["c", "b", "a"], ["3", "2", "1"], [9, 8, 7], ["t3", "t2", "t1"]]
)
def test_other_labels_are_not_taken_for_dates(labels):
    assert list(quotes.log_returns(pd.Series([1.0, 2, 3], labels)).index) == labels[1:]


def test_text_that_reads_two_ways_is_in_order_but_has_no_calendar():
    rates = pd.Series([1.0, 2, 3], ["01/01/2024", "01/02/2024", "01/03/2024"])
    assert len(quotes.log_returns(rates)) == 2
    with pytest.raises(ValueError, match="day or the month first"):
        quotes.at_month_end(rates)


def test_new_rows_dated_by_text_must_be_later():
    y = RETURNS["a"].set_axis(DAYS.strftime("%d/%m/%Y"))
    fit = garch.fit(y[:200])
    assert len(fit.filter(y[200:]).variance) == 100
    with pytest.raises(ValueError, match="only new dates"):
        fit.filter(y[190:])


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_keeps_its_names_and_its_dates_become_the_index(kind):
    returns = quotes.log_returns(TABLES[kind])
    pd.testing.assert_frame_equal(returns, RETURNS[1:], check_index_type=False, check_freq=False)


def test_other_libraries_frames_in_models():
    table = pl.from_pandas(RETURNS.tz_localize("Asia/Tokyo").reset_index())
    assert var.fit(table, 1).params == var.fit(RETURNS, 1).params
    fit = garch.fit(table.select("date", "a"))
    assert fit.params == garch.fit(RETURNS["a"]).params
    assert fit.variance.index.equals(DAYS.tz_localize("Asia/Tokyo"))
    assert list(stats.least_squares(table["a"], table["b"]).params) == ["const", "b"]
    with pytest.raises(ValueError, match="oldest first"):
        garch.fit(table.select("date", "a").reverse())
    with pytest.raises(TypeError, match="real numbers"):
        var.fit(table.with_columns(later=pl.col("date")), 1)


def test_a_frame_of_one_column_is_a_series():
    assert garch.fit(RETURNS[["a"]]).variance.equals(garch.fit(RETURNS["a"]).variance)
    with pytest.raises(ValueError, match="Choose one of its columns, such as column 'a'"):
        garch.fit(RETURNS)


def test_a_leading_nan_gets_its_remedy():
    for given in RATES["a"].pct_change(), RATES["a"].pct_change().to_numpy():
        with pytest.raises(ValueError, match=r"nan at .*0.*pct_change.*dropna"):
            garch.fit(given)
    with pytest.raises(ValueError, match=r"row 5 \(2020-01-08\)$"):
        stats.ljung_box(RETURNS["a"].mask(DAYS[5] == DAYS), 2)


def test_booleans_are_dummies():
    days = pd.get_dummies(pd.Series(DAYS.day_of_week, DAYS), drop_first=True)
    for dummies in days, days.astype("boolean"), days.assign(x=RETURNS["b"]), DAYS.day_of_week == 0:
        one, other = (
            stats.least_squares(RETURNS["a"], x) for x in (dummies, dummies.astype(float))
        )
        assert one.params == other.params
    with pytest.raises(TypeError, match="real numbers"):
        _checks.array("omega", True, (0, 1))


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning", "ignore::fxfast.InferenceWarning")
@pytest.mark.parametrize(
    "call",
    [
        lambda x: garch.fit(x["a"]),
        lambda x: garch.fit(x["b"].to_numpy()[:40], ar=1),
        lambda x: garch.fit_many(x.assign(a=RETURNS["a"])),
        lambda x: garch.rolling(x["a"], 295),
        lambda x: garch.ccc(x),
        lambda x: regime.fit(x["a"], starts=1, rng=0),
        lambda x: stats.arch_lm(x, 2),
        lambda x: stats.fama(x["a"], RETURNS["b"]),
    ],
)
def test_prices_are_not_returns(call):
    with pytest.warns(DataWarning, match="price levels.*log_returns"):
        call(RATES)
    call(RETURNS)


def test_returns_are_not_levels():
    for call in lambda x: stats.variance_ratio(x["a"], 4), lambda x: stats.johansen(x, 1):
        with pytest.warns(DataWarning, match="looks like returns"):
            call(RETURNS)
        call(RETURNS.cumsum())
    stats.johansen(RETURNS.assign(a=RETURNS["a"].cumsum()), 1)
    with pytest.warns(DataWarning, match="gross returns"):
        quotes.log_returns(1 + RETURNS / 100)


def test_weekends_filled_forward():
    filled = RATES["a"].asfreq("D").ffill()
    with pytest.warns(DataWarning, match="Saturdays and Sundays"):
        returns = quotes.log_returns(filled)
    for given in returns, returns.to_numpy():
        with pytest.warns(DataWarning, match="weekends are filled"):
            stats.arch_lm(given, 2)
    quotes.log_returns(RATES.set_axis(pd.date_range("2020", periods=300)))


def test_log_returns_that_lose_rows_or_span_years():
    short = RATES.assign(new=RATES["a"][200:] ** 2)
    with pytest.warns(DataWarning, match="only 100 of 300 rows.*'new'.*missing='keep'"):
        quotes.log_returns(short)
    quotes.log_returns(short, missing="keep")
    quotes.log_returns(short["new"])
    quotes.log_returns(RATES.set_axis(pd.date_range("1800", periods=300, freq="YE")))
    euro = datasets.ecb_rates()[["USD", "ISK"]]
    for missing in "drop", "keep":
        with pytest.warns(DataWarning, match=r"spans 9\.1 years.*2008-12-09"):
            quotes.log_returns(euro, missing=missing)


def test_sound_data_draw_no_warning():
    for _, rate in datasets.ecb_rates().items():
        levels = 100 * np.log(rate.dropna())
        returns = levels.diff().dropna()
        for size in 30, 100, 1000, None:
            for x in returns[:size], returns[:size] ** 2, returns[:size].abs() + 0.01:
                for labels in labels_of(x), NO_LABELS:
                    _mistakes.expect_returns(str(rate.name), x.to_numpy(), labels)
            _mistakes.expect_levels(str(rate.name), levels[:size].to_numpy(), NO_LABELS)
    rng = np.random.default_rng(0)
    interest = 5 * np.exp(pd.Series(rng.normal(0, 0.1, 400)).ewm(alpha=0.03).sum()).to_numpy()
    for any_series in False, True:
        _mistakes.expect_returns("interest", interest, NO_LABELS, any_series=any_series)
    for walk in rng.standard_normal((300, 40)).cumsum(axis=1):
        _mistakes.expect_levels("walk", walk, NO_LABELS)
