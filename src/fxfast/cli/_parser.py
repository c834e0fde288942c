"""Every command's flags. This imports only the standard library, so that help is quick.

A model's flag has its Python argument's name as its destination, and None as its default where
the library has one.
"""

import argparse
import difflib
import inspect
import sys
from collections.abc import Sequence

import fxfast
from fxfast.cli import _options, _terminal
from fxfast.cli._options import (
    ASSIGNMENT,
    COUNT,
    NAMES,
    NUMBER,
    POSITIVE,
    PROBABILITY,
    SWITCH,
    Parser,
)


def _garch(parser: Parser) -> None:
    """Fit GARCH models, and forecast volatility and risk.

    Several columns are fitted one by one, or together with --correlation.

    examples:
      fxfast garch rates.csv --column USD
      fxfast garch rates.csv -c USD --vol gjr --dist t --horizon 10 --risk 0.01
      fxfast garch rates.csv -c USD --rolling 1000 --risk 0.01 --csv windows.csv
      fxfast garch rates.csv -c USD -c JPY -c GBP --correlation dcc --json
    """
    _options.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    kinds = ("garch", "gjr", "egarch", "arch", "igarch", "ewma", "declining")
    add("--vol", choices=kinds, help="the variance equation (default: garch)")
    add("--p", help="lags of squared shocks (default: 1)", **COUNT)
    add("--o", help="lags of asymmetry (default: 1 for gjr and egarch, else 0)", **COUNT)
    add("--q", help="lags of the variance (default: 1)", **COUNT)
    add("--dist", choices=("normal", "t", "skewt", "ged"), help="the errors (default: normal)")
    add("--mean", choices=("constant", "zero"), help="(default: constant)")
    add("--ar", help="lags of returns in the mean (default: 0)", **COUNT)
    add("--in-mean", choices=("sd", "variance", "log"), help="put volatility in the mean")
    add("--fix", dest="fixed", action="append", help="hold a parameter: nu=6", **ASSIGNMENT)
    add("--target-variance", help="match the sample's variance", **SWITCH)
    add("--nonstationary", help="allow a persistence above one", **SWITCH)
    about = "the variance before the sample (default: mean_square; arch uses backcast)"
    add("--init", choices=("mean_square", "backcast", "sample"), help=about)
    add("--correlation", choices=("ccc", "dcc"), help="constant or dynamic, between the columns")
    _options.add_stderr(add)
    group = parser.add_argument_group("forecasts")
    group.add_argument("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    about = "value at risk and expected shortfall over the horizon, for a tail such as 0.01"
    group.add_argument("--risk", help=about, **PROBABILITY)
    about = "with --correlation, a portfolio for --risk (default: equal weights)"
    group.add_argument("--weights", type=_options.numbers, metavar="X,X", help=about)
    windows = group.add_mutually_exclusive_group().add_argument
    windows("--rolling", help="refit on every window of N returns", **POSITIVE)
    windows("--expanding", help="refit at each date on all returns so far, from N", **POSITIVE)
    _options.add_simulation(parser, "paths, where a forecast has no closed form (default: 100,000)")
    _options.add_output(parser, plot="volatility", csv="each date's variance, or each window's fit")


def _regimes(parser: Parser) -> None:
    """Fit a Markov-switching model, and date its regimes.

    Several columns make one vector autoregression with common regimes.

    examples:
      fxfast regimes rates.csv --column USD --every wednesday --plot regimes.png
      fxfast regimes rates.csv -c USD -c JPY --regimes 3 --switching variance
    """
    _options.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("-k", "--regimes", dest="k", help="the number of regimes (default: 2)", **POSITIVE)
    add("--ar", help="lags of returns in the mean (default: 0)", **COUNT)
    about = "a part that switches; repeat for several (default: all)"
    add("--switching", action="append", choices=("mean", "ar", "variance"), help=about)
    add("--starts", help="starting points of the search (default: 20)", **POSITIVE)
    add("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    _options.add_stderr(add)
    _options.add_simulation(parser)
    _options.add_output(parser, plot="the regimes", csv="each date's regime probabilities")


def _factor(parser: Parser) -> None:
    """Find the common factor in several rates' volatility.

    This is Diebold and Nerlove's latent-factor ARCH model, fitted to returns
    less their means.

    examples:
      fxfast factor rates.csv --every wednesday
      fxfast factor rates.csv -c USD -c JPY -c GBP --vol garch --unique garch
    """
    _options.add_data(parser)
    add = parser.add_argument_group("model").add_argument
    about = "the factor's variance equation (default: declining)"
    add("--vol", choices=("declining", "garch", "igarch"), help=about)
    add("--lags", help="lags of the declining weights (default: 12)", **POSITIVE)
    add("--method", choices=("simultaneous", "two-step"), help="(default: simultaneous)")
    add("--unique", choices=("constant", "garch"), help="own variances (default: constant)")
    add("--correction", help="allow for the error in the factor's estimates", **SWITCH)
    add("--ar", help="lags of the factor in its mean: 0 or 1 (default: 0)", **COUNT)
    add("--horizon", help="rows to forecast (default: 1)", **POSITIVE)
    _options.add_stderr(add)
    _options.add_output(parser, plot="the factor", csv="each date's factor and variances")


def _forecast(parser: Parser) -> None:
    """Forecast with a vector autoregression and bootstrap intervals.

    Rates are modelled in logarithms, and forecast in the file's units.

    examples:
      fxfast forecast rates.csv -c USD -c JPY --every friday --horizon 13
      fxfast forecast rates.csv -c USD --every month --horizon 3 --backtest 60
    """
    _options.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("--lags", help="(default: the best of 1 to 8 by BIC)", **POSITIVE)
    add("--trend", choices=("n", "c", "ct"), help="none, a constant (default), or a trend too")
    add("--horizon", help="rows to forecast (default: 10)", **POSITIVE)
    add("--coverage", default=0.9, help="of the intervals (default: 0.9)", **PROBABILITY)
    add("--resampling", choices=("iid", "wild", "block"), help="of residuals (default: iid)")
    about = "forecast from every date after the first N rows, against a random walk"
    add("--backtest", help=about, **POSITIVE)
    _options.add_stderr(add)
    _options.add_simulation(parser, "bootstrap replications (default: 999)")
    _options.add_output(parser, plot="the forecasts", csv="the forecasts and their intervals")


def _seasonality(parser: Parser) -> None:
    """Test returns, or forward profits, for seasonal cycles.

    Each harmonic of the period gets a band of the periodogram, as in Canova's
    study, with p-values that allow for serial correlation.

    examples:
      fxfast seasonality rates.csv --column USD --every wednesday
      fxfast seasonality rates.csv -c USD --period 5
      fxfast seasonality weekly.csv --spot spot --forward forward --tenor 3M
    """
    _options.add_data(parser, choose=True)
    _options.add_contracts(parser)
    add = parser.add_argument_group("model").add_argument
    add("--period", help="rows in a cycle (default: a year)", **NUMBER)
    add("--width", help="frequencies in a band (default: 5)", **POSITIVE)
    about = "what a series without seasons is (default: ar, or overlap if returns overlap)"
    add("--null", choices=("ar", "white", "overlap", "canova"), help=about)
    add("--overlap", help="the rows that each return spans", **POSITIVE)
    _options.add_simulation(parser, "simulations of the null (default: 999)")
    _options.add_output(parser, plot="the bands and seasonal means", csv="every band's test")


def _fama(parser: Parser) -> None:
    """Test whether forward rates predict spot rates.

    Fama's regression of the change in the spot rate on the forward premium has
    a slope of one under uncovered parity. Columns are paired by name, unless
    --spot and --forward are given.

    examples:
      fxfast fama forwards.csv
      fxfast fama forwards.csv --spot usdbp --forward usdbp3 --tenor 3M --peso
    """
    _options.add_data(parser)
    _options.add_contracts(parser)
    add = parser.add_argument_group("model").add_argument
    about = "standard errors (default: white, or newey-west if contracts overlap)"
    add("--stderr", choices=("white", "newey-west", "hansen-hodrick"), help=about)
    add("--lags", help="lags in those errors (default: from the overlap)", **COUNT)
    add("--peso", help="add Evans and Lewis's switching model and experiments", **SWITCH)
    add("--starts", help="starting points of its search (default: 400)", **POSITIVE)
    _options.add_simulation(parser, "replications of the peso experiments (default: 1,000)")
    _options.add_output(parser, plot="changes against premia", csv="each date's premium and change")


def _economy(parser: Parser) -> None:
    """Solve Bekaert's two-country monetary economy.

    A case is a panel, A, B or C, with CIA, T, D, DH or DHG; or C-E1 to C-E3.

    examples:
      fxfast economy C-DH --set eta=0.75,0.5
      fxfast economy B-T B-DH --method sample --reps 30 --workers 2
      fxfast economy C-DHG --sweep gamma=2,3,4 --moment 'sd(rp)' --plot gamma.png
    """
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
    _options.add_simulation(parser, "solve on N seeds, for medians and 95%% ranges")
    _options.add_output(parser, plot="the paths or a moment", csv="the paths, or seeds' moments")


def _portfolio(parser: Parser) -> None:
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
    _options.add_data(parser, optional=True)
    _options.add_contracts(parser)
    add = parser.add_argument_group("model").add_argument
    about = "the column of a currency's share of the world's assets; one for each, in order"
    add("--supply", dest="supplies", help=about, **NAMES)
    about = "each currency's share of consumption, in that order"
    add("--alpha", type=_options.numbers, metavar="X,X", help=about)
    add("--percent", help="the file's returns are in per cent, not fractions", **SWITCH)
    add("--rho", help="impose this risk aversion (default: estimated, or 2)", **NUMBER)
    add("--form", choices=("dornbusch", "krugman"), help="(default: dornbusch)")
    add("--vol", choices=("constant", "garch"), help="the covariance (default: constant)")
    add("--power", help="simulate the test's power against --rho, or 2", **SWITCH)
    _options.add_stderr(add)
    _options.add_simulation(parser, "replications of the power study (default: 10,000)")
    _options.add_output(parser, plot="the profile likelihood", csv="each date's returns and premia")


def _report(parser: Parser) -> None:
    """Run whatever the data allow, and write it up as one web page.

    Without FILE, the page shows the five studies and the ECB's current rates.

    examples:
      fxfast report --out results
      fxfast report rates.csv -c USD -c JPY --from 2015 --out results
    """
    _options.add_data(parser, optional=True)
    about = "the folder for report.html (default: fxfast-report)"
    parser.add_argument("--out", default="fxfast-report", metavar="DIR", help=about)
    _options.add_simulation(parser)
    _options.add_output(parser)


def _info(parser: Parser) -> None:
    """Show what is installed, or how a file is read.

    examples:
      fxfast info
      fxfast info rates.csv --csv tidy.csv
    """
    _options.add_data(parser, optional=True)
    _options.add_output(parser, plot="the columns", csv="the columns as they were read")


_COMMANDS = (
    *(_garch, _regimes, _factor, _forecast, _seasonality),
    *(_fama, _economy, _portfolio, _report, _info),
)
_EXAMPLES = """examples:
  fxfast info rates.csv
  fxfast garch rates.csv --column USD
  fxfast report rates.csv --out results

Each command has its own --help."""


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parse a command line. The result's ``flags`` maps Python's names to the command's flags."""
    top = Parser(prog="fxfast", description="Exchange-rate econometrics.", epilog=_EXAMPLES)
    top.add_argument("--version", help="show the version and exit", **SWITCH)
    commands = top.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for define in _COMMANDS:
        name = define.__name__.lstrip("_")
        about, _, examples = inspect.cleandoc(define.__doc__ or "").partition("examples:")
        parser = commands.add_parser(
            name,
            help=about.partition(".\n")[0],
            description=about,
            epilog=f"examples:{examples}",
        )
        define(parser)
        operands = {"economy": "[CASE ...]"} | dict.fromkeys(
            ("portfolio", "report", "info"), "[FILE]"
        )
        parser.usage = f"%(prog)s {operands.get(name, 'FILE')} [options]"
        if name != "economy":
            _options.add_reading(parser)
        parser.set_defaults(flags=parser.flags())

    args, unknown = top.parse_known_args(sys.argv[1:] if argv is None else argv)
    if unknown:
        parser = commands.choices.get(args.command, top)
        known = [*parser.flags().values(), "--day-first", "--levels"]
        close = difflib.get_close_matches(unknown[0].partition("=")[0], known, 1, 0.75)
        hint = f" (did you mean {close[0]}?)" if close else ""
        if not unknown[0].startswith("-") and getattr(args, "columns", None):
            hint = " (repeat --column for each name)"
        parser.error(f"unexpected argument {unknown[0]!r}{hint}")
    if args.version or args.command is None:
        _terminal.say(
            f"fxfast {fxfast.__version__}" if args.version else top.format_help().rstrip()
        )
        raise SystemExit
    return args
