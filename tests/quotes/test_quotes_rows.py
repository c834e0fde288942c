"""What a row is: its date, its header, its frequency, its unit, and whether anyone traded."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import DataWarning, quotes

NAN = np.nan
DAYS = pd.bdate_range("2023-03-06", periods=30, name="date", unit="us")
CLOSES = (1.2 + np.random.default_rng(0).normal(0, 0.005, 30).cumsum()).round(4)


def read(text, **options):
    return quotes.read(io.StringIO(text), undated=True, **options)


def stamped(stamps, header="time,x\n"):
    return header + "".join(f"{t},{x}\n" for t, x in zip(stamps, CLOSES, strict=False))


def check(frame):
    assert frame.index.equals(DAYS)
    assert_array_equal(frame.iloc[:, -1], CLOSES)


def unix(stamps):
    return stamps.as_unit("s").astype(int)


OPENS = (DAYS - pd.Timedelta(hours=7)).tz_localize("America/New_York")


@pytest.mark.parametrize(
    "stamps",
    [
        unix(OPENS),
        OPENS,
        OPENS.tz_localize(None),
        OPENS.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ"),
        unix(DAYS.tz_localize("Europe/London")),
        1000 * unix(DAYS.tz_localize("Asia/Tokyo")),
        (DAYS + pd.to_timedelta(1 * (DAYS == "2023-03-27"), "h")).tz_localize("Europe/Athens"),
    ],
    ids=range(7),
)
def test_a_daily_bar_has_its_trading_date(stamps):
    frame = read(stamped(stamps))
    check(frame)
    assert frame.attrs["assumed"]
    assert not read(stamped(stamps), as_written=True).index.equals(DAYS)


def test_a_format_with_a_zone_keeps_local_dates():
    check(read(stamped(DAYS.tz_localize("Europe/Athens")), date_format="%Y-%m-%d %H:%M:%S%z"))


@pytest.mark.parametrize(
    "stamps",
    [
        DAYS + pd.Timedelta(hours=22),  # closing times
        DAYS - pd.Timedelta(hours=8.5),  # an afternoon fixing, Sunday to Thursday
        pd.date_range("2023-03-05 23:59", periods=30, freq="7D"),
        pd.date_range("2023-03-05 22:00", periods=30, freq="D"),
        pd.date_range("2023-03-05 22:00", periods=30, freq="4h"),
    ],
    ids=range(5),
)
def test_other_stamps_stay(stamps):
    assert list(read(stamped(stamps)).index) == list(stamps)


def bars():
    opens = np.r_[1.2, CLOSES[:-1]]
    high, low = np.maximum(opens, CLOSES) + 0.002, np.minimum(opens, CLOSES) - 0.002
    return pd.DataFrame({"o": opens, "h": high, "l": low, "c": CLOSES, "v": 900.0}, DAYS).round(4)


def test_filler_bars_are_left_out_and_counted():
    filled = bars().drop(DAYS[7]).asfreq("D")
    filled["c"] = filled["c"].ffill()
    filled = filled.fillna(dict.fromkeys("ohl", filled["c"])).fillna(0)
    for columns in None, "c":
        frame = read(filled.to_csv(), columns=columns)
        assert frame.index.equals(DAYS.delete(7))
        assert frame.attrs["skipped"][0].startswith("11 flat filler rows")
    assert len(read(filled.to_csv(), as_written=True)) == 40
    # Without volumes, a flat weekday may be a quiet one.
    assert read(filled.drop(columns="v").to_csv()).index.equals(DAYS)


def test_a_change_of_unit_is_undone_or_named():
    units = np.where(DAYS >= "2023-04-03", 100, 1)
    text = pd.DataFrame({"per": units, "rate": CLOSES * units, "other": CLOSES}, DAYS).to_csv()
    for columns in None, ["rate", "other"]:
        frame = read(text, columns=columns)
        assert_allclose(frame[["rate", "other"]], np.c_[CLOSES, CLOSES])
        assert "from 1 to 100 made it jump on 2023-04-03" in frame.attrs["assumed"][0]
    with pytest.warns(DataWarning, match=r"jumps [\d]+-fold.*2023-04-03"):
        quotes.log_returns(read(text, as_written=True)["rate"])


@pytest.mark.parametrize("spelling", ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y"])
@pytest.mark.parametrize("header", ["", "Date,x\n", "when,x\n"])
def test_dates_without_separators(spelling, header):
    dates = DAYS.strftime(spelling)
    lines = stamped(dates, "").splitlines(keepends=True)
    check(read(header + "".join(lines[::-1])))
    check(read(stamped(dates.astype(int), header)))


def test_dates_without_a_name_in_any_column():
    check(read("".join(f"7,{day:%d%m%Y},{x}\n" for day, x in zip(DAYS, CLOSES, strict=True))))
    check(read(stamped(unix(DAYS), "")))
    check(read(stamped((DAYS - pd.Timestamp("1899-12-30")).days, "")))
    assert list(read(stamped(range(2020, 2010, -1), "")).index.year) == list(range(2011, 2021))
    with pytest.raises(ValueError, match="dayfirst"):
        read("01022023,1.5\n02022023,1.6\n")


def test_whole_numbers_that_are_not_dates():
    for numbers in [544641, 545100, 543900, 546000, 547120], [14140, 14120, 14130, 14115, 14065]:
        assert_array_equal(read(stamped(numbers, ""))["column 1"], numbers)


def test_dates_that_cannot_be_read_stop_the_file_whatever_the_columns():
    for text in "when,x\n2024_02,1.5\n2024_01,1.6", "date,x\n2024.0833,1.5\n2024.0001,1.6":
        with pytest.raises(ValueError, match="may hold dates"):
            read(text, columns="x")
        assert len(read(text, columns="x", as_written=True)) == 2


def test_a_header_that_changes_is_followed():
    text = "Datum|1 GBP|1 LTL|1 NOK\n29.12.2014|35,412|8,031|3,061\n30.12.2014|35,455|8,029|3,068\n"
    text += "Datum|1 GBP|1 NOK\n02.01.2015|35,501|3,059\n"
    text += "Datum|1 GBP|1 LTL|1 NOK\n05.01.2015|35,377|8,027|3,041\n"
    frame = read(text)
    assert_array_equal(frame["1 NOK"], [3.061, 3.068, 3.059, 3.041])
    assert_array_equal(frame["1 LTL"], [8.031, 8.029, NAN, 8.027])
    assert "changes in line 4" in frame.attrs["assumed"][0]


@pytest.mark.parametrize(
    "text",
    [
        "Date,USD\n2024-01-02,1.1\nDate,JPY\n2024-01-03,150.5\n",
        "Spot\nDate,USD\n2024-01-02,1.1\n\nForward\nDate,USD\n2024-01-03,1.2\n",
        "Date,USD\n2024-01-02,1.1\n2024-01-03,1.2 p\n",
        "Date,USD\n2024-01-02,1.1\n2024-01-03,1.2.5\n",
    ],
)
def test_no_advice_would_mix_series_or_lose_a_quote(text):
    with pytest.raises(ValueError, match=r"line \d") as error:
        read(text)
    assert not re.search("skip_lines|missing=", str(error.value))


def test_flags_after_values():
    assert_array_equal(
        read(stamped(DAYS[:2]).replace("\n2023-03-07", " p\n2023-03-07"), flagged=True)["x"],
        CLOSES[:2],
    )
    text = "freq,unit,currency\\TIME_PERIOD\t2023-11 \t2023-12 \t2024-01 \n"
    text += "M,NAC,SEK\t11.5 \t11.2 e\t11.3 bp\nM,NAC,RSD\t: c\t: \t117.2 p\n"
    frame = read(text)
    assert list(frame) == ["M,NAC,SEK", "M,NAC,RSD"]
    assert_array_equal(frame, [[11.5, NAN], [11.2, NAN], [11.3, 117.2]])
    browsed = read("TIME,2023-11,2023-12\nSEK,11.5 (p),11.2\nRSD,:,117.2 (e)\n")
    assert_array_equal(browsed, [[11.5, NAN], [11.2, 117.2]])


MIXED = {"2021": 5.0, "2021Q1": 2.0, "2021M1": 1.5, "2021M2": 2.5, "2021Q2": 8.5, "2021M4": 8.25}


@pytest.mark.parametrize("across", [False, True])
def test_mixed_frequencies(across):
    table = pd.DataFrame({"Ruritania": MIXED, "Freedonia": MIXED}).rename_axis("Period")
    text = table.T.to_csv(index_label="Country") if across else table.to_csv()
    frame = read(text)
    assert frame["Ruritania"].tolist() == [1.5, 2.5, 8.25]
    assert "2 quarters and 1 year" in frame.attrs["skipped"][-1]
    assert list(read(text, frequency="quarter").index.month) == [1, 4]
    assert read(text, frequency="year")["Freedonia"].tolist() == [5]
    with pytest.raises(ValueError, match="one of the file's"):
        read(text, frequency="day")


def test_a_name_is_matched_whatever_its_case_and_brackets():
    text = "<DATE>\t<CLOSE>\tGBp\tGBP\n2024.01.02\t1.5\t2.5\t3.5\n"
    assert list(read(text, columns=["close", "GBP"])) == ["<CLOSE>", "GBP"]
    with pytest.raises(ValueError, match="must be among"):
        read(text, columns="gbp")
