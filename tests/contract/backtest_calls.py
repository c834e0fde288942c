"""The table's entries for `backtest`."""

from contract.core import PANEL, SWINGS, N, X, Y
from contract.entries import dated, entry, noise

LIMIT = dated(SWINGS * (1 + 0.1 * noise(N, seed=6)))
RISK = {"returns": Y, "value_at_risk": LIMIT}
entry(
    "backtest.value_at_risk",
    RISK | {"level": 0.15},
    other={"horizon": 2},
    units={"returns": 1, "value_at_risk": 1},
    inert={("rng", "method", "asymptotic"): "it draws nothing"},
)
entry(
    "backtest.expected_shortfall",
    RISK | {"expected_shortfall": dated(1.5 * LIMIT)},
    other={"horizon": 2},
    units={"returns": 1, "value_at_risk": 1, "expected_shortfall": 1},
    labelled=False,
)
entry(
    "backtest.squared_error", {"actual": Y, "forecast": PANEL}, units={"actual": 1, "forecast": 1}
)
entry("backtest.qlike", {"proxy": dated(Y**2), "variance": dated(1 + PANEL**2)})
entry(
    "backtest.diebold_mariano",
    {"loss_a": dated(noise(N) ** 2), "loss_b": dated(X**2), "method": "truncated"},
    other={"method": "cosine", "alternative": "less"},
    units={"loss_a": 1, "loss_b": 1},
    inert={("horizon", "method", "cosine"): "a short horizon leaves the slow cosines flat"},
    labelled=False,
)
entry(
    "backtest.clark_west",
    {"actual": Y, "small": X, "large": PANEL[:, 0], "method": "truncated"},
    other={"method": "cosine"},
    units={"actual": 1, "small": 1, "large": 1},
    inert={("horizon", "method", "cosine"): "a short horizon leaves the slow cosines flat"},
    labelled=False,
)
entry(
    "backtest.confidence_set",
    {"losses": dated(PANEL**2), "reps": 200},
    other={"block": 11},
    units={"losses": 1},
)
