"""Read the list of functions and constants from ``__init__.pxd``.

The build runs this file too, so it imports the standard library alone.
"""

import re
from pathlib import Path
from typing import NamedTuple

API_VERSION = (1, 1)


class Parameter(NamedTuple):
    """A C parameter. `kind` is its type, or the type that it points to."""

    name: str
    kind: str
    pointer: bool
    const: bool


class Function(NamedTuple):
    """A C function."""

    returns: str
    parameters: tuple[Parameter, ...]


def parameters(text: str) -> tuple[Parameter, ...]:
    """Parse a C parameter list."""
    found = re.findall(r"(const )?(\w+) (\*?)(\w+)", text)
    return tuple(
        Parameter(name, kind, bool(star), bool(const)) for const, kind, star, name in found
    )


def _notes(source: str) -> dict[str, list[str]]:
    """Return the paragraphs of comment that lead up to each declaration, or that end its line."""
    notes: dict[str, list[str]] = {}
    waiting: list[str] = []
    pattern = r"((?:^#.*\n)+)|^cdef enum:  # (.*)|^cdef \w+ (\w+)\(|^ +(\w+) = \d+(?:  # (.*))?"
    for block, title, function, constant, remark in re.findall(pattern, source, re.M):
        if text := re.sub(r"(?m)^#", "", block) or title or remark:
            waiting.append(" ".join(text.split()))
        if function or constant:
            notes[function or constant], waiting = waiting, []
    return notes


_SOURCE = Path(__file__).with_name("__init__.pxd").read_text(encoding="utf-8")
NOTES = _notes(_SOURCE.partition("cimport int64_t")[2])
CONSTANTS = {name: int(value) for name, value in re.findall(r"^ +(\w+) = (\d+)", _SOURCE, re.M)}
FUNCTIONS = {
    name: Function(returns, parameters(text))
    for returns, name, text in re.findall(r"^cdef (\w+) (\w+)\(([^)]*)\)", _SOURCE, re.M)
}
