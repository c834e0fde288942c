"""Check a model's regressors, in its sample and at later dates."""

from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array, Labels


def checked_regressors(
    name: str, value: Any, rows: int, labels: Labels, skips: bool = False
) -> tuple[Array | None, tuple[str, ...]]:
    """Return a private (rows, k) copy and the columns' names; `labels` are the series' own."""
    if value is None:
        return None, ()
    values, own = _checks.series(name, value, (1, 2), allow="nan" if skips else None)
    if len(values) != rows:
        raise ValueError(f"{name} must have {rows} rows, one for each date; got {len(values)}")
    _checks.require_same_index(name, own, "the series", labels)
    values = values.reshape(rows, -1).copy()
    return values, _checks.distinct_names(name, own, values.shape[1])


def further_regressors(
    name: str, value: Any, names: tuple[str, ...], rows: int, labels: Labels, skips: bool = False
) -> Array:
    """Return the (rows, k) values of a fitted model's regressors at later dates."""
    if (value is None) != (not names):
        rule = f"must give the regressors for {rows} dates" if names else "is not in the model"
        raise ValueError(f"{name} {rule}")
    values, found = checked_regressors(name, value, rows, labels, skips)
    if values is None:
        return np.empty((rows, 0))
    positional = tuple(map(str, range(len(names))))
    if len(found) != len(names) or (found != names and positional not in (found, names)):
        raise ValueError(f"{name} must have the columns {list(names)}; got {list(found)}")
    return values
