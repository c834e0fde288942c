"""The model cells of the paper's Tables 4 and 5, read from a scan of NBER Working Paper 4818."""

import math

from fxfast._core._table import Table
from fxfast.studies.bekaert._statistics import MOMENTS, TABLE_5

_ = math.nan  # not legible
_TABLE_4 = {
    "A-CIA": (2.825, 1.653, 1.995, 3.812, 8.142, 12.320, 0.002),
    "A-T": (4.091, 1.084, 1.044, _, 1.176, 1.245, 0.005),
    "A-D": (4.120, 1.059, 1.106, 0.646, 2.761, 3.242, 0.003),
    "A-DH": (4.280, 1.077, 0.978, 0.909, 3.905, 4.926, 0.005),
    "A-DHG": (4.366, 1.050, 1.084, 1.019, 5.433, 8.858, 0.011),
    "B-CIA": (1.304, 8.140, 12.439, 3.757, 8.115, 12.345, 0.001),
    "B-T": (4.933, 1.037, 1.013, 0.474, 1.132, 1.221, 0.003),
    "B-D": (4.901, 1.041, 1.024, 0.674, 3.168, 3.332, 0.005),
    "B-DH": (6.385, 0.948, 0.762, 1.794, 9.303, 20.352, 0.009),
    "B-DHG": (6.911, 0.992, 0.746, 2.246, 8.358, 17.242, 0.025),
    "C-CIA": (4.159, 2.314, 3.111, 3.731, 7.952, 12.161, 0.003),
    "C-T": (_, 1.038, 1.048, 0.685, 1.176, 1.224, 0.006),
    "C-D": (_, 1.032, 1.045, 0.865, 3.421, 3.225, 0.011),
    "C-DH": (_, 0.907, 0.622, 3.903, 10.009, 22.620, 0.041),
    "C-DHG": (_, 0.970, _, 4.953, 9.049, 18.683, _),
    "C-E1": (_, 0.987, 0.661, 6.279, 9.139, 20.712, _),
    "C-E2": (_, 0.978, 0.700, 9.540, 11.126, 30.057, _),
    "C-E3": (_, 0.995, _, 14.781, 8.670, 21.201, _),
}
_TABLE_5 = {
    "A-CIA": (0.012, 1.242, 1.185, 0.052, 1.157, 1.335),
    "A-T": (-0.027, 0.956, 0.871, 0.731, 1.664, 1.574),
    "A-D": (-0.042, 0.912, 0.816, 0.589, 1.713, 1.743),
    "A-DH": (0.156, 1.126, 1.262, 3.118, 1.814, 2.182),
    "A-DHG": (0.652, 1.835, 2.771, 12.401, 2.350, 2.869),
    "B-CIA": (0.040, 7.374, 10.150, -0.011, 1.030, 0.968),
    "B-T": (0.010, 1.085, 0.937, 3.015, _, 1.990),
    "B-D": (-0.010, 1.068, 0.948, 3.347, 1.693, 1.889),
    "B-DH": (0.030, 1.058, 0.885, 3.056, 1.793, 2.028),
    "B-DHG": (0.230, 1.761, 2.374, 5.198, 2.369, 3.331),
    "C-CIA": (0.031, 1.429, 1.373, 0.249, 1.289, 1.158),
    "C-T": (0.020, 1.068, 0.869, 3.215, 2.308, 2.946),
    "C-D": (0.047, 1.071, 0.909, 2.528, 1.713, 1.934),
    "C-DH": (0.128, 1.032, 0.901, 1.343, 1.864, 1.933),
    "C-DHG": (0.772, 2.625, 4.461, 6.363, 2.385, 3.224),
}


def published() -> Table:
    """Return the paper's Tables 4 and 5, with a row for each case and a column for each moment.

    A cell is NaN where the scan cannot be read, or Table 5 has no such case. In some others the
    scan has lost the decimal point or damaged a digit, and this is the likeliest reading.

    Returns
    -------
    Table
        Of shape (18, 13).

    References
    ----------
    Bekaert, G. (1994). The time variation of risk and return in foreign exchange markets: a general
    equilibrium perspective. NBER Working Paper 4818.

    Examples
    --------
    >>> from fxfast.studies import bekaert
    >>> bekaert.published()["B-T", "sd(fp)"]
    0.474
    """
    missing = (_,) * len(TABLE_5)
    rows = {case: cells + _TABLE_5.get(case, missing) for case, cells in _TABLE_4.items()}
    return Table.from_rows("Bekaert (1994), Tables 4 and 5", rows, MOMENTS)
