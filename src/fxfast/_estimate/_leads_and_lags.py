"""The design of a regression on a level, with leads and lags of its differences."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fxfast._core._labels import Array


def regressors(x: Array, leads: int, lags: int) -> Array:
    """Return the constant, level and differences for rows ``lags + 1`` to ``T - leads - 1``."""
    differences = sliding_window_view(np.diff(x), leads + lags + 1)
    return np.column_stack([np.ones(len(differences)), x[lags + 1 : len(x) - leads], differences])
