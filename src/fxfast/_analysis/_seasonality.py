"""Band tests for a seasonal cycle, and the means by season."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import spectral
from fxfast._analysis import _calendar
from fxfast._analysis._calendar import Frequency
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, listed
from fxfast._core._wording import argument

LEVEL = 0.05
_MOST_FILLED = 0.1


@dataclass(frozen=True)
class Seasonality:
    """One series' test. `nobs` counts the dates that had no value too."""

    values: "pd.Series[float]"
    frequency: Frequency
    period: float
    yearly: bool
    null: str
    nobs: int
    test: Any

    @property
    def name(self) -> str:
        return str(self.values.name)

    @property
    def harmonics(self) -> Any:
        return np.arange(1, len(self.test.frequency) + 1)

    @property
    def cycles(self) -> Any:
        """The rows in each band's cycle."""
        return self.period / self.harmonics

    @property
    def ranking(self) -> Any:
        """The bands' positions, strongest first."""
        return np.lexsort((-self.test.share, self.test.pvalue))


def analyse(
    run: Run,
    values: "pd.Series[float]",
    *,
    overlap: int = 1,
    period: float | None = None,
    null: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Seasonality:
    """Test for a cycle of `period` rows, or of a year. Each value spans `overlap` rows."""
    frequency, yearly = _calendar.frequency(values.index), period is None
    if period is None:
        period = year(frequency)
        run.assumed.append(f"the cycle is a year of {period:.5g} rows")
    # Closing the gaps would shift every later row out of its season.
    at = _calendar.positions(values.index)
    even = np.full(at[-1] + 1, values.mean())
    even[at] = values
    if holes := len(even) - len(at):
        run.assumed.append(
            f"{values.name} is at its mean on {counted(holes, 'date')} with no value"
        )
    if len(even) < 2 * period:
        raise UnsuitableError(
            f"two cycles need {2 * period:.0f} rows; got {len(even):,}", f"see {argument('period')}"
        )
    null = null or ("overlap" if overlap > 1 else "ar")
    given = dict(options or {})
    if null == "overlap":
        given["overlap"] = overlap
    with run.work("Band tests") as how:
        test = spectral.band_test(even, period, null=null, **given, **how)
    return Seasonality(values, frequency, period, yearly, null, len(even), test)


def year(frequency: Frequency) -> float:
    """Return the rows in a year, holidays included."""
    if (frequency.per_year or 0) < 2:
        raise UnsuitableError(
            f"it needs regular dates within the year, not {frequency.name} rows",
            f"give the rows in a cycle with {argument('period')}",
        )
    if frequency.name == "daily":
        return 365.25 * frequency.weekmask.count("1") / 7
    return 365.25 / (frequency.days or 1)


def means(found: Seasonality) -> tuple[list[str], Any]:
    """Average by month, quarter or weekday where those are the seasons, and else by position."""
    index: Any = found.values.index
    frequency, period = found.frequency, found.period
    days = [day for day, quoted in enumerate(frequency.weekmask) if quoted == "1"]
    if frequency.per_year == period == 4:
        season, seasons = index.quarter, ["Q1", "Q2", "Q3", "Q4"]
    elif found.yearly or frequency.per_year == period == 12:
        season, seasons = index.month, list(calendar.month_abbr)[1:]
    elif frequency.name == "daily" and period == len(days) and index.day_of_week.isin(days).all():
        season = np.searchsorted(days, index.day_of_week) + 1
        seasons = [calendar.day_abbr[day] for day in days]
    else:
        season = np.minimum(_calendar.positions(index) % period // 1 + 1, period // 1)
        seasons = [f"season {number}" for number in range(1, int(period) + 1)]
    season = np.asarray(season, dtype=int)
    return seasons, spectral.seasonal_means(found.values, len(seasons), season=season)


def clearest(series: Sequence[Seasonality]) -> Seasonality:
    """Return the series with the lowest joint p-value."""
    return min(series, key=lambda each: each.test.joint_pvalue)


def finding(series: Sequence[Seasonality]) -> str:
    """Name the series that are seasonal, allowing for how many were tested (Bonferroni)."""
    count, best = len(series), clearest(series)
    seasonal = [each.name for each in series if each.test.joint_pvalue <= LEVEL / count]
    if seasonal:
        text = f"At the 5% level, there is a seasonal pattern in {listed(seasonal)}."
        subject = "The clearest cycle"
    else:
        where = {1: best.name, 2: "either series"}.get(count, f"any of the {count} series")
        text = f"At the 5% level, there is no clear seasonal pattern in {where}."
        subject = "The strongest candidate"
    if count > 1:
        subject += f", in {best.name},"
    frequency, pvalue = best.frequency, best.test.joint_pvalue
    cycle = best.cycles[best.ranking[0]]
    text += (
        f" {subject} repeats every {cycle:.3g} {frequency.unit}s. The joint "
        f"p-value of {counted(len(best.cycles), 'band')}, {frequency.span(best.values.index)}, is "
        f"{pvalue:.3g}."
    )
    weeks = frequency.weekmask.count("1") / cycle
    if seasonal and frequency.name == "daily" and abs(weeks - round(weeks)) < 0.02 * round(weeks):
        text += " That is a pattern within the week."
    if not seasonal and pvalue <= LEVEL:
        text += f" That is not rare for the best of {count} series."
    if (filled := 1 - len(best.values) / best.nobs) > _MOST_FILLED:
        text += f" {filled:.0%} of its dates have no value, which weakens the test."
    return text
