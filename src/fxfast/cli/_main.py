"""Run one command, and turn its outcome into an exit status."""

import importlib
import warnings
from collections.abc import Sequence

from fxfast._core._extras import MissingExtraError, needs_extra
from fxfast._core._wording import worded
from fxfast.cli import _messages, _parser, _terminal
from fxfast.cli._flags._shared import UsageError

_MISTAKES = (ValueError, OverflowError, OSError, MemoryError, MissingExtraError)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, by default the process's, and return the exit status.

    That is 0 for success, 1 if the data or a model refuse, 2 for a malformed command line, 130
    after Ctrl-C and 141 if the reader of the output has gone.
    """
    try:
        return _run(argv)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = _parser.parse(argv)
        # Imported only now, so that --help waits for neither NumPy nor pandas.
        from fxfast.cli._job import Job

        with needs_extra("report"):
            command = importlib.import_module(f"fxfast.cli._{args.command}")
        job = Job(args)
        with warnings.catch_warnings(), worded(job.wording):
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("always", RuntimeWarning)
            warnings.showwarning = lambda message, *_, **__: job.warn(str(message))
            command.run(job)
            job.finish()
    except SystemExit:  # --help and --version
        return 0
    except BrokenPipeError:
        raise
    except _MISTAKES as error:
        _terminal.complain(_messages.explain(error))
        return 2 if isinstance(error, UsageError) else 1
    return 0
