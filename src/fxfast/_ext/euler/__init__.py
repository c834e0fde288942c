"""Conditional expectations, and Galerkin conditions."""

from fxfast._ext import kernels_of

__getattr__ = kernels_of(__name__)
