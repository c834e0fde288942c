"""Reword the library's messages, which name Python arguments, in terms of flags."""

import re
import shlex
from collections.abc import Mapping

_QUOTED = r"""(?<!\w)'[^']*'|"[^"]*\""""
# Quoted text comes first, so that a cell or a name which looks like an option is left alone.
_OPTION = re.compile(
    rf"{_QUOTED}|(?<![\w/.-])(?P<name>[a-z_]+)=(?P<value>\[(?:{_QUOTED}|\d*)\]|{_QUOTED}|\w*)"
)
# A bare name is an argument's only where the library's sentences put one.
_SUBJECT = re.compile(
    r"(?:^|(?<=: )|(?<=unless ))[A-Za-z_]+(?=,? (?:must|does|applies|has|needs|is|names|for)\b)"
    r"|^[yY](?= )|(?<=of )[xyY]\b|(?<=leave out )[a-z]$|(?<=name in )fixed|^fixed(?=\[)"
)
# Values that have a flag of their own
SWITCHES = {
    "kind=levels": "--levels",
    "kind=returns": "--returns",
    "dayfirst=True": "--day-first",
    "dayfirst=False": "--month-first",
    "series_column=[]": "--series-column ''",
    "stationary=False": "--nonstationary",
}


def explain(error: Exception, flags: Mapping[str, str]) -> str:
    """Return the line that tells a user about `error`."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError) and not str(error):
        return "out of memory"
    return translate(str(error), flags)


def translate(message: str, flags: Mapping[str, str]) -> str:
    """Replace ``name=value``, and an argument's bare name, by the flag in `flags`."""

    def option(found: re.Match[str]) -> str:
        if found[0] in SWITCHES:
            return SWITCHES[found[0]]
        if found["name"] not in flags:
            return found[0]
        if found["value"] == "True":
            return flags[found["name"]]
        value = found["value"].removeprefix("[").removesuffix("]")
        if value.startswith(("'", '"')):
            value = shlex.quote(value[1:-1])
        return flags[found["name"]] + ("=" if value.startswith("-") else " " * bool(value)) + value

    return _SUBJECT.sub(lambda found: flags.get(found[0], found[0]), _OPTION.sub(option, message))
