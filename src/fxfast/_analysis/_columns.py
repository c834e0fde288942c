"""What each column of a table holds."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fxfast._analysis import _bars
from fxfast._analysis._words import when
from fxfast._core import _checks
from fxfast._core._wording import option

_VOLUME = re.compile(
    r"\b(?:(?:tick|real|base|quote) ?)?(?:volume[n]?|vol\.|tickvol|open ?int(?:erest)?"
    r"|wolumen|umsatz|turnover|объ[её]м)(?!\w)|出来高|成交量|거래량"
)
# These count only beside a rate.
_NAMED_ROLES = (
    ("a volume", re.compile(r"\b(?:vol|ticks|trades|count)\b")),
    ("a spread", re.compile(r"\bspread\b")),
    (
        "a change in a rate",
        re.compile(r"^(?:net |daily )?(?:change|chg|var)\.?(?: %)?$|^% (?:change|chg)$"),
    ),
)
_ERRATIC = "it jumps about from row to row, like a volume or a spread"
_FEWEST = 5


class Kind(NamedTuple):
    """What a column holds: "levels", "returns", or None if it cannot be modelled, and why.

    `advice` names the option that would let it be used.
    """

    name: str | None
    reason: str
    advice: str = ""
    aside: bool = False  # usable, but not what a user is likely to want


def kinds(frame: pd.DataFrame, returns: bool | None, *, chosen: bool) -> dict[str, Kind]:
    """Say what every column holds. One that the user has not `chosen` may only accompany a rate."""
    found = {name: kind_of(frame[name], returns) for name in frame.columns}
    if chosen or returns:
        return found
    usable = frame[[name for name, kind in found.items() if kind.name]].astype(float)
    roles = {name: role for name in usable.columns if (role := _role(usable[name]))}
    levels = [name for name in usable.columns if found[name].name == "levels"]
    rates = [name for name in levels if name not in roles]
    if len(roles) == usable.shape[1]:
        return found  # With nothing else to model, they may be rates after all.
    companions = _bars.companions(usable[rates])
    for name, close in companions.items():
        roles[name] = f"the same rate as {companions.get(close, close)}, which is used"
    for name in rates if companions else ():
        # Beside a bar, a few rows are evidence enough.
        x = usable[name].dropna().to_numpy()
        if name not in (*companions, *companions.values()) and _is_whole(x) and _leaps(x, 0.1):
            roles[name] = _ERRATIC
    for close in dict.fromkeys(companions.values()):
        for name in (name for name, kind in found.items() if kind.name == "returns"):
            if _is_change(usable[name], usable[close]):
                roles[name] = f"the change in {close}, which is used"
    if rates:
        levels = list(usable.columns)
    return found | {name: Kind(None, roles[name], aside=True) for name in levels if name in roles}


def _role(column: "pd.Series[float]") -> str | None:
    """Say what a column is, if its name or its values show that it is no rate."""
    name, x = _bars.words(str(column.name)), column.dropna().to_numpy()
    if _VOLUME.search(name):
        return "its name says that it is a volume, not a rate"
    for role, pattern in _NAMED_ROLES:
        if pattern.search(name):
            return f"its name says that it is {role}"
    if x.min() <= 0:
        return None
    steps, whole = np.diff(x), _is_whole(x)
    if (
        whole
        and len(x) >= 3
        and np.mean(np.abs(steps) == 1) >= 0.8
        and abs(np.sign(steps).mean()) > 0.6
    ):
        return "it counts rows"
    if whole and np.isin(x, 10.0 ** np.arange(10)).all():
        return "it holds only powers of ten, like a unit"
    if whole and x.max() < 50 and len(x) >= _FEWEST:
        if np.mean(steps == 0) > 0.5:
            return "it is unchanged most of the time, like a flag or a code"
        return "it holds small whole numbers, like a spread in points or a count"
    moves = np.diff(np.log(x))
    # A rate in a high inflation moves as far, but its moves do not undo one another.
    reverts = len(x) >= 2 * _FEWEST and moves[1:] @ moves[:-1] < -0.1 * (moves @ moves)
    large = _leaps(x, 0.1 if whole else 0.2)
    if large and (reverts or (whole and len(x) >= 30 and abs(np.sign(moves).mean()) < 0.3)):
        return _ERRATIC
    return None


def _is_whole(x: NDArray[Any]) -> bool:
    return bool((x == x.round()).all())


def _leaps(x: NDArray[Any], size: float) -> bool:
    """Tell whether most log changes exceed `size`."""
    return bool(np.median(np.abs(np.diff(np.log(x)))) > size)


def _is_change(column: "pd.Series[float]", close: "pd.Series[float]") -> bool:
    agreement = (column * close.diff()).dropna()
    agreement = agreement[agreement != 0]
    return len(agreement) >= _FEWEST and bool((agreement > 0).mean() > 0.85)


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
    if _VOLUME.search(_bars.words(str(column.name))):
        advice = f"if it is a rate after all, pass {option('kind', 'levels')}"
        return Kind(None, "its name says that it is a volume, not a rate", advice, aside=True)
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
    reason = f"it {_first(column, ~positive)}, so is not a level, and {why} for returns"
    return Kind(None, reason, _advice(column[~positive], column[positive]))


def _advice(odd: "pd.Series[float]", positive: "pd.Series[float]") -> str:
    """One value that recurs among rates is a code, and to call them returns would fit the code."""
    if odd.nunique() == 1 and len(positive) > 1 and positive.min() > 0.01 * positive.max():
        return f"if that marks a missing value, pass {option('missing', [f'{odd.iloc[0]:g}'])}"
    return (
        f"if these are returns, and not a rate or its logarithm, pass {option('kind', 'returns')}"
    )


def _first(column: "pd.Series[float]", where: "pd.Series[bool]") -> str:
    position = int(where.to_numpy().argmax())
    word = "on" if isinstance(column.index, pd.DatetimeIndex) else "in"
    return f"is {column.iloc[position]:g} {word} {when(column.index[position])}"
