"""The ``fxfast`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import fxfast
from fxfast._extras import MissingExtraError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, by default the process's, and return the exit status."""
    parser = argparse.ArgumentParser(prog="fxfast", description="Exchange-rate econometrics.")
    parser.add_argument("--version", action="version", version=f"fxfast {fxfast.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    report = commands.add_parser(
        "report",
        help="run every kernel family on real exchange rates",
        description="Run every kernel family on real exchange rates and write DIR/report.html.",
        epilog="example: fxfast report --out results",
    )
    report.add_argument(
        "--out",
        type=Path,
        default=Path("fxfast-report"),
        metavar="DIR",
        help="folder for the page (default: %(default)s)",
    )
    arguments = parser.parse_args(argv)
    try:
        _report(arguments.out)
    except (MissingExtraError, OSError) as error:
        print(f"fxfast: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _report(folder: Path) -> None:
    from fxfast import report

    page = report.write(folder, echo=print)
    print(f"Wrote {page}")
