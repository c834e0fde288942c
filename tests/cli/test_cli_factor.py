import pytest
from cli_data import RATES, RETURNS

from fxfast import garch


def test_factor_leaves_out_a_short_column(ask):
    RATES.assign(NEW=RATES["USD"][-50:] ** 2, PEG=7.8).to_csv("more.csv")
    found = ask("factor more.csv --lags 4")
    assert found["loglik"] == pytest.approx(
        garch.factor_arch(RETURNS - RETURNS.mean(), lags=4).loglik
    )
    assert [note[:3] for note in found["skipped"]] == ["PEG", "NEW"]
