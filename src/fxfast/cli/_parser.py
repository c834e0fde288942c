"""Parse a command line."""

import argparse
import difflib
import importlib
import inspect
import sys
from collections.abc import Sequence

import fxfast
from fxfast.cli import _flags, _terminal
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import SWITCH, Parser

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
    for name in _flags.COMMANDS:
        define = importlib.import_module(f"fxfast.cli._flags._{name}").define
        about, _, examples = inspect.cleandoc(define.__doc__ or "").partition("examples:")
        parser = commands.add_parser(
            name,
            help=about.partition(".\n")[0],
            description=about,
            epilog=f"examples:{examples}",
        )
        define(parser)
        if parser.reads_files:
            _shared.add_reading(parser)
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
