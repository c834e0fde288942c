"""The euro's hidden volatility, by the Kalman filter and smoother."""

import pandas as pd

from fxfast._analysis import _hidden_volatility
from fxfast.report._section import Section


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Hidden volatility",
        "Stochastic volatility by quasi-maximum likelihood: the log squared daily change in "
        "dollars per euro is an AR(1) log variance plus noise. A day with no change has no "
        "logarithm, so the Kalman filter treats it as missing.",
    )
    found = _hidden_volatility.analyse(result.run(rng, workers))
    fit, band = found.fit, found.band
    ax = result.axes("Smoothed volatility of dollars per euro, with a 95% band")
    ax.fill_between(band.index, band["low"], band["high"], alpha=0.25, linewidth=0)
    ax.plot(band["middle"], linewidth=1)
    ax.set(ylabel="per cent a year", ylim=(0, None))
    caption = f"The log variance, from {fit.nobs:,} days ({len(band) - fit.nobs} missing)"
    result.tables[caption] = pd.DataFrame({"estimate": fit.params, "robust s.e.": fit.stderr()})
    result.finding = found.finding
    return result
