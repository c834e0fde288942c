"""Old workbooks, web pages and JSON give the same table as text does."""

import datetime
import io
import json

import numpy as np
import pandas as pd
import pytest
import xlwt

from fxfast import quotes

DATES = ["2024-01-12", "2024-01-15", "2024-01-16"]
VALUES = {"USD": [1.094, None, 1.0882], "JPY": [159.0, 159.67, 1159.6]}
TABLE = pd.DataFrame(VALUES, pd.DatetimeIndex(DATES, name="date").as_unit("us"), dtype=float)
ROWS = list(zip(DATES, *VALUES.values(), strict=True))
WIDE = [dict(zip(["date", *VALUES], row, strict=True)) for row in ROWS]
SECONDS = TABLE.index.as_unit("s").astype(int).tolist()


def read(content, **options):
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    data = content.encode() if isinstance(content, str) else content
    return quotes.read(io.BytesIO(data), **options)


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes").write(0, 0, "About these rates")
    sheet, day = book.add_sheet("Rates"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for column, name in enumerate(["Date", *VALUES], 1):
        sheet.write(2, column, name)
    for row, (date, *values) in enumerate(ROWS, 3):
        sheet.write(row, 1, datetime.date.fromisoformat(date), day)
        for column, value in enumerate(values, 2):
            sheet.write(row, column, value)
    book.save(file)
    return file.getvalue()


def ods():
    file = io.BytesIO()
    TABLE.to_excel(file, engine="odf", sheet_name="Rates")
    return file.getvalue()


def excel_xml():
    def cell(column, value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell ss:Index="{column}"><Data ss:Type="{kind}">{value}</Data></Cell>'

    rows = "".join(
        f"<Row>{''.join(cell(j, x) for j, x in enumerate(row, 1) if x is not None)}</Row>"
        for row in [("Date", *VALUES), *ROWS]
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="Rates"><Table>{rows}</Table></Worksheet></Workbook>'
    )


HTML = TABLE.reset_index().to_html(index=False, na_rep="?").replace("?", "&nbsp;")
LONG = [(date, code, x) for code, xs in VALUES.items() for date, x in zip(DATES, xs, strict=True)]
FILES = {
    "xls": xls(),
    "ods": ods(),
    "Excel's XML": excel_xml(),
    "a bare table": HTML,
    "a page": f"<!DOCTYPE html><table><tr><td><table><tr><td>Up</table><td>{HTML}</table>".replace(
        "159.67", "<b>159.67</b><sup>2</sup><script>9</script>"
    ),
    "a declared code page": (
        '<html><meta charset="windows-1251">' + HTML.replace("date<", "Дата<")
    ).encode("cp1251"),
    "merged cells": "<table><tr><th colspan=3>Rates<tr><th>Date<th>Currency<th>Rate"
    + "".join(f"<tr><td rowspan=2>{d}<td>USD<td>{a or '-'}<tr><td>JPY<td>{b}" for d, a, b in ROWS),
    "records": WIDE,
    "JSON lines": "\n".join(map(json.dumps, WIDE)),
    "by date": {
        "amount": 1.0,
        "start_date": DATES[0],
        "rates": {date: {"USD": a, "JPY": b} for date, a, b in ROWS},
    },
    "by series": {code: dict(zip(DATES, xs, strict=True)) for code, xs in VALUES.items()},
    "wrapped values": {
        "terms": {"url": "a page"},
        "observations": [{"d": d, "USD": {"v": a and str(a)}, "JPY": {"v": b}} for d, a, b in ROWS],
    },
    "a list for each day": [
        {"effectiveDate": d, "rates": [{"code": "USD", "mid": a}, {"code": "JPY", "mid": b}]}
        for d, a, b in ROWS
    ],
    "a list for each series": {
        code: [{"date": d, "rate": x} for d, x in zip(DATES, xs, strict=True)]
        for code, xs in VALUES.items()
    },
    "after a heading": [{"page": 1}, [{"date": d, "currency": c, "value": x} for d, c, x in LONG]],
    "columns": {"chart": {"result": [{"t": SECONDS, "indicators": {"quote": [VALUES]}}]}},
    "named rows": {"dataset": {"column_names": ["Date", *VALUES], "data": ROWS}},
    "rows under a header": [["Date", *VALUES], *ROWS],
    **{
        f"pandas {way}": TABLE.to_json(orient=way, date_format="iso")
        for way in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_same_table(kind):
    pd.testing.assert_frame_equal(read(FILES[kind]), TABLE, check_exact=True)


def test_one_days_rates():
    frame = read({"base": "EUR", "date": DATES[0], "rates": {"USD": 1.094, "JPY": 159}})
    pd.testing.assert_frame_equal(frame, TABLE[:1])


def test_one_of_several_tables_must_be_chosen():
    page = HTML + HTML.replace("USD", "GBP")
    with pytest.raises(ValueError, match="sheet='table 1'"):
        read(page)
    assert list(read(page, sheet="table 2")) == ["GBP", "JPY"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a": [1, 2', "cannot be opened as JSON"),
        ("[" * 5000, "cannot be opened as JSON"),
        ({"dataSets": [], "structure": {}}, "SDMX-JSON"),
        ({"error": "no such series"}, "no numbers"),
        ("<?xml version='1.0'?><rates><day rate='1.1'/></rates>", "XML with no table"),
        (xls()[:700], "cannot be opened as xls"),
    ],
    ids=range(6),
)
def test_what_holds_no_table_is_refused(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_an_entity_brings_in_no_other_file(tmp_path):
    (tmp_path / "other").write_text("elsewhere")
    entity = f'?><!DOCTYPE Workbook [<!ENTITY x SYSTEM "{(tmp_path / "other").as_uri()}">]>'
    frame = read(excel_xml().replace("?>", entity).replace("USD", "USD&x;"))
    assert "elsewhere" not in frame.columns[0]
    assert np.array_equal(frame, TABLE, equal_nan=True)
