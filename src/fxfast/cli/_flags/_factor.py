"""The flags of ``fxfast factor``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import COUNT, POSITIVE, SWITCH, Parser


def define(parser: Parser) -> None:
    """Find the common factor in several rates' volatility.

    This is Diebold and Nerlove's latent-factor ARCH model, fitted to returns
    less their means.

    examples:
      fxfast factor rates.csv --every wednesday
      fxfast factor rates.csv -c USD -c JPY -c GBP --vol garch --unique garch
    """
    _shared.add_data(parser)
    add = parser.add_argument_group("model").add_argument
    about = "the factor's variance equation (default: declining)"
    add("--vol", choices=("declining", "garch", "igarch"), help=about)
    add("--lags", help="lags of the declining weights (default: 12)", **POSITIVE)
    add("--method", choices=("simultaneous", "two-step"), help="(default: simultaneous)")
    add("--unique", choices=("constant", "garch"), help="own variances (default: constant)")
    add("--correction", help="allow for the error in the factor's estimates", **SWITCH)
    add("--ar", help="lags of the factor in its mean: 0 or 1 (default: 0)", **COUNT)
    add("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    _shared.add_stderr(add)
    _shared.add_output(parser, plot="the factor", csv="each date's factor and variances")
