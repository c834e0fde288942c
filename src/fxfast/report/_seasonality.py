"""Band tests for a yearly cycle in a user's returns."""

import numpy as np
import pandas as pd

from fxfast import spectral
from fxfast._analysis._user_data import counted, listed
from fxfast.report._sample import WEEKLY, Sample
from fxfast.report._section import Section, UnsuitableError

_YEARS, _MOST_SERIES, _REPS, _LEVEL = 5, 12, 999, 0.05
_PERIODS = {"weekly": "W", "monthly": "M", "quarterly": "Q"}


def of(sample: Sample) -> Section:
    weekly = sample.prefers_weeks(_YEARS)
    frequency = (
        WEEKLY if weekly or sample.data.frequency.name == "weekly" else sample.data.frequency
    )
    if frequency.name not in _PERIODS or frequency.per_year is None:
        if frequency.name in ("daily", "intraday"):
            raise UnsuitableError(f"it needs {_YEARS} years of data")
        raise UnsuitableError(f"it needs regular dates within the year, not {frequency.name} rows")
    period = frequency.per_year
    result = Section(
        "Seasonality",
        f"The share of the variance of {frequency.name} returns in a band around each harmonic of "
        f"the year, compared with {_REPS} simulations that keep the data's calm and stormy spells. "
        "The joint p-value allows for looking at every band, and the finding also for looking at "
        "every series (Bonferroni). Averaged quotes have correlated returns, which can look like "
        "a long cycle.",
    )
    chosen = sample.each(result, int(_YEARS * period), _MOST_SERIES, weekly=weekly)
    rows, tests = {}, {}
    for name, x in chosen.items():
        with result.attempt(name), result.timing(f"Band tests, {_REPS} simulations each"):
            even, gaps = _evenly_spaced(x, _PERIODS[frequency.name])
            if gaps > 0.1 * len(even):
                raise UnsuitableError(f"over a tenth of its {frequency.unit}s have no return")
            test = spectral.band_test(
                even, period, width=5, reps=_REPS, rng=sample.rng, workers=sample.workers
            )
            band = np.lexsort((-test.share, test.pvalue))[0]
            rows[name] = {
                f"cycle, {frequency.unit}s": 2 * np.pi / test.frequency[band],
                "share of variance": test.share[band],
                "its p-value": test.pvalue[band],
                "joint p-value": test.joint_pvalue,
            }
            tests[name] = test
            if gaps:
                missing = counted(gaps, f"missing {frequency.unit}")
                result.notes.append(f"{name}: the mean return stands in for {missing}.")
    if not rows:
        return result
    table = result.tables["Each series' strongest band"] = pd.DataFrame.from_dict(rows, "index")
    joint = table["joint p-value"]
    name = str(joint.idxmin())
    ax = result.axes(f"{name}: each band's p-value; taller bars are stronger cycles")
    pvalues = tests[name].pvalue
    ax.bar(np.arange(1, len(pvalues) + 1), pvalues - 1, bottom=1, width=0.6)
    ax.axhline(_LEVEL, color="0.4", linestyle=":", label="5%, for one band")
    ax.axhline(_LEVEL / len(pvalues), color="0.4", linestyle="--", label="5%, for all bands")
    ax.set(yscale="log", ylim=(1, 0.7 / (_REPS + 1)), xlabel="cycles a year", ylabel="p-value")
    ax.locator_params(axis="x", integer=True)
    ax.legend()

    seasonal = joint.index[joint <= _LEVEL / len(joint)]
    cycle = f"{rows[name][table.columns[0]]:.3g} {frequency.unit}s"
    if len(seasonal):
        opening = f"There is a seasonal pattern in {listed(seasonal)}. The clearest cycle"
    else:
        where = f"any of the {len(joint)} series" if len(joint) > 1 else name
        opening = f"There is no clear seasonal pattern in {where}. The strongest candidate"
    result.finding = (
        f"{opening}{f', in {name},' * (len(joint) > 1)} repeats every {cycle}, with a joint "
        f"p-value of {joint[name]:.2g}."
    )
    if not len(seasonal) and joint[name] <= _LEVEL:
        result.finding += f" That is not rare for the best of {len(joint)} series."
    return result


def _evenly_spaced(returns: "pd.Series[float]", step: str) -> tuple[np.ndarray, int]:
    """Give each period a row, since a gap would shift every later season; count the gaps."""
    dates = pd.DatetimeIndex(returns.index)
    if step == "W":
        slots = np.rint((dates - dates[0]).days.to_numpy() / 7).astype(int)
    else:
        months = 12 * dates.year.to_numpy() + dates.month.to_numpy() - 1
        slots = months // (3 if step == "Q" else 1)
    slots = slots - slots[0]
    centred = returns.to_numpy() - returns.mean()
    return np.bincount(slots, centred), int(np.sum(np.bincount(slots) == 0))
