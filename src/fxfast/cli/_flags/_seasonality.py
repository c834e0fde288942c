"""The flags of ``fxfast seasonality``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import NUMBER, POSITIVE, Parser


def define(parser: Parser) -> None:
    """Test returns, or forward profits, for seasonal cycles.

    Each harmonic of the period gets a band of the periodogram, as in Canova's
    study, with p-values that allow for serial correlation.

    examples:
      fxfast seasonality rates.csv --column USD --every wednesday
      fxfast seasonality rates.csv -c USD --period 5
      fxfast seasonality weekly.csv --spot spot --forward forward --tenor 3M
    """
    _shared.add_data(parser, choose=True)
    _shared.add_contracts(parser)
    add = parser.add_argument_group("model").add_argument
    add("--period", help="rows in a cycle (default: a year)", **NUMBER)
    add("--width", help="frequencies in a band (default: 5)", **POSITIVE)
    about = "what a series without seasons is (default: ar, or overlap if returns overlap)"
    add("--null", choices=("ar", "white", "overlap", "canova"), help=about)
    add("--overlap", help="the rows that each return spans", **POSITIVE)
    _shared.add_simulation(parser, "simulations of the null (default: 999)")
    _shared.add_output(parser, plot="the bands and seasonal means", csv="every band's test")
