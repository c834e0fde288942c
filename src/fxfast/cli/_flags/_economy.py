"""The flags of ``fxfast economy``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import ASSIGNMENT, POSITIVE, Parser


def define(parser: Parser) -> None:
    """Solve Bekaert's two-country monetary economy.

    A case is a panel, A, B or C, with CIA, T, D, DH or DHG; or C-E1 to C-E3.

    examples:
      fxfast economy C-DH --set eta=0.75,0.5
      fxfast economy B-T B-DH --method sample --reps 30 --workers 2
      fxfast economy C-DHG --sweep gamma=2,3,4 --moment 'sd(rp)' --plot gamma.png
    """
    parser.usage = "%(prog)s [CASE ...] [options]"
    add = parser.add_argument_group("model").add_argument
    add("cases", nargs="*", type=str.upper, metavar="CASE", help="or all (default: C-DH)")
    about = "change a parameter; commas give each country or shock its own value"
    add("--set", dest="changes", action="append", help=about, **ASSIGNMENT)
    add("--sweep", help="solve at each of a parameter's values: xi=2,3,4", **ASSIGNMENT)
    about = "the accurate solver (default), or the paper's"
    add("--method", choices=("quadrature", "sample"), default="quadrature", help=about)
    add("--nobs", help="weeks to simulate (default: 4,000)", **POSITIVE)
    add("--degree", help="of the polynomials (default: 2)", **POSITIVE)
    add("--moment", metavar="NAME", help="the moment for --plot to compare, such as sd(fp)")
    _shared.add_simulation(parser, "solve on N seeds, for medians and 95%% ranges")
    _shared.add_output(parser, plot="the paths or a moment", csv="the paths, or seeds' moments")
