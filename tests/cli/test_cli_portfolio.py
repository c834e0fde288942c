import numpy as np
import pandas as pd
import pytest
from cli_data import DAYS, RETURNS

from fxfast.studies import frankel


def test_portfolio(ask):
    world = frankel.simulate_economy(87, rng=0)
    returns = frankel.simulate(world.omega, world.supplies, world.alpha, rho=30, rng=1)[:, :2]
    supplies = world.supplies[:, :2]
    pd.DataFrame(np.c_[100 * returns, supplies], DAYS[:87], list("abxy")).to_csv("world.csv")
    found = ask("portfolio world.csv --percent --supply x --supply y --alpha 0.1,0.1")
    assert found["rho"] == pytest.approx(frankel.fit(returns, supplies, [0.1, 0.1]).rho)
    assert found["rho"] > 0

    demand = ask("portfolio rates.csv -c USD --rho 4")["asset_demand"]["USD"]["USD"]
    assert demand == pytest.approx(1 / (4 * np.mean((RETURNS["USD"] / 100) ** 2) * 252 * 100))
    assert ask("portfolio --power --reps 200")["power"]["power"][-1] > 0.9
    size = ask("portfolio --power --rho 0 --reps 2000")["power"]
    assert (size["rho"], size["power"][-1]) == (0, pytest.approx(0.05, abs=0.02))
