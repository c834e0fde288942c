"""The table's entries for `var`."""

from contract.core import WALKS, N
from contract.entries import Given, entry, noise

BLOCKS = Given(2, resampling="block")
RESAMPLED = {"block": BLOCKS, "reps": 40}
entry("var.fit", {"Y": WALKS, "lags": 1}, units={"Y": 1})
entry("var.select_lags", {"Y": WALKS, "max_lags": 2}, labelled=False)
RECURSIVE = {"Y": WALKS, "lags": 1, "horizon": 2, "start": N - 9}
entry("var.recursive_forecast", RECURSIVE, units={"Y": 1})
entry(
    "var.bootstrap_forecast",
    RECURSIVE | {"reps": 9},
    other={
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
entry("var.Fit.forecast", {"horizon": 2}, on="var.fit")
entry("var.Fit.forecast_interval", {"horizon": 2, "reps": 39}, on="var.fit", other=RESAMPLED)
entry("var.Fit.impulse_response", {"horizon": 2, "reps": 39}, on="var.fit", other=RESAMPLED)
entry("var.ImpulseResponse.plot", on="var.Fit.impulse_response")
