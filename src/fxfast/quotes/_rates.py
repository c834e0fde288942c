"""Arithmetic on quotes: returns, inverses, cross rates and forward premia."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _dates, _mistakes
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._warnings import DataWarning, warn

_LONGEST_GAP = 366  # days


def log_returns(rates: ArrayLike, *, scale: float = 100.0, missing: str = "drop") -> Labelled:
    r"""Return the changes in log rates, dated by their later quote: per cent by default.

    .. math:: r_t = \text{scale} \, (\ln s_t - \ln s_{t-1})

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

    Warns
    -----
    DataWarning
        If most rows are dropped, a return spans over a year without a quote, weekends are filled
        forward, a rate jumps tenfold, or the values look like gross returns.

    Examples
    --------
    >>> from fxfast import quotes
    >>> quotes.log_returns([1.10, 1.11, float("nan"), 1.09]).round(3)
    array([ 0.905, -1.818])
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
    _mistakes.expect_no_gross_returns("rates", values, labels)
    _mistakes.expect_one_unit("rates", values, labels)
    _warn_of_lost_rows(quoted, len(rows), labels)
    _warn_of_gaps(quoted[rows], rows, labels)
    logs = logs[rows]
    changes = scale * (logs[1:] - pd.DataFrame(logs).ffill().to_numpy()[:-1])
    index = None if labels.rows is None else labels.rows[rows[1:]]
    changes = changes.reshape(-1, *values.shape[1:])
    _mistakes.expect_trading_days("rates", changes, labels._replace(rows=index))
    return labels.with_rows(changes, index)


def _warn_of_lost_rows(quoted: NDArray[np.bool_], kept: int, labels: Labels) -> None:
    usable = int(quoted.any(axis=1).sum())
    if 2 * kept < usable:
        counts = quoted.sum(axis=0)
        warn(
            f"only {kept:,} of {usable:,} rows of rates have every quote, and the rest are "
            "dropped; "
            f"{labels.column(int(counts.argmin()))} has {counts.min():,}. Leave out the short "
            "columns, or pass missing='keep'",
            DataWarning,
        )


def _warn_of_gaps(quoted: NDArray[np.bool_], rows: NDArray[np.intp], labels: Labels) -> None:
    readings = [] if labels.rows is None else _dates.readings(labels.rows)
    if not readings:
        return
    days = readings[0].tz_localize(None).to_numpy()[rows]
    for column in range(1 if quoted.all() else quoted.shape[1]):
        own = quoted[:, column]
        steps = np.nan_to_num(np.diff(days[own]) / np.timedelta64(1, "D"))
        if len(steps) > 1 and _LONGEST_GAP < steps.max() > 2.5 * np.median(steps):
            first, last = rows[own][steps.argmax() :][:2].tolist()
            whose = "rates" if quoted.all() else f"rates {labels.column(column)}"
            warn(
                f"a return of {whose} spans {steps.max() / 365.25:.1f} years without a quote, from "
                f"{labels.row(first)} to {labels.row(last)}. Drop that return, or use the rows on "
                "one side of the gap",
                DataWarning,
            )
            return


def invert(rates: ArrayLike, *, columns: str | Iterable[Hashable] | None = None) -> Labelled:
    r"""Turn rates round, as from dollars per pound to pounds per dollar.

    .. math:: s'_t = 1 / s_t

    Parameters
    ----------
    rates : array_like, shape (T,) or (T, N)
        Positive levels, NaN where missing.
    columns : name or list of names, optional
        Invert only these columns of a DataFrame. The names stay as they are.

    Returns
    -------
    ndarray, Series or DataFrame, shaped as `rates`

    Examples
    --------
    >>> from fxfast import quotes
    >>> quotes.invert([1.25, 2.0])
    array([0.8, 0.5])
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
    r"""Turn rates per unit of one currency into rates per unit of another.

    .. math:: s'_{i,t} = s_{i,t} / s_{\text{base},t}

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

    Examples
    --------
    >>> import pandas as pd
    >>> from fxfast import quotes
    >>> per_euro = pd.DataFrame({"USD": [1.25], "JPY": [150.0]})
    >>> quotes.cross_rates(per_euro, "USD", old_base="EUR")
       EUR    JPY
    0  0.8  120.0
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
    r"""Return the forward premium: per cent over the contract by default.

    .. math:: p_t = \text{scale} \, (\ln f_t - \ln s_t)

    Parameters
    ----------
    spot, forward : array_like, shape (T,) or (T, N)
        Outright rates, quoted the same way, NaN where missing. pandas inputs must have the same
        dates and columns.
    scale : float
        100 gives per cent.
    days : float, optional
        The contract's length. If given, the premium is a yearly rate: times ``360 / days``.

    Returns
    -------
    ndarray, Series or DataFrame, shaped as `spot`

    Examples
    --------
    >>> from fxfast import quotes
    >>> quotes.forward_premium([1.100], [1.103], days=30).round(2)
    array([3.27])
    """
    spots, labels = _levels("spot", spot)
    forwards, others = _levels("forward", forward)
    if spots.ndim != forwards.ndim and spots.size == forwards.size == len(forwards) == len(spots):
        forwards = forwards.reshape(spots.shape)  # a series beside a frame of one column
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
