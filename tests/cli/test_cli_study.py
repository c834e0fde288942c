import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fxfast import datasets, quotes, stats
from fxfast.report import _pictures
from fxfast.studies import frankel

MONTHS = pd.date_range("1999-01-01", "2016-12-01", freq="MS", name="month")


@pytest.fixture
def interest():
    steps = np.random.default_rng(0).normal(0, 0.2, (len(MONTHS), 3))
    rates = pd.DataFrame(3 + steps.cumsum(axis=0), MONTHS, ["US", "EZ", "JP"])
    rates.to_csv("interest.csv", date_format="%Y-%m")
    return rates


def ecb_contracts(interest):
    """The log changes and premia of the euro and the yen, by hand."""
    rates = quotes.cross_rates(datasets.ecb_rates()[["USD", "JPY"]], "USD", old_base="EUR")
    spot = quotes.at_month_end(rates)
    change = np.log(spot).diff().shift(-1).iloc[: len(MONTHS)]
    gross = np.log1p(interest.to_numpy() / 1200)
    return spot.iloc[: len(MONTHS)], change, change * 0 + (gross[:, 1:] - gross[:, :1])


def test_diebold_nerlove_counts_its_close_cells_and_writes_a_page(ask, monkeypatch):
    monkeypatch.setattr(_pictures, "draw", lambda _: _pictures.Pictures("", ""))
    datasets.bekaert_hodrick().rename(columns={"DEM": "<b>"}).to_csv("own.csv")
    found = ask("study diebold-nerlove own.csv --rename '<b>=DEM' --paper --reps 99 --page p.html")
    assert found["input"]["currencies"] == ["DEM", "JPY", "GBP"]
    assert found["input"]["last"] == "1985-08-09"
    assert found["tables"]["factor_table"]["sum of lag weights"]["simultaneous"] == pytest.approx(
        0.91, abs=0.01
    )
    cells = [cell for each in found["comparisons"].values() for cell in each["cells"]]
    assert (found["close"], found["of"]) == (sum(cell["close"] for cell in cells), len(cells))
    # The pound is in dollars, as in the paper.
    assert found["comparisons"]["table4"]["close"] == 3
    page = Path("p.html").read_text("utf-8")
    assert "the common factor has ARCH" in page
    assert page.count("<img") == 8


def test_frankel_builds_the_shares_from_a_quarterly_file(ask, interest):
    quarters = pd.period_range("1998Q1", "2016Q4", freq="Q", name="quarter")
    growth = np.exp(np.random.default_rng(1).normal(0.01, 0.02, (len(quarters), 3)).cumsum(axis=0))
    debt = pd.DataFrame(growth * [6000, 5000, 600], quarters, ["US_debt", "XM_debt", "JP_debt"])
    debt.to_csv("debt.csv")
    line = "study frankel --debt debt.csv --interest interest.csv --alpha 0.3,0.15 --to 2016"
    found = ask(f"{line} --lag 3 --scale JP_debt=1000 --reps 50")
    spot, change, premium = ecb_contracts(interest)
    # A quarter's figure is known from the third month after it ends.
    known = debt.loc[(MONTHS.to_period("M") - 5).asfreq("Q")].to_numpy() * [1, 1, 1000]
    shares = frankel.shares(known, np.c_[np.ones(len(spot)), spot]).supplies
    fit = frankel.fit((premium - change).to_numpy(), shares, [0.3, 0.15])
    row = found["tables"]["estimates"]["Dornbusch's form"]
    assert [row["ln L"], row["to"]] == pytest.approx([fit.loglik, fit.confidence_interval()[1]])
    assert "216 months of EUR and JPY from January 1999 to December 2016" in found["finding"]
    assert found["comparisons"] == {}


def test_fama_takes_interest_rates_and_follows_the_slope(ask, interest):
    found = ask("fama --interest interest.csv --to 2016 --split 2008 --rolling 60")
    _, change, premium = ecb_contracts(interest)
    slope = stats.fama(change["JPY"], premium["JPY"]).slope
    assert found["series"]["JPY 1M"]["params"]["slope"] == pytest.approx(slope)
    assert found["pooled"]["params"]["slope"] == pytest.approx(
        stats.fama_pooled(change, premium).slope
    )
    later = stats.fama_pooled(change["2008":], premium["2008":])
    assert found["split"]["pooled"]["slope after"] == pytest.approx(later.slope)
    assert found["rolling"]["EUR 1M"]["dates"][0] == "2003-12-31"


def test_evans_lewis_has_the_pounds_quarterly_rows(run):
    found = json.loads(run("study evans-lewis -c GBP --starts 40 --reps 99 --json").out)
    assert found["comparisons"]["table1_nearest"]["close"] == 7
    assert found["comparisons"]["table1_nearest_quarterly"]["close"] >= 5
    assert found["tables"]["table2"]["GBP"]["p Newey-West"] == pytest.approx(0.58, abs=0.005)
    assert found["tables"]["table2_by_row"]["GBP"]["p Newey-West"] == pytest.approx(
        0.395, abs=0.005
    )


def test_canova_fits_the_economy_and_tests_later_years(run):
    datasets.bekaert_hodrick()[["DEM"]].to_csv("mark.csv")
    text = run("study canova mark.csv --from 1979 --to 1984 --reps 99 --starts 1").out
    for phrase in "ex ante: paper", "changes in profits in USD", "13 weeks, 1985 to 1989", "fit p":
        assert phrase in text


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("study", 2, "NAME"),
        ("study frankel --lag 3", 2, "--lag does not apply without --debt"),
        ("study canova --paper --from 1980", 2, "--from does not apply with --paper"),
        ("study canova --rename a=b", 2, "no file has a column 'a'"),
        ("study bekaert -c XYZ", 1, "no rate for XYZ"),
        ("study evans-lewis --ecb", 1, "give interest rates with --interest"),
        ("study diebold-nerlove -c GBP -c DEM", 1, "three currencies"),
        ("study diebold-nerlove --from 2030 --to 2031", 1, "runs from 1975-01-03"),
        ("study diebold-nerlove rates.csv --page rates.csv", 1, "rates.csv"),
        ("study frankel --debt interest.csv -c GBP", 1, "the debt of GBP"),
        ("fama", 2, "give FILE, or --interest"),
    ],
)
def test_refusals(run, interest, line, status, message):
    assert message in run(line, status).err
