"""Currencies, their quoting, and the tables that the studies read beside the rates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fxfast
from fxfast._analysis import _currencies
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers import _debt, _macro
from fxfast._analysis._papers._comparison import Comparison, printed
from fxfast._analysis._papers._findings import Options
from fxfast._analysis._run import Run, UnsuitableError

DAYS = pd.bdate_range("2001-01-01", "2004-12-31")
WALKS = np.exp(np.random.default_rng(0).normal(0, 0.004, (len(DAYS), 4)).cumsum(axis=0))
TRUE = pd.DataFrame(WALKS * [110, 0.6, 1.3, 0.9], DAYS, ["JPY", "GBP", "CHF", "EUR"])
JPY, GBP, CHF, EUR = (TRUE[name] for name in TRUE)
QUARTERS = pd.date_range("1975-01-01", "2004-12-31", freq="QS")


@pytest.mark.parametrize(
    "columns",
    [
        {"JPY_per_USD": JPY, "USD_per_GBP": 1 / GBP, "USD per CHF": 1 / CHF},
        {"USDJPY=X": JPY, "GBP/USD": 1 / GBP, "usdchf": CHF},
        {"DEXJPUS": JPY, "DEXUSUK": 1 / GBP, "DEXSZUS": CHF},
        {"RXI_N.B.JA": JPY, "RXI$US_N.B.UK": 1 / GBP, "RXI_N.B.SZ": CHF},
        {"JPY": JPY, "GBP": 1 / GBP, "CHF": CHF},
        {"JPY": 1 / JPY, "GBP": 1 / GBP, "CHF": 1 / CHF},
        {"USD": 1 / EUR, "JPY": JPY / EUR, "GBP": GBP / EUR, "CHF": CHF / EUR},
        {"GBPJPY": JPY / GBP, "GBPUSD": 1 / GBP, "CHFGBP": GBP / CHF},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_every_way_of_quoting_gives_the_same_rates(columns):
    panel = Panel.of(Run(), pd.DataFrame(columns), "the file")
    assert panel.home == "USD"
    assert np.allclose(panel.data.values[["JPY", "GBP", "CHF"]], TRUE.iloc[:, :3], rtol=1e-12)


def test_a_forward_rate_turns_with_its_spot_rate():
    frame = pd.DataFrame({"GBPUSD": 1 / GBP, "GBPUSD 3M": 0.99 / GBP})
    logs = Panel.of(Run(), frame, "the file").contracts(Run(), "month", 3)["GBP"].logs.dropna()
    assert np.allclose(logs["forward"] - logs["spot"], -100 * np.log(0.99))


@pytest.mark.parametrize(
    ("name", "currency"),
    [
        ("IR3TIB01EZM156N", "EUR"),
        ("Q.JP.G.A.N.XDC.A", "JPY"),
        ("uk_libor_3m", "GBP"),
        ("CH_debt_nominal_usd", "CHF"),
        ("Debt in no country", None),
    ],
)
def test_owners(name, currency):
    assert _currencies.owner(name) == currency


def test_parity_uses_the_rate_of_the_nearest_length_known_at_the_time():
    months = pd.date_range("2001-01-01", periods=48, freq="MS")
    interest = pd.DataFrame({"usd_1m": 1.0, "usd_3m": 6.0, "JP": np.arange(48.0)}, months)
    panel = replace(Panel.of(run := Run(), TRUE, "the file"), interest=interest)
    (name, found), *others = panel.contracts(run, "wednesday", 3).items()
    assert (name, others, found.rows) == ("JPY", [], 13)
    assert "GBP, CHF and EUR: no 3M forward rate and no interest rate" in run.skipped
    row = found.logs.loc["2001-06-13"]
    assert row["forward"] - row["spot"] == pytest.approx(100 * np.log((400 + 4) / (400 + 6)))
    with pytest.raises(UnsuitableError, match="GBP: no 3M"):
        panel.only(["JPY", "GBP"], chosen=True).contracts(run, "month", 3)


def test_monthly_averages_warn():
    days = pd.bdate_range("1980", "2010")
    walks = np.exp(np.random.default_rng(1).normal(0, 0.004, (len(days), 3)).cumsum(axis=0))
    averages = pd.DataFrame(walks, days, ["CAD", "CHF", "AUD"]).resample("MS").mean()
    with pytest.warns(fxfast.DataWarning, match="monthly averages"):
        Panel.of(Run(), averages, "the file").spot(Run(), "month")


def test_supplies_are_last_published_debt_at_todays_rates():
    growth = np.arange(1.0, len(QUARTERS) + 1)
    debt = {"US_debt_nominal": 100 * growth, "US_debt_market": 1.0, "US_debt_nominal_pct_gdp": 50}
    debt |= {"QJPGANXDCA": 9000 + growth, "QJPGAN770A": 100, "JP_debt_nominal_usd": 1.0}
    options = Options(debt=pd.DataFrame(debt, QUARTERS), lag=5)
    panel = Panel.of(Run(), TRUE[["JPY"]], "the file")
    spot = panel.spot(Run(), "month")
    shares = _debt.supplies(Run(), panel, spot, options)["JPY"]
    for month, quarter in ("2003-07-31", "2002-10-01"), ("2003-08-31", "2003-01-01"):
        yen = options.debt.loc[quarter, "QJPGANXDCA"] / spot.loc[month, "JPY"]
        assert shares[month] == pytest.approx(yen / (yen + options.debt.loc[quarter].iloc[0]))
    with pytest.warns(fxfast.DataWarning, match="different multiples"):
        _debt.supplies(Run(), panel, spot * 1000, options)
    alpha, how = _debt.consumption(Run(), panel, spot, spot, options)
    dollars, yen = options.debt.loc["2002-10-01"].iloc[[0, 3]] * [2, 1 / JPY["2002-12-31"]]
    assert (alpha, how) == (pytest.approx([yen / (yen + dollars)]), "shares of GDP in 2002")


def test_growth_is_a_head_and_the_break_of_1983_is_mended():
    rates = np.random.default_rng(2).normal(0.02, 0.002, (len(QUARTERS), 4))
    levels = np.exp(rates.cumsum(axis=0))
    macro = pd.DataFrame(levels, QUARTERS, ["us_m2", "us_services", "uk_m4", "uk_consumption"])
    macro = macro.assign(us_nondurables=macro["us_services"], uk_consumption_price=1.0)
    macro["us_pop"] = np.exp(0.005 * np.arange(len(macro)))
    macro.loc["1983":, "us_m2"] *= 1.05
    panel = Panel.of(Run(), TRUE, "the file")
    growth = _macro.growth(Run(), panel, "GBP", Options(macro=macro))
    assert np.allclose(growth[["x", "n", "y"]], rates[1:, 1:] - [0.005, 0, 0])
    assert growth.loc["1983-01-01", "m"] == pytest.approx(0.015, abs=0.002)


def test_the_rule_for_close_cells():
    figures = printed(
        ["a", "b", "c", "p x"], {"r": "1.0(.3) 1.00 .01 <.001", "ln L": "-100.0 ? ? ?"}
    )

    def close(row, loglik):
        ours = fxfast.Table.from_rows("", {"r": row, "ln L": [loglik] * 4}, ["a", "b", "c", "p x"])
        return [cell.close for cell in Comparison.of("", ours, figures).cells]

    assert close([1.29, 1.09, 0.014, 0.049], -100.9) == [True] * 5
    assert close([1.31, 1.11, 0.016, 0.051], -101.1) == [False] * 5


def test_spot_rates_bridge_one_missing_week_but_no_more():
    weekly = TRUE.iloc[2::5]
    panel = Panel.of(Run(), weekly.drop(weekly.index[[20, 21, 100]]), "the file")
    rates = panel.spot(run := Run(), "wednesday")
    assert (rates.index[0], len(rates)) == (weekly.index[22], len(weekly) - 23)
    assert "1 missing row, which a change spans" in run.skipped
