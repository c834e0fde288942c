"""The table's entries for `spectral`."""

import numpy as np

from contract.core import (
    PAIR,
    PANEL,
    N,
    Y,
)
from contract.entries import Given, entry

entry("spectral.periodogram", {"x": PAIR}, other={"nfft": 128}, units={"x": 1})
entry(
    "spectral.smoothed_spectrum",
    {"x": PAIR},
    other={"width": 5, "robust": Given(False, x=PAIR * np.arange(N)[:, None])},
    units={"x": 1},
)
entry(
    "spectral.band_test",
    {"x": PAIR, "period": 4, "null": "overlap", "overlap": 2, "reps": 99},
    other={"width": 3, "ar": Given(2, null="ar", overlap=None), "nfft": 128},
    units={"x": 1},
)
entry(
    "spectral.band_distance",
    {"x": Y, "simulated": PANEL, "period": 4},
    other={"width": 3, "spectrum": np.ones(N // 2 + 1)},
    units={"x": 1, "simulated": 1},
    labelled=False,
)
entry(
    "spectral.seasonal_means",
    {"x": PAIR, "period": 4},
    other={"season": 1 + np.arange(N) // 2 % 4, "noise": np.ones((N, 2))},
    units={"x": 1},
)
