"""Warn of data that a call can take, but that look like a mistake.

Each check first looks at a few opening rows, which clears sound data in about a microsecond.
"""

from typing import Any

import numpy as np

from fxfast._core import _dates
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import DataWarning, warn
from fxfast._core._wording import argument

_OPENING, _FEWEST = 16, 20
# Rows times the squared changes over the squared deviations: a random walk's 99% point
_UNIT_ROOT = 40.0
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def expect_returns(name: str, values: Array, labels: Labels, *, any_series: bool = False) -> None:
    """Warn if a column looks like prices, or has the zeros of weekends filled forward.

    With `any_series` the model suits persistent data too, such as interest rates, and only what
    is plainly a daily or weekly price draws the warning.
    """
    if len(values) < _FEWEST:
        return
    if values.ndim == 1:
        opening = values[:_OPENING].tolist()
        positive = [] if min(opening) <= 0 else [0]
        zeros = opening.count(0.0)
    else:
        rows = values[:_OPENING]
        positive = [j for j, least in enumerate(rows.min(axis=0).tolist()) if not least <= 0]
        zeros = rows.size - int(np.count_nonzero(rows))
    for column in positive:
        x = _known(values, column)
        if _are_prices(x, any_series):
            warn(
                f"{_subject(name, values, labels, column)} looks like price levels, not returns: "
                f"every value is positive and close to the one before ({x[0]:.6g}, {x[1]:.6g}, "
                "...). Take returns first, as fxfast.quotes.log_returns does",
                DataWarning,
            )
            return
    # Within a day, the opening rows need not reach a weekend.
    if zeros >= 2 or (labels.rows is not None and 8 * np.count_nonzero(values == 0) > len(values)):
        expect_trading_days(name, values, labels)


def expect_levels(name: str, values: Array, labels: Labels, *, together: bool = False) -> None:
    """Warn if a column looks like returns. Columns modelled `together` must all look so."""
    if len(values) < _FEWEST:
        return
    table = values.reshape(len(values), -1)
    first = table[:_OPENING, 0].tolist()
    if (together or values.ndim == 1) and (min(first) > 0 or max(first) < 0):
        return
    opening = table[: 2 * _OPENING]
    changes = opening[1:] - opening[:-1]
    # Returns change by about 1.4 times their size, and levels by far less.
    rough = 2 * np.abs(changes).sum(axis=0) >= np.abs(opening).sum(axis=0)
    if not (rough.all() if together else rough.any()):
        return
    found = [int(j) for j in np.flatnonzero(rough) if _are_returns(_known(values, int(j)))]
    if found and (not together or len(found) == table.shape[1]):
        subject = argument(name) if together else _subject(name, values, labels, found[0])
        warn(
            f"{subject} looks like returns, not levels: the values change sign and do not follow "
            "the one before. Pass the log levels, or the returns' cumulative sum",
            DataWarning,
        )


def expect_no_gross_returns(name: str, values: Array, labels: Labels) -> None:
    """Warn if a column of positive values looks like one plus a return."""
    if len(values) < 3 * _FEWEST:
        return
    opening = values[:_OPENING].reshape(_OPENING, -1)
    for column in np.flatnonzero((opening > 1).any(axis=0) & (opening < 1).any(axis=0)).tolist():
        x = _known(values, column) - 1
        # A rate pegged at one also stays near it, but far nearer.
        if len(x) >= 3 * _FEWEST and x.std() > 1e-3 and _are_returns(x):
            warn(
                f"{_subject(name, values, labels, column)} looks like gross returns, not levels: "
                "the values scatter around 1 and do not follow the one before. Pass the rates",
                DataWarning,
            )
            return


def expect_trading_days(name: str, returns: Array, labels: Labels) -> None:
    """Warn if returns are zero on the same days of every week, and move on the others."""
    table = returns.reshape(len(returns), -1)
    still = table == 0
    suspects = np.flatnonzero(8 * still.sum(axis=0) > len(table))
    if not len(suspects):
        return
    readings = [] if labels.rows is None else _dates.readings(labels.rows)
    dated = len(readings) == 1 and not readings[0].hasnans
    weekdays = np.asarray(readings[0].day_of_week) if dated else np.arange(len(table)) % 7
    for column in suspects.tolist():
        known = ~np.isnan(table[:, column])
        closed = closed_days(weekdays[known], still[known, column])
        if len(closed) >= (1 if dated else 2):
            days = " and ".join(f"{_DAYS[day]}s" for day in closed)
            warn(
                f"{_subject(name, returns, labels, column)} does not move on "
                f"{days if dated else 'the same rows of every seven'}, as when weekends are filled "
                "forward. Those zero returns distort volatility; drop the days without trading",
                DataWarning,
            )
            return


def closed_days(weekdays: Any, still: Any) -> list[int]:
    """Return the one or two days of the week on which a series that otherwise moves is `still`."""
    rows = np.bincount(weekdays, minlength=7)
    unchanged = np.bincount(weekdays, still, minlength=7)
    closed = (rows >= 3) & (unchanged >= 0.95 * rows)
    others = rows[~closed].sum()
    if not 1 <= closed.sum() <= 2 or not others:
        return []
    # A peg is often still on any day, so a few weeks of that prove nothing.
    usual = unchanged[~closed].sum() / others
    by_chance = usual ** unchanged[closed].sum()
    return np.flatnonzero(closed).tolist() if usual < 0.6 and by_chance < 1e-4 else []


def unit_jumps(levels: Array) -> list[int]:
    """Return the rows at which positive levels move by about ten times, or far more, at once."""
    if len(levels) < 3 or levels.max() < 7 * levels.min():
        return []
    steps = np.abs(np.diff(np.log10(levels)))
    like_a_unit = (np.abs(steps - 1) < 0.1) | (steps > 1.7)
    # Volumes, and rates in a hyperinflation, move that far too often to tell.
    return (np.flatnonzero(like_a_unit) + 1).tolist() if np.median(steps) < 0.04 else []


def fold(before: float, after: float) -> str:
    """Say the size of a jump: "tenfold" or "1,000-fold"."""
    ratio = max(before / after, after / before)
    return "tenfold" if ratio < 13 else f"{float(f'{ratio:.2g}'):,.0f}-fold"


def expect_one_unit(name: str, values: Array, labels: Labels) -> None:
    """Warn of the first jump in positive levels that looks like a change of unit."""
    table = values.reshape(len(values), -1)
    for column in np.flatnonzero(np.fmax.reduce(table) >= 7 * np.fmin.reduce(table)).tolist():
        rows = np.flatnonzero(~np.isnan(table[:, column]))
        x = table[rows, column]
        if jumps := unit_jumps(x):
            before, after = x[jumps[0] - 1 : jumps[0] + 1]
            warn(
                f"{_subject(name, values, labels, column)} jumps {fold(before, after)}, from "
                f"{before:g} to {after:g}, at {labels.row(int(rows[jumps[0]]))}, as when its unit "
                "changes. If so, rescale one side of that date",
                DataWarning,
            )
            return


def _subject(name: str, values: Array, labels: Labels, column: int) -> str:
    return f"{argument(name)} {labels.column(column)}" if values.ndim > 1 else argument(name)


def _known(values: Array, column: int) -> Array:
    """Return a column's finite values."""
    x = values if values.ndim == 1 else values[:, column]
    known: Array = x[np.isfinite(x)]
    return known


def _roughness(x: Array) -> float:
    """Return von Neumann's ratio: about 2 for white noise, and near 0 for a random walk."""
    centred, changes = x - x.mean(), np.diff(x)
    spread = centred @ centred
    return float(changes @ changes / spread) if spread > 0 else np.nan


def _are_prices(x: Array, any_series: bool) -> bool:
    if len(x) < _FEWEST or x.min() <= 0:
        return False
    x = x / x.max()
    step = np.sqrt(np.mean(np.diff(x) ** 2) / np.mean(x**2))
    walk = min(_UNIT_ROOT / len(x), 1.0)
    if any_series:
        return bool(step < 0.02 and _roughness(x) < walk and x.std() < 0.25 * x.mean())
    return bool(step < 0.06 and _roughness(x) < max(walk, 0.2))


def _are_returns(x: Array) -> bool:
    if len(x) < _FEWEST or 4 * min(np.sum(x > 0), np.sum(x < 0)) <= np.count_nonzero(x):
        return False
    return _roughness(x / np.abs(x).max()) > max(1.3, 1.5 * min(_UNIT_ROOT / len(x), 1.0))
