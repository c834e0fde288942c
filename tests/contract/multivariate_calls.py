"""The table's entries for the correlation and factor models of `garch`."""

import numpy as np

from contract.core import PAIR, PANEL, N
from contract.entries import Given, dated, entry, noise
from contract.garch_calls import FUTURE, GARCH, PASSED_ON

MARGINS = {name: np.full(2, value) for name, value in GARCH.items()}
CCC = {"nobs": 9, **MARGINS, "correlation": np.array([[1.0, 0.5], [0.5, 1.0]])}
OTHER = {"init": [1.0, 3.0], "correlation": np.eye(2)}
entry("garch.simulate_ccc", CCC, other=OTHER, units={"omega": 2})
entry("garch.simulate_dcc", CCC | {"a": 0.1, "b": 0.8}, other=OTHER | {"nu": 5}, units={"omega": 2})
entry("garch.PanelSimulation.plot", on="garch.simulate_ccc")

JUMP = {"jumps": Given("keep", Y=np.r_[PAIR[:-1], [[0.0, 500.0]]])}
entry("garch.ccc", {"Y": PAIR}, other=PASSED_ON | JUMP, units={"Y": 1})
entry(
    "garch.dcc",
    {"Y": PAIR},
    other=PASSED_ON | JUMP | {"method": Given("composite", Y=PANEL)},
    units={"Y": 1},
    slow=True,
)
entry(
    "garch.factor_arch",
    {"resid": PANEL, "lags": 2},
    other={"max_iter": 1},
    units={"resid": 1},
    slow=True,
)
entry("garch.CorrelationFit.forecast", on="garch.dcc", other=FUTURE)
RESCALED = {"rescale": Given(True, method="bootstrap")}
entry(
    "garch.CorrelationFit.simulate",
    {"nobs": 3},
    on="garch.dcc",
    other=FUTURE | RESCALED | {"method": "bootstrap"},
)
entry("garch.CorrelationFit.filter", {"Y": dated(noise(9, 2))}, on="garch.dcc", other=FUTURE)
entry("garch.FactorFit.forecast", on="garch.factor_arch")
entry("garch.FactorFit.simulate", {"nobs": 3}, on="garch.factor_arch")
entry("garch.FactorFit.filter", {"resid": dated(noise(9, 3))}, on="garch.factor_arch")

HELD = {"level": 0.1, "weights": np.array([0.75, 0.25])}
SIMULATED = HELD | {"horizon": 3, "method": "simulation", "paths": 200}
entry("garch.CorrelationFit.risk", SIMULATED, on="garch.dcc", other=FUTURE | {"paths": 400})
BOOTSTRAP = {"method": "bootstrap"}
entry("garch.CorrelationFit.risk_by_date", HELD, on="garch.dcc", other=BOOTSTRAP)
entry(
    "garch.rolling_dcc",
    {"Y": PAIR, "window": N - 4, "refit_every": 3},
    other={"o": 1, "joint": "t"},
    units={"Y": 1},
    slow=True,
)
entry("garch.RollingCorrelation.forecast", on="garch.rolling_dcc")
entry("garch.RollingCorrelation.risk", HELD, on="garch.rolling_dcc", other=BOOTSTRAP)
