"""Calm and turbulent spells, in a user's rates or in the ECB's."""

import numpy as np
import pandas as pd

from fxfast import datasets
from fxfast._analysis import _regimes
from fxfast.report._sample import Sample
from fxfast.report._section import Section

_CURRENCIES = ["USD", "JPY", "GBP", "CHF"]
_FEWEST, _MOST_SERIES = 100, 12
_AHEAD = {"daily": 21, "weekly": 13, "monthly": 3, "quarterly": 4}


def section(rng: int, workers: int) -> Section:
    rates = datasets.ecb_rates()[_CURRENCIES].add_suffix(" per EUR")
    result = of(Sample.of(rates, False, rng, workers))
    result.title, result.commands = "Calm and turbulent spells of the euro", []
    return result


def of(sample: Sample) -> Section:
    result = Section("Regimes", "")
    if sample.spans(4):
        sample = sample.weekly(result)
    data, frequency = sample.data, sample.data.frequency
    steps = _AHEAD.get(frequency.name, 5)
    result.method = (
        f"Two regimes, each with its own mean and variance, for {frequency.name} returns. Each fit "
        "is the best of many starts. The figure dates the regimes from the whole sample. Two "
        "regimes are preferred to one if they have the lower BIC."
    )
    series, rows = [], {}
    for name, x in sample.each(result, _FEWEST, _MOST_SERIES).items():
        with result.attempt(name):
            found = _regimes.analyse(sample.run(result), data, x.to_frame(), {}, steps)
            one, spells = _regimes.turbulence(found), np.asarray(found.fit.durations)
            rows[name] = {
                "calm s.d.": one.calm,
                "turbulent s.d.": one.turbulent,
                f"calm spell, {frequency.unit}s": spells[0],
                f"turbulent spell, {frequency.unit}s": spells[1],
                "P(turbulent), latest": one.now,
                f"{frequency.count(steps)} later": one.later,
                "two preferred": one.preferred,
            }
            series.append(one)
    if not series:
        return result
    result.tables["The two regimes"] = pd.DataFrame.from_dict(rows, "index")
    first = _regimes.leading(series)
    name, chance = first.name, first.found.fit.smoothed[1]
    ax = result.axes(f"{name}: returns, shaded by the probability of the turbulent regime")
    shading = ax.fill_between(chance.index, chance, transform=ax.get_xaxis_transform())
    shading.set(color="C1", alpha=0.3, linewidth=0, label="probability, 0 to 1")
    ax.plot(first.found.returns, color="0.25", linewidth=0.5, label=f"{frequency.name} return")
    ax.set(ylabel="per cent" if data.is_level(name) else "return")
    ax.margins(x=0)
    ax.legend()
    result.finding = _regimes.finding(series)
    result.commands.append(sample.command("regimes", [name], "--horizon", steps))
    return result
