"""What one call of `read` was told, what it has to report, and its limits."""

from dataclasses import dataclass, field

from fxfast._core import _checks

MAX_BYTES = 256 * 2**20
MAX_CELLS = 50_000_000
MAX_SERIES = 10_000
MAX_NOTE_LINES = 10_000
_MAX_REMARKS = 50


class NoTableError(ValueError):
    """Nothing here looks like quotes, so another sheet or member may be the one to read."""


@dataclass(frozen=True)
class Options:
    """The checked options of `read`."""

    columns: tuple[str, ...] | None
    date_column: str | None
    series_column: tuple[str, ...] | None
    dayfirst: bool | None
    date_format: str | None
    decimal: str | None
    missing: tuple[str, ...]
    duplicates: str | None
    undated: bool
    ragged: bool
    skip_lines: tuple[int, ...]
    separator: str | None
    encoding: str | None
    sheet: str | None
    member: str | None
    frequency: str | None
    flagged: bool
    as_written: bool


@dataclass
class Remarks:
    """Phrases for the user: what was left out, and what rests on a convention."""

    skipped: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def as_attrs(self) -> dict[str, list[str]]:
        """Return both lists, cut short because pandas copies attrs in every operation."""
        attrs = {}
        for name, phrases in vars(self).items():
            unique = list(dict.fromkeys(phrases))
            more = len(unique) - _MAX_REMARKS
            attrs[name] = unique[:_MAX_REMARKS]
            if more > 0:
                attrs[name].append(f"and {more:,} more")
        return attrs


def require_bytes(count: int, what: str) -> None:
    """Refuse more than `MAX_BYTES`."""
    if count > MAX_BYTES:
        raise ValueError(f"{what} is over the limit of {MAX_BYTES / 2**20:g} MB; split the file")


def require_cells(count: int) -> None:
    """Refuse more than `MAX_CELLS`."""
    if count > MAX_CELLS:
        raise ValueError(f"the table is over the limit of {MAX_CELLS:,} cells; split the file")


def require_memory(count: float) -> None:
    """Refuse at once if `count` bytes would not fit, since the system may kill instead."""
    _checks.fits_in_memory("it", count / 8)


def require_series(count: int) -> None:
    """Refuse more than `MAX_SERIES`."""
    if count > MAX_SERIES:
        raise ValueError(f"the table is over the limit of {MAX_SERIES:,} series; split the file")


def quoted(text: str) -> str:
    """Show a piece of a file in a message: on one line, and not too long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: list[str]) -> str:
    """Show the first few of `names`."""
    shown = ", ".join(map(quoted, names[:12]))
    return f"{shown}, ..." if len(names) > 12 else shown


def counted(number: int, noun: str) -> str:
    """Return "1 line" or "1,024 lines"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
