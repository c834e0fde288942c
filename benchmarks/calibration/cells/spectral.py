"""The tests and bands of `fxfast.spectral`."""

from unittest import mock

import numpy as np
from scipy import signal

from calibration import Cell, Data
from fxfast import spectral

PERIOD, LENGTHS = 26, (260, 1300)


def _white(data: Data):
    # The default simulates 999 times where it does at all. Fewer have the same size.
    with mock.patch.object(spectral._band_test, "_REPS", 39):
        test = spectral.band_test(data.batch(20), PERIOD, rng=data.rng)
    return test.joint_pvalue <= 0.05, (test.pvalue <= 0.05).mean(axis=0)


def _fitted(numerator, denominator, **options):
    def trial(data: Data):
        x = signal.lfilter(numerator, denominator, data.batch(20, extra=20), axis=0)[20:]
        return spectral.band_test(x, PERIOD, reps=19, rng=data.rng, **options).joint_pvalue <= 0.05

    return trial


def _spectrum(data: Data):
    found = spectral.smoothed_spectrum(data.batch(20))
    return ((found.lower <= 2) & (found.upper >= 2)).mean(axis=0)


def _means(data: Data):
    found = spectral.seasonal_means(data.batch(20), 13)
    return ((found.lower <= 0) & (found.upper >= 0)).mean(axis=0)


def _cell(call, stated, trial, reps):
    return Cell(f"spectral.{call}", stated, trial, LENGTHS, reps, quick=20)


CELLS = [
    _cell("band_test", {"finds a cycle in white noise": 0.05, "in one band": 0.05}, _white, 600),
    _cell("band_test", {"`null='ar'`, on an AR(1)": 0.05}, _fitted([1], [1, -0.8], null="ar"), 300),
    _cell(
        "band_test",
        {"`null='overlap'`, on sums of 4": 0.05},
        _fitted(np.ones(4), [1], null="overlap", overlap=4),
        300,
    ),
    _cell("smoothed_spectrum", {"band covers the spectrum": 0.9}, _spectrum, 200),
    _cell("seasonal_means", {"band covers a season's mean": 0.9}, _means, 200),
]
