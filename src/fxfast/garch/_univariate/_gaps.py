"""Dates with no return. The model's clock stops on them: it sees the other dates as consecutive."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fxfast._core._labels import Array

Mask: TypeAlias = NDArray[np.bool_]


def blank_unusable(y: Array, *regressors: Array | None) -> None:
    """Make y missing, in place, wherever a regressor is. Its dates are on its last axis."""
    for values in regressors:
        if values is not None:
            y[..., np.isnan(values).any(axis=1)] = np.nan


def last_observed(y: Array, count: int) -> Array:
    """Return the last `count` returns that are there, with NaN first if there are fewer."""
    last = y[len(y) - count :]
    if np.isnan(last).any():
        last = np.append(np.full(count, np.nan), y[~np.isnan(y)])[-count:]
    return last


def spread(paths: Array, observed: Mask) -> Array:
    """Put residuals and variances on the last of the `observed` dates.

    Inside a gap the variance is that of the next return, which is already known there.
    """
    dates = np.flatnonzero(observed)[np.count_nonzero(observed) - paths.shape[1] :]
    full = np.full((2, len(observed)), np.nan)
    if len(dates):
        full[0, dates] = paths[0]
        full[1, dates[0] : dates[-1] + 1] = np.repeat(
            paths[1], np.diff(dates, prepend=dates[0] - 1)
        )
    return full


def longest(observed: Mask) -> int:
    """Count the dates of the longest gap between two returns."""
    return int(np.diff(np.flatnonzero(observed)).max(initial=1)) - 1
