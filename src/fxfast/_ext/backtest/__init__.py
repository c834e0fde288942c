"""Kernels of the backtests."""

from fxfast._ext import kernels_of

__getattr__ = kernels_of(__name__)
