"""The jobs of the var family."""

from functools import cache, partial

from fxfast import var
from jobs.inputs import noise, seeded, walks


@cache
def fitted_var():
    return var.fit(noise(300, 3), 2)


JOBS = {
    "var.bootstrap_forecast": lambda n: seeded(
        var.bootstrap_forecast, walks(200, 3), 4, 4, 100, reps=100 * n
    ),
    "var.bootstrap_forecast:every_date": lambda n: seeded(
        var.bootstrap_forecast, walks(200, 3), 4, 4, 150, reps=100 * n, scheme="every_date"
    ),
    "var.Fit.forecast_interval": lambda n: seeded(fitted_var().forecast_interval, 8, reps=1200 * n),
    "var.Fit.impulse_response": lambda n: seeded(fitted_var().impulse_response, 8, reps=1200 * n),
    "var.Fit.variance_decomposition_bands": lambda n: seeded(
        fitted_var().variance_decomposition_bands, 8, reps=1200 * n
    ),
    "var.rolling_spillovers": lambda n: partial(
        var.rolling_spillovers, noise(200 + 300 * n, 3), 2, 200
    ),
}
SERIAL = {
    "var.vecm": lambda n: partial(var.vecm, walks(200 * n, 3), 2, 1),
    "var.fit": lambda n: partial(var.fit, noise(200 * n, 3), 2),
    "var.recursive_forecast": lambda n: partial(
        var.recursive_forecast, noise(200 * n, 3), 2, 4, 50
    ),
}
