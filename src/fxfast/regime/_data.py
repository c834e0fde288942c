"""Check a switching regression's data, and line up its regressors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _mistakes, _storage
from fxfast._core._labels import NO_LABELS, Array, Labels
from fxfast._core._wording import argument, option


@_storage.part("regime.Block")
class Block(NamedTuple):
    """The columns of `exog` or `transition_exog`; there are none if it was left out."""

    values: Array
    labels: Labels

    def names(self, prefix: str) -> list[str]:
        """Name the columns by their labels, or else as x1, x2 and so on."""
        width = self.values.shape[1]
        return list(self.labels.names(width, prefix + "{}", 1)) if width else []


def read_block(
    name: str,
    value: ArrayLike | None,
    length: int,
    beside: Labels = NO_LABELS,
    fitted: Block | None = None,
    excused: NDArray[np.bool_] | None = None,
) -> Block:
    """Check regressors for `length` rows labelled `beside`, with the columns of `fitted`.

    NaN may occur in the `excused` rows, and becomes zero.
    """
    width = None if fitted is None else fitted.values.shape[1]
    if value is None:
        if width:
            raise ValueError(f"{name} must be given, since the model was fitted with it")
        return Block(np.empty((length, 0)), NO_LABELS)
    if width == 0:
        raise ValueError(f"{name} must be left out, since the model was fitted without it")
    values, labels = _checks.series(name, value, (1, 2), allow=None if excused is None else "nan")
    if len(values) != length:
        raise ValueError(f"{name} must have {length} rows, one for each date; got {len(values)}")
    _checks.require_same_index(name, labels, "y", beside)
    if excused is not None:
        allowed = (~np.isnan(values).T | excused).T
        _checks.require(name, allowed, "not be NaN where y is observed", values, labels)
        values = np.nan_to_num(values)
    block = Block(values.reshape(length, -1), labels)
    if fitted is not None:
        require_same_columns(name, block, fitted)
    return block


def require_same_columns(name: str, block: Block, fitted: Block) -> None:
    """Refuse new data whose columns are not those of the fit."""
    width, wanted = block.values.shape[1], fitted.values.shape[1]
    if width != wanted:
        raise ValueError(
            f"{name} must have {wanted} column{'s' * (wanted > 1)}, as in the fit; got {width}"
        )
    _checks.require_same_names(name, block.labels.columns, "the fit", fitted.labels.columns)


@_storage.part("regime.Sample")
class Sample(NamedTuple):
    """The rows of a regression, in the caller's units."""

    y: Block  # NaN where missing, and throughout a row that lacks a lag
    exog: Block
    drivers: Block
    lags: Array  # (nobs, ar * d), the latest first; zero where missing
    before: Array  # (ar, d): the rows before the first
    last: Array  # (ar, d): the last rows
    early_drivers: Array | None = None  # those of the rows that serve as lags only


def read_sample(
    y: ArrayLike,
    exog: ArrayLike | None,
    transition_exog: ArrayLike | None,
    ar: int,
    fitted: Sample | None = None,
    before: Array | None = None,
) -> tuple[Sample, bool]:
    """Return the sample, and whether `y` is a table. Without `before`, `y` starts with lags."""
    values, labels = _checks.series("y", y, (1, 2), allow="nan")
    if not ar and exog is None:
        _mistakes.expect_returns("y", values, labels, any_series=True)
    length, table = len(values), values.ndim == 2
    values = values.reshape(length, -1)
    skipped = ar if before is None else 0
    if length <= skipped:
        raise ValueError(
            f"{argument('y')} must have more than {ar} rows, for {option('ar', ar)}; got {length}"
        )
    _checks.fits_in_memory(f"ar = {ar}", 8, length, ar, values.shape[1])
    if fitted is not None:
        require_same_columns("y", Block(values, labels), fitted.y)
    unused = None
    if exog is not None:
        unused = np.asarray(np.isnan(values).all(axis=1))
        unused[:skipped] = True
    regressors = read_block("exog", exog, length, labels, fitted and fitted.exog, unused)
    drivers = read_block(
        "transition_exog", transition_exog, length, labels, fitted and fitted.drivers
    )
    whole = values.copy() if before is None else np.vstack([before, values])
    current, lags = whole[ar:], np.empty((length - skipped, 0))
    if ar:
        lags = np.hstack([whole[ar - lag : -lag] for lag in range(1, ar + 1)])
        current = np.where(np.isnan(lags).any(axis=1, keepdims=True), np.nan, current)
        lags = np.nan_to_num(lags)
    if labels.rows is not None:
        labels = labels._replace(rows=labels.rows[skipped:])
    sample = Sample(
        Block(current, labels),
        Block(regressors.values[skipped:].copy(), regressors.labels),
        Block(drivers.values[skipped:].copy(), drivers.labels),
        lags,
        whole[:ar],
        whole[len(whole) - ar :],
        drivers.values[:skipped].copy(),
    )
    return sample, table
