import numpy as np
import pandas as pd
import pytest
from cli_data import RETURNS

from fxfast import regime


def test_regimes_and_their_spells(ask):
    found = ask("regimes rates.csv -c USD --starts 4 --seed 3 --workers 2")
    assert found["loglik"] == pytest.approx(regime.fit(RETURNS["USD"], starts=4, rng=3).loglik)
    spells = found["spells"]
    assert (spells[0]["first"], spells[-1]["last"]) == ("2020-01-02", found["input"]["last"])
    assert all(np.diff([spell["regime"] for spell in spells]))


def test_the_other_models(ask):
    y = RETURNS["USD"]
    found = ask(
        "regimes rates.csv -c USD --model garch --dist t --mean zero --starts 1 --risk 0.01"
    )
    fit = regime.garch(y, dist="t", mean="zero", starts=1)
    assert found["risk"]["value_at_risk"] == pytest.approx(fit.risk(0.01).value_at_risk)
    found = ask("regimes rates.csv -c USD --model autoregression --ar 1 --switching variance")
    fit = regime.autoregression(y, order=1, switching="variance")
    assert found["loglik"] == pytest.approx(fit.loglik)
    assert ask("regimes rates.csv -c USD --dist t --fix nu=6 --starts 1")["params"]["nu"] == 6


def test_the_finding_follows_the_test_of_the_number_of_regimes(run, ask):
    shocks = np.random.default_rng(1).standard_normal(200)
    frame = pd.DataFrame({"calm": shocks, "mixed": shocks * np.repeat([1, 4], 100)})
    frame.to_csv("two.csv", index=False)
    line = "regimes two.csv --test --reps 19 --starts 2 -c"
    assert "test rejects 1 regime against 2" in " ".join(run(f"{line} mixed").out.split())
    assert "does not reject" in " ".join(run(f"{line} calm").out.split())
    assert "no clear sign" in " ".join(run("regimes two.csv -c calm").out.split())
    assert ask(f"{line} mixed")["test"]["pvalue"] == 0.05


@pytest.mark.parametrize("flags", ["--risk 0.01", "--model garch --ar 1", "--reps 9"])
def test_a_flag_that_would_be_ignored_is_refused(run, flags):
    assert "does not apply" in run(f"regimes rates.csv -c USD {flags}", 2).err
