"""The variance processes."""

from functools import cache
from importlib import import_module

from fxfast._core._garch_parts import PROCESSES
from fxfast.garch._univariate._processes._base import Process


@cache
def process_named(vol: str) -> Process:
    module, name = PROCESSES[vol].split(".")
    process: Process = getattr(import_module(f"{__name__}.{module}"), name)()
    return process
