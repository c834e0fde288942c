"""Read the list of functions and constants from the installed ``__init__.pxd``."""

import re
from importlib import resources
from typing import NamedTuple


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


_SOURCE = resources.files("fxfast.lowlevel").joinpath("__init__.pxd").read_text(encoding="utf-8")
CONSTANTS = {name: int(value) for name, value in re.findall(r"^ +(\w+) = (\d+)", _SOURCE, re.M)}
FUNCTIONS = {
    name: Function(returns, parameters(text))
    for returns, name, text in re.findall(r"^cdef (\w+) (\w+)\(([^)]*)\)", _SOURCE, re.M)
}
