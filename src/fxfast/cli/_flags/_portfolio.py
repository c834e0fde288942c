"""The flags of ``fxfast portfolio``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import NAMES, NUMBER, SWITCH, Parser


def define(parser: Parser) -> None:
    """Estimate Frankel's mean-variance model of risk premia.

    Rates are foreign currency per dollar, and contracts must not overlap.
    Without --supply, risk aversion is imposed and only asset demands are found.
    Without FILE, the data come from a simulated economy like the paper's.

    examples:
      fxfast portfolio --power
      fxfast portfolio rates.csv -c DEM -c JPY --every month --rho 2
      fxfast portfolio months.csv -c DEM -c JPY --supply xDEM --supply xJPY \\
          --alpha 0.16,0.21
    """
    _shared.add_data(parser, optional=True)
    _shared.add_contracts(parser)
    add = parser.add_argument_group("model").add_argument
    about = "the column of a currency's share of the world's assets; one for each, in order"
    add("--supply", dest="supplies", help=about, **NAMES)
    about = "each currency's share of consumption, in that order"
    add("--alpha", type=_shared.numbers, metavar="X,X", help=about)
    add("--percent", help="the file's returns are in per cent, not fractions", **SWITCH)
    add("--rho", help="impose this risk aversion (default: estimated, or 2)", **NUMBER)
    add("--form", choices=("dornbusch", "krugman"), help="(default: dornbusch)")
    add("--vol", choices=("constant", "garch"), help="the covariance (default: constant)")
    add("--power", help="simulate the test's power against --rho, or 2", **SWITCH)
    _shared.add_stderr(add)
    _shared.add_simulation(parser, "replications of the power study (default: 10,000)")
    _shared.add_output(parser, plot="the profile likelihood", csv="each date's returns and premia")
