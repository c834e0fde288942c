"""Spectra, and seasonal cycles in them, for one series or many."""

from fxfast._core import _storage
from fxfast.spectral._band_test import BandTest, band_test
from fxfast.spectral._distance import BandDistance, band_distance
from fxfast.spectral._means import SeasonalMeans, seasonal_means
from fxfast.spectral._periodogram import Periodogram, Spectrum, periodogram, smoothed_spectrum

__all__ = [
    "BandDistance",
    "BandTest",
    "Periodogram",
    "SeasonalMeans",
    "Spectrum",
    "band_distance",
    "band_test",
    "periodogram",
    "seasonal_means",
    "smoothed_spectrum",
]

_storage.publish(__name__)
