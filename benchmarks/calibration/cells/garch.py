"""One series' GARCH models: intervals, tests, and risk measures on later returns."""

from functools import partial

import numpy as np

from calibration import Cell, Data, covers
from calibration.samples import ALPHA, BETA, BURN_IN, clustered
from fxfast import garch

LATER, LEVEL, HORIZON = 250, 0.01, 5
LENGTHS = 500, 2000


def _mean(data: Data):
    fit = garch.fit(data.draw(), ar=1)
    return covers(fit.conf_int(0.9)["mu"], 0), fit.pvalues()["ar[1]"] <= 0.05


def _variance(data: Data):
    y = data.draw() if data.kind == "garch" else clustered(_independent(data))
    intervals = garch.fit(y).conf_int(0.9)
    return covers(intervals["alpha[1]"], ALPHA), covers(intervals["beta[1]"], BETA)


def _independent(data: Data) -> np.ndarray:
    """Return errors with the tails of a sample, and none of its clustering."""
    rows = data.nobs + BURN_IN
    if data.kind == "gaussian":
        return data.rng.standard_normal(rows)
    return data.rng.choice(data.draw(), rows) * data.rng.choice([-1, 1], rows)


def _rejects(name: str, event: str, reps: tuple[int, int], **spec) -> Cell:
    """Random signs make every asymmetry, and every lag of the mean, zero."""

    def trial(data: Data):
        pvalue = garch.fit(data.draw(), **spec).pvalues()[name]
        return np.nan if np.isnan(pvalue) else pvalue <= 0.05

    return Cell("garch.fit", {event: 0.05}, trial, LENGTHS, reps)


def _breaches(spec: dict, method: str | None, data: Data):
    """Measure the next day's risk, and carry its quantile on through later days."""
    y = data.draw(extra=LATER)
    fit = garch.fit(y[:-LATER], **spec)
    ahead, risk = fit.forecast(), fit.risk(LEVEL, method=method, **_draws(method, data))
    quantile = -(risk.value_at_risk + ahead.mean[0]) / np.sqrt(ahead.variance[0])
    return np.mean(fit.filter(y[-LATER:]).std_resid < quantile)


def _draws(method: str | None, data: Data) -> dict:
    return {"paths": 10_000, "rng": data.rng} if method else {}


def _risk(model: str, reps: int, method: str | None = None, **spec) -> Cell:
    stated = {f"1% VaR is breached: {model}": LEVEL}
    return Cell("garch.Fit.risk", stated, partial(_breaches, spec, method), LENGTHS, reps, quick=20)


def _rolling(data: Data):
    y = data.draw(extra=4 * LATER)
    risk = garch.rolling(y, data.nobs, refit_every=LATER).risk(LEVEL, align="target")
    return np.mean(-y[data.nobs :] > risk.value_at_risk)


def _shortfall(data: Data):
    """Beyond a t's 2.5% shortfall lie 0.85-0.97% of its losses, from 4 degrees of freedom up."""
    y = data.draw(extra=LATER)
    later = garch.fit(y[:-LATER], dist="t").filter(y[-LATER:])
    return np.mean(-y[-LATER:] > later.risk_by_date(0.025).expected_shortfall)


def _sums(data: Data):
    y = data.draw(extra=LATER)
    later = garch.fit(y[:-LATER]).filter(y[-LATER:])
    risk = later.risk_by_date(0.05, horizon=HORIZON, paths=200, rng=data.rng)
    sums = np.convolve(y[-LATER:], np.ones(HORIZON), "valid")
    return np.mean(-sums > risk.value_at_risk[HORIZON - 1 :])


CELLS = [
    Cell(
        "garch.fit",
        {"interval covers mu": 0.9, "rejects a zero AR term": 0.05},
        _mean,
        LENGTHS,
        (400, 300),
        quick=100,
        also=("garch.fit_many", "garch.rolling"),
    ),
    Cell(
        "garch.fit",
        {"interval covers alpha": 0.9, "interval covers beta": 0.9},
        _variance,
        LENGTHS,
        (300, 200),
    ),
    _rejects("gamma[1]", "rejects symmetry: GJR", (250, 200), o=1),
    _rejects("gamma[1]", "rejects symmetry: EGARCH-t", (150, 100), vol="egarch", o=1, dist="t"),
    _rejects("gamma[1]", "rejects symmetry: APARCH", (100, 80), vol="aparch", o=1),
    _rejects("ma[1]", "rejects a zero MA term: Johnson's SU", (150, 100), ma=1, dist="jsu"),
    _risk("normal errors", 100),
    _risk("t errors", 60, dist="t"),
    _risk("bootstrap", 60, "bootstrap"),
    _risk("FIGARCH-t", 15, vol="figarch", dist="t"),
    _risk("component-t", 15, vol="component", dist="t"),
    Cell("garch.BatchFit.risk", {"1% VaR is breached, rolling": LEVEL}, _rolling, LENGTHS, 40),
    Cell(
        "garch.Fit.risk_by_date",
        {"loss passes the 2.5% shortfall: t errors": 0.009},
        _shortfall,
        LENGTHS,
        50,
    ),
    Cell("garch.Fit.risk_by_date", {"5% VaR of 5 days is breached": 0.05}, _sums, LENGTHS, 30),
]
