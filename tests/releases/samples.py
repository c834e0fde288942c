"""Fits with the options that the contract table leaves at their defaults, and seeded draws."""

from functools import partial

import numpy as np
import pandas as pd
from contract import ENTRIES

from fxfast import garch, kalman, regime, var

NOBS = 400
SEEDED = {"paths": 50, "rng": 3}
GARCH_OPTIONS = {
    "gjr-t": {"o": 1, "dist": "t"},
    "egarch": {"vol": "egarch", "o": 1},
    "egarch-ged": {"vol": "egarch", "dist": "ged"},
    "skewt": {"dist": "skewt", "ar": 1, "init": "backcast"},
    "in-mean": {"in_mean": "sd", "init": "sample"},
    "arch": {"vol": "arch", "p": 3, "mean": "zero"},
    "igarch": {"vol": "igarch"},
    "ewma": {"vol": "ewma"},
    "declining": {"vol": "declining", "p": 4},
    "targeted": {"target_variance": True},
    "fixed": {"dist": "t", "fixed": {"nu": 6.0}, "init": 1.5},
}


def panel():
    """Return DCC returns with fat tails."""
    drawn = garch.simulate_dcc(NOBS, 0.1, 0.2, 0.7, 0.5 + 0.5 * np.eye(3), 0.08, 0.85, rng=5)
    tails = np.sqrt(6 / np.random.default_rng(5).chisquare(8, (NOBS, 3)))
    return drawn.returns[:, 0] * tails


def make():
    """Return, by name, an object and the calls of its methods to record."""
    Y = panel()
    y, later = Y[:, 0], Y[:9, 1].copy()
    dated = pd.DataFrame(Y, pd.bdate_range("2020-01-01", periods=NOBS), ["USD", "JPY", "GBP"])
    ahead = [("forecast", {"horizon": 1}), ("simulate", {"nobs": 4, **SEEDED})]
    paths = [
        *ahead,
        ("forecast", {"horizon": 3, "method": "simulation", **SEEDED}),
        ("filter", {"y": later}),
        ("risk", {"level": 0.05}),
        ("risk_by_date", {"level": 0.05}),
    ]
    batch = [("forecast", {"horizon": 2}), ("risk", {"level": 0.05})]
    switching = [*ahead, ("filter", {"y": later})]
    found = {f"garch {k}": (garch.fit(y, **o), paths) for k, o in GARCH_OPTIONS.items()}
    gaps = np.where(np.arange(NOBS) % 7 == 3, np.nan, y.cumsum())
    trend = kalman.StateSpace(
        design=[1.0, 0.0],
        obs_cov=1.0,
        transition=[[1.0, 1.0], [0.0, 1.0]],
        state_cov=np.diag([0.5, 0.01]),
        initial="diffuse",
    )
    return found | {
        "garch filtered": (found["garch gjr-t"][0].filter(later), paths),
        "garch labelled": (garch.fit(dated["USD"]), ahead),
        "rolling": (garch.rolling(y, NOBS - 5, o=1, dist="t"), batch),
        "rolling labelled": (garch.rolling(dated["USD"], NOBS - 5), batch),
        "many labelled": (garch.fit_many(dated, dist="ged"), batch),
        "ccc": (garch.ccc(Y, o=1), ahead),
        "dcc labelled": (garch.dcc(dated), ahead),
        "dcc t": (garch.dcc(Y, dist="t"), ahead),
        "factor garch": (garch.factor_arch(Y, vol="garch"), ahead),
        "regime ar": (regime.fit(y, ar=1, starts=4, rng=0), switching),
        "regime panel": (regime.fit(dated[["USD", "JPY"]], starts=4, rng=0), ahead),
        "kalman trend": (trend, [("smooth", {"y": gaps}), ("draw_states", {"y": later, "rng": 1})]),
        "kalman stream": (trend.stream(gaps), [("update", {"y": 0.5}), ("forecast", {})]),
        "kalman smoothed": (trend.smooth(gaps), [("forecast", {"horizon": 3})]),
        "var labelled": (var.fit(dated, 2), [("forecast", {"horizon": 3})]),
    }


def _simulate_model(dist, shape):
    params = {"mu": 0.1, "omega": 0.1, "alpha[1]": 0.1, "gamma[1]": 0.05, "beta[1]": 0.8}
    return garch.simulate_model(params | shape, 20, o=1, dist=dist, paths=3, rng=7)


_SHAPES = {"t": {"nu": 6.0}, "ged": {"nu": 1.4}, "skewt": {"eta": 6.0, "lambda": -0.2}}
DRAWS = {dist: partial(_simulate_model, dist, shape) for dist, shape in _SHAPES.items()} | {
    name: entry
    for name, entry in ENTRIES.items()
    if entry.on is None
    and entry.method.startswith(("simulate", "bootstrap_forecast", "monte_carlo", "sobol"))
}
