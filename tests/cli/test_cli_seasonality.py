import numpy as np
import pandas as pd
import pytest
from cli_data import RETURNS

from fxfast import spectral


def test_holidays_do_not_shift_the_seasons(ask):
    returns = RETURNS["USD"] + 1.0 * (RETURNS.index.day_of_week == 0)
    returns.to_csv("whole.csv")
    returns.drop(returns.index[10::23]).to_csv("holidays.csv")
    whole = ask("seasonality whole.csv --period 5 --null white")
    assert whole["pvalue"] == pytest.approx(spectral.band_test(returns.to_numpy(), 5).pvalue)
    found = ask("seasonality holidays.csv --period 5 --reps 99")
    assert found["joint_pvalue"] <= 0.02
    assert found["share"] == pytest.approx(whole["share"], abs=0.02)
    assert max(found["means"], key=lambda day: found["means"][day]["mean"]) == "Mon"


@pytest.mark.parametrize("week", ["Sun Mon Tue Wed Thu", "Sun Mon Tue Wed Thu Fri"])
def test_seasons_follow_the_markets_own_week(ask, week):
    days, length = pd.bdate_range("2020", periods=800, freq="C", weekmask=week), len(week.split())
    noise = np.random.default_rng(0).standard_normal(len(days))
    returns = pd.Series(noise + 1.0 * (days.day_of_week == 6), days, name="r")
    returns.drop(days[10::23]).to_csv("days.csv")
    found = ask(f"seasonality days.csv --period {length} --reps 99")
    assert found["nobs"] == len(days)
    assert found["joint_pvalue"] <= 0.02
    assert max(found["means"], key=lambda day: found["means"][day]["mean"]) == "Sun"
    assert ask("seasonality days.csv --reps 19")["period"] == pytest.approx(365.25 * length / 7)
