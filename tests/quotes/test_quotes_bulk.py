"""A long file gives what the general rules give, whether a table, its notes or an error."""

import io

import numpy as np
import pandas as pd
import pytest

from fxfast import quotes
from fxfast._core import _checks
from fxfast.quotes import _bulk, _formats

ROWS = 1500
TIMES = pd.date_range("2023-01-13 09:00", periods=ROWS, freq="37min", name="date")
TABLE = pd.DataFrame(np.random.default_rng(0).lognormal(size=(ROWS, 2)), TIMES, ["a", "b"]).round(5)
GAPS = TABLE.mask(TABLE > 4)
PLAIN = TABLE.to_csv()


def changed(line, new):
    lines = PLAIN.split("\n")
    lines[line - 1] = new.format(lines[line - 1])
    return "\n".join(lines)


FILES = {
    "plain": PLAIN,
    "no last newline": PLAIN.rstrip(),
    "Windows": "\ufeffRates in €\r\n\r\n" + GAPS.to_csv(lineterminator="\r\n") + "\r\nSource: us",
    "continental": GAPS[::-1].to_csv(
        sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", na_rep="."
    ),
    "quoted": GAPS.to_csv(quoting=1, decimal=",", date_format="%b %d, %Y %I:%M %p"),
    "padded": PLAIN.replace(",", ", "),
    "zoned": TABLE.tz_localize("Asia/Tokyo").to_csv(),
    "time apart": TABLE.to_csv(date_format="%Y.%m.%d|%H:%M", header=False).replace("|", ","),
    "Unix": TABLE.set_axis(TIMES.as_unit("s").astype(int)).to_csv(header=False),
    "long": TABLE.melt(ignore_index=False, var_name="pair").assign(title="Spot, é").to_csv(),
    "wide": pd.concat([TABLE[["a"]]] * 19, axis="columns").to_csv(),
    "spaces": GAPS.to_csv(sep=" ", date_format="%Y-%m-%dT%H:%M", na_rep="NA").replace("5 ", "5  "),
    "Parquet": GAPS.assign(n=7, note="é").to_parquet(),
    "Parquet, long": TABLE.melt(ignore_index=False, var_name="pair").to_parquet(),
    "Parquet, two values": pd.concat([TABLE[:900], 2 * TABLE[899:]]).to_parquet(),
    "undated": GAPS.to_csv(index=False),
    "one column": GAPS["a"].to_csv(index=False),
    "a comment": changed(901, "# {}\n"),
    "a repeat": changed(901, "{0}\n{0}"),
    "a rare mark": changed(901, "2020-01-01 00:00:00,ND,1.5"),
    "a code": changed(901, "2020-01-01 00:00:00,-999,1.5"),
    "a new header": changed(901, "date,b,c\n{}"),
    "a word": changed(901, "{}x"),
    "a cell too many": changed(901, "{},7.5"),
    "a stray quote": changed(901, '"{}'),
    "no such day": changed(901, "2023-02-30 00:00:00,1.5,1.5"),
    "two values": changed(901, f"{TIMES[700]},1.5,1.5"),
    "too large": changed(901, "2020-01-01 00:00:00,1.5," + "9" * 400),
}


def outcome(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    try:
        frame = quotes.read(io.BytesIO(data), undated=True, **options)
    except ValueError as error:
        return str(error)
    return frame.to_csv(), frame.attrs


@pytest.mark.parametrize("kind", FILES)
def test_both_routes_agree(kind, monkeypatch):
    options = {"a code": {"missing": "-999", "skip_lines": [950]}, "padded": {"columns": "b"}}
    expected = outcome(FILES[kind], **options.get(kind, {}))
    for name, value in {
        "FEWEST_BYTES": 0,
        "FEWEST_LINES": 0,
        "_SPREAD": 20,
        "_BLOCK": 9000,
    }.items():
        monkeypatch.setattr(_bulk, name, value)
    parsed, merge = [], _bulk.LongTable
    monkeypatch.setattr(_bulk, "LongTable", lambda *x: parsed.append(x[1].sum()) or merge(*x))
    assert outcome(FILES[kind], **options.get(kind, {})) == expected
    if not isinstance(expected, str) and kind != "a new header":
        assert sum(parsed) > 300


def test_too_little_memory_is_said_plainly(monkeypatch):
    def fail(*_):
        raise MemoryError("realloc of size 4096 failed")

    monkeypatch.setattr(_bulk, "FEWEST_BYTES", 0)
    monkeypatch.setattr(_bulk, "FEWEST_LINES", 0)
    with monkeypatch.context() as patch:
        patch.setattr(_checks, "fits_in_memory", fail)
        with pytest.raises(MemoryError, match=r"not enough memory to read it; split the file"):
            quotes.read(io.StringIO(PLAIN))
    monkeypatch.setattr(_formats.gzip.GzipFile, "read", fail)
    with pytest.raises(MemoryError, match="not enough memory"):
        quotes.read(io.BytesIO(b"\x1f\x8b"))
