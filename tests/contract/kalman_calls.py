"""The table's entries for `kalman`."""

import numpy as np
from scipy.signal import lfilter

from contract.core import (
    LATER,
    WALK,
    WALKS,
    local_level,
)
from contract.entries import ENTRIES, dated, entry, noise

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
entry("kalman.StateSpace.score", {"y": WALK}, on="kalman.StateSpace", labelled=False)
entry("kalman.Forecast.interval", on="kalman.Filtered.forecast")

ROWS = len(WALK)
REGRESSOR = np.round(noise(ROWS, seed=5), 2)
PERSISTENT = dated(lfilter([1], [1, -0.7], noise(ROWS, 4, seed=6), axis=0))
PANEL = dated(PERSISTENT[:, :1] * [1, 2, -1, 1, 0.5] + noise(ROWS, 5, seed=7))
ARIMA = {"order": (0, 0, 1), "seasonal": (1, 0, 0, 4), "trend": "c", "exog": REGRESSOR}
UNITS = {"y": 1}
SERIES = dated(PERSISTENT[:, 0])
entry("kalman.arima", {"y": SERIES, "order": (1, 0, 1)}, other=ARIMA | {"max_iter": 1}, units=UNITS)
entry(
    "kalman.arima:exog",
    {"y": WALK, "order": (0, 1, 1), "exog": dated(REGRESSOR)},
    other=ARIMA | {"exog": -REGRESSOR, "max_iter": 1},
    units=UNITS,
)
entry("kalman.ARIMAFit.plot", on="kalman.arima")
entry("kalman.ModelFit.forecast", {"exog": np.ones((1, 1))}, on="kalman.arima:exog")
NEW = {"y": LATER, "exog": dated(REGRESSOR[: len(LATER)])}
entry("kalman.ModelFit.filter", NEW, on="kalman.arima:exog")
entry("kalman.Update.filter", NEW, on="kalman.ModelFit.filter")
entry("kalman.Update.forecast", {"exog": np.ones((1, 1))}, on="kalman.ModelFit.filter")
entry("kalman.ModelFit.diagnostics", on="kalman.arima")
entry("kalman.ModelFit.pvalues", on="kalman.arima", other={"kind": "opg"})
entry("kalman.ModelFit.conf_int", on="kalman.arima", other={"kind": "opg"})
entry(
    "kalman.arima_many",
    {"Y": PERSISTENT, "order": (1, 0, 1)},
    other=ARIMA | {"max_iter": 1},
    units={"Y": 1},
)
entry("kalman.ARIMABatch.stderr", on="kalman.arima_many", other={"kind": "opg"})
entry("kalman.ARIMABatch.forecast", on="kalman.arima_many", other={"exog": np.ones((1, 1))})
entry(
    "kalman.select_order",
    {"y": SERIES, "max_order": (1, 0, 1)},
    other={"max_order": (2, 0, 0), "criterion": "aic"} | {k: ARIMA[k] for k in list(ARIMA)[1:]},
    units=UNITS,
    slow=True,
)
entry(
    "kalman.structural",
    {"y": dated(WALK + PERSISTENT[:, 1])},
    other={"seasonal": 3, "exog": REGRESSOR, "max_iter": 1},
    units=UNITS,
    slow=True,
)
entry("kalman.StructuralFit.plot", on="kalman.structural", other={"component": "irregular"})
entry(
    "kalman.varying_regression",
    {
        "y": dated(WALK * REGRESSOR + SERIES),
        "x": dated(np.column_stack([np.ones(ROWS), REGRESSOR])),
    },
    other={"fixed": (0,), "max_iter": 1},
    units=UNITS,
)
entry("kalman.RegressionFit.plot", on="kalman.varying_regression", other={"coefficient": 0})
entry("kalman.dynamic_factor", {"Y": PANEL}, other={"max_iter": 1}, units={"Y": 1}, slow=True)
entry("kalman.FactorFit.plot", on="kalman.dynamic_factor")
