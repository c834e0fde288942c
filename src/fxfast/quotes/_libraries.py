"""Call the packages that open other formats."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fxfast._core._extras import MissingExtraError
from fxfast.quotes._options import NoTableError

# Two threads that overlapped in catch_warnings would restore each other's filters, for good.
FILTERS = threading.RLock()


@contextmanager
def library(kind: str, advice: str = "") -> Iterator[None]:
    """Turn whatever another package raises for a damaged file into one kind of error."""
    try:
        yield
    except (MissingExtraError, MemoryError, NoTableError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is not an Exception.
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise ValueError(f"cannot be opened as {kind} data ({reason}){advice}") from error
