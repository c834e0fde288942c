"""The jobs of the kalman family."""

from functools import partial

from fxfast import kalman
from jobs.inputs import noise, seeded, walks


def local_level(shock=0.1, error=1.0):
    return kalman.StateSpace(
        design=1.0, obs_cov=error, transition=1.0, state_cov=shock, initial="diffuse"
    )


def kalman_fit(nobs):
    start, y = {"shock": 1.0, "error": 1.0}, walks(nobs) + 2 * noise(2, nobs)[1]
    return partial(kalman.fit, local_level, y, start, bounds=dict.fromkeys(start, (0, None)))


def panel(nobs, series):
    """Return series that share one factor."""
    shocks = noise(nobs, series + 1)
    return shocks[:, :1] + shocks[:, 1:]


JOBS = {
    "kalman.StateSpace.draw_states": lambda n: seeded(
        local_level().draw_states, walks(100), 300 * n
    ),
    "kalman.StateSpace.loglik_many": lambda n: partial(
        local_level().loglik_many, walks(1000, 420 * n)
    ),
    "kalman.StateSpace.filter_many": lambda n: partial(
        local_level().filter_many, walks(1000, 420 * n)
    ),
    "kalman.StateSpace.smooth_many": lambda n: partial(
        local_level().smooth_many, walks(1000, 420 * n)
    ),
    "kalman.arima_many": lambda n: partial(kalman.arima_many, walks(1000, 40 * n), (1, 1, 0)),
    "kalman.select_order": lambda n: partial(kalman.select_order, walks(200 * n), (2, 1, 1)),
}
SERIAL = {
    "kalman.arima": lambda n: partial(kalman.arima, walks(200 * n), (1, 1, 1)),
    "kalman.structural": lambda n: partial(kalman.structural, walks(200 * n), slope=True),
    "kalman.dynamic_factor": lambda n: partial(kalman.dynamic_factor, panel(100 * n, 5)),
    "kalman.StateSpace.smooth": lambda n: partial(local_level().smooth, walks(200 * n)),
    "kalman.fit": lambda n: kalman_fit(200 * n),
}
