"""Band tests for a yearly cycle in weekly changes."""

import numpy as np
import pandas as pd

from fxfast import datasets, quotes, spectral
from fxfast.report._section import Section

_PERIOD = 52


def section() -> Section:
    result = Section(
        "Seasonality",
        "The share of variance in a band of five Fourier frequencies around each harmonic of the "
        "year, tested against white noise. The data are one-week changes per dollar, 1975-89: "
        "overlapping returns are not white, and would fail this test with no season in them.",
    )
    changes = quotes.log_returns(datasets.bekaert_hodrick())
    values = changes.to_numpy()
    work = f"Band tests, {values.shape[1]} series of {len(values)} weeks"
    test = result.timed(work, spectral.band_test)(values, _PERIOD)
    spectrum = result.timed("Periodograms", spectral.periodogram)(values)

    weeks = 2 * np.pi / test.frequency
    strongest = test.pvalue.argmin(axis=0)
    result.tables["Each currency's strongest band"] = pd.DataFrame(
        {
            "cycle, weeks": weeks[strongest],
            "share of variance": test.share[strongest, range(values.shape[1])],
            "its p-value": test.pvalue.min(axis=0),
            "joint p-value": test.joint_pvalue,
        },
        index=changes.columns,
    )
    ax = result.axes("Periodogram of the mark's weekly changes; lines mark the year's harmonics")
    cycles = _PERIOD / (2 * np.pi)
    for frequency in test.frequency:
        ax.axvline(cycles * frequency, color="0.85", linewidth=0.8)
    ax.plot(cycles * spectrum.frequency, spectrum.power[:, list(changes).index("DEM")], lw=0.8)
    ax.set(xlabel="cycles a year", ylabel="power")

    seasonal = changes.columns[test.joint_pvalue < 0.05]
    result.finding = (
        f"{(test.pvalue < 0.05).sum()} of {test.pvalue.size} bands are significant at 5%, where "
        f"chance would give {0.05 * test.pvalue.size:.1f}. Taking its bands together, white noise "
        f"is rejected for {', '.join(seasonal) or 'no currency'}."
    )
    return result
