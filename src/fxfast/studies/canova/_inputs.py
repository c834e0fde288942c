"""Check rates, currencies' names and the length of a year."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labels


def prices(name: str, value: Any, like: Labels, shape: tuple[int, ...] | None) -> Array:
    """Return a copy of exchange rates, which have the labels and any `shape` of the spot's."""
    rates, labels = _checks.series(name, value, (1, 2))
    _checks.require(name, rates > 0, "be positive", rates, labels)
    _checks.require(name, (rates > 1e-50) & (rates < 1e50), "lie from 1e-50 to 1e50", rates, labels)
    rates = rates.reshape(len(rates), -1).copy()
    if shape is not None and rates.shape != shape:
        raise ValueError(f"{name} must have the shape of spot, {shape}; got {rates.shape}")
    _checks.require_same_index(name, labels, "spot", like)
    _checks.require_same_names(name, labels.columns, "spot", like.columns)
    return rates


def interest(value: Any, like: Labels, nobs: int, owners: tuple[str, ...]) -> Array:
    """Return a copy of interest rates, in the order of `owners`."""
    rates, labels = _checks.series("interest", value, (2,))
    rates = _checks.shaped("interest", rates, (nobs, len(owners)), f"for {', '.join(owners)}")
    _checks.require_same_index("interest", labels, "spot", like)
    if labels.columns is None:
        return rates
    given = [str(column) for column in labels.columns]
    if set(given) != set(owners):
        raise ValueError(f"interest must have the columns {', '.join(owners)}; got {given}")
    return rates[:, [given.index(owner) for owner in owners]]


def name_list(argument: str, value: Any) -> tuple[str, ...]:
    """Return the names in `value`, which may be a single one."""
    if not isinstance(value, Iterable):
        raise TypeError(f"{argument} must be a sequence of currencies' names; got {value!r}")
    return (value,) if isinstance(value, str) else tuple(map(str, value))


def rows_a_year(name: str, given: float | None, labels: Labels) -> float:
    """Return the number of rows in a year: as given, or else as the dates show."""
    if given is not None:
        return _checks.real(name, given, above=0)
    dates = dates_of(labels)
    if dates is None or len(dates) < 2:
        return 52.0
    days = np.median(np.diff([date.toordinal() for date in dates]))
    for rows in 52.0, 12.0, 4.0:
        if abs(days * rows / 365 - 1) < 0.1:
            return rows
    raise ValueError(
        f"{name} must be given unless the dates are weekly, monthly or quarterly; "
        f"their usual step, in days, is {days:g}"
    )


def currency_names(names: Any, labels: Labels, count: int) -> tuple[str, ...]:
    """Check a ``names=`` argument, which by default come from `labels`."""
    if names is None:
        names = labels.names(count, "currency {}")
    given = name_list("names", names)
    if not len(given) == len(set(given)) == count:
        raise ValueError(f"names must be {count} different currencies; got {given}")
    return given


def chosen_currency(currency: str | None, names: tuple[str, ...]) -> int:
    """Return the position of a plot's ``currency=``, which by default is the first."""
    return 0 if currency is None else names.index(_checks.choice("currency", currency, names))


def dates_of(labels: Labels) -> Any:
    """Return the calendar dates of an input's rows, or None."""
    dates = _plotting.time_axis(labels, 0)
    return dates if getattr(dates, "inferred_type", None) in ("datetime64", "date") else None
