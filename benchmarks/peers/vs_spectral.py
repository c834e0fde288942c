"""Band statistics against SciPy's periodogram, which is only their first step."""

import numpy as np
from comparison import Comparison
from scipy import signal, stats

from fxfast import spectral

NOBS, SERIES, PERIOD, WIDTH = 1040, 2000, 52, 5


def check(ours, theirs):
    # SciPy's one-sided density already counts the ordinate at pi half.
    density = theirs[1]
    for row, centre in enumerate(range(NOBS // PERIOD, NOBS // 2 + 1, NOBS // PERIOD)):
        band = density[centre - WIDTH // 2 : centre + WIDTH // 2 + 1]
        share = band.sum(axis=0) / density.sum(axis=0)
        dof = 2 * len(band) - (centre == NOBS // 2)
        pvalue = stats.beta.sf(share, dof / 2, (NOBS - 1 - dof) / 2)
        np.testing.assert_allclose(ours.share[row], share, rtol=1e-10)
        np.testing.assert_allclose(ours.pvalue[row], pvalue, rtol=1e-9)


def comparisons() -> list[Comparison]:
    x = np.random.default_rng(0).standard_normal((NOBS, SERIES))
    return [
        Comparison(
            work=f"Band statistics, {NOBS:,} x {SERIES:,} series",
            peer_name="scipy.signal.periodogram",
            target=3,
            ours=lambda: spectral.band_test(x, PERIOD, width=WIDTH),
            peer=lambda: signal.periodogram(x, axis=0),
            check=check,
        )
    ]
