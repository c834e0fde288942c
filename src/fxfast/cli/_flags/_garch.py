"""The flags of ``fxfast garch``."""

from fxfast._core import _garch_parts
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import ASSIGNMENT, COUNT, POSITIVE, PROBABILITY, SWITCH, Parser


def define(parser: Parser) -> None:
    """Fit GARCH models, and forecast volatility and risk.

    Several columns are fitted one by one, or together with --correlation.

    examples:
      fxfast garch rates.csv --column USD
      fxfast garch rates.csv -c USD --vol gjr --dist t --horizon 10 --risk 0.01
      fxfast garch rates.csv -c USD --rolling 1000 --risk 0.01 --csv windows.csv
      fxfast garch rates.csv -c USD -c JPY -c GBP --correlation dcc --json
    """
    _shared.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    kinds = (*_garch_parts.PROCESSES, "gjr")
    add("--vol", choices=kinds, help="the variance equation (default: garch)")
    add("--p", help="lags of squared shocks (default: 1)", **COUNT)
    asymmetric = ", ".join(("gjr", *_garch_parts.ASYMMETRIC))
    add("--o", help=f"lags of asymmetry (default: 1 for {asymmetric}; else 0)", **COUNT)
    add("--q", help="lags of the variance (default: 1)", **COUNT)
    add("--truncation", help="lags of figarch's weights (default: 1,000)", **POSITIVE)
    add("--dist", choices=tuple(_garch_parts.DISTRIBUTIONS), help="the errors (default: normal)")
    add("--mean", choices=("constant", "zero"), help="(default: constant)")
    add("--ar", help="lags of returns in the mean (default: 0)", **COUNT)
    add("--ma", help="lags of shocks in the mean (default: 0)", **COUNT)
    add("--in-mean", choices=_garch_parts.IN_MEAN[1:], help="put volatility in the mean")
    add("--fix", dest="fixed", action="append", help="hold a parameter: nu=6", **ASSIGNMENT)
    add("--target-variance", help="match the sample's variance", **SWITCH)
    add("--nonstationary", help="allow a persistence above one", **SWITCH)
    about = "the variance before the sample (default: auto; arch uses backcast)"
    add("--init", choices=_garch_parts.START_UPS, help=about)
    add("--correlation", choices=("ccc", "dcc"), help="constant or dynamic, between the columns")
    add("--composite", help="with dcc, sum the likelihoods of pairs: for many columns", **SWITCH)
    add("--asymmetric", help="with dcc, let joint falls raise correlations more", **SWITCH)
    add("--joint", choices=("normal", "t"), help="with dcc, the shocks (default: normal)")
    _shared.add_stderr(add)
    group = parser.add_argument_group("forecasts")
    group.add_argument("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    about = "value at risk and expected shortfall over the horizon, for a tail such as 0.01"
    group.add_argument("--risk", help=about, **PROBABILITY)
    about = "take the shocks for --risk from past dates, and not from the fitted distribution"
    group.add_argument(
        "--bootstrap", dest="method", action="store_const", const="bootstrap", help=about
    )
    about = "with --correlation, a portfolio for --risk (default: equal weights)"
    group.add_argument("--weights", type=_shared.numbers, metavar="X,X", help=about)
    windows = group.add_mutually_exclusive_group().add_argument
    windows("--rolling", help="refit on every window of N returns", **POSITIVE)
    windows("--expanding", help="refit at each date on all returns so far, from N", **POSITIVE)
    about = "estimate only at every Nth window, and carry the variance on between (default: 1)"
    group.add_argument("--refit-every", help=about, **POSITIVE)
    about = "paths, where there is no closed form (default: 100,000; fewer for each window)"
    _shared.add_simulation(parser, about)
    _shared.add_output(parser, plot="volatility", csv="each date's variance, or each window's fit")
