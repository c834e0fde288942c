"""Measure time and peak memory at 1, 10 and 100 times the usual length, series and replications.

"Growth" is the power of the size that the last step shows: 1 is linear. A row is marked, and the
exit status is 1, if it exceeds the power that the job needs. Time is processor time on one thread.
Memory is the peak that the call allocates beyond its inputs, kernels' scratch space included.

    python benchmarks/scaling.py [PART_OF_A_NAME ...]
"""

import math
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from jobs import (
    backtest_jobs,
    euler_jobs,
    garch_jobs,
    kalman_jobs,
    likelihood_jobs,
    regime_jobs,
    studies_jobs,
    var_jobs,
)
from jobs.garch_jobs import GARCH, returns
from jobs.inputs import noise, seeded, walks
from jobs.multivariate_jobs import correlated
from jobs.studies_jobs import JUMPS

from fxfast import garch, kalman, regime, spectral, stats, var
from fxfast.studies import bekaert, canova, diebold_nerlove, evans_lewis, frankel

SIZES = 1, 10, 100
# Powers of the size. Time has more slack, since leaving the caches can double an element's cost.
TIME_SLACK, MEMORY_SLACK = 0.35, 0.1


class Row(NamedTuple):
    """``prepare(size)`` returns a call; `time` and `memory` are the powers that the job needs."""

    name: str
    axis: str
    usual: int
    prepare: Callable[[int], Callable[[], object]]
    time: float = 1
    memory: float = 1


def one(nobs):
    return returns(nobs, 1)[:, 0]


def with_errors(fit, *arguments):
    return fit(*arguments).stderr()


def noisy_walk(nobs):
    return walks(nobs) + 2 * noise(2, nobs)[1]


def noisy_quotes(series):
    """Many quotes of one rate: a single state."""
    model = kalman.StateSpace(
        design=np.ones((series, 1)),
        obs_cov=np.eye(series),
        transition=1.0,
        state_cov=0.1,
        initial="diffuse",
    )
    return partial(model.smooth, walks(500, 1) + noise(500, series))


def market(nobs):
    spot = np.exp(0.01 * walks(nobs, 2))
    return canova.Market(spot, spot * np.exp(0.002 * noise(2, nobs, 2)[1]), horizon=4)


def bootstrap(nobs=468, series=3, reps=100, **options):
    return seeded(var.bootstrap_forecast, walks(nobs, series), 2, 13, 400, reps=reps, **options)


def band_test(nobs=520, series=1, reps=199):
    x = noise(nobs, series)
    return seeded(spectral.band_test, x, 52, null="overlap", overlap=4, reps=reps)


def dated(values):
    import pandas as pd

    return pd.DataFrame(values, pd.date_range("1700-01-01", periods=len(values)))


def delivery(nobs):
    from fxfast import quotes

    return partial(quotes.at_delivery, dated(np.exp(0.01 * walks(nobs, 3))))


def repeated(nobs):
    """One sample over and over. On a fresh one the search might find other optima to visit."""
    return np.tile(studies_jobs.jumping(180), nobs // 180)


def rates(nobs):
    return np.exp(0.01 * studies_jobs.one_factor(nobs).cumsum(axis=0))


LENGTH, SERIES, REPS = "length", "series", "reps"
CHAIN, LEVEL = [[0.9, 0.1], [0.2, 0.8]], kalman_jobs.local_level()
HABITS = bekaert.Economy.preset("C-DH")
ROWS = [
    Row(
        "garch.Fit.forecast_by_date",
        LENGTH,
        2000,
        lambda n: partial(garch.fit(one(n)).forecast_by_date, 10),
    ),
    Row("backtest.value_at_risk", LENGTH, 2000, backtest_jobs.breaches),
    Row("backtest.expected_shortfall", LENGTH, 2000, backtest_jobs.shortfall),
    Row("backtest.confidence_set", LENGTH, 1000, backtest_jobs.best_models),
    Row("backtest.confidence_set", SERIES, 5, lambda n: backtest_jobs.best_models(models=n), 2, 2),
    Row("garch.fit", LENGTH, 2000, lambda n: partial(garch.fit, one(n))),
    Row("garch.fit, t", LENGTH, 2000, lambda n: partial(garch.fit, one(n), o=1, dist="t")),
    *(
        Row(f"garch.fit, {name}", LENGTH, 2000, lambda n, m=model: partial(garch.fit, one(n), **m))
        for name, model in {
            "ARMA, Johnson's SU": {"ar": 1, "ma": 1, "dist": "jsu"},
            "APARCH": {"vol": "aparch", "o": 1},
            "FIGARCH": {"vol": "figarch"},
            "component": {"vol": "component"},
        }.items()
    ),
    Row("garch.Fit.stderr", LENGTH, 2000, lambda n: partial(with_errors, garch.fit, one(n))),
    Row("garch.rolling", LENGTH, 100, lambda n: partial(garch.rolling, one(500 + n), 500)),
    Row("garch.fit_many", SERIES, 10, lambda n: partial(garch.fit_many, returns(2000, n))),
    Row("garch.simulate", REPS, 100, lambda n: seeded(garch.simulate, 1000, *GARCH, paths=n)),
    Row(
        "garch.Fit.forecast",
        REPS,
        10_000,
        lambda n: seeded(garch_jobs.fitted_garch().forecast, 10, method="bootstrap", paths=n),
        memory=0,
    ),
    Row("garch.dcc", LENGTH, 1000, lambda n: partial(garch.dcc, correlated(n, 3))),
    Row(
        "garch.dcc, asymmetric t",
        LENGTH,
        1000,
        lambda n: partial(garch.dcc, correlated(n, 3), asymmetric=True, joint="t"),
    ),
    Row(
        "garch.rolling_dcc",
        LENGTH,
        500,
        lambda n: partial(garch.rolling_dcc, correlated(500 + n, 3), 500, refit_every=100),
    ),
    Row("garch.dcc", SERIES, 2, lambda n: partial(garch.dcc, correlated(500, n)), 3, 2),
    Row(
        "garch.factor_arch",
        LENGTH,
        500,
        lambda n: partial(garch.factor_arch, studies_jobs.one_factor(n)),
    ),
    Row(
        "regime.kim_smoother",
        LENGTH,
        2000,
        lambda n: partial(regime.kim_smoother, noise(n, 2), CHAIN),
    ),
    Row(
        "regime.autoregression",
        LENGTH,
        200,
        lambda n: partial(regime.autoregression, regime_jobs.switching(n), switching="variance"),
    ),
    Row("regime.garch", LENGTH, 500, lambda n: partial(regime.garch, regime_jobs.switching(n))),
    Row(
        "regime.bootstrap_test",
        REPS,
        6,
        lambda n: regime_jobs.JOBS["regime.bootstrap_test"](n // 6),
    ),
    Row("likelihood.fit", REPS, 4, lambda n: likelihood_jobs.JOBS["likelihood.fit"](n // 4)),
    Row("regime.fit", LENGTH, 500, lambda n: partial(regime.fit, regime_jobs.switching(n))),
    Row(
        "regime.fit", REPS, 20, lambda n: partial(regime.fit, regime_jobs.switching(500), starts=n)
    ),
    Row("kalman.smooth", LENGTH, 2000, lambda n: partial(LEVEL.smooth, walks(n))),
    Row("kalman.smooth", SERIES, 3, noisy_quotes, 2, 2),
    Row("kalman.smooth_many", SERIES, 10, lambda n: partial(LEVEL.smooth_many, walks(2000, n))),
    Row("kalman.draw_states", REPS, 100, lambda n: seeded(LEVEL.draw_states, walks(500), n)),
    Row("kalman.score", LENGTH, 2000, lambda n: partial(LEVEL.score, walks(n))),
    Row("kalman.arima", LENGTH, 1000, lambda n: partial(kalman.arima, noisy_walk(n), (0, 1, 1))),
    Row(
        "kalman.arima_many",
        SERIES,
        10,
        lambda n: partial(kalman.arima_many, walks(500, n), (1, 1, 0)),
    ),
    Row(
        "kalman.structural",
        LENGTH,
        500,
        lambda n: partial(kalman.structural, noisy_walk(n), seasonal=4),
    ),
    Row(
        "kalman.varying_regression",
        LENGTH,
        500,
        lambda n: partial(kalman.varying_regression, noisy_walk(n), 1 + noise(n, 2)),
    ),
    Row(
        "kalman.dynamic_factor",
        LENGTH,
        300,
        lambda n: partial(kalman.dynamic_factor, kalman_jobs.panel(n, 10)),
    ),
    Row(
        "kalman.dynamic_factor",
        SERIES,
        5,
        lambda n: partial(kalman.dynamic_factor, kalman_jobs.panel(1200, n)),
        2,
        2,
    ),
    Row("kalman.fit", LENGTH, 500, kalman_jobs.kalman_fit),
    Row("var.fit", LENGTH, 500, lambda n: partial(var.fit, noise(n, 3), 4)),
    Row("var.vecm", LENGTH, 500, lambda n: partial(var.vecm, walks(n, 3), 4, 1)),
    Row(
        "var.recursive_vecm_forecast",
        LENGTH,
        500,
        lambda n: partial(var.recursive_vecm_forecast, walks(100 + n, 3), 2, 1, 4, 100),
    ),
    Row(
        "var.rolling_spillovers",
        LENGTH,
        500,
        lambda n: partial(var.rolling_spillovers, noise(200 + n, 3), 2, 200),
    ),
    Row("var.fit", SERIES, 2, lambda n: partial(var.fit, noise(1000, n), 2), 3, 2),
    Row(
        "var.Fit.stderr", SERIES, 2, lambda n: partial(with_errors, var.fit, noise(500, n), 1), 3, 2
    ),
    Row(
        "var.recursive_forecast",
        LENGTH,
        500,
        lambda n: partial(var.recursive_forecast, walks(n, 3), 4, 13, 62),
    ),
    Row("var.bootstrap_forecast", LENGTH, 500, lambda n: bootstrap(nobs=400 + n, reps=20)),
    Row("var.bootstrap_forecast", REPS, 100, lambda n: bootstrap(reps=n)),
    Row(
        "var.bootstrap_forecast, no draws",
        REPS,
        500,
        lambda n: bootstrap(reps=n, keep_draws=False),
        memory=0,
    ),
    Row(
        "var.impulse_response",
        REPS,
        199,
        lambda n: seeded(var_jobs.fitted_var().impulse_response, 8, reps=n),
    ),
    Row("spectral.periodogram", LENGTH, 520, lambda n: partial(spectral.periodogram, noise(n))),
    Row("spectral.periodogram", SERIES, 50, lambda n: partial(spectral.periodogram, noise(520, n))),
    Row("spectral.band_test", LENGTH, 520, lambda n: band_test(nobs=n)),
    Row("spectral.band_test", SERIES, 2, lambda n: band_test(series=n)),
    Row("spectral.band_test", REPS, 999, lambda n: band_test(reps=n)),
    Row("euler.solve", "states", 1000, euler_jobs.solve_tree),
    Row("euler.solve", "knots", 1000, euler_jobs.solve_on_knots),
    Row("euler.expect", "states", 1000, lambda n: euler_jobs.expect(n, 1000)),
    Row("euler.expect", REPS, 1000, lambda n: euler_jobs.expect(1000, n)),
    Row("stats.dickey_fuller", LENGTH, 1000, lambda n: partial(stats.dickey_fuller, walks(n), 12)),
    Row(
        "stats.dickey_fuller",
        SERIES,
        10,
        lambda n: partial(stats.dickey_fuller, walks(1000, n), 12),
    ),
    Row("stats.hasza_fuller", REPS, 300, lambda n: partial(stats.hasza_fuller, walks(500), reps=n)),
    Row(
        "stats.variance_ratio", LENGTH, 1000, lambda n: partial(stats.variance_ratio, walks(n), 13)
    ),
    Row("stats.dfgls", LENGTH, 1000, lambda n: partial(stats.dfgls, walks(n), 12)),
    Row(
        "stats.phillips_perron",
        LENGTH,
        1000,
        lambda n: partial(stats.phillips_perron, walks(n), 12),
    ),
    Row("stats.kpss", LENGTH, 1000, lambda n: partial(stats.kpss, walks(n), 12)),
    Row(
        "stats.engle_granger",
        LENGTH,
        1000,
        lambda n: partial(stats.engle_granger, *walks(n, 2).T, 12),
    ),
    Row(
        "stats.Johansen.rank",
        REPS,
        100,
        lambda n: lambda: stats.johansen(walks(300, 3), reps=n).rank(),
    ),
    Row("stats.johansen", LENGTH, 1000, lambda n: partial(stats.johansen, walks(n, 3), lags=2)),
    Row(
        "stats.fama, quadratic-spectral",
        LENGTH,
        1000,
        lambda n: partial(stats.fama, *noise(2, n), cov="quadratic-spectral"),
    ),
    Row(
        "stats.fama_rolling", LENGTH, 1000, lambda n: partial(stats.fama_rolling, *noise(2, n), 60)
    ),
    Row("stats.fama_pooled", SERIES, 5, lambda n: partial(stats.fama_pooled, *noise(2, 300, n))),
    Row(
        "stats.stock_watson",
        SERIES,
        1,
        lambda n: partial(stats.stock_watson, *walks(1000, 2, n).swapaxes(0, 1)),
        3,
        2,
    ),
    Row("quotes.at_delivery", LENGTH, 1000, delivery),
    Row("bekaert.solve", LENGTH, 400, lambda n: seeded(bekaert.solve, HABITS, nobs=n)),
    Row("bekaert.replicate", REPS, 1, lambda n: seeded(bekaert.replicate, "C-T", nobs=400, reps=n)),
    Row("canova.Market.ex_ante", LENGTH, 468, lambda n: seeded(market(n).ex_ante, reps=20)),
    Row("canova.Market.ex_ante", REPS, 20, lambda n: seeded(market(468).ex_ante, reps=n)),
    Row(
        "diebold_nerlove.fit",
        LENGTH,
        300,
        lambda n: partial(diebold_nerlove.fit, rates(n), reps=99),
    ),
    Row(
        "evans_lewis.fit, fresh samples",
        LENGTH,
        180,
        lambda n: partial(evans_lewis.fit, *studies_jobs.jumping(n), starts=40),
    ),
    Row(
        "evans_lewis.fit, one sample repeated",
        LENGTH,
        180,
        lambda n: partial(evans_lewis.fit, *repeated(n), starts=40),
    ),
    Row(
        "evans_lewis.fit",
        REPS,
        40,
        lambda n: partial(evans_lewis.fit, *studies_jobs.jumping(180), starts=n),
    ),
    Row(
        "evans_lewis.fama_experiment",
        REPS,
        1000,
        lambda n: seeded(evans_lewis.fama_experiment, JUMPS, -4.5, 180, reps=n),
    ),
    Row("frankel.fit", LENGTH, 87, studies_jobs.frankel_fit),
    Row(
        "frankel.power", REPS, 1000, lambda n: seeded(frankel.power, *studies_jobs.market(), reps=n)
    ),
]


def measure(call):
    """Return the least seconds of up to five runs, and the peak bytes of one more."""
    times = []
    while len(times) < 5 and sum(times) < 0.2:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def report(row):
    """Print a row of the table, and return whether it grows no faster than it needs to."""
    seconds, peaks = zip(*(measure(row.prepare(row.usual * size)) for size in SIZES), strict=True)
    cells, fine = [row.name, row.axis, str(row.usual)], True
    for values, unit, needed, slack in (
        (seconds, 1e3, row.time, TIME_SLACK),
        (peaks, 1e-6, row.memory, MEMORY_SLACK),
    ):
        growth = math.log10(values[2] / values[1])
        excess = growth > needed + slack
        cells.append(" / ".join(f"{float(f'{unit * value:.3g}'):g}" for value in values))
        cells.append(f"{growth:.2f} ({needed})" + " TOO FAST" * excess)
        fine &= not excess
    print("|", " | ".join(cells), "|", flush=True)
    return fine


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Call | Axis | Usual | ms at 1 / 10 / 100 | Growth (needed) | MB | Growth (needed) |")
    print("|---" * 7 + "|")
    chosen = [row for row in ROWS if any(part in row.name for part in sys.argv[1:] or [""])]
    outcomes = [report(row) for row in chosen]
    sys.exit(not all(outcomes))
