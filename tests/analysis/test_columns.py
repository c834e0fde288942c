"""What a column is, whatever it is called."""

import itertools

import numpy as np
import pandas as pd
import pytest

from fxfast import datasets
from fxfast._analysis import _data

RNG = np.random.default_rng(0)
DAYS = pd.bdate_range("2022-01-03", periods=80)
PATHS = 1.3 * np.exp(RNG.normal(0, 0.001, 80 * 30).cumsum()).reshape(80, 30)
BAR = {"o": PATHS[:, 0], "h": PATHS.max(axis=1), "l": PATHS.min(axis=1), "c": PATHS[:, -1]}
RATE = BAR["c"]


def used(columns, **how):
    return list(_data.prepare(pd.DataFrame(columns, DAYS), **how).kinds)


def test_the_close_is_found_by_its_values_in_any_order():
    for order in itertools.permutations(BAR):
        assert used({key: BAR[key] for key in order}) == ["c"]
    assert used({key: BAR[key] for key in "hlc"}) == ["c"]
    assert used(BAR, chosen=True) == list(BAR)


@pytest.mark.parametrize("rows", [8, 20])
def test_short_files_of_bars_with_volumes(rows):
    for rng in map(np.random.default_rng, range(8)):
        path = 1.1 * np.exp(rng.normal(0, 0.005, rows + 1).cumsum())
        opening, close = path[:-1], path[1:]
        high = np.maximum(opening, close) + rng.uniform(0, 0.004, rows)
        low = np.minimum(opening, close) - rng.uniform(0, 0.004, rows)
        frame = pd.DataFrame(np.c_[opening, high, low, close, rng.integers(1000, 90_000, rows)])
        assert list(_data.prepare(frame).kinds) == ["3"]


def test_bars_of_two_rates_and_a_forward():
    other = {f"{key}2": 190 / BAR[flipped] for key, flipped in zip("ohlc", "olhc", strict=True)}
    columns = dict(sorted((BAR | other).items()))
    assert used(columns) == ["c", "c2"]
    assert used(BAR | {"c_3M": RATE * 1.02}) == ["c", "c_3M"]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("x", RNG.integers(5_000, 90_000, 80), "like a volume"),
        ("x", RNG.lognormal(3, 0.6, 80), "like a volume"),
        ("x", RNG.integers(1, 9, 80), "like a spread"),
        ("x", np.r_[220:252, 1:49], "counts rows"),
        ("x", np.repeat([1, 2], 40), "like a flag"),
        ("x", np.repeat([1, 100], 40), "like a unit"),
        ("<TICKVOL>", 100 * RATE, "a volume"),
        ("bid_ask_spread", RATE / 1000, "a spread"),
        ("Change %", RNG.normal(size=80), "a change"),
    ],
)
def test_what_is_no_rate(name, values, reason):
    data = _data.prepare(pd.DataFrame({"rate": RATE, name: values}, DAYS))
    assert list(data.kinds) == ["rate"]
    assert reason in data.left_out[name]


def test_bids_and_asks():
    assert used({"Compra": RATE, "Venda": RATE + 0.001}) == ["Compra"]
    assert used({"EUR bid": RATE, "EUR ask": RATE + 0.002, "EUR mid": RATE + 0.001}) == ["EUR mid"]
    assert used({"column 2": RATE, "column 3": RATE + 0.001}) == ["column 2"]


@pytest.mark.filterwarnings("ignore::fxfast.DataWarning")  # of the euro's early forwards
def test_rates_are_not_taken_for_anything_else():
    inflation = np.exp(RNG.uniform(0.1, 0.9, 80).cumsum())
    columns = {"won": (1000 * RATE).round(), "inflation": inflation}
    columns |= {f"tenor {n}": RATE * (1 + n * (0.002 + RNG.normal(0, 1e-5, 80))) for n in range(4)}
    assert used(columns) == list(columns)
    assert used({"variance": RNG.lognormal(size=80)}) == ["variance"]
    euro = datasets.ecb_rates()
    forwards = [datasets.monthly_forwards(x) for x in ("spot", "1m", "3m")]
    weekly = [datasets.bekaert_hodrick(x) for x in ("spot", "forward", "delivery")]
    tables = [pd.concat(x, axis="columns", keys=range(3), sort=True) for x in (forwards, weekly)]
    for table in euro, euro["2015":"2015-01"], euro.resample("YE").last(), *tables:
        data = _data.prepare(table)
        idle = "it is empty", "it never", "it has only"
        assert not {name: why for name, why in data.left_out.items() if not why.startswith(idle)}
        assert not data.skipped
        assert not data.doubts()


def test_weekends_filled_forward_are_left_out():
    filled = pd.Series(RATE, DAYS).asfreq("D").ffill().to_frame("rate")
    data = _data.prepare(filled)
    assert data.values.index.equals(DAYS)
    assert data.skipped[0].startswith("30 filler rows of rate: on Saturdays and Sundays")
    assert len(_data.prepare(filled, as_written=True).values) == len(filled)
    beside = _data.prepare(filled.assign(coin=np.exp(RNG.normal(0, 0.03, len(filled)).cumsum())))
    assert beside.values.count().tolist() == [80, len(filled)]
