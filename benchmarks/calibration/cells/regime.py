"""Regime switching: intervals for the means and the chain, risk, and the number of regimes."""

import numpy as np
from scipy import signal

from calibration import Cell, Data, covers
from fxfast import regime

GAP, STAY = 5.0, 0.9


def _regimes(data: Data) -> np.ndarray:
    return (np.cumsum(data.rng.random(data.nobs) > STAY) + data.rng.integers(2)) % 2


def _regression(data: Data) -> tuple[float, float]:
    fit = regime.fit(GAP * _regimes(data) + data.draw())
    high, ends = int(fit.coef[:, 0].argmax()), fit.conf_int(0.9)
    return covers(ends[f"const[{high}]"], GAP), covers(ends["p[0->0]"], STAY)


def _autoregression(data: Data) -> tuple[float, float]:
    y = GAP * _regimes(data) + signal.lfilter([1], [1, -0.4], data.draw())
    ends = regime.autoregression(y, order=1).conf_int(0.9)
    return covers(ends["const[1]"], GAP), covers(ends["ar.L1"], 0.4)


def _garch(data: Data) -> tuple[float, float]:
    y = data.draw(extra=500)
    fit = regime.garch(y[: data.nobs])
    breached = -y[data.nobs :] > fit.filter(y[data.nobs :]).risk_by_date(0.01).value_at_risk
    return covers(fit.conf_int(0.9)["mu"], 0), breached.mean()


def _number(data: Data) -> bool:
    return regime.bootstrap_test(data.draw(), reps=19, starts=2, rng=data.rng).pvalue <= 0.05


CELLS = [
    Cell(
        "regime.fit",
        {"interval covers a mean": 0.9, "interval covers staying": 0.9},
        _regression,
        reps=(120, 40),
        quick=10,
    ),
    Cell(
        "regime.autoregression",
        {"interval covers a mean": 0.9, "interval covers the lag": 0.9},
        _autoregression,
        reps=(120, 30),
        quick=10,
    ),
    Cell(
        "regime.garch",
        {"interval covers mu": 0.9, "1% value at risk is breached in 500 later days": 0.01},
        _garch,
        lengths=(500, 2000),
        reps=(30, 15),
        quick=2,
        also=("regime.GarchFit.risk", "regime.GarchFit.risk_by_date"),
    ),
    # The null is one normal regime, which the other kinds of data are not.
    Cell(
        "regime.bootstrap_test",
        {"rejects one regime (19 samples, 2 starts)": 0.05},
        _number,
        lengths=(250,),
        reps=120,
        kinds=("gaussian",),
    ),
]
