import numpy as np
import pandas as pd
import pytest
from cli_data import DAYS, RETURNS

from fxfast import garch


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


def test_several_columns_alone_or_together(ask):
    alone = ask("garch rates.csv --all-columns")["series"]
    line = "garch rates.csv --all-columns --correlation dcc --risk 0.05 --reps 5000 --weights "
    joint = ask(line + "1,0,0")
    assert joint["params"] == pytest.approx(garch.dcc(RETURNS).params, rel=1e-4)
    assert joint["params"]["JPY.omega"] == pytest.approx(alone["JPY"]["params"]["omega"])
    deviation = joint["forecast"]["variance"]["USD"][0] ** 0.5
    assert joint["risk"]["value_at_risk"] == pytest.approx(1.645 * deviation, rel=0.15)


def test_a_failed_search_is_a_warning(ask, run):
    pd.Series(np.r_[RETURNS["USD"][:100], np.zeros(100)], name="r").to_csv("peg.csv", index=False)
    found = ask("garch peg.csv --returns --mean zero")
    assert not found["converged"]
    assert found["warnings"][0] in run("garch peg.csv --returns --mean zero").err
