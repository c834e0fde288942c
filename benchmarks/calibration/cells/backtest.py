"""The backtests, on forecasts that are right or equally good."""

import numpy as np
from scipy import signal, special

from calibration import Cell, Data
from fxfast import backtest

MODELS, HORIZON, NU, WINDOW = 5, 5, 6, 60


def _known_risk(data: Data, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return returns with the volatility of a sample, and their true risk measures.

    No true quantile is known for real returns, so the errors are drawn: normal, or else t.
    """
    if data.kind == "gaussian":
        quantile = -special.ndtri(level)
        mean = np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi) / level
        z, scale = data.draw(), np.ones(data.nobs)
    else:
        quantile = -special.stdtrit(NU, level)
        density = (
            (1 + quantile**2 / NU) ** (-(NU + 1) / 2) / np.sqrt(NU) / special.beta(0.5, NU / 2)
        )
        mean = density * (NU + quantile**2) / (NU - 1) / level
        z = data.rng.standard_t(NU, data.nobs)
        # Volatility also answers the returns' own shocks, as a fitted model's does.
        scale = np.sqrt(_smoothed(data.draw() ** 2) * _smoothed(z**2))
    return scale * z, scale * quantile, scale * mean


def _smoothed(x: np.ndarray, decay: float = 0.94) -> np.ndarray:
    """Return an exponential average of the values before each date, starting from one."""
    return 1 + signal.lfilter([0, 1 - decay], [1, -decay], x - 1, axis=0)


def _breaches(level: float) -> Cell:
    def trial(data: Data):
        returns, loss, _ = _known_risk(data, level)
        result = backtest.value_at_risk(returns, loss, level, rng=data.rng)
        tests = result.kupiec, result.independence, result.christoffersen, result.dynamic_quantile
        return tuple(test.pvalue <= 0.05 for test in tests)

    names = "Kupiec", "independence", "Christoffersen", "dynamic quantile"
    stated = {f"{name} rejects a true {level:.0%} VaR": 0.05 for name in names}
    return Cell("backtest.value_at_risk", stated, trial, reps=(400, 200), quick=40)


def _shortfall(data: Data):
    test = backtest.expected_shortfall(*_known_risk(data, 0.025), rng=data.rng)
    return np.nan if np.isnan(test.pvalue) else test.pvalue <= 0.05


def _equal_errors(data: Data):
    """Each forecast's errors have a volatility of their own, so each has long spells ahead."""
    return backtest.diebold_mariano(*(data.draw(2).T ** 2)).pvalue <= 0.05


def _mirrored(data: Data, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Return overlapping changes, and a persistent forecast of them that is worth nothing."""
    changes = np.convolve(data.draw(extra=horizon - 1), np.ones(horizon), "valid")
    return changes, signal.lfilter([0.1], [1, -0.9], data.rng.standard_normal(data.nobs))


def _means(horizon: int) -> Cell:
    def trial(data: Data):
        changes, noise = _mirrored(data, horizon)
        losses = (changes - noise) ** 2, (changes + noise) ** 2
        return backtest.diebold_mariano(*losses, horizon=horizon).pvalue <= 0.05

    stated = {f"rejects equal squared errors, horizon {horizon}": 0.05}
    return Cell("backtest.diebold_mariano", stated, trial, reps=(600, 400), quick=200)


def _variance_losses(data: Data, models: int) -> np.ndarray:
    """Return QLIKE losses of forecasts that share a smoother, each with persistent errors."""
    squares = data.draw() ** 2
    noise = signal.lfilter([0.1], [1, -0.9], data.rng.standard_normal((data.nobs, models)), axis=0)
    return backtest.qlike(squares, _smoothed(squares)[:, None] * np.exp(noise))


def _variances(data: Data):
    return backtest.diebold_mariano(*_variance_losses(data, 2).T).pvalue <= 0.05


def _random_walk(data: Data):
    y, window = data.draw(extra=WINDOW + 1), np.ones(WINDOW)
    cross, squares = (np.convolve(x * y[:-1], window, "valid")[:-1] for x in (y[1:], y[:-1]))
    return backtest.clark_west(y[WINDOW + 1 :], 0, cross / squares * y[WINDOW:-1]).pvalue <= 0.05


def _all_equal(data: Data):
    found = backtest.confidence_set(_variance_losses(data, MODELS), rng=data.rng)
    return not found.excluded


CELLS = [
    _breaches(0.01),
    _breaches(0.05),
    Cell(
        "backtest.expected_shortfall",
        {"rejects a true 2.5% shortfall": 0.05},
        _shortfall,
        reps=(500, 300),
        quick=100,
    ),
    _means(1),
    _means(HORIZON),
    Cell("backtest.diebold_mariano", {"rejects equal QLIKE": 0.05}, _variances, reps=(600, 400)),
    Cell(
        "backtest.diebold_mariano",
        {"rejects errors of unrelated volatility": 0.05},
        _equal_errors,
        reps=(600, 400),
        kinds=("gaussian", "garch"),  # real samples are scaled to the very same mean square
    ),
    Cell(
        "backtest.clark_west",
        {"prefers a rolling AR(1) to a true random walk": 0.05},
        _random_walk,
        reps=(600, 400),
    ),
    Cell(
        "backtest.confidence_set",
        {f"holds all of {MODELS} equal models": 0.9},
        _all_equal,
        reps=(300, 150),
        quick=50,
    ),
]
