"""The table's entries for `kalman`."""

import numpy as np

from contract.core import (
    LATER,
    WALK,
    WALKS,
    local_level,
)
from contract.entries import ENTRIES, entry

SYSTEM = {
    "design": np.array([[1.0, 0.5]]),
    "obs_cov": np.array([[1.0]]),
    "transition": np.array([[0.875, 0.125], [0.0, 0.5]]),
    "state_cov": np.diag([1.0, 0.5]),
    "initial_state": np.array([1.0, 0.5]),
    "initial_cov": np.diag([2.0, 1.0]),
}
INTERCEPTS = {"obs_intercept": np.ones(1), "state_intercept": np.ones(2)}
MATRICES = INTERCEPTS | {"design": np.array([[2.0, 1.0]]), "obs_cov": 3.0}
entry(
    "kalman.StateSpace",
    SYSTEM,
    other=INTERCEPTS | {"selection": 2 * np.eye(2)},
    units={"obs_cov": 2, "state_cov": 2, "initial_cov": 2, "initial_state": 1},
)
for name in ("loglik", "stream"):
    entry(f"kalman.StateSpace.{name}", {"y": WALK}, on="kalman.StateSpace", labelled=False)
for name in ("loglik_by_row", "filter", "smooth"):
    entry(f"kalman.StateSpace.{name}", {"y": WALK}, on="kalman.StateSpace")
for name in ("loglik", "filter", "smooth"):
    entry(f"kalman.StateSpace.{name}_many", {"Y": WALKS}, on="kalman.StateSpace")
entry("kalman.StateSpace.draw_states", {"y": LATER}, on="kalman.StateSpace", labelled=False)


def new_stream():
    return ENTRIES["kalman.StateSpace"].result.stream()


entry(
    "kalman.Stream.update",
    {"y": 0.5},
    on=new_stream,
    other=MATRICES,
    inert={"state_intercept": "it moves the next row's prediction, not this row's"},
)
entry("kalman.Stream.forecast", {"horizon": 2}, on=new_stream, other=MATRICES)
entry("kalman.Filtered.forecast", {"horizon": 2}, on="kalman.StateSpace.filter", other=MATRICES)
entry("kalman.Filtered.plot", on="kalman.StateSpace.filter")
entry("kalman.Forecast.plot", on="kalman.Filtered.forecast")
START = {"shock": 1.0, "error": 1.0}
entry(
    "kalman.fit",
    {"build": local_level, "y": WALK, "start": START, "bounds": dict.fromkeys(START, (0, None))},
    other={
        "build": lambda shock, error: local_level(2 * shock, error),
        "bounds": dict.fromkeys(START, (0.99, 1.01)),
        "max_iter": 1,
    },
    units={"y": 1, "start": 2},
    slow=True,
)
entry("kalman.Fit.forecast", on="kalman.fit", other={"obs_cov": 3.0})
entry("kalman.Fit.plot", on="kalman.fit")
