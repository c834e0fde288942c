"""The table's entries for `regime`."""

import numpy as np

from contract.core import (
    CHAIN,
    LATER,
    PAIR,
    PANEL,
    SWINGS,
    N,
    X,
    Y,
)
from contract.entries import Given, dated, entry, noise
from fxfast import regime

ONE_OPTIMUM = "any starts reach this sample's one optimum"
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
        "fixed": {"const[0]": 0.0},
        "start": {"const[0]": 0.5},
        "variance_floor": Given(0.1, y=Y * SWINGS**2),
    },
    units={"y": 1},
    inert={"rng": ONE_OPTIMUM, "start": ONE_OPTIMUM},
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
entry(
    "regime.autoregression",
    {"y": dated(SWINGS + 0.4 * noise(N)), "order": 1, "starts": 2},
    other={
        "transition_exog": X,
        "switching": ["mean", "variance"],
        "variance_floor": Given(0.1, y=dated(SWINGS + 0.01 * noise(N))),
    },
    units={"y": 1},
    inert={"rng": ONE_OPTIMUM},
    slow=True,
)
entry(
    "regime.garch",
    {"y": Y, "starts": 1},
    other={
        "variance_floor": Given(0.1, y=Y * SWINGS**2),
        "rng": Given(1, starts=8),
        "stationary": Given(False, y=dated(noise(N) * 1.05 ** np.arange(N))),
    },
    units={"y": 1},
    slow=True,
)
entry("regime.GarchFit.filter", {"y": LATER}, on="regime.garch")
entry("regime.GarchFit.forecast", on="regime.garch")
entry("regime.GarchFit.simulate", {"nobs": 9, "paths": 20}, on="regime.garch")
entry("regime.GarchFit.risk", {"level": 0.1, "horizon": 2, "paths": 400}, on="regime.garch")
entry("regime.GarchFit.risk_by_date", on="regime.garch")
entry("regime.bootstrap_test", {"y": Y, "reps": 2, "starts": 1}, units={"y": 1}, slow=True)
