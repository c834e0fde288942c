import numpy as np
import pandas as pd
import pytest
from cli_data import DAYS, RETURNS

from fxfast import backtest, garch
from fxfast._analysis import _volatility


def test_garch_gives_the_librarys_numbers(ask):
    found = ask(
        "garch rates.csv -c USD --vol gjr --dist t --ar 1 --horizon 3 --risk 0.05 --reps 999"
    )
    fit = garch.fit(RETURNS["USD"], o=1, dist="t", ar=1)
    assert found["params"] == pytest.approx(fit.params, rel=1e-5)
    assert found["stderr"] == pytest.approx(fit.stderr(), rel=1e-4)
    assert found["forecast"]["variance"] == pytest.approx(list(fit.forecast(3).variance), rel=1e-5)
    risk = fit.risk(0.05, horizon=3, paths=999, rng=0)
    assert found["risk"]["value_at_risk"] == pytest.approx(risk.value_at_risk, rel=1e-5)
    assert found["input"]["taken_as"] == {"USD": "levels"}


def test_rolling_breaches_use_the_next_return(ask):
    found = ask("garch rates.csv -c USD --rolling 500 --risk 0.2 --csv windows.csv")
    saved = pd.read_csv("windows.csv", index_col="date")
    assert found["dates"] == list(saved.index) == list(DAYS[500:].strftime("%Y-%m-%d"))
    losses = -RETURNS["USD"].to_numpy()[500:]
    assert found["risk"]["breaches"] == (losses > saved["value_at_risk"].iloc[:-1]).sum() > 0
    assert saved["beta[1]"].iloc[-1] == pytest.approx(
        garch.fit(RETURNS["USD"][-500:]).params["beta[1]"], abs=1e-4
    )


@pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning")
def test_rolling_risk_over_several_rows_is_backtested(ask):
    line = "garch rates.csv -c USD --rolling 300 --refit-every 50 --horizon 2 --risk 0.1"
    found = ask(f"{line} --bootstrap --reps 500 --seed 3")
    y = RETURNS["USD"]
    windows = garch.rolling(y, 300, refit_every=50)
    risk = windows.risk(0.1, horizon=2, method="bootstrap", paths=500, rng=3)
    test = backtest.value_at_risk(y, risk, rng=3)
    assert (found["risk"]["breaches"], found["risk"]["forecasts"]) == (test.breaches, test.nobs)
    assert found["risk"]["tests"]["Kupiec"]["p-value"] == pytest.approx(test.kupiec.pvalue)
    assert len(found["risk"]["tests"]) == 5
    assert f"p = {test.kupiec.pvalue:.2g}" in found["finding"]


@pytest.mark.parametrize(
    ("every", "words"), [(4, "too small"), (50, "too large"), (10, "were predictable")]
)
def test_the_finding_follows_the_backtests(every, words):
    returns = np.where(np.arange(500) % (3 * every) < 3, -2.0, 0.5)
    test = backtest.value_at_risk(returns, np.ones(500), 0.1, rng=0)
    assert words in _volatility.Windows(None, None, None, test).finding


def test_several_columns_alone_or_together(ask):
    alone = ask("garch rates.csv --all-columns")["series"]
    line = "garch rates.csv --all-columns --correlation dcc --risk 0.05 --reps 5000 --weights "
    joint = ask(line + "1,0,0")
    assert joint["params"] == pytest.approx(garch.dcc(RETURNS).params, rel=1e-4)
    assert joint["params"]["JPY.omega"] == pytest.approx(alone["JPY"]["params"]["omega"])
    deviation = joint["forecast"]["variance"]["USD"][0] ** 0.5
    assert joint["risk"]["value_at_risk"] == pytest.approx(1.645 * deviation, rel=0.15)


def test_the_options_of_dynamic_correlation(ask, run):
    found = ask(
        "garch rates.csv --all-columns --correlation dcc --composite --asymmetric --joint t"
    )
    fit = garch.dcc(RETURNS, method="composite", asymmetric=True, joint="t")
    assert found["params"] == pytest.approx(fit.params, rel=1e-3)
    assert "without --correlation dcc" in run("garch rates.csv -c USD --joint t", 2).err


def test_a_failed_search_is_a_warning(ask, run):
    pd.Series(np.r_[RETURNS["USD"][:100], np.zeros(100)], name="r").to_csv("peg.csv", index=False)
    found = ask("garch peg.csv --returns --mean zero")
    assert not found["converged"]
    assert found["warnings"][0] in run("garch peg.csv --returns --mean zero").err
