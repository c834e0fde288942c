"""Periodograms, band statistics and their null distributions."""

from fxfast._ext import kernels_of

__getattr__ = kernels_of(__name__)
