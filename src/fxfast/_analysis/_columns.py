"""What each column of a table holds."""

import re
from typing import Any, NamedTuple

import pandas as pd

from fxfast._analysis._words import when
from fxfast._core import _checks

_NOT_A_RATE = re.compile(r"\b(?:volume|vol\.|open interest)(?!\w)", re.IGNORECASE)
_CANDLE = re.compile(r"\b(?:adj\.? close|open|high|low|change ?%?)(?!\w)", re.IGNORECASE)


class Kind(NamedTuple):
    """What a column holds: "levels", "returns", or None if it cannot be modelled, and why."""

    name: str | None
    reason: str


def kind_of(column: "pd.Series[Any]", returns: bool | None = None) -> Kind:
    """Tell levels from returns.

    Levels are all positive. Returns take both signs and do not follow their last value. What is
    neither, such as a dummy or an interest rate that falls below zero, is not guessed at.
    """
    if column.dtype.kind not in "fiu":
        return Kind(None, "it does not hold numbers")
    column = column.dropna().astype(float)
    if len(column) < 2:
        return Kind(None, "it has only one value" if len(column) else "it is empty")
    if (huge := column.abs() > _checks.LARGEST).any():
        return Kind(None, f"it {_first(column, huge)}")
    if column.min() == column.max():
        return Kind(None, f"it never moves from {column.iloc[0]:g}")
    positive = column > 0
    if returns:
        return Kind("returns", "as asked")
    if returns is not None:
        if positive.all():
            return Kind("levels", "as asked")
        return Kind(None, f"levels must be positive, and it {_first(column, ~positive)}")
    if _NOT_A_RATE.search(str(column.name)):
        return Kind(None, "its name says that it is a volume, not a rate")
    if positive.all():
        return Kind("levels", "since every value is positive")
    if column.isin((0, 1)).all():
        return Kind(None, "it holds only 0 and 1")
    # Ranks, so that one code for a missing quote, such as -999, cannot hide persistence.
    ranks = column.rank().to_numpy() - (len(column) + 1) / 2
    persistence = ranks[1:] @ ranks[:-1] / (ranks @ ranks)
    rarer, commoner = sorted([positive.sum(), (column < 0).sum()])
    if rarer >= 0.1 * commoner and persistence < 0.7:
        return Kind("returns", "since the values change sign and do not persist")
    why = "persists too much" if persistence >= 0.7 else "changes sign too seldom"
    return Kind(None, f"it {_first(column, ~positive)}, so is not a level, and {why} for returns")


def _first(column: "pd.Series[float]", where: "pd.Series[bool]") -> str:
    position = int(where.to_numpy().argmax())
    word = "on" if isinstance(column.index, pd.DatetimeIndex) else "in"
    return f"is {column.iloc[position]:g} {word} {when(column.index[position])}"


def companions(names: list[str]) -> dict[str, str]:
    """Find the open, high and low that come with a closing price."""
    known = {" ".join(name.casefold().split()): name for name in names}
    found = {}
    for text, name in known.items():
        closes = (known.get(_CANDLE.sub(word, text)) for word in ("close", "price", "last"))
        if close := next((close for close in closes if close not in (None, name)), None):
            found[name] = f"the same rate as {close}, which is used"
    return found
