"""Scale series free of their units, and find columns that others explain."""

from typing import NamedTuple

import numpy as np

from fxfast._core._labels import Array


class Dependence(NamedTuple):
    """A column, and the earlier ones that it is a combination of: none if it is zero."""

    column: int
    others: list[int]


def scaled_columns(matrix: Array) -> tuple[Array, Array]:
    """Divide each column by its largest size, and return those too."""
    sizes = np.abs(matrix).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    return matrix / sizes, sizes


def triangle(columns: Array) -> Array:
    """Return the R of a QR of the scaled `columns`."""
    return np.asarray(np.linalg.qr(scaled_columns(columns)[0], mode="r"))


def first_dependent(r: Array, *, squared: bool = False) -> Dependence | None:
    """From the R of a QR, find the first column that those before it explain.

    Give `squared` where results rest on the columns' cross products, which lose twice the digits.
    """
    lengths = np.linalg.norm(r, axis=0)
    dependent = np.abs(r.diagonal()) <= (1e-6 if squared else 1e-11) * lengths
    if not dependent.any():
        return None
    j = int(np.argmax(dependent))
    shares = np.abs(np.linalg.solve(r[:j, :j], r[:j, j])) * lengths[:j]
    return Dependence(j, np.flatnonzero(shares > 1e-6 * lengths[j]).tolist())


def standardised(rows: Array, *, demean: bool = True) -> tuple[Array, Array]:
    """Return rows scaled to a mean square of one, and the scales, free of overflow.

    A row that does not move comes back as NaN.
    """
    rows = np.ascontiguousarray(rows)  # the order of a sum, and so its last bit, follows the layout
    if demean:
        rows = rows - rows[:, :1]
        rows -= rows.mean(axis=1, keepdims=True)
    largest = np.abs(rows).max(axis=1, keepdims=True)
    rows = rows / np.where(largest > 0, largest, np.nan)
    spread = np.sqrt((rows * rows).mean(axis=1, keepdims=True))
    rows /= spread
    return rows, (largest * spread)[:, 0]
