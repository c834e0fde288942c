"""The flags of ``fxfast study``, which has a command of its own for each paper."""

import argparse
import inspect
from collections.abc import Callable

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import ASSIGNMENT, COUNT, NAMES, PATH, POSITIVE, SWITCH, Parser

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")


def define(parser: Parser) -> None:
    """Repeat one of the five papers, on packaged data or on yours.

    It gives the paper's tables and figures, the findings that tests support, and
    the printed figures beside ours. Each study has its own --help.

    examples:
      fxfast study diebold-nerlove
      fxfast study canova h10.csv --paper --page canova.html
      fxfast study evans-lewis --interest rates.csv --split 2008
    """
    studies = parser.add_subparsers(dest="study", title="studies", metavar="NAME", required=True)
    for name, add_own in _STUDIES.items():
        about = inspect.cleandoc(add_own.__doc__ or "")
        own = studies.add_parser(name, help=about.partition(".\n")[0], description=about)
        own.usage = "%(prog)s [FILE ...] [options]"
        _add_data(own)
        add_own(own)
        _shared.add_output(own, plot="the figures")
        own.add_argument("--page", help="write everything as one web page", **PATH)
        _shared.add_reading(own)
        own.set_defaults(flags=own.flags())


def _add_data(parser: Parser) -> None:
    add = parser.add_argument_group("data").add_argument
    about = "spot rates, and any forward rates, as downloaded (default: packaged data)"
    add("files", nargs="*", help=about, **PATH)
    about = "a currency, such as JPY, or its column; repeat for several (default: all)"
    add("-c", "--column", dest="columns", help=about, **NAMES)
    add("--from", dest="first", metavar="DATE", help="the sample's first date, such as 2002-04")
    add("--to", dest="last", metavar="DATE", help="its last; later rows still settle its contracts")
    add("--paper", help="keep to the paper's years and currencies", **SWITCH)
    _shared.add_currencies(parser)


def _add_weekday(add: Callable[..., argparse.Action], default: str) -> None:
    about = f"the day on which to sample daily rates (default: {default})"
    add("--every", type=str.lower, choices=_WEEKDAYS, metavar="DAY", help=about)


def _diebold_nerlove(parser: Parser) -> None:
    """One ARCH factor in three or more weekly rates.

    Tables I to V and Figures 1 to 7, and a test against the static factor model.
    """
    _add_weekday(parser.add_argument_group("study").add_argument, "wednesday")
    _shared.add_simulation(parser, "simulations behind each p-value (default: 2,000)")


def _evans_lewis(parser: Parser) -> None:
    """Switches of regime, peso problems and Fama's slope.

    Tables 1 to 4 and Figures 1 to 3, with and without a risk premium; and Fama's
    slope by currency, pooled, rolling and either side of a date.
    """
    add = parser.add_argument_group("study").add_argument
    add("--starts", help="starting points of each search (default: 2,000)", **POSITIVE)
    _shared.add_periods(add, " (default: 2008, if there is room)", " (default: 60)")
    _shared.add_simulation(parser, "replications of each experiment (default: 5,000)")


def _canova(parser: Parser) -> None:
    """Seasons in the profits from speculating forward.

    Tables 1 to 4, Figures 1 to 3 and the economy's estimates; and a correctly
    sized test, on the sample and on the years after it.
    """
    add = parser.add_argument_group("study").add_argument
    _add_weekday(add, "wednesday")
    add("--lags", help="lags in the forecasts' VAR (default: 8)", **POSITIVE)
    add("--first-window", dest="start", help="weeks in its first fit (default: 62)", **POSITIVE)
    about = "how to sum up its bootstrap forecasts (default: mean)"
    add("--location", choices=("mean", "median"), help=about)
    add("--starts", help="starting points of the economy's search (default: 4)", **POSITIVE)
    _shared.add_simulation(parser, "simulations behind each sized test (default: 1,999)")


def _bekaert(parser: Parser) -> None:
    """The forward premium's moments, and economies with habit.

    Table 1 from the rates, Tables 2 and 3 from money and consumption, and Tables
    4 and 5 and Figure 1 by the paper's solver and an accurate one.
    """
    add = parser.add_argument_group("study").add_argument
    _add_weekday(add, "friday")
    about = "money, real consumption and population, for Tables 2 and 3; repeat for several files"
    add("--macro", action="append", help=about, **PATH)
    for kind in ("money", "consumption", "population"):
        about = f"the two countries' columns of {kind}; A+B is a sum (default: by their names)"
        add(f"--{kind}", nargs=2, metavar=("HOME", "FOREIGN"), help=about)
    _shared.add_simulation(parser, "seeds for the paper's solver, 4 or more (default: 10)")


def _frankel(parser: Parser) -> None:
    """Risk aversion, from the supplies of government debt.

    The estimate and its interval, asset demands, the test of the model, and the
    power of the test of risk neutrality. Without --debt the supplies are simulated.
    """
    add = parser.add_argument_group("study").add_argument
    about = "each country's public debt in its own currency, as published; repeat for several files"
    add("--debt", action="append", help=about, **PATH)
    add("--lag", help="months until a period's debt is published (default: 6)", **COUNT)
    about = "a word that picks among a country's columns, such as market (default: nominal)"
    add("--measure", metavar="WORD", help=about)
    about = "multiply a column of the debt file, such as JP_debt=1000 for trillions among billions"
    add("--scale", action="append", help=about, **ASSIGNMENT)
    shares = parser.add_argument_group("consumption shares").add_mutually_exclusive_group()
    about = "each currency's share of consumption, in the order of --column (default: from GDP)"
    shares.add_argument("--alpha", type=_shared.numbers, metavar="A,B", help=about)
    about = "the year whose shares of GDP stand for them (default: the sample's middle one)"
    shares.add_argument("--gdp-year", help=about, **POSITIVE)
    _shared.add_simulation(parser, "replications of the power study (default: 10,000)")


_STUDIES = {
    "diebold-nerlove": _diebold_nerlove,
    "evans-lewis": _evans_lewis,
    "canova": _canova,
    "bekaert": _bekaert,
    "frankel": _frankel,
}
