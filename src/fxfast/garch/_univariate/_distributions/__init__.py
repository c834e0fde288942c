"""The distributions of the standardised error z, which has mean zero and variance one."""

from functools import cache
from importlib import import_module

from fxfast._core._garch_parts import DISTRIBUTIONS
from fxfast.garch._univariate._distributions._base import Distribution


@cache
def distribution_named(dist: str) -> type[Distribution]:
    module, name = DISTRIBUTIONS[dist].split(".")
    found: type[Distribution] = getattr(import_module(f"{__name__}.{module}"), name)
    return found
