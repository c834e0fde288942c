"""Fama's regression on panels and windows, Wald tests, and a VAR's coefficients."""

import numpy as np
from scipy.signal import lfilter

from calibration import Cell, Data, covers
from fxfast import stats, var

OVERLAP, LENGTHS = 4, (250, 1000)


def _contracts(data: Data, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return overlapping changes with a common shock, and persistent premia that predict them."""
    news = data.draw(count, extra=OVERLAP - 1)
    news += news[:, :1]
    premium = lfilter([0.1], [1, -0.9], data.rng.standard_normal((data.nobs, count)), axis=0)
    return premium + lfilter(np.ones(OVERLAP), 1, news, axis=0)[OVERLAP - 1 :], premium


def _pooled(data: Data):
    fit = stats.fama_pooled(*_contracts(data, 3), horizon=OVERLAP)
    return fit.wald({"slope": 1}).pvalue <= 0.05


def _windows(data: Data):
    fit = stats.fama_rolling(*_contracts(data, 1), data.nobs // 2, horizon=OVERLAP)
    lower, upper = fit.conf_int(0.9)
    return np.mean((lower <= 1) & (upper >= 1))


def _autoregression(data: Data):
    fit = var.fit(lfilter([1], [1, -0.5], data.draw(2), axis=0), 1)
    return covers(fit.conf_int(0.9)["y0:L1.y0"], 0.5)


CELLS = [
    Cell(
        "stats.fama_pooled",
        {"rejects a true slope of one": 0.05},
        _pooled,
        LENGTHS,
        (500, 300),
        also=("stats.PooledFama.wald", "stats.Regression.wald"),
    ),
    Cell("stats.fama_rolling", {"intervals cover the slope": 0.9}, _windows, LENGTHS, 100),
    Cell("var.fit", {"interval covers an own lag": 0.9}, _autoregression, LENGTHS, 200),
]
