"""The table's entries for `var`."""

import numpy as np

from contract.core import PANEL, WALKS, N, X
from contract.entries import Given, dated, entry, noise
from fxfast import var

BLOCKS = Given(2, resampling="block")
RESAMPLED = {"block": BLOCKS, "reps": 40}
FIXED = {"exog": X, "seasons": 4}
UNUSED = {"exog": noise(2)}  # which a model without regressors refuses
entry("var.fit", {"Y": WALKS, "lags": 1}, other=FIXED, units={"Y": 1})
entry("var.select_lags", {"Y": WALKS, "max_lags": 2}, other=FIXED, labelled=False)
RECURSIVE = {"Y": WALKS, "lags": 1, "horizon": 2, "start": N - 9}
AHEAD = {"exog": Given(X, future_exog=noise(2)), "future_exog": noise(2), "seasons": 4}
entry("var.recursive_forecast", RECURSIVE, other=AHEAD, units={"Y": 1})
entry("var.recursive_vecm_forecast", RECURSIVE | {"rank": 1}, other=AHEAD, units={"Y": 1})
entry(
    "var.bootstrap_forecast",
    RECURSIVE | {"reps": 9},
    other=AHEAD
    | {
        "block": BLOCKS,
        "quantiles": (0.1, 0.9),
        "future_shocks": Given(True, scheme="every_date"),
    },
    units={"Y": 1},
)
entry("var.forecast_density", {"draws": noise(40)}, units={"draws": 1})
entry("var.Density.__call__", {"x": noise(5)}, on="var.forecast_density")
entry("var.Density.plot", on="var.forecast_density", other={"label": "a label"})
entry("var.Fit.summary", on="var.fit")
entry("var.Fit.pvalues", on="var.fit", other={"kind": "hessian"})
entry("var.Fit.conf_int", on="var.fit")
entry("var.Fit.forecast", {"horizon": 2}, on="var.fit", other=UNUSED)
DRAWN = {"horizon": 2, "reps": 39}
entry("var.Fit.forecast_interval", DRAWN, on="var.fit", other=RESAMPLED | UNUSED)
entry("var.Fit.impulse_response", DRAWN, on="var.fit", other=RESAMPLED)
entry("var.ImpulseResponse.plot", on="var.Fit.impulse_response")
entry("var.Fit.variance_decomposition", {"horizon": 2}, on="var.fit")
entry("var.Fit.variance_decomposition_bands", DRAWN, on="var.fit", other=RESAMPLED)
entry("var.VarianceDecomposition.plot", on="var.Fit.variance_decomposition_bands")
entry("var.Fit.spillovers", on="var.fit")
entry("var.rolling_spillovers", {"Y": PANEL, "lags": 1, "window": 100}, other=FIXED, units={"Y": 1})

FLIPPED = {"reps": Given(98, bootstrap=True), "rng": Given(1, bootstrap=True, reps=999)}
entry(
    "var.Fit.granger",
    {"caused": 0, "causing": 1, "bootstrap": True},
    on=lambda: var.fit(noise(N, 3), 1),
    other=FLIPPED | {"caused": 2, "extra_lag": True},
)
entry("var.Fit.autocorrelation_test", {"bootstrap": True}, on="var.fit", other=FLIPPED)

TIED = dated(WALKS[:, :1] + noise(N, 2, seed=7))
entry("var.vecm", {"Y": TIED, "lags": 1, "rank": 1}, other=FIXED, units={"Y": 1})
RATIO = {"reps": 399, "bootstrap": True}
UNDRAWN = {(name, "bootstrap", False): "nothing is drawn" for name in ("reps", "rng")}
entry(
    "var.VECM.relation_test",
    {"vectors": np.array([1.0, -1.0])} | RATIO,
    on="var.vecm",
    inert=UNDRAWN,
)
entry(
    "var.VECM.adjustment_test",
    {"series": 0} | RATIO,
    on=lambda: var.vecm(np.c_[WALKS[:, 0], WALKS[:, 0] + X], 1, 1),
    inert=UNDRAWN,
)
