"""Numbers, dates and names in sentences."""

import datetime
import numbers
from collections.abc import Iterable, Mapping
from typing import Any


def when(label: Any) -> str:
    """Name a row in a sentence: its date, or its number from 1."""
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    return f"row {int(label) + 1}" if isinstance(label, numbers.Integral) else str(label)


def counted(number: int, noun: str) -> str:
    """Return "1 row" or "1,024 rows"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: Iterable[object], conjunction: str = "and", most: int = 6) -> str:
    """Return "A, B and C", or "A, B and 7 more" for a long list."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    """Say a probability without rounding it to certainty."""
    if share < 0.005:
        return "under 1%"
    return "over 99%" if share > 0.995 else f"{share:.0%}"


def of_all(count: int, total: int, noun: str = "series") -> str:
    """Return "3 of the 5 series", "all 5 series" and the like."""
    if total == 2:
        return ["neither of the two", "one of the two", "both"][count] + f" {noun}"
    return f"all {total} {noun}" if count == total else f"{count or 'none'} of the {total} {noun}"


def by_reason(reasons: Mapping[str, str], most: int = 6) -> list[str]:
    """Return a phrase for each reason, with the names that share it."""
    names: dict[str, list[str]] = {}
    for name, why in reasons.items():
        names.setdefault(why, []).append(name)
    phrases = []
    for why, group in names.items():
        if len(group) > 1 and why.startswith("it "):
            why = f"each {why.removeprefix('it ')}"
        phrases.append(f"{listed(group, most=most)}: {why}")
    return phrases


def p_is(pvalue: float) -> str:
    """Return "p = 0.012" or "p < 0.001", never rounding a p-value across 5%."""
    if pvalue < 0.001:
        return "p < 0.001"
    return f"p = {pvalue:.4f}" if 0.0495 <= pvalue < 0.05 else f"p = {pvalue:.3f}"


def extent(values: Iterable[float], form: str = ".2f") -> str:
    """Return "0.12 to 0.45", or one number if the ends print alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))
