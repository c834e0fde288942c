"""The table's entries for `stats`."""

import numpy as np

from contract.core import (
    PAIR,
    PANEL,
    WALK,
    WALKS,
    N,
    X,
    Y,
)
from contract.entries import Given, dated, entry, noise

FLIPPED = {"reps": Given(99, bootstrap=True), "rng": Given(1, bootstrap=True, reps=99)}
FLIPPED |= {"bootstrap": Given(True, reps=19)}
entry("stats.describe", {"x": PAIR}, units={"x": 1}, labelled=False)
entry("stats.kiefer_salmon", {"x": PAIR}, units={"x": 1})
entry("stats.studentised_range", {"x": dated(noise(N, 2)), "reps": 199}, units={"x": 1})
entry("stats.ljung_box", {"x": PAIR}, other=FLIPPED | {"robust": False}, units={"x": 1})
entry("stats.arch_lm", {"x": PAIR, "lags": 2}, other=FLIPPED, units={"x": 1})
entry(
    "stats.variance_ratio",
    {"y": WALKS},
    other=FLIPPED | {"lags": 7, "cov": "classical"},
    units={"y": 1},
)
entry(
    "stats.dickey_fuller",
    {"y": WALK},
    other=FLIPPED | {"lags": 5, "max_lags": 0},
    units={"y": 1},
    labelled=False,
)
entry("stats.hasza_fuller", {"y": WALKS, "reps": 49}, other={"bootstrap": True}, units={"y": 1})
LAGS = FLIPPED | {"lags": 5, "max_lags": Given(1, lags=3)}
entry("stats.dfgls", {"y": WALKS}, other=LAGS, units={"y": 1})
entry("stats.phillips_perron", {"y": WALKS}, other=FLIPPED | {"lags": 2}, units={"y": 1})
entry("stats.kpss", {"y": WALKS}, other=FLIPPED | {"lags": 2}, units={"y": 1})
entry(
    "stats.engle_granger",
    {"y": WALKS, "x": WALK, "reps": 49},
    other={"lags": 5, "max_lags": Given(1, lags=3), "bootstrap": False},
    units={"y": 1, "x": 1},
)
entry(
    "stats.johansen",
    {"Y": WALKS},
    other={"bootstrap": False, "reps": 19, "exog": X, "seasons": 4},
    units={"Y": 1},
    slow=True,
)
entry("stats.Johansen.rank", on="stats.johansen", other={"level": 0.999})
entry("stats.long_run_covariance", {"x": PAIR, "lags": 2}, units={"x": 1})
entry(
    "stats.least_squares",
    {"y": Y, "x": PAIR},
    other={"lags": Given(2, cov="newey-west")},
    units={"y": 1},
)
entry(
    "stats.fama",
    {"change": Y, "premium": X},
    other={"lags": Given(2, cov="newey-west")},
    units={"change": 1, "premium": 1},
)
PREMIA = {"change": dated(noise(40, 2)), "premium": dated(noise(40, 2, seed=1))}
SAME_UNITS = {"change": 1, "premium": 1}
entry("stats.fama_pooled", PREMIA, units=SAME_UNITS, labelled=False)
entry("stats.fama_rolling", PREMIA | {"window": 20}, units=SAME_UNITS)
entry("stats.RollingFama.conf_int", on="stats.fama_rolling")
entry(
    "stats.stock_watson",
    {"y": WALK, "x": WALKS[:, 0]},
    other={"cov_lags": 9},
    units={"y": 1, "x": 1},
)
entry(
    "stats.Regression.wald",
    {"restrictions": np.eye(3)[1:]},
    on="stats.least_squares",
    other={"values": np.ones(2), "restrictions": {"const": 1.0}},
)


def moments(params):
    return np.c_[np.ones(N), PANEL] * (np.asarray(Y) - params[0])[:, None]


entry(
    "stats.gmm",
    {"moments": moments, "start": {"mean": 0.5}},
    other={
        "moments": lambda params: moments(params + 1),
        "lags": 9,
        "weight": np.diag([1.0, 2.0, 3.0, 4.0]),
        "suspect": {"last": [3]},
        "bounds": {"mean": (0.4, 0.6)},
        "jacobian": lambda params: -2 * np.c_[np.ones(N), PANEL].mean(axis=0)[:, None],
        "max_iter": 1,
    },
    inert={"start": "a linear problem has one solution", "max_iter": "and one step reaches it"},
    slow=True,
)
