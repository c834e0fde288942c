"""The flags of ``fxfast regimes``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import COUNT, POSITIVE, Parser


def define(parser: Parser) -> None:
    """Fit a Markov-switching model, and date its regimes.

    Several columns make one vector autoregression with common regimes.

    examples:
      fxfast regimes rates.csv --column USD --every wednesday --plot regimes.png
      fxfast regimes rates.csv -c USD -c JPY --regimes 3 --switching variance
    """
    _shared.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("-k", "--regimes", dest="k", help="the number of regimes (default: 2)", **POSITIVE)
    add("--ar", help="lags of returns in the mean (default: 0)", **COUNT)
    about = "a part that switches; repeat for several (default: all)"
    add("--switching", action="append", choices=("mean", "ar", "variance"), help=about)
    add("--starts", help="starting points of the search (default: 20)", **POSITIVE)
    add("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    _shared.add_stderr(add)
    _shared.add_simulation(parser)
    _shared.add_output(parser, plot="the regimes", csv="each date's regime probabilities")
