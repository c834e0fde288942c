"""Factor a regression's table, and solve with the factor."""

import numpy as np

from fxfast._core._labels import Array
from fxfast._ext.var import factor as _kernel

# A larger table leaves the cache, where LAPACK's blocks are the quicker.
_LARGEST_FOR_KERNEL = 2**17


def factorise(table: Array) -> tuple[Array, float]:
    """Return the R of a QR, and the least share of its length that a column adds to the others."""
    if table.size > _LARGEST_FOR_KERNEL:
        r = np.asarray(np.linalg.qr(table, mode="r"))
        lengths = np.maximum(np.linalg.norm(r, axis=0), 1e-300)
        return r, float((np.abs(r.diagonal()) / lengths).min())
    r = np.empty((table.shape[1],) * 2)
    return r, _kernel.triangle(np.ascontiguousarray(table.T), r)


def solve_upper(r: Array, right: Array) -> Array:
    """Return ``inv(r) @ right``, for one upper triangular matrix or a stack."""
    x = right.copy()
    if r.ndim == 2:
        _kernel.solve_upper(r[None], x[None])
    else:
        _kernel.solve_upper(r, x)
    return x
