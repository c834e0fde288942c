"""The compiled optimisers, and the algebra of standard errors."""

from fxfast._ext import kernels_of

__getattr__ = kernels_of(__name__)
