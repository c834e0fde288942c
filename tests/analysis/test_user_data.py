import os

import numpy as np
import pandas as pd
import pytest

from fxfast._analysis import _calendar, _data, _pairs
from fxfast._core import _files

DAYS = pd.bdate_range("2020-01-01", periods=300)
SHOCKS = np.random.default_rng(0).standard_normal(300)
LEVEL = np.exp(SHOCKS.cumsum() / 100)


def test_levels_returns_and_neither():
    coded = LEVEL.copy()
    coded[7] = -999
    columns = {
        "level": LEVEL,
        "return": SHOCKS,
        "tiny return": SHOCKS * 1e-4,
        "dummy": SHOCKS > 0,
        "flag": (SHOCKS > 0) * 1.0,
        "coded": coded,
        "log level": np.log(LEVEL) - np.log(LEVEL).mean(),
        "peg": 7.8,
        "empty": np.nan,
        "Volume": np.arange(1.0, 301),
        "infinite": np.where(SHOCKS > 2, np.inf, LEVEL),
    }
    data = _data.prepare(pd.DataFrame(columns, DAYS))
    kinds = {name: kind.name for name, kind in data.kinds.items()}
    assert kinds == {"level": "levels", "return": "returns", "tiny return": "returns"}
    assert "is -999 on 2020-01-10" in data.left_out["coded"]
    assert "never moves from 7.8" in data.left_out["peg"]
    assert "level as levels, since every value is positive" in data.taken_as()[0]
    changes, notes = data.returns(["level", "return"])
    np.testing.assert_allclose(changes, np.column_stack([SHOCKS, SHOCKS])[1:])
    assert not notes
    paths, _ = data.log_levels(["level", "return"])
    np.testing.assert_allclose(paths, np.column_stack([SHOCKS.cumsum(), SHOCKS]))


def test_the_caller_can_say_which():
    frame = pd.DataFrame({"a": LEVEL, "b": SHOCKS})
    assert _data.prepare(frame, True).returns()[0].equals(frame)
    assert "in row 2" in _data.prepare(frame, False).left_out["b"]
    with pytest.raises(TypeError, match="returns must be"):
        _data.prepare(frame, "yes")
    with pytest.raises(ValueError, match="increasing dates"):
        _data.prepare(frame.set_axis(DAYS[::-1]))


def test_changes_span_a_holiday_but_not_a_long_gap():
    level = pd.Series(LEVEL, DAYS)
    level.iloc[[5, *range(100, 150)]] = np.nan
    changes, notes = _data.prepare(level.to_frame("a")).returns()
    assert changes.loc[DAYS[6], "a"] == pytest.approx(SHOCKS[5] + SHOCKS[6])
    assert DAYS[150] not in changes.index
    assert notes[0] == "51 rows with no value for a (the first is 2020-01-08)"
    assert notes[1].startswith("1 change across a long gap")


@pytest.mark.parametrize(
    ("step", "name", "per_year"),
    [
        ("h", "intraday", None),
        ("B", "daily", 252),
        ("D", "daily", 365),
        ("W", "weekly", 52),
        ("2W", "irregular", None),
        ("BME", "monthly", 12),
        ("QS", "quarterly", 4),
        ("YS", "yearly", 1),
    ],
)
def test_frequency(step, name, per_year):
    found = _calendar.frequency(pd.date_range("1990", periods=60, freq=step).delete([9, 30]))
    assert (found.name, found.per_year) == (name, per_year)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["spot", "forward"], [("spot", "forward", None, None)]),
        (["s", "f", "s30"], [("s", "f", "30D", "s30")]),
        (["GBP", "GBP_1M", "JPY", "DEM_3M"], [("GBP", "GBP_1M", "1M", None)]),
        (["usdbp", "usdbp3"], [("usdbp", "usdbp3", "3M", None)]),
        (["EURSpot", "EURFwd1W"], [("EURSpot", "EURFwd1W", "1W", None)]),
        (["Yen spot rate", "Yen three-month forward"], [(0, 1, "3M", None)]),
        (["DM spot", "DM forward", "DM delivery"], [(0, 1, None, 2)]),
        (["usd_1m", "usd_3m"], []),
        (["column 2", "column 3"], []),
    ],
)
def test_forwards_are_paired_by_name(names, expected):
    frame = pd.DataFrame({name: LEVEL * (1 + i / 100) for i, name in enumerate(names)}, DAYS)
    pairs = [tuple(names[x] if isinstance(x, int) else x for x in pair) for pair in expected]
    assert _pairs.forward_pairs(_data.prepare(frame)) == pairs


def test_forward_points_are_not_an_outright_rate():
    frame = pd.DataFrame({"spot": LEVEL, "fwd": 20 + SHOCKS})
    assert not _pairs.forward_pairs(_data.prepare(frame))


def test_an_input_is_never_written_over(tmp_path):
    source = _files.write(tmp_path / "new" / "rates.csv", "mine")
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    for target in source, tmp_path / "soft", tmp_path / "hard", tmp_path / "new/../soft":
        with pytest.raises(FileExistsError, match="is the input"):
            _files.write(target, "other", inputs=[source])
    with pytest.raises(IsADirectoryError):
        _files.write(tmp_path, "other")
    with pytest.raises(NotADirectoryError):
        _files.write(source / "below" / "page", "other")
    assert source.read_text() == "mine"


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    page = _files.write(tmp_path / "page", b"earlier")
    page.chmod(0o600)
    assert _files.write(page, "é").stat().st_mode & 0o777 == 0o600

    def full(_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="no space"):
        _files.write(page, "later")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["é"]
