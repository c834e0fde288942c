"""The jobs of the stats family."""

from functools import partial

from fxfast import stats
from jobs.inputs import noise, seeded, walks

JOBS = {
    "stats.ljung_box": lambda n: partial(stats.ljung_box, noise(1000, 120 * n), 30),
    "stats.arch_lm": lambda n: partial(stats.arch_lm, noise(1000, 120 * n), 30),
    "stats.variance_ratio": lambda n: partial(stats.variance_ratio, walks(1000, 120 * n), 30),
    "stats.dickey_fuller": lambda n: partial(stats.dickey_fuller, walks(1000, 120 * n), 30),
    "stats.dfgls": lambda n: partial(stats.dfgls, walks(1000, 120 * n), 30),
    "stats.phillips_perron": lambda n: partial(stats.phillips_perron, walks(1000, 120 * n), 30),
    "stats.kpss": lambda n: partial(stats.kpss, walks(1000, 120 * n), 30),
    "stats.engle_granger": lambda n: partial(
        stats.engle_granger, walks(1000, 60 * n), noise(1000)[::-1].cumsum(), 30
    ),
    "stats.fama_rolling": lambda n: partial(
        stats.fama_rolling, *noise(2, 2000 + 1000 * n, 4), 2000
    ),
    "stats.hasza_fuller": lambda n: seeded(stats.hasza_fuller, walks(500), 10, reps=300 * n),
    "stats.studentised_range": lambda n: seeded(stats.studentised_range, noise(500), reps=600 * n),
}
SERIAL = {
    "stats.johansen": lambda n: partial(stats.johansen, walks(200 * n, 2), lags=2),
}
