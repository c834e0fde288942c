"""Arithmetic on quotes: returns, inverses, cross rates and forward premia."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled, Labels


def log_returns(rates: ArrayLike, *, scale: float = 100.0, missing: str = "drop") -> Labelled:
    """Return ``scale * (ln s[t] - ln s[t-1])``, dated t: per cent by default.

    Parameters
    ----------
    rates : array_like, shape (T,) or (T, N)
        Positive levels, NaN where missing.
    scale : float
        100 gives per cent, and 1 plain log changes.
    missing : {"drop", "keep"}
        ``"drop"`` first drops each row with a missing quote, so all columns' returns cover the
        same days and none is NaN. ``"keep"`` keeps all rows but the first: a return is NaN where
        the quote is missing, and otherwise runs from that column's last quote.

    Returns
    -------
    ndarray, Series or DataFrame, shape (T - 1,) or (T - 1, N) if nothing is missing
    """
    values, labels = _levels("rates", rates)
    scale = _checks.real("scale", scale, above=0.0)
    logs = np.log(values).reshape(len(values), -1)
    quoted = ~np.isnan(logs)
    if _checks.choice("missing", missing, ("drop", "keep")) == "drop":
        rows = np.flatnonzero(quoted.all(axis=1))
    else:
        rows = np.arange(len(logs))
    if len(rows) < 2:
        counts = quoted.sum(axis=0)
        sparsest = f" ({labels.column(int(counts.argmin()))} has {counts.min()})"
        raise ValueError(
            f"rates must have at least 2 rows with every quote; got {len(rows)}"
            + (sparsest if values.ndim == 2 else "")
        )
    logs = logs[rows]
    changes = scale * (logs[1:] - pd.DataFrame(logs).ffill().to_numpy()[:-1])
    index = None if labels.rows is None else labels.rows[rows[1:]]
    return labels.with_rows(changes.reshape(-1, *values.shape[1:]), index)


def invert(rates: ArrayLike, *, columns: str | Iterable[Hashable] | None = None) -> Labelled:
    """Return ``1 / rates``, as from dollars per pound to pounds per dollar.

    Parameters
    ----------
    rates : array_like, shape (T,) or (T, N)
        Positive levels, NaN where missing.
    columns : name or list of names, optional
        Invert only these columns of a DataFrame. The names stay as they are.
    """
    values, labels = _levels("rates", rates)
    if columns is None:
        return labels.like_input(1.0 / values)
    names = list(columns) if pd.api.types.is_list_like(columns) else [columns]
    chosen = [_position("columns", name, labels) for name in names]
    inverted = values.copy()
    inverted[:, chosen] = 1.0 / values[:, chosen]
    return labels.like_input(inverted)


def cross_rates(
    rates: pd.DataFrame, base: Hashable, *, old_base: Hashable | None = None
) -> pd.DataFrame:
    """Turn rates per unit of one currency into rates per unit of another: ``s_i / s_base``.

    Parameters
    ----------
    rates : DataFrame, shape (T, N)
        Units of each column's currency per unit of one common currency, such as the euro.
        `invert` any column that is quoted the other way first.
    base : name
        The column whose currency becomes the unit.
    old_base : name, optional
        A name for the common currency. If given, its rate takes the place of column `base`,
        which is otherwise dropped.

    Returns
    -------
    DataFrame, shape (T, N - 1) or (T, N)
    """
    values, labels = _levels("rates", rates)
    position = _position("base", base, labels)
    crossed = values / values[:, [position]]
    crossed[:, position] = 1.0 / values[:, position]
    frame: pd.DataFrame = labels.like_input(crossed)
    if old_base is None:
        return frame.drop(columns=[base])
    if not isinstance(old_base, Hashable):
        raise TypeError(f"old_base must be a name for a column; got {old_base!r:.60}")
    if old_base in frame.columns:
        raise ValueError(f"old_base must not be a column of rates already; got {old_base!r}")
    return frame.rename(columns={base: old_base})


def forward_premium(
    spot: ArrayLike, forward: ArrayLike, *, scale: float = 100.0, days: float | None = None
) -> Labelled:
    """Return ``scale * (ln forward - ln spot)``: per cent over the contract by default.

    Parameters
    ----------
    spot, forward : array_like, shape (T,) or (T, N)
        Outright rates, quoted the same way, NaN where missing. pandas inputs must have the same
        dates and columns.
    scale : float
        100 gives per cent.
    days : float, optional
        The contract's length. If given, the premium is a yearly rate: times ``360 / days``.
    """
    spots, labels = _levels("spot", spot)
    forwards, others = _levels("forward", forward)
    if forwards.shape != spots.shape:
        raise ValueError(f"forward must have spot's shape {spots.shape}; got {forwards.shape}")
    _checks.require_same_index("forward", others, "spot", labels)
    _checks.require_same_names("forward", others.columns, "spot", labels.columns)
    scale = _checks.real("scale", scale, above=0.0)
    if days is not None:
        scale *= 360.0 / _checks.real("days", days, above=0.0)
    premium = scale * (np.log(forwards) - np.log(spots))
    return (others if labels.rows is None else labels).like_input(premium)


def _levels(name: str, rates: Any) -> tuple[Array, Labels]:
    values, labels = _checks.series(name, rates, (1, 2), allow="nan")
    _checks.require(name, ~(values <= 0), "be positive levels, not returns", values, labels)
    smallest = 1 / _checks.LARGEST
    _checks.require(name, ~(values < smallest), f"be at least {smallest:g}", values, labels)
    return values, labels


def _position(argument: str, name: Any, labels: Labels) -> int:
    if labels.columns is None:
        raise TypeError(f"rates must be a DataFrame, since {argument} names a column")
    found = [i for i, column in enumerate(labels.columns) if column == name]
    if len(found) != 1:
        known = ", ".join(map(str, labels.columns))
        raise ValueError(f"{argument} must name one column of rates ({known:.200}); got {name!r}")
    return found[0]
