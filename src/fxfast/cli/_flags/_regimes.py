"""The flags of ``fxfast regimes``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import ASSIGNMENT, COUNT, POSITIVE, PROBABILITY, SWITCH, Parser


def define(parser: Parser) -> None:
    """Fit a Markov-switching model, and date its regimes.

    Several columns make one vector autoregression with common regimes.

    examples:
      fxfast regimes rates.csv --column USD --every wednesday --plot regimes.png
      fxfast regimes rates.csv -c USD -c JPY --regimes 3 --switching variance
      fxfast regimes rates.csv -c USD --model garch --dist t --risk 0.01
      fxfast regimes rates.csv -c USD --every month --test
    """
    _shared.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("-k", "--regimes", dest="k", help="the number of regimes (default: 2)", **POSITIVE)
    about = "autoregression is Hamilton's, around a switching mean (default: regression)"
    add("--model", choices=("regression", "autoregression", "garch"), help=about)
    add("--ar", help="lags of returns in the mean (default: 0; 4 in the autoregression)", **COUNT)
    about = "a part that switches; repeat for several (default: all but nu; Hamilton's mean)"
    add("--switching", action="append", choices=("mean", "ar", "variance", "nu"), help=about)
    add("--dist", choices=("normal", "t"), help="the errors' distribution (default: normal)")
    add("--mean", choices=("constant", "zero"), help="the GARCH model's mean (default: constant)")
    add("--fix", dest="fixed", action="append", help="hold a parameter: nu=6", **ASSIGNMENT)
    about = "starting points of the search (default: until the best maximum is found again)"
    add("--starts", help=about, **POSITIVE)
    add("--test", help="test one regime fewer, by a parametric bootstrap", **SWITCH)
    about = "the GARCH model's value at risk and expected shortfall, for a tail such as 0.01"
    add("--risk", help=about, **PROBABILITY)
    add("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    _shared.add_stderr(add)
    _shared.add_simulation(parser, "simulated samples for --test (default: 199)")
    _shared.add_output(parser, plot="the regimes", csv="each date's regime probabilities")
