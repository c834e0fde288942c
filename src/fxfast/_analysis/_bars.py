"""Recognise one rate quoted several times in a row: open, high, low and close, or bid and ask."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fxfast._core._labels import Array

_FEWEST, _MOST_ROWS, _MOST_COLUMNS = 5, 2000, 12
# Publishers' highs and lows are sometimes taken from another feed, and miss an open or a close.
_ORDERED = 0.8
_UNNAMED = re.compile(r"column \d+|\d+")
_CODE = re.compile(r"(?!LOW|MAX|MIN|BAS)[A-Z]{3}")  # a currency's
_CLOSE = re.compile(
    r"\b(?:close|last|price|settle|schluss\w*|zuletzt|cl[oô]ture|dernier|cierre|[uú]ltimo|chiusura"
    r"|fechamento|slot|zamkni[eę]cie|kapan[i\u0131][sş]|закр\w*|цена)\b|終値|收盘|종가"
)
_CANDLE = re.compile(r"\b(?:adj\.? close|open|high|low)(?!\w)")
_BID = re.compile(r"\b(?:bid|buy(?:ing)?|geld|ankauf|achat|compra|kupno|al[i\u0131][sş])\b")
_ASK = re.compile(
    r"\b(?:ask|offer|sell(?:ing)?|brief|verkauf|vente|ven[td]a|sprzeda[zż]|sat[i\u0131][sş])\b"
)
_MIDDLE = re.compile(r"\b(?:mid|middle|central|mean|average)\b")


def words(name: str) -> str:
    """Return a name in small letters, with a space between its words: BidClose as "bid close"."""
    return " ".join(
        re.findall(r"[^\W_]+\.?|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    ).casefold()


def companions(levels: pd.DataFrame) -> dict[str, str]:
    """Map each column of positive `levels` that only accompanies a rate to that rate's column."""
    found: dict[str, str] = {}
    for names in _alike(levels[[name for name in levels.columns if not _CODE.fullmatch(name)]]):
        rows = levels[names].dropna().iloc[-_MOST_ROWS:]
        found |= _by_values(rows)
    found = _by_names([name for name in levels.columns if name not in found]) | found
    return found | _sides(levels.drop(columns=list(found)))


def _alike(levels: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the groups of columns that stay within a few moves of one another."""
    groups: list[tuple[Array, list[str]]] = []
    logs = levels.iloc[-_MOST_ROWS:].apply(np.log)
    middles = logs.median().dropna().sort_values()
    for name in middles.index:
        x = logs[name].to_numpy()
        for first, names in reversed(groups[-_MOST_COLUMNS:]):
            gap, moves = (y[~np.isnan(y)] for y in (np.abs(x - first), np.abs(np.diff(first))))
            if len(gap) and len(moves) and np.median(gap) <= 8 * np.mean(moves):
                names.append(str(name))
                break
        else:
            groups.append((x, [str(name)]))
    for _, names in groups:
        if 3 <= len(names) <= _MOST_COLUMNS:
            yield [name for name in levels.columns if name in names]


def _by_values(rows: pd.DataFrame) -> dict[str, str]:
    """Find a high and a low that enclose the others, which move about between them."""
    rows = rows[rows.max(axis="columns") > rows.min(axis="columns")]
    if len(rows) < _FEWEST:
        return {}
    for size in range(rows.shape[1], 2, -1):
        # A forward rate or a fixing may lie beside the bar, and outside it.
        for first in range(rows.shape[1] - size + 1):
            if found := _bar(rows.iloc[:, first : first + size]):
                return found
    return {}


def _bar(rows: pd.DataFrame) -> dict[str, str]:
    highest, lowest = (
        rows.eq(x, axis="index").mean() for x in (rows.max(axis=1), rows.min(axis=1))
    )
    high, low = str(highest.idxmax()), str(lowest.idxmax())
    if min(highest[high], lowest[low]) < _ORDERED or high == low:
        return {}
    inner = [name for name in rows.columns if name not in (high, low)]
    width = rows[high] - rows[low]
    # Tenors and cross rates keep their order, and their gaps are small or slow to change.
    place = rows[inner].sub(rows[low], axis="index").div(width.where(width > 0), axis="index")
    moves = rows[inner].diff().abs().median().max()
    if not (place.diff().abs().mean().max() > 0.1 and 0.5 * moves <= width.median() <= 10 * moves):
        return {}
    close = _close(rows[inner])
    changes = rows.diff().iloc[1:]
    middle = changes[inner].mean(axis="columns")
    for edge in high, low:
        # A forward rate beside the bar keeps its distance, and another currency goes its own way.
        if (changes[edge] - changes[close]).abs().mean() < 0.1 * changes[close].abs().median():
            return {}
        if changes[edge] @ middle < 0.15 * (middle @ middle):
            return {}
    # Beyond four, a column may be another rate that happens to lie inside.
    others = [
        name
        for name in inner
        if len(inner) == 2
        or _UNNAMED.fullmatch(name)
        or _is_part(name)
        or rows[name].equals(rows[close])
    ]
    return {name: close for name in (*others, high, low) if name != close}


def _is_part(name: str) -> bool:
    return bool(_CANDLE.search(words(name)) or _CLOSE.search(words(name)))


def _close(inner: pd.DataFrame) -> str:
    """Go by name; else by which the next row's other value follows; else take the last."""
    named = [name for name in inner.columns if _CLOSE.search(words(name))]
    if named:
        return str(min(named, key=len))
    gaps = {
        (close, opening): (inner[opening] - inner[close].shift()).abs().median()
        for close, opening in itertools.permutations(inner.columns, 2)
    }
    if gaps:
        close, opening = min(gaps, key=gaps.__getitem__)
        if gaps[close, opening] < 0.3 * gaps[opening, close]:
            return str(close)
    return str(inner.columns[-1])


def _by_names(names: list[str]) -> dict[str, str]:
    """Find an open, high or low that is named like a close, where there is no whole bar."""
    known = {words(name): name for name in names}
    found = {}
    for text, name in known.items():
        closes = (known.get(_CANDLE.sub(word, text)) for word in ("close", "price", "last"))
        if close := next((close for close in closes if close not in (None, name)), None):
            found[name] = close
    return found


def _sides(levels: pd.DataFrame) -> dict[str, str]:
    """Find bids and asks. Their middle rate is the one to model, or else the bid."""
    names = list(levels.columns)
    bids = {_BID.sub("#", words(name)): name for name in names if _BID.search(words(name))}
    asks = {_ASK.sub("#", words(name)): name for name in names if _ASK.search(words(name))}
    middles = {_MIDDLE.sub("#", words(name)): name for name in names if _MIDDLE.search(words(name))}
    found: dict[str, str] = {}
    for stem in (stem for stem in bids if stem in asks):
        chosen = middles.get(stem, bids[stem])
        found |= {name: chosen for name in (bids[stem], asks[stem]) if name != chosen}
    for bid, ask in itertools.pairwise(names):
        if _UNNAMED.fullmatch(bid) and _UNNAMED.fullmatch(ask) and bid not in found:
            spread = (levels[ask] / levels[bid] - 1).dropna()
            steady = len(spread) >= _FEWEST and spread.min() > 0 and spread.max() < 0.05
            if steady and spread.diff().abs().mean() < 0.2 * levels[bid].pct_change().abs().mean():
                found[ask] = bid
    return found
