"""The ``fxfast`` command."""

from fxfast.cli._main import main

__all__ = ["main"]
