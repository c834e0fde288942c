"""Name an argument in a message as its reader would type it: in Python, or as a flag.

A message is worded when it is made, so no front end has to take a sentence apart.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Wording:
    """Python's names. The command line overrides both methods."""

    def argument(self, name: str) -> str:
        return name

    def option(self, name: str, value: object) -> str:
        return f"{name}=" if value is ... else f"{name}={value!r}"


_PYTHON = Wording()
_CURRENT = ContextVar("wording", default=_PYTHON)


def argument(name: str) -> str:
    """Return ``window``, or ``--rolling`` on the command line."""
    return _CURRENT.get().argument(name)


def option(name: str, value: object = ...) -> str:
    """Return ``dayfirst=True`` or ``--day-first``; with no value, ``sheet=`` or ``--sheet``."""
    return _CURRENT.get().option(name, value)


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    """Use `wording` for the messages that this thread makes in the block."""
    token = _CURRENT.set(wording)
    try:
        yield
    finally:
        _CURRENT.reset(token)
