"""Periodograms and band tests of twenty years of weekly data."""

import numpy as np

from fxfast import spectral


class Spectral:
    params = ((1, 2000), ("C", "F"))
    param_names = ("series", "order")

    def setup(self, series, order):
        self.x = np.asarray(np.random.default_rng(0).standard_normal((1040, series)), order=order)
        spectral.band_test(self.x[:, 0], 52)  # loads SciPy outside the timing

    def time_periodogram(self, series, order):
        spectral.periodogram(self.x)

    def peakmem_periodogram(self, series, order):
        spectral.periodogram(self.x)

    def time_band_test(self, series, order):
        spectral.band_test(self.x, 52)

    def peakmem_band_test(self, series, order):
        spectral.band_test(self.x, 52)


class SpectralThreads:
    params = (1, 2)
    param_names = ("workers",)

    def setup(self, workers):
        self.x = np.random.default_rng(0).standard_normal((1040, 8000))
        spectral.band_test(self.x[:, 0], 52)

    def time_band_test(self, workers):
        spectral.band_test(self.x, 52, workers=workers)


class SimulatedNulls:
    params = ("ar", "overlap")
    param_names = ("null",)

    def setup(self, null):
        self.x = np.convolve(np.random.default_rng(0).standard_normal(480), np.ones(13), "valid")
        self.options = {"null": null, "overlap": 13 if null == "overlap" else None, "rng": 0}
        spectral.band_test(self.x, 52, reps=1, **self.options)

    def time_band_test(self, null):
        spectral.band_test(self.x, 52, **self.options)

    def peakmem_band_test(self, null):
        self.time_band_test(null)
