"""Pair forward rates with their spot rates, by the columns' names."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from fxfast._analysis._calendar import Frequency
from fxfast._analysis._data import Data

_TENOR_DAYS = {"D": 1.0, "W": 7.0, "M": 365.25 / 12, "Y": 365.25}
_FORWARD_WORDS = {"forward", "forwards", "fwd", "fw", "f", "outright", "ndf"}
_SPOT_WORDS = {"spot", "s"}
_DELIVERY_WORDS = {"delivery", "future", "realized", "realised"}
_FILLER_WORDS = {"rate", "rates", "exchange", "at"}
_NUMBER_WORDS = {"one": "1", "two": "2", "three": "3", "six": "6", "nine": "9", "twelve": "12"}
_TENOR = re.compile(
    r"(?<![\d.])([1-9]\d{0,2}) ?"
    r"(?:(d)(?:ays?)?|(w)(?:k|eeks?)?|(m)(?:o|th|onths?)?|(y)(?:r|ears?)?)"
    r"(?![a-z])"
)


class Pair(NamedTuple):
    """A forward rate and its spot rate. `tenor` is as in ``quotes.at_delivery``, such as "1M"."""

    spot: str
    forward: str
    tenor: str | None  # None if the name does not say
    delivery: str | None  # a column with the spot rate at delivery

    @property
    def names(self) -> list[str]:
        """The pair's two or three columns."""
        return [self.spot, self.forward, *filter(None, [self.delivery])]

    @property
    def days(self) -> float:
        """The contract's length, taking an unnamed tenor as a month."""
        tenor = self.tenor or "1M"
        return int(tenor[:-1]) * _TENOR_DAYS[tenor[-1]]

    def length(self, frequency: Frequency) -> float | None:
        """Return the contract's length in rows, or None if the rows have no calendar."""
        if frequency.days is None or frequency.per_year is None:
            return None
        if frequency.name == "daily":
            return self.days * frequency.per_year / 365.25
        return self.days / frequency.days


def forward_pairs(data: Data) -> list[Pair]:
    """Pair each forward column with its spot column, by name.

    A forward's name is the spot's, less any "spot", plus a word such as "forward" or "fwd", a
    tenor such as "3M", or both: ``GBP`` and ``GBP_1M``, ``spot`` and ``forward``, ``s`` and ``f``,
    ``usdbp`` and ``usdbp3``. Its values must stay near the spot's, which forward points do not.
    """
    parsed = {name: _parse(name) for name in data.kinds if data.is_level(name)}
    pairs = []
    for name, (role, stem, tenor) in parsed.items():
        if role != "forward":
            continue
        alike = {other: parts for other, parts in parsed.items() if parts[1] == stem}
        spots = [other for other, parts in alike.items() if parts[0] == "spot"]
        if len(spots) != 1 or not _near(data.values[name], data.values[spots[0]]):
            continue
        only = sum(parts[0] == "forward" for parts in alike.values()) == 1
        delivery = None
        for other, (its_role, _, its_tenor) in alike.items():
            if its_role == "delivery" and (
                its_tenor == tenor or (only and not tenor and its_tenor)
            ):
                delivery, tenor = other, its_tenor
            elif its_role == "delivery" and only and not its_tenor:
                delivery = other
        pairs.append(Pair(spots[0], name, tenor, delivery))
    return pairs


def _parse(name: str) -> tuple[str, tuple[str, ...], str | None]:
    """Return a name's role, the words that identify its currency, and its tenor."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", name).casefold()
    text = " ".join(_NUMBER_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", text))
    tenor = None
    if match := _TENOR.search(text):
        tenor = match[1] + match[match.lastindex or 0].upper()
    elif match := re.search(
        r"(?:(?<=[a-z])|(?<=\bf )|(?<=fwd )|(?<=forward ))([1-9]\d{0,2})$", text
    ):
        # A bare number is months up to a year, and days beyond that.
        tenor = match[1] + ("M" if int(match[1]) <= 12 else "D")
    if match:
        text = f"{text[: match.start()]} {text[match.end() :]}"
    words = set(text.split())
    markers = _FORWARD_WORDS | _SPOT_WORDS | _DELIVERY_WORDS | _FILLER_WORDS
    stem = tuple(word for word in text.split() if word not in markers)
    if words & _FORWARD_WORDS:
        return "forward", stem, tenor
    if words & _DELIVERY_WORDS or (tenor and words & _SPOT_WORDS):
        return "delivery", stem, tenor
    return "forward" if tenor else "spot", stem, tenor


def _near(forward: "pd.Series[float]", spot: "pd.Series[float]") -> bool:
    gaps = (forward.apply(np.log) - spot.apply(np.log)).abs().dropna()
    return bool(len(gaps)) and gaps.max() > 0 and gaps.median() < 0.25
