"""Fuzz the reader: a file gives the right answer or a clear ValueError, and nothing else.

Set FXFAST_FUZZ to a larger number for a longer search. What such searches have found is kept in
``test_quotes_read.py``.
"""

import csv
import gzip
import io
import os
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

from fxfast import quotes

ROUNDS = int(os.environ.get("FXFAST_FUZZ", "1"))
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %y",
    "%b %d, %Y",
    "%Y%m%d",
    "%d%b%Y",
]
TITLES = [[], [["Rates, daily"], []], [["Source", "A bank"], ["Updated", "2030-01-02"], []]]
FOOTERS = [[], [[], ["Source: a bank, 2030"]], [["(1) Provisional"]]]


def make(rng):
    """Return a random table, and the rows and separator of a random way to write it."""
    start = pd.Timestamp(rng.randrange(1972, 2030), rng.randrange(1, 13), 11)
    days = pd.bdate_range(start, periods=rng.randrange(5, 12))
    names = rng.sample(["USD", "JPY", "Won", "Spot rate", "Kč"], rng.randrange(1, 4))
    sizes = [rng.choice([0.5, 90, 1400]) for _ in names]
    values = [[round(size * rng.uniform(1, 1.1), 4) for size in sizes] for _ in days]
    truth = pd.DataFrame(values, days, names)
    truth.iloc[rng.randrange(len(days)), rng.randrange(len(names))] = np.nan
    marks = str.maketrans(",.", rng.choice([",.", ".,", " ,", "'."]))
    spelling, gap = rng.choice([".4f", ",.4f"]), rng.choice(["", ".", "NA", "ND", "#N/A"])
    dates = days.strftime(rng.choice(DATES))
    body = [
        [date, *(gap if np.isnan(x) else format(x, spelling).translate(marks) for x in row)]
        for date, row in zip(dates, truth.to_numpy(), strict=True)
    ][:: rng.choice([1, -1])]
    rows = [["Date", *names], *body]
    layout = rng.choice(["down", "down", "long", "across"])
    if layout == "long":
        rows = [["Date", "Currency", "Rate"]]
        rows += [[row[0], name, row[i]] for row in body for i, name in enumerate(names, 1)]
        truth.columns = names if len(names) > 1 else ["Rate"]
    elif layout == "across":
        rows = [list(row) for row in zip(["Currency", *names], *body, strict=True)]
    return truth, rng.choice(TITLES), rows, rng.choice(FOOTERS), rng.choice(",;\t|")


def written(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def outcome(data):
    """Return the table, or None after a one-line error in the reader's own words."""
    try:
        frame = quotes.read(io.BytesIO(data), undated=True)
    except ValueError as error:
        message = str(error)
        origin = pytest.ExceptionInfo.from_exception(error.__context__).traceback[-1]
    else:
        assert frame.size
        assert (frame.dtypes == np.float64).all()
        assert frame.index.is_monotonic_increasing
        assert frame.index.is_unique
        assert frame.columns.is_unique
        return frame
    assert message.startswith("the file: ")
    assert "\n" not in message
    # NumPy and pyarrow raise ValueError too, but not in words that help.
    assert origin.statement.lines[0].lstrip().startswith("raise"), message
    assert origin.path.parent.name == "quotes", message
    return None


def same(frame, truth):
    return (
        list(frame) == list(truth)
        and list(frame.index) == list(truth.index)
        and np.array_equal(frame, truth, equal_nan=True)
    )


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_any_way_of_writing_a_table_reads_back(seed):
    rng = random.Random(seed)
    for _ in range(30):
        truth, title, rows, footer, separator = make(rng)
        text = written(title + rows + footer, separator).replace("\n", rng.choice(["\n", "\r\n"]))
        frame = quotes.read(io.BytesIO(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))))
        assert same(frame, truth), text


def damage(rng, rows, separator):
    """Spoil a date, a number or the structure, in a way that spells no other valid table."""
    rows = [list(row) for row in rows]
    spots = [(i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if x[-1:].isdigit()]
    i, j = rng.choice(spots)
    cell, cut = rows[i][j], rng.randrange(len(rows[i][j]) + 1)
    kind = rng.randrange(6)
    if kind == 0:
        rows[i][j] = cell[:cut] + rng.choice("x@*\0~\\") + cell[cut:]
    elif kind == 1:
        rows[i][j] = rng.choice(["oops", "1.2.3.4.5", "inf", "1e999", "#REF!", "2024-02-30"])
    elif kind == 2 and i:
        rows[i].insert(j, "7.25")
    elif kind == 3 and i and len(rows[i]) > 2:
        del rows[i][j]
    lines = written(rows, separator).splitlines(keepends=True)
    if kind == 4:
        cut = rng.choice([at for at, char in enumerate(lines[i]) if char.isdigit()])
        lines[i] = lines[i][:cut] + '"' + lines[i][cut:]
    elif kind == 5 and i:
        lines[i] = lines[i].replace(separator, rng.choice(";\t|".replace(separator, "")))
    return "".join(lines)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damage_is_never_misread(seed):
    rng = random.Random(seed)
    for _ in range(70):
        truth, title, rows, footer, separator = make(rng)
        text = written(title, separator) + damage(rng, rows, separator) + written(footer, separator)
        frame = outcome(text.encode())
        # A word with no quotes beside it cannot be told from a note, but then no quote is lost.
        assert frame is None or same(frame.dropna(how="all"), truth.dropna(how="all")), text


def packed(kind, truth, text):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo("rates.csv"), text)
    elif kind in ("gzip", "text"):
        return gzip.compress(text.encode(), mtime=0) if kind == "gzip" else text.encode()
    else:
        table = truth.set_axis(list("abc")[: truth.shape[1]], axis=1).rename_axis("date")
        getattr(table, f"to_{kind}")(file)
    return file.getvalue()


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("kind", ["text", "zip", "gzip", "excel", "parquet", "stata"])
def test_changed_bytes_raise_nothing_but_value_error(kind, seed):
    rng = random.Random(seed)
    truth, title, rows, footer, separator = make(rng)
    whole = packed(kind, truth, written(title + rows + footer, separator))
    for _ in range(30 if kind == "text" else 10):
        data = bytearray(whole)
        for _ in range(rng.choice([1, 1, 3, 10])):
            at = rng.randrange(len(data) + 1)
            piece = rng.choice([rng.randbytes(1), bytes([rng.choice(b'\n,;"-.09 ')]), b""])
            data[at : at + rng.choice([0, 1, 1, 1, 1, 20, len(data)])] = piece
        frame = outcome(bytes(data))
        # These formats have checksums, so damage to the data cannot pass.
        if frame is not None and kind in ("zip", "gzip", "excel") and data[:4] == whole[:4]:
            assert np.array_equal(frame, truth, equal_nan=True)
