"""The flags of ``fxfast info``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import Parser


def define(parser: Parser) -> None:
    """Show what is installed, or how a file is read.

    examples:
      fxfast info
      fxfast info rates.csv --csv tidy.csv
    """
    _shared.add_data(parser, optional=True)
    _shared.add_output(parser, plot="the columns", csv="the columns as they were read")
