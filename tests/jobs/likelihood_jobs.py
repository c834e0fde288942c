"""The job of a user's own likelihood."""

import numpy as np

from fxfast import likelihood
from jobs.inputs import noise, seeded

SAMPLE = noise(200)


def logistic(centre, scale):
    z = (SAMPLE - centre) / scale
    return -z - 2 * np.logaddexp(0, -z) - np.log(scale)


START, BOUNDS = {"centre": 1.0, "scale": 1.0}, {"scale": (0, None)}
JOBS = {
    "likelihood.fit": lambda n: seeded(likelihood.fit, logistic, START, bounds=BOUNDS, starts=4 * n)
}
SERIAL = {}
