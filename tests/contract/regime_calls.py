"""The table's entries for `regime`."""

import numpy as np

from contract.core import (
    CHAIN,
    LATER,
    PAIR,
    PANEL,
    SWINGS,
    X,
    Y,
)
from contract.entries import Given, entry
from fxfast import regime

for name in ("hamilton_filter", "kim_smoother"):
    entry(
        f"regime.{name}",
        {"logdens": PAIR, "transition": CHAIN},
        other={"initial": np.array([1.0, 0.0]), "transition": CHAIN[::-1]},
    )
entry("regime.stationary_distribution", {"transition": CHAIN}, other={"transition": CHAIN[::-1]})
entry(
    "regime.fit",
    {"y": Y, "starts": 6},
    other={
        "exog": X,
        "transition_exog": X,
        "switching": ["mean"],
        "variance_floor": Given(0.1, y=Y * SWINGS**2),
    },
    units={"y": 1},
    inert={"rng": "any starts reach this sample's one optimum"},
    slow=True,
)
DRIVERS = {"exog": np.ones(1), "transition_exog": np.ones(1)}
entry("regime.Fit.summary", on="regime.fit")
entry("regime.Fit.filter", {"y": LATER}, on="regime.fit", other=DRIVERS)
entry("regime.Fit.forecast", on="regime.fit", other=DRIVERS)
entry("regime.Fit.simulate", {"nobs": 9, "paths": 20}, on="regime.fit", other=DRIVERS)
entry("regime.Simulation.plot", on="regime.Fit.simulate")


def fit_with_drivers(y, exog, transition_exog):
    return regime.fit(y, exog=exog, transition_exog=transition_exog, starts=2)


DRIVEN = {"exog": X, "transition_exog": PANEL[:, 0]}
entry("regime.fit:exog", {"y": Y, **DRIVEN}, via=fit_with_drivers, units={"y": 1})
entry(
    "regime.Fit.filter:exog",
    {"y": LATER} | {name: x[:9] for name, x in DRIVEN.items()},
    on="regime.fit:exog",
)
entry(
    "regime.Fit.forecast:exog",
    {"horizon": 2} | dict.fromkeys(DRIVEN, np.ones(2)),
    on="regime.fit:exog",
)
