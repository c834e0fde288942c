"""Exchange-rate models at work, on your data or on packaged rates, as one self-contained page."""

from fxfast._core import _extras

with _extras.needs_extra("report"):
    from fxfast.report._write import write

__all__ = ["write"]
