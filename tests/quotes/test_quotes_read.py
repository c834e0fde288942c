"""The reader, on small files of each kind that publishers and spreadsheets produce."""

import bz2
import datetime
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fxfast import quotes
from fxfast.quotes import _options

NAN = np.nan
PLAIN = "Date,USD,JPY\n2024-01-12,1.0942,159.17\n2024-01-15,,159.67\n2024-01-16,1.0882,1159.6\n"
TABLE = pd.DataFrame(
    {"USD": [1.0942, NAN, 1.0882], "JPY": [159.17, 159.67, 1159.6]},
    pd.DatetimeIndex(["2024-01-12", "2024-01-15", "2024-01-16"], name="date").as_unit("us"),
)
HEAD, BODY = PLAIN.split("\n", 1)


def read(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return quotes.read(io.BytesIO(data), **options)


def check(frame, names=("USD", "JPY")):
    pd.testing.assert_frame_equal(frame, TABLE.set_axis(list(names), axis=1), check_exact=True)


def column(*cells, name="x", separator="\t"):
    rows = (f'2024-01-{day:02}{separator}"{cell}"\n' for day, cell in enumerate(cells, 1))
    return f"date{separator}{name}\n" + "".join(rows)


def dated(*dates):
    return "Date;x\n" + "".join(f"{date};1.5\n" for date in dates)


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def saved(frame, kind, **options):
    file = io.BytesIO()
    getattr(frame, f"to_{kind}")(file, **options)
    return file.getvalue()


SAME_TABLE = {
    **{e: PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{repr(s): PLAIN.replace(",", s) for s in (";", "\t", "|", ", ", " ; ")},
    **{repr(end): PLAIN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", ",\n", "\n \n")},
    **{m: PLAIN.replace(",,", f",{m},") for m in (".", "ND", "N/A", "#N/A", "null", "\u2013", ":")},
    **{pack.__name__: pack.compress(PLAIN.encode()) for pack in (gzip, bz2, lzma)},
    "spaces": PLAIN.replace(",,", ",NA,").replace(",", " "),
    "aligned": "Date   USD   JPY\n12 Jan 2024  1.0942  159.17\n15 Jan 2024  -  159.67\n"
    "16 Jan 2024  1.0882  1159.6",
    "declared separator": "sep=~\n" + PLAIN.replace(",", "~"),
    "padded quotes": PLAIN.replace("USD,", '"USD" ,'),
    "continental": PLAIN.replace(",", ";").replace(".", ",").replace("1159", "1.159"),
    "newest first": "\n".join([HEAD, *BODY.splitlines()[::-1]]),
    "title and notes": f"Rates, daily\n\n{PLAIN}\nNotes:\n(1) As of 2024-02-01\n",
    "metadata above": f'"Unit:",a,b\n"Multiplier:",1,0.01\nStart,2024-01-12,2020-01-01\n{PLAIN}',
    "metadata below": f",USD,JPY\n,Dollar,Yen\nDecimals,4,2\nAs of,14.04.2024,14.04.2024\n{BODY}",
    "dates in the notes": f"From,2024-01-12,\nTo,2024-01-16,\n{PLAIN}",
    "release dates": f"Title,a,b\nRelease date,1 Mar 2024,1 Mar 2024\nID,USD,JPY\n{BODY}",
    "units below": f"{HEAD}\n,per euro,per euro\n{BODY}",
    "pandas header": f"Price,USD,JPY\nTicker,a,a\nDate,,\n{BODY}",
    "list of series": f"SERIES\nid,label,text\nUSD,a,b\nJPY,c,d\n\nOBSERVATIONS\n{PLAIN}",
    "summary": f"{PLAIN}Average,1.09,492.8\n",
    "comments": PLAIN.replace("\n2024-01-16", "\n# 2024-01-13,1.5,2.5\n2024-01-16"),
    "pasted twice": PLAIN + PLAIN,
    "R's row names": f"USD,JPY\n{BODY}",
    "row numbers": TABLE.reset_index().to_csv(),
    "flags": TABLE.assign(flag=["", "No value", "p"]).to_csv(),
    "dates last": TABLE.reset_index()[["USD", "JPY", "date"]].to_csv(index=False),
    "date in parts": PLAIN.replace("Date", "Year,Month,Day").replace("-", ","),
    "long": TABLE.melt(ignore_index=False, var_name="what").to_csv(),
    "SDMX": TABLE.melt(ignore_index=False, var_name="CURRENCY", value_name="OBS_VALUE")
    .assign(FREQ="D", DECIMALS=4, TITLE=lambda t: "Rate of " + t["CURRENCY"], DIFF=0.1)
    .to_csv(index_label="TIME_PERIOD", sep=";"),
    "across": TABLE.T.to_csv(),
    "across in blocks": "Rates for January 2024\nCurrency\tJanuary 12, 2024\tJanuary 15, 2024\n"
    "USD\t1.0942\tNA\nJPY\t159.17\t159.67\n\nContinued\n\nCurrency\tJanuary 16, 2024\n"
    "JPY\t1,159.600\nUSD\t1.0882\n\nNotes:\nA bank, or two",
    "zip": zipped(**{"read me": "These are rates.", "a.csv": PLAIN, "__MACOSX/._a.csv": "\0"}),
    "xlsx": saved(TABLE, "excel", startrow=2, startcol=1),
    "zipped xlsx": zipped(book=saved(TABLE, "excel")),
    "parquet": saved(TABLE, "parquet"),
    "parquet, no name": saved(TABLE.rename_axis(None), "parquet"),
    "parquet, zoned": saved(TABLE.tz_localize("Asia/Tokyo"), "parquet"),
    "parquet, periods": saved(TABLE.to_period("D"), "parquet"),
    "stata 114": saved(TABLE, "stata", version=114, convert_dates={"date": "td"}),
    "stata 118": saved(TABLE, "stata", version=118),
    # Found by trying variants of a file
    "dashes for units": f"{HEAD}\n$,-,-\n{BODY}",
    "wide digits": PLAIN.replace("159.17", "\uff11\uff15\uff19\uff0e17"),
    "no-break spaces": PLAIN.replace("2024-01-12", "12\u00a0Jan\u00a02024"),
    "names on the right": TABLE.T.assign(name=["USD", "JPY"]).to_csv(index=False),
    "a key's case": "date,ccy,x\n2024-01-12,usd,1.0942\n2024-01-15,USD,\n2024-01-16,USD,1.0882\n"
    "2024-01-12,JPY,159.17\n2024-01-15,JPY,159.67\n2024-01-16,JPY,1159.6",
    # Found by fuzzing
    "a dated note over compact dates": "Updated,2030-01-02\n\nCurrency,20240112,20240115,20240116\n"
    "USD,1.0942,,1.0882\nJPY,159.17,159.67,1159.6",
}


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_each_kind_of_file_gives_the_same_table(kind):
    check(read(SAME_TABLE[kind]))


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (BODY, ["column 2", "column 3"]),
        (BODY.replace("-", ""), ["column 2", "column 3"]),
        (f"Date,Bid,Bid\n{BODY}", ["Bid", "Bid (2)"]),
        (f"Date,0.25,1\n{BODY}", ["0.25", "1"]),
        (f"Price,Close,Close\nTicker,EUR,JPY\nDate,,\n{BODY}", ["Close EUR", "Close JPY"]),
        (f",EUR,JPY\nDate,Bid,Bid\n{BODY}", ["EUR Bid", "JPY Bid"]),
        (f'Date,"Spot,\n  euro",£\n{BODY}'.encode("cp1252"), ["Spot, euro", "£"]),
        ("Date,é,".encode() + f"é2\n{BODY}".encode("cp1252"), ["é", "é2"]),
    ],
)
def test_names(content, names):
    check(read(content), names)


@pytest.mark.parametrize(
    ("spelling", "date"),
    [
        *[
            (spelling, "2024-03-14")
            for spelling in [
                "2024/3/14",
                "2024.03.14",
                "14/03/2024",
                "3/14/2024",
                "14-03-24",
                "14.3.2024",
                "20240314",
                "14MAR2024",
                "14-Mar-24",
                "Mar 14, 2024",
                "Thursday, March 14th, 2024",
                "14. März 2024",
                "14 mars 2024",
                "14 de marzo de 2024",
                "2024年3月14日",
                "45365",
                "1710374400",
                "2024-03-14 00:00:00+09:00",
            ]
        ],
        *[(s, "2024-03-01") for s in ("2024-03", "2024M03", "Mar 2024", "03/2024", "202403")],
        *[(s, "2024-07-01") for s in ("2024Q3", "2024-Q3", "Q3 2024", "3Q2024", "2024 JUL")],
        *[
            (s, "2024-03-14 17:05")
            for s in ("2024-03-14T17:05Z", "3/14/2024 5:05 PM", "20240314 170500", "1710435900000")
        ],
        ("2024-03-14 12:05:01.25 am", "2024-03-14 00:05:01.25"),
        ("01.02.2024", "2024-02-01"),
        ("4 Jan 71", "1971-01-04"),
        ("2024-W11", "2024-03-11"),
        ("1791", "1791-01-01"),
    ],
)
def test_date_spellings(spelling, date):
    assert list(read(dated(spelling)).index) == [pd.Timestamp(date)]


def test_times_in_their_own_column_and_across_a_clock_change():
    bars = read("2024.03.14,17:05,1.5\n2024.03.14,17:06,1.6\n")
    assert list(bars.index.minute) == [5, 6]
    autumn = read(dated("2024-10-27 02:30+02:00", "2024-10-27 02:00+01:00"))
    assert list(autumn.index.strftime("%H:%M")) == ["00:30", "01:00"]
    daily = read(dated("2024-03-29 00:00+00:00", "2024-04-01 00:00+01:00"))
    assert list(daily.index.day) == [29, 1]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234", "999"], [1234.5, 1234, 999]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234", "0,987"], [1.234, 0.987]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["156.123", "157.001"], [156.123, 157.001]),
        (["1\u202f234,5", "1'234,5"], [1234.5, 1234.5]),
        (["1,23,456.7"], [123456.7]),
        (["\u22120.5", "(0.5)", "0.5-", "+.5", "5E-1"], [-0.5, -0.5, -0.5, 0.5, 0.5]),
        (["0.14%", "-1.6%"], [0.14, -1.6]),
        (["$1.25", "-$1.5"], [1.25, -1.5]),
        (["0.09K", "1.2M", "7"], [90, 1.2e6, 7]),
        (["1.2098628282546997"], [1.2098628282546997]),
    ],
)
def test_number_spellings(cells, values):
    assert_array_equal(read(column(*cells, name="Vol."))["Vol."], values)


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        (
            dated("01/02/2024"),
            "day or the month first.*dayfirst=",
            {"dayfirst": True},
            "2024-02-01",
        ),
        (dated("01/02/2024"), "'01/02/2024' in line 2", {"dayfirst": False}, "2024-01-02"),
        (dated("24/01/15", "24/01/16"), "date_format", {"date_format": "%y/%m/%d"}, "2024-01-15"),
        (dated("Jan-02", "Jan-03"), "no year.*date_format", {"date_format": "%b-%y"}, "2002-01-01"),
        (dated("23376"), "1900 or 1960", {"date_format": "stata"}, "2024-01-01"),
        (dated("2024_015", "2024_016"), "date_format=", {"date_format": "%Y_%j"}, "2024-01-15"),
        ("n,x\n1999,1.5\n2000,2.5", "date_column=", {"date_column": "n"}, "1999-01-01"),
        (column("1,234"), "'1,234' in line 2.*decimal=", {"decimal": "."}, 1234),
        (column("1,234"), "thousands mark", {"decimal": ","}, 1.234),
        (column("1.234", separator=";"), "decimal=", {"decimal": ","}, 1234),
        (column("1,234", "1.25"), "far larger", {"decimal": "."}, 1234),
        (PLAIN + "2024-01-12,2,3", "line 2.*line 5.*duplicates=", {"duplicates": "last"}, 2),
        (PLAIN + "2024-01-12,2,3", "2024-01-12 has two", {"duplicates": "first"}, 1.0942),
        (column("shut", "1.5"), r"line 2.*missing=\['shut'\]", {"missing": "shut"}, NAN),
        (PLAIN.replace("1.0882", "x"), "line 4 of 'USD'.*columns=", {"columns": "JPY"}, 159.17),
        (PLAIN + "2024-01-01,7.5", "line 5.*ragged=True", {"ragged": True}, 7.5),
        (PLAIN + "soon,7.5,1", r"skip_lines=\[5\]", {"skip_lines": [5]}, 1.0942),
        (PLAIN.replace(",", "~"), "separator=", {"separator": "~"}, 1.0942),
        (f"Дата,a,b\n{BODY}".encode("cp1251"), "encoding=", {"encoding": "cp1251"}, 1.0942),
        (zipped(a=PLAIN, b=column("7")), "'a', 'b'.*member=", {"member": "b"}, 7),
        ("date,m,x\n2024-01-02,1,5.5\n2024-01-02,3,6", "series_col", {"series_column": "m"}, 5.5),
        (
            "d1,a,d2,b\n2024-01-02,1.5,2024-01-03,2.5\n2024-01-03,1.6,2024-01-05,2.6",
            "different dates.*date_column=",
            {"date_column": "d2", "columns": "b"},
            "2024-01-03",
        ),
        ("r\n0.5\n-0.25\n", "no dates.*undated=True", {"undated": True}, 0.5),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_an_error_names_the_option_that_settles_it(content, message, options, first):
    with pytest.raises(ValueError, match=message):
        read(content)
    frame = read(content, **options)
    if isinstance(first, str):
        assert frame.index[0] == pd.Timestamp(first)
    else:
        assert_array_equal(frame.iloc[0, 0], first)


ACROSS = "ccy,2024-01-12,2024-01-15,2024-01-16\nUSD,1.5,NA,1.7\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "nothing in it"),
        (HEAD, "no numbers"),
        ("Country,2019,2019Q1,2019M1", "no numbers"),
        ("<!DOCTYPE html><p>1", "web page"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"\1\2\0\3" * 9, "not text"),
        (zipped(a=PLAIN)[:60], "cannot be opened as zip"),
        (zipped(a=zipped(b=PLAIN)), "archive inside an archive"),
        (gzip.compress(gzip.compress(gzip.compress(b"1"))), "nested too deeply"),
        (column("1.5", "oops", "oops"), "'oops' in line 3 of 'x' is not a number"),
        (column("1.5 p", "1.6 p", "7"), "'1.5 p' in line 2"),
        (column("1.5", "1.6M"), "'1.6M' in line 3"),
        (column("1.5", "1.6", "1,7"), "'1,7' in line 4.*decimal mark"),
        (column("1.5", "1.6", "1.7%"), "'1.7%' in line 4.*same unit"),
        (column("1e999"), "too large"),
        (dated("2024-02-30"), "'2024-02-30' in line 2 is not a valid date"),
        (dated("2024-02-03 25:00"), "time of day"),
        (dated("13/01/2024", "01/14/2024"), "line 2 has the day first.*line 3 has the month"),
        (dated("2024-01-12", "2024-01-15", "2024-01"), "line 4 is not the same kind"),
        (dated("13/01/2024", "14/01/2024", "15/01/20"), "line 4 has a year of another length"),
        (dated("2024-01-12 09:00Z", "2024-01-12 10:00Z", "2024-01-12 11:00"), "time zone"),
        ("Date,USD\n2024-01-12,1,09\n2024-01-15,1,08", "line 2.*needs quotation marks"),
        (PLAIN + "Date,GBP,CHF\n2025-01-02,0.8,0.9", "line 5.*no valid date"),
        (PLAIN.replace("2024-01-15", ""), "line 3.*no valid date"),
        (BODY.replace("2024-01-12", "2024-01-1x"), "line 1.*no valid date"),
        ('d,x,n\n2024-01-02,1.5,"a\n2024-01-03,1.6,b"\n', "line 2 has an unmatched quotation"),
        (f"Spot\n{PLAIN}\nForward\n{PLAIN.replace('2024', '2025')}", "line 7.*another table"),
        (PLAIN + "\nlater,1.09,160.5", "line 6.*no valid date"),
        (column("shut", "shut", "14000"), "'shut' in line 2"),
        # Found by fuzzing
        (PLAIN.replace("2024-01-15", "#REF!"), "line 3.*no valid date"),
        (PLAIN + "2024-01-17;.;.", "line 5.*no valid date"),
        (PLAIN + "2024-01-17,7.25,1.08,", "line 5.*4 cells, not 3"),
        (ACROSS + "JPY,7.25,150.5,151.5,NA", "line 3.*5 cells, not 4"),
        (PLAIN + '2024-01-17\t"1\t09"\t"159\t5"', "line 5.*no valid date"),
        (ACROSS.replace("1.5,NA,1.7", "7.25,1.5,1.7,NA"), "line 2.*5 cells, not 4"),
        (PLAIN + "2024-01-17,", "line 5.*2 cells, not 3"),
        (ACROSS + "JPY;150.5;NA;151.5", "line 3.*cannot be told apart"),
        (ACROSS.replace("2024-01-15", "#REF!"), "'#REF!' in line 1 is among dates"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_faulty_file_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        read(content, undated=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "EUR"}, "columns must be among 'USD', 'JPY'; got 'EUR'"),
        ({"columns": [1]}, "list of strings"),
        ({"date_column": "day"}, "there is no 'day'"),
        ({"date_format": "%d/%m/%Y"}, "line 2 does not match"),
        ({"date_format": "dd/mm/yyyy"}, "format with a year"),
        ({"date_format": "%Y", "dayfirst": True}, "not both"),
        ({"decimal": ","}, "line 2.*does not have the decimal mark"),
        ({"encoding": "rot13"}, "encoding must be"),
        ({"separator": "::"}, "one character"),
        ({"sheet": "a"}, "sheet does not apply"),
        ({"member": "a"}, "member does not apply"),
        ({"skip_lines": 3}, "list of line numbers"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        read(PLAIN, **options)


def test_a_compressed_file_has_no_members():
    with pytest.raises(ValueError, match="member does not apply to a text file"):
        read(gzip.compress(PLAIN.encode()), member="a")


def test_long_layouts():
    spliced = read("date,currency,rate\n1998-12-31,DEM,1.67\n1999-01-04,EUR,0.85\n")
    assert_array_equal(spliced[["DEM", "EUR"]], [[1.67, NAN], [NAN, 0.85]])
    text = "date,base,quote,bid,ask\n" + "".join(
        f"2024-01-02,{pair},{i}.1,{i}.2\n"
        for i, pair in enumerate(["EUR,USD", "EUR,JPY", "GBP,USD"])
    )
    assert read(text)["GBP USD ask"].item() == 2.2
    assert list(read(text, columns="bid")) == ["EUR USD", "EUR JPY", "GBP USD"]
    assert read(text, columns="EUR JPY bid").to_numpy().tolist() == [[1.1]]


def test_years_across():
    frame = read(
        "Updated,2024-06-28\n\nCountry,Code,1960,1961,\nJapan,JPN,360,361,\nPeru,PER,,2.5,"
    )
    assert list(frame.index.year) == [1960, 1961]
    assert_array_equal(frame[["Japan", "Peru"]], [[360, NAN], [361, 2.5]])


@pytest.mark.parametrize(
    "content",
    [
        "0.5\nNA\n-1.25\n",
        "Returns in per cent\n\nr\n0,5\n.\n-1,25\n",
        'r\n0.5\n""\n-1.25\n',
        "obs,r\n1,0.5\n2,\n3,-1.25\n",
        '"r"\n"1" 0.5\n"2" NA\n"3" -1.25\n',
        saved(pd.DataFrame({"r": [0.5, NAN, -1.25]}), "parquet"),
    ],
    ids=range(6),
)
def test_undated_files_keep_their_order(content):
    frame = read(content, undated=True)
    assert_array_equal(frame, [[0.5], [NAN], [-1.25]])
    assert frame.index.equals(pd.RangeIndex(3))


def test_undated_does_not_hide_dates_or_faults():
    check(read(PLAIN, undated=True))
    for content, message in {
        "when,x\n2024_02,1.5\n2024_01,1.6": "may hold dates",
        "r\n0.5\noops\n0.7": "'oops' in line 3",
        "r\n0.5\n0.6\n0.7x": "line 4",
        "r\n0.4x\n0.5\n0.6": "line 2",
        "0,5\n1,25": "one number or two",
    }.items():
        with pytest.raises(ValueError, match=message):
            read(content, undated=True)


def test_workbooks_tell_stored_numbers_from_typed_ones():
    day = datetime.date(2024, 1, 2)
    rows = [["Datum", "a", "b"], [day, 1.234, "1.234,5"], ["03.01.2024", "1,25", 2.5]]
    frame = read(workbook(Notes=[["About these data"]], Rates=rows))
    assert_array_equal(frame, [[1.234, 1234.5], [1.25, 2.5]])
    assert frame.attrs["skipped"] == ["sheet 'Notes', which holds no quotes"]
    two = workbook(A=rows, B=[[day, 7]])
    with pytest.raises(ValueError, match="'A', 'B'; pass sheet="):
        read(two)
    assert read(two, sheet="B").to_numpy().tolist() == [[7]]


def test_what_was_skipped_is_reported():
    text = "Rates\n\nDatum;x;flag\n02.01.2024;1,5;p\n02.01.2024;1,5;\n\nSource: us\nThe end\n"
    assert read(text).attrs == {
        "skipped": [
            "1 line above the table, from line 1: 'Rates'",
            "2 lines below the table, from line 7: 'Source: us'",
            "column of text: 'flag'",
            "1 repeat of a date",
        ],
        "assumed": ["dates have the day first", "the comma is the decimal mark"],
    }
    assert read(PLAIN).attrs == {"skipped": [], "assumed": []}


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "rates.xlsx"
    path.write_text(PLAIN)
    check(quotes.read(path))
    check(quotes.read(io.StringIO(PLAIN)))
    with pytest.raises(ValueError, match=r"rates\.xlsx: columns"):
        quotes.read(str(path), columns="x")
    with pytest.raises(FileNotFoundError):
        quotes.read(tmp_path / "absent.csv")


def test_size_limits(tmp_path, monkeypatch):
    with open(tmp_path / "sparse.csv", "wb") as file:
        file.truncate(_options.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="over the limit of 256 MB"):
        quotes.read(tmp_path / "sparse.csv")
    monkeypatch.setattr(_options, "MAX_BYTES", 20_000)
    big = PLAIN + BODY * 1000
    repeated = saved(pd.DataFrame({"a": ["x" * 500] * 100}), "parquet")
    for content in zipped(a=big), gzip.compress(big.encode()), repeated:
        assert len(content) < 20_000
        with pytest.raises(ValueError, match="unpacked file is over the limit"):
            read(content)
    monkeypatch.setattr(_options, "MAX_CELLS", 8)
    for kind in "flags", "xlsx", "parquet", "stata 118":
        with pytest.raises(ValueError, match="limit of 8 cells"):
            read(SAME_TABLE[kind])


def test_a_file_longer_than_one_chunk():
    times = pd.date_range("2024-01-12", periods=52_000, freq="min", name="date", unit="us")
    values = np.random.default_rng(0).lognormal(size=(len(times), 3))
    rows = zip(times.astype(str), values.tolist(), strict=True)
    frame = read("".join(f"{time},{a},{b},{c}\n" for time, (a, b, c) in rows))
    assert frame.index.equals(times)
    assert_array_equal(frame, values)


def test_a_missing_package_names_the_extra():
    code = "import sys; sys.modules['pandas'] = None; import fxfast.quotes"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install ".[report]"' in result.stderr
