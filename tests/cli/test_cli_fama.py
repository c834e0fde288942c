import numpy as np
import pandas as pd
import pytest
from cli_data import RATES, RETURNS

from fxfast import stats


def test_fama_pairs_columns_and_aligns_delivery(ask, forwards):
    change, premium = forwards["GBP"].diff(3).shift(-3), forwards["GBP_3M"] - forwards["GBP"]
    fit = stats.fama(change[:-3], premium[:-3], cov="newey-west", lags=4)
    found = ask("fama forwards.csv")
    assert (found["params"], found["stderr"]) == (
        pytest.approx(fit.params),
        pytest.approx(fit.stderr()),
    )
    assert "too small" in ask("fama forwards.csv --stderr white")["warnings"][0]
    assert (
        ask("seasonality forwards.csv --spot GBP --forward GBP_3M --reps 19")["null"] == "overlap"
    )
    assert "GBP_3M" in ask("fama forwards.csv --peso --starts 8 --reps 99")["peso"]["table4"]

    # An absent row costs its own contract and the one delivered then, and moves no other.
    np.exp(forwards.drop(forwards.index[50]) / 100).to_csv("gap.csv")
    kept = forwards.index[:-3].delete([47, 50])
    assert ask("fama gap.csv")["params"] == pytest.approx(
        stats.fama(change[kept], premium[kept]).params
    )


def test_daily_contracts_settle_by_the_calendar(ask):
    pd.DataFrame({"spot": RATES["USD"], "fwd": RATES["USD"] * RATES["JPY"] ** 0.01}).to_csv("f.csv")
    assert ask("fama f.csv --tenor 1W --every friday --csv rows.csv")["overlap"] == 1
    saved = pd.read_csv("rows.csv", index_col="date")
    week = RETURNS["USD"]["2020-01-06":"2020-01-10"].sum()
    assert saved.loc["2020-01-03", "fwd change"] == pytest.approx(week)
