"""Correlation and factor models: intervals, and portfolios' risk on later returns."""

from functools import partial

import numpy as np

from calibration import Cell, Data, covers
from fxfast import garch
from fxfast._ext.multivariate import ccc, dcc_paths

LATER, LEVEL, LENGTHS = 250, 0.01, (500, 2000)
A, B = 0.04, 0.92
TARGET = 0.5 + 0.5 * np.eye(3)


def _constant(data: Data):
    return garch.ccc(data.draw(2)).pvalues()["rho[0,1]"] <= 0.05


def _dynamic(data: Data):
    """Drive a DCC model by errors with the tails of a sample, and none of its clustering."""
    Y = data.draw(3)
    deviation = np.sqrt([garch.fit(y, mean="zero").variance for y in Y.T]).T
    shuffled = data.rng.permuted(Y / deviation, axis=0)
    shocks = np.ascontiguousarray(shuffled / shuffled.std(axis=0))[None]
    recursion = dcc_paths.Recursion(TARGET, TARGET, A, B, 0)
    recursion.simulate(TARGET, np.full(3, np.inf), None, 1, shocks)
    margins = np.outer([0.03, 0.07, 0.9, 1], np.ones(3))
    ccc.simulate(margins, np.eye(3), shocks, np.empty_like(shocks))
    intervals = garch.dcc(shocks[0]).conf_int(0.9)
    return covers(intervals["a"], A), covers(intervals["b"], B)


def _breaches(model, data: Data):
    Y = data.draw(3, extra=LATER) @ np.linalg.cholesky(TARGET).T
    risk = model(Y[:-LATER]).filter(Y[-LATER:]).risk_by_date(LEVEL)
    return np.mean(-Y[-LATER:].mean(axis=1) > risk.value_at_risk)


def _rolling(data: Data):
    Y = data.draw(3, extra=4 * LATER) @ np.linalg.cholesky(TARGET).T
    refits = garch.rolling_dcc(Y, data.nobs, refit_every=2 * LATER, joint="t")
    return np.mean(-Y[data.nobs :].mean(axis=1) > refits.risk(LEVEL, align="target").value_at_risk)


def _risk(call: str, name: str, model, reps: int) -> Cell:
    stated = {f"1% VaR is breached: {name}": LEVEL}
    also = (call.removesuffix("_by_date"),)
    return Cell(call, stated, partial(_breaches, model), LENGTHS, reps, quick=5, also=also)


CELLS = [
    Cell("garch.ccc", {"rejects a correlation of zero": 0.05}, _constant, LENGTHS, (500, 300), 10),
    Cell("garch.dcc", {"interval covers a": 0.9, "interval covers b": 0.9}, _dynamic, LENGTHS, 120),
    _risk("garch.CorrelationFit.risk_by_date", "normal", garch.dcc, 150),
    _risk("garch.CorrelationFit.risk_by_date", "joint t", partial(garch.dcc, joint="t"), 100),
    _risk("garch.FactorFit.risk_by_date", "factor", garch.factor_arch, 60),
    Cell("garch.RollingCorrelation.risk", {"1% VaR is breached": LEVEL}, _rolling, LENGTHS, 30),
]
