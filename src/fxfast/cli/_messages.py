"""Have the library's messages name flags, where in Python they name arguments."""

import shlex
from collections.abc import Mapping

from fxfast._analysis._run import UnsuitableError
from fxfast._core._wording import Wording

# Values that have a flag of their own
_SWITCHES: tuple[tuple[str, object, str], ...] = (
    ("kind", "levels", "--levels"),
    ("kind", "returns", "--returns"),
    ("dayfirst", True, "--day-first"),
    ("dayfirst", False, "--month-first"),
    ("series_column", [], "--series-column ''"),
    ("method", "bootstrap", "--bootstrap"),
    ("stationary", False, "--nonstationary"),
)


class Flags(Wording):
    """One command's wording. `names` maps Python's arguments to flags, or to plain words."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = dict(names)

    def argument(self, name: str) -> str:
        return self.names.get(name, name)

    def option(self, name: str, value: object) -> str:
        if own := switch(name, value):
            return own
        if name not in self.names:
            return super().option(name, value)
        flag = self.names[name]
        if value is ... or value is True:
            return flag
        texts = [shlex.quote(str(item)) for item in (value if isinstance(value, list) else [value])]
        # A value that starts with a dash would be taken for a flag.
        return " ".join(f"{flag}={x}" if x.startswith("-") else f"{flag} {x}" for x in texts)


def switch(name: str, value: object) -> str | None:
    """Return the flag that stands for this value of an argument, if there is one."""
    return next((flag for key, own, flag in _SWITCHES if key == name and own == value), None)


def explain(error: Exception) -> str:
    """Return the line that tells a user about `error`."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError) and not str(error):
        return "out of memory"
    if isinstance(error, UnsuitableError) and error.advice:
        return f"{error}; {error.advice}"
    return str(error)
