"""The flags of ``fxfast report``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import Parser


def define(parser: Parser) -> None:
    """Run whatever the data allow, and write it up as one web page.

    Without FILE, the page shows the five studies and the ECB's current rates.

    examples:
      fxfast report --out results
      fxfast report rates.csv -c USD -c JPY --from 2015 --out results
    """
    _shared.add_data(parser, optional=True)
    about = "the folder for report.html (default: fxfast-report)"
    parser.add_argument("--out", default="fxfast-report", metavar="DIR", help=about)
    _shared.add_simulation(parser)
    _shared.add_output(parser)
