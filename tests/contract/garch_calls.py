"""The table's entries for `garch`."""

import numpy as np

from contract.core import (
    LATER,
    PAIR,
    SWINGS,
    N,
    X,
    Y,
)
from contract.entries import Given, dated, entry, noise
from fxfast import garch


def fit_with_regressors(y, exog, variance_exog):
    return garch.fit(y, exog=exog, variance_exog=variance_exog)


GARCH = {"omega": 0.25, "alpha": 0.125, "beta": 0.75}
for name in ("variance", "loglik"):
    entry(
        f"garch.{name}",
        {"resid": PAIR, **GARCH},
        other={"init": 2.0},
        units={"resid": 1, "omega": 2},
    )
entry("garch.simulate", {"nobs": 9, **GARCH}, other={"init": 1.0}, units={"omega": 2})
PARAMS = {"mu": 0.1, "omega": 0.25, "alpha[1]": 0.125, "beta[1]": 0.75}
entry(
    "garch.simulate_model",
    {"params": PARAMS, "nobs": 9, "burn_in": 5},
    other={"init": 1.0, "in_mean": "variance", "vol": "egarch"},
)
SPEC = {
    "exog": X,
    "variance_exog": dated(X**2),
    "in_mean": "variance",
    "fixed": {"beta[1]": 0.5},
    "start": Given(PARAMS, max_iter=1, search="single"),
    "max_iter": 1,
}
TRENDING = dated(np.exp(np.arange(N) / 20) * noise(N))
entry(
    "garch.fit",
    {"y": Y},
    other=SPEC | {"stationary": Given(False, y=TRENDING), "init": 2.0},
    units={"y": 1},
    inert={
        "search": "every search finds this sample's one optimum",
        "missing": "this sample has no gaps; test_garch_gaps.py has",
        ("stationary", "vol", "igarch"): "the model sets the persistence",
        ("stationary", "vol", "ewma"): "the model sets the persistence",
        ("stationary", "target_variance", True): "a long-run variance implies it",
    },
)
PASSED_ON = {"o": 1, "dist": "t", "ar": 1, "exog": X}
entry("garch.fit_many", {"Y": PAIR}, other=PASSED_ON, units={"Y": 1})
entry("garch.rolling", {"y": Y, "window": N - 4}, other=PASSED_ON, units={"y": 1})
FUTURE = {"exog": np.ones(1), "variance_exog": np.ones(1)}
entry("garch.Fit.filter", {"y": LATER}, on="garch.fit", other=FUTURE)
CLOSED_FORM = dict.fromkeys(["rng", "paths"], "the default method here draws nothing")
BY_DATE = {"horizon": 2, "method": "simulation", "paths": 20}
entry("garch.Fit.risk_by_date", on="garch.fit", inert=CLOSED_FORM)
entry("garch.Fit.risk_by_date:sums", BY_DATE | {"level": 0.1}, on="garch.fit", other={"paths": 40})
entry("garch.Fit.forecast_by_date", BY_DATE, on="garch.fit")
entry(
    "garch.BatchFit.forecast:windows",
    BY_DATE,
    on="garch.rolling",
    other={"exog": X, "variance_exog": X},
)
entry("garch.Fit.simulate", {"nobs": 3}, on="garch.fit", other=FUTURE)
SIMULATED = {"horizon": 3, "method": "simulation", "paths": 200}
entry("garch.Fit.forecast", SIMULATED, on="garch.fit", other=FUTURE)
entry("garch.Fit.risk", SIMULATED | {"level": 0.1}, on="garch.fit", other=FUTURE | {"paths": 400})
REGRESSORS = {"exog": X, "variance_exog": dated(SWINGS**2)}
AHEAD = {"exog": np.ones(2), "variance_exog": np.ones(2)}
entry("garch.fit:exog", {"y": Y, **REGRESSORS}, via=fit_with_regressors, units={"y": 1})
entry(
    "garch.Fit.filter:exog",
    {"y": LATER} | {name: x[:9] for name, x in REGRESSORS.items()},
    on="garch.fit:exog",
)
entry("garch.Fit.simulate:exog", {"nobs": 2, **AHEAD}, on="garch.fit:exog")
entry("garch.BatchFit.forecast", on="garch.fit_many", other=FUTURE, inert=CLOSED_FORM)
entry("garch.BatchFit.risk", on="garch.fit_many", other=FUTURE, inert=CLOSED_FORM)
entry("garch.BatchFit.stderr", on="garch.fit_many", other={"kind": "hessian"})
for name in ("cov", "stderr", "summary"):
    entry(f"garch.Fit.{name}", on="garch.fit", other={"kind": "hessian"})
