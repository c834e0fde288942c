"""Band tests for a yearly cycle in a user's returns."""

import numpy as np
import pandas as pd

from fxfast._analysis import _seasonality
from fxfast._analysis._run import UnsuitableError
from fxfast._analysis._seasonality import LEVEL, Seasonality
from fxfast.report._sample import Sample
from fxfast.report._section import Section

_YEARS, _MOST_SERIES = 5, 12


def of(sample: Sample) -> Section:
    result = Section("Seasonality", "")
    if sample.data.frequency.name in ("daily", "intraday") and not sample.spans(_YEARS):
        raise UnsuitableError(f"it needs {_YEARS} years of data")
    if sample.data.frequency.name == "intraday":
        sample = sample.weekly(result)
    frequency = sample.data.frequency
    fewest = int(_YEARS * min(_seasonality.year(frequency), frequency.per_year or 0))
    result.method = (
        f"The share of the variance of {frequency.name} returns in a band around each harmonic of "
        "the year, compared with simulations of an autoregression that has no seasons. The joint "
        "p-value allows for looking at every band, and the finding also for looking at every "
        "series (Bonferroni)."
    )
    series = []
    for name, x in sample.each(result, fewest, _MOST_SERIES).items():
        with result.attempt(name):
            series.append(_seasonality.analyse(sample.run(result), x))
    if not series:
        return result
    rows = {found.name: _row(found) for found in series}
    result.tables["Each series' strongest band"] = pd.DataFrame.from_dict(rows, "index")
    best = _seasonality.clearest(series)
    _draw(result, best)
    result.finding = _seasonality.finding(series)
    result.commands.append(sample.command("seasonality", rows))
    return result


def _row(found: Seasonality) -> dict[str, float]:
    band = found.ranking[0]
    return {
        f"cycle, {found.frequency.unit}s": found.cycles[band],
        "share of variance": found.test.share[band],
        "its p-value": found.test.pvalue[band],
        "joint p-value": found.test.joint_pvalue,
    }


def _draw(result: Section, found: Seasonality) -> None:
    ax = result.axes(f"{found.name}: each band's p-value; taller bars are stronger cycles")
    pvalues, for_all = found.test.pvalue, LEVEL / len(found.harmonics)
    ax.bar(found.harmonics, pvalues - 1, bottom=1, width=0.6)
    ax.axhline(LEVEL, color="0.4", linestyle=":", label="5%, for one band")
    ax.axhline(for_all, color="0.4", linestyle="--", label="5%, for all bands")
    top = 0.7 * min(for_all, np.min(pvalues, where=pvalues > 0, initial=1))
    ax.set(yscale="log", ylim=(1, top), xlabel="cycles a year", ylabel="p-value")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
