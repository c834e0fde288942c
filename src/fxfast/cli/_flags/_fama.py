"""The flags of ``fxfast fama``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import COUNT, POSITIVE, SWITCH, Parser


def define(parser: Parser) -> None:
    """Test whether forward rates predict spot rates.

    Fama's regression of the change in the spot rate on the forward premium has
    a slope of one under uncovered parity. Columns are paired by name, unless
    --spot and --forward are given. With --interest, forward rates follow from
    covered parity.

    examples:
      fxfast fama forwards.csv
      fxfast fama forwards.csv --spot usdbp --forward usdbp3 --tenor 3M --peso
      fxfast fama --interest rates.csv --split 2008 --rolling 60
    """
    _shared.add_data(parser, optional=True)
    _shared.add_contracts(parser)
    _shared.add_currencies(parser)
    add = parser.add_argument_group("model").add_argument
    about = "standard errors (default: white, or newey-west if contracts overlap)"
    add("--stderr", choices=("white", "newey-west", "hansen-hodrick", "hc3", "cosine"), help=about)
    add("--lags", help="lags in those errors (default: from the overlap)", **COUNT)
    _shared.add_periods(add)
    add("--peso", help="add Evans and Lewis's switching model and experiments", **SWITCH)
    add("--starts", help="starting points of its search (default: 2,000)", **POSITIVE)
    _shared.add_simulation(parser, "replications of the peso experiments (default: 1,000)")
    _shared.add_output(parser, plot="changes against premia", csv="each date's premium and change")
