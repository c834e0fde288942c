"""Check the transition matrix of a Markov chain."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import NO_LABELS, Array, labels_of
from fxfast._ext.regime import hamilton as _kernel

# Wide enough for probabilities that were rounded to float32.
SUM_TOLERANCE = 1e-6


def read_transition(transition: ArrayLike) -> Array:
    """Check a transition matrix, and return a copy whose rows sum to one."""
    values = _checks.array("transition", transition, (2,), allow="all")
    k, columns = values.shape
    if k != columns:
        raise ValueError(f"transition must be square; got shape {values.shape}")
    labels = NO_LABELS if values is transition else labels_of(transition)
    _checks.require_same_order("transition", labels.rows, "its columns", labels.columns, "regimes")
    matrix = np.empty((k, k))
    if not _kernel.normalise(values, matrix, k, k, SUM_TOLERANCE):
        _checks.array("transition", transition, (2,))  # names a NaN or an infinity
        _checks.require("transition", values >= 0, "not be negative", values, labels)
        sums = values.sum(axis=1)
        errors = np.abs(sums - 1)
        row = int(np.argmax((errors > SUM_TOLERANCE) | (errors == errors.max())))
        transposed = np.abs(values.sum(axis=0) - 1).max() <= SUM_TOLERANCE
        raise ValueError(
            f"transition must have rows that sum to 1; {labels.row(row)} sums to {sums[row]:.9g}"
            + (". Its columns do, so pass its transpose" if transposed else "")
        )
    return matrix
