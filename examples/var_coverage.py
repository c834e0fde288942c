"""The coverage of 90% bootstrap intervals, for a persistent AR(1) in a short sample."""

import numpy as np
from scipy import signal, special

from fxfast import Table, var

RHO, NOBS, STEPS = 0.9, 60, np.array([1, 4, 8])


def coverage(trials, reps, rng):
    """Return the per cent of outcomes, and of true responses, that each interval holds."""
    spread = np.sqrt((1 - RHO ** (2 * STEPS)) / (1 - RHO**2))
    held = {}
    for y in signal.lfilter([1], [1, -RHO], rng.standard_normal((trials, 100 + NOBS)))[:, 100:]:
        fit = var.fit(y, 1)
        reach = 1.645 * np.sqrt((fit.impulse_response(7, reps=0).response ** 2).cumsum())
        limits = {"forecast, ignoring estimation error": fit.forecast(8)[:, 0] + [-reach, reach]}
        for suffix, correct in (("", True), (", no bias correction", False)):
            options = {"reps": reps, "bias_correction": correct, "rng": rng}
            interval, band = fit.forecast_interval(8, **options), fit.impulse_response(8, **options)
            limits["forecast" + suffix] = np.array([interval.lower[:, 0], interval.upper[:, 0]])
            low, high = band.lower[STEPS, 0, 0], band.upper[STEPS, 0, 0]
            inside = (low < RHO**STEPS) & (high > RHO**STEPS)
            held.setdefault("response" + suffix, []).append(inside)
        # The outcome's law is known, so its chance of falling inside needs no simulation.
        for name, sides in limits.items():
            below = special.ndtr((sides[:, STEPS - 1] - RHO**STEPS * y[-1]) / spread)
            held.setdefault(name, []).append(below[1] - below[0])
    rows = {name: 100 * np.mean(held[name], axis=0) for name in sorted(held)}
    return Table.from_rows("Coverage in per cent, by steps ahead", rows, STEPS)


if __name__ == "__main__":
    print(coverage(2000, 499, np.random.default_rng(0)))
