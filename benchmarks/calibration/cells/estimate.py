"""The shared rule for standard errors: a user's own likelihood, and an event dummy."""

import numpy as np

from calibration import Cell, Data, covers
from fxfast import garch, likelihood


def _own(data: Data) -> float:
    y, x = data.draw(), data.rng.standard_normal(data.nobs)

    def loglik(slope: float, variance: float) -> np.ndarray:
        return -0.5 * (np.log(variance) + (y - slope * x) ** 2 / variance)

    fit = likelihood.fit(loglik, {"slope": 0, "variance": 1}, bounds={"variance": (0, None)})
    return covers(fit.conf_int(0.9)["slope"], 0)


def _dummy(data: Data) -> bool:
    day = np.arange(data.nobs) == data.rng.integers(data.nobs // 10, data.nobs)
    return garch.fit(data.draw(), exog=day).pvalues()["b[0]"] <= 0.05


CELLS = [
    Cell("likelihood.fit", {"interval covers a slope": 0.9}, _own, reps=(300, 300), quick=20),
    Cell("garch.Fit.pvalues", {"rejects a one-day dummy": 0.05}, _dummy, reps=(300, 150), quick=30),
]
