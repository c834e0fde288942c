"""The jobs of the spectral family."""

from functools import partial

from fxfast import spectral
from jobs.inputs import noise, seeded

JOBS = {
    "spectral.periodogram": lambda n: partial(spectral.periodogram, noise(1040, 520 * n)),
    "spectral.smoothed_spectrum": lambda n: partial(
        spectral.smoothed_spectrum, noise(1040, 520 * n)
    ),
    "spectral.band_test": lambda n: seeded(
        spectral.band_test, noise(520, 2), 52, null="overlap", overlap=4, reps=999 * n
    ),
}
SERIAL = {}
