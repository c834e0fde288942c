"""What the commands make of downloads, and what they write back."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cli_data import DAYS, RATES, RETURNS

from fxfast import garch


def write_bars(**how):
    close, rng = RATES["USD"], np.random.default_rng(0)
    opening = close.shift().bfill()
    both = pd.concat([opening, close], axis="columns", sort=True)
    bars = {
        "<OPEN>": opening,
        "<HIGH>": 1.002 * both.max(axis=1),
        "<LOW>": both.min(axis=1) / 1.002,
    }
    bars |= {"<CLOSE>": close, "<TICKVOL>": rng.integers(900, 9000, 600)}
    pd.DataFrame(bars | {"<SPREAD>": rng.integers(1, 9, 600)}).to_csv("bars.csv", **how)


@pytest.mark.parametrize(("header", "name"), [(True, "<CLOSE>"), (False, "column 5")])
def test_a_file_of_one_rate_needs_no_flag(ask, header, name):
    write_bars(header=header)
    found = ask("garch bars.csv")
    assert found["input"]["taken_as"] == {name: "levels"}
    assert found["loglik"] == pytest.approx(garch.fit(RETURNS["USD"]).loglik)
    assert f"{name}; choose others with --column" in found["assumed"][-1]


def test_any_column_can_be_chosen(ask, run):
    write_bars()
    assert list(ask("garch bars.csv -c high -c close")["series"]) == ["<HIGH>", "<CLOSE>"]
    assert "--levels" in run("garch bars.csv -c tickvol", 1).err
    assert ask("fama bars.csv --spot close --forward high --tenor 1W")["nobs"] == 595


def test_a_code_for_a_missing_quote_is_not_taken_for_a_return(ask, run):
    RATES["USD"].mask(DAYS[9] == DAYS, -999).to_csv("coded.csv", float_format="%g")
    error = run("garch coded.csv", 1).err
    assert "--missing=-999" in error
    assert "--returns" not in error
    assert ask("garch coded.csv --missing=-999")["nobs"] == 598


def test_a_tenfold_jump_is_named(ask):
    RATES["USD"].mul(np.where(DAYS >= "2021-06-01", 10, 1)).to_csv("jump.csv")
    (warning,) = ask("info jump.csv")["warnings"]
    assert "USD jumps tenfold" in warning
    assert "on 2021-06-01" in warning


@pytest.mark.parametrize("line", ["info", "seasonality --all-columns --period 5 --reps 19"])
def test_names_stay_text_in_a_spreadsheet(run, line):
    RATES.set_axis(["=1+1", "@x", "a;-b"], axis="columns").to_csv("names.csv")
    run(f"{line} names.csv --csv out.csv")
    cells = {cell for row in csv.reader(Path("out.csv").read_text().splitlines()) for cell in row}
    assert {"'=1+1", "'@x", "a;'-b"} <= cells
    assert not any(cell.startswith(("=", "@", "'-0", "'-1")) for cell in cells)
