"""Standard errors and forecast intervals of the ready state-space models."""

import numpy as np
from scipy.signal import lfilter

from calibration import Cell, Data, covers
from fxfast import kalman

LENGTHS, HELD_OUT = (250, 1000), 20
FORECAST = {"one-step interval covers": 0.9}


def _one_step(fit, y, **exog) -> float:
    """Return the share of later values that fall inside their 90% forecast intervals."""
    errors = fit.filter(y, **exog).std_resid
    return float((np.abs(errors) < 1.6449).mean())


def _arima(data: Data):
    y = lfilter([1, 0.4], [1, -0.5], data.draw(1, extra=HELD_OUT)[:, 0]).cumsum()
    fit = kalman.arima(y[:-HELD_OUT], (1, 1, 1))
    ends, (lower, upper) = fit.conf_int(0.9), fit.forecast(5).interval(0.9)
    ahead = covers((lower[-1], upper[-1]), y[4 - HELD_OUT])
    coefficients = covers(ends["ar[1]"], 0.5), covers(ends["ma[1]"], 0.4)
    return *coefficients, _one_step(fit, y[-HELD_OUT:]), ahead


def _structural(data: Data):
    shocks, noise = data.draw(2, extra=HELD_OUT).T
    y = shocks.cumsum() + noise
    fit = kalman.structural(y[:-HELD_OUT])
    return covers(fit.conf_int(0.9)["sigma2[level]"], 1), _one_step(fit, y[-HELD_OUT:])


def _regression(data: Data):
    steps, x = data.rng.standard_normal((2, data.nobs + HELD_OUT))
    slope = 0.2 * steps.cumsum()
    y = slope * x + data.draw(1, extra=HELD_OUT)[:, 0]
    fit = kalman.varying_regression(y[:-HELD_OUT], x[:-HELD_OUT])
    gaps = np.abs(fit.coefficients[:, 0] - slope[:-HELD_OUT]) / fit.coefficient_errors[:, 0]
    return float((gaps < 1.6449).mean()), _one_step(fit, y[-HELD_OUT:], exog=x[-HELD_OUT:])


def _factors(data: Data):
    factor = lfilter([1], [1, -0.5], data.draw(1, extra=HELD_OUT), axis=0)
    Y = factor + data.rng.standard_normal((len(factor), 3))
    fit = kalman.dynamic_factor(Y[:-HELD_OUT])
    return covers(fit.conf_int(0.9)["ar[1,0,0]"], 0.5), _one_step(fit, Y[-HELD_OUT:])


ARIMA = {"interval covers ar[1]": 0.9, "interval covers ma[1]": 0.9}
CELLS = [
    Cell(
        "kalman.arima",
        ARIMA | FORECAST | {"five-step interval covers": 0.9},
        _arima,
        LENGTHS,
        reps=(300, 200),
        quick=40,
        also=("kalman.arima_many",),
    ),
    Cell(
        "kalman.structural",
        {"interval covers the level's variance": 0.9} | FORECAST,
        _structural,
        LENGTHS,
        reps=(300, 200),
        quick=300,
    ),
    Cell(
        "kalman.varying_regression",
        {"band covers the coefficient": 0.9} | FORECAST,
        _regression,
        LENGTHS,
        reps=(150, 80),
        quick=30,
    ),
    Cell(
        "kalman.dynamic_factor",
        {"interval covers the autoregression": 0.9} | FORECAST,
        _factors,
        LENGTHS,
        reps=(120, 60),
        quick=10,
    ),
]
