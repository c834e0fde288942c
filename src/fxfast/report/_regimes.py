"""Calm and turbulent spells, in a user's rates or in the ECB's."""

import numpy as np
import pandas as pd

from fxfast import datasets, regime
from fxfast.report._sample import WEEKLY, Sample
from fxfast.report._section import Section, UnsuitableError, of_all, percent

_CURRENCIES = ["USD", "JPY", "GBP", "CHF"]
_FEWEST, _MOST_SERIES = 100, 12
_AHEAD = {"daily": 21, "weekly": 13, "monthly": 3, "quarterly": 4}


def section(rng: int, workers: int) -> Section:
    rates = datasets.ecb_rates()[_CURRENCIES].add_suffix(" per EUR")
    result = of(Sample.of(rates, False, rng, workers))
    result.title = "Calm and turbulent spells of the euro"
    return result


def of(sample: Sample) -> Section:
    weekly = sample.prefers_weeks(4)
    frequency = WEEKLY if weekly else sample.data.frequency
    steps = _AHEAD.get(frequency.name, 5)
    result = Section(
        "Regimes",
        f"Two regimes, each with its own mean and variance, for {frequency.name} returns"
        f"{' to Friday' * weekly}. Each fit is the best of 20 starts. The figure dates the regimes "
        "from the whole sample. Two regimes are preferred to one if they have the lower BIC.",
    )
    chosen, fits, rows = sample.each(result, _FEWEST, _MOST_SERIES, weekly=weekly), {}, {}
    for name, x in chosen.items():
        with result.attempt(name):
            search = result.timed("Two-regime fits, 20 starts each", regime.fit)
            fit = search(x, rng=sample.rng, workers=sample.workers)
            if not fit.converged:
                raise UnsuitableError("the fit did not converge")
            calm, turbulent = np.sqrt(np.asarray(fit.variance))
            if calm < 0.01 * turbulent:
                raise UnsuitableError("one regime has almost no variance, as under a peg")
            one_regime = len(x) * (np.log(2 * np.pi * x.var(ddof=0)) + 1) + 2 * np.log(len(x))
            spells = np.asarray(fit.durations)
            rows[name] = {
                "calm s.d.": calm,
                "turbulent s.d.": turbulent,
                f"calm spell, {frequency.unit}s": spells[0],
                f"turbulent spell, {frequency.unit}s": spells[1],
                "P(turbulent), latest": fit.filtered.iloc[-1, 1],
                f"{frequency.count(steps)} later": fit.forecast(steps).probabilities.iloc[-1, 1],
                "two preferred": bool(fit.bic < one_regime),
            }
            fits[name] = fit
    if not fits:
        return result
    table = result.tables["The two regimes"] = pd.DataFrame.from_dict(rows, "index")
    name = str(table["two preferred"].idxmax())
    x, unit, chance = chosen[name], sample.unit(name), fits[name].smoothed[1]
    ax = result.axes(f"{name}: returns, shaded by the probability of the turbulent regime")
    shading = ax.fill_between(chance.index, chance, transform=ax.get_xaxis_transform())
    shading.set(color="C1", alpha=0.3, linewidth=0, label="probability, 0 to 1")
    ax.plot(x, color="0.25", linewidth=0.5, label=f"{frequency.name} return")
    ax.set(ylabel="per cent" if unit else "return")
    ax.margins(x=0)
    ax.legend()

    calm, turbulent, _, spell, now, later, preferred = rows[name].values()
    if not preferred:
        result.finding = (
            f"There is no clear sign of calm and turbulent spells: one regime describes "
            f"{name if len(rows) == 1 else f'each of the {len(rows)} series'} as well as two, once "
            "the extra parameters are paid for. Read the estimates below with that in mind."
        )
        return result
    step = f"{frequency.name} " if frequency.per_year else ""
    lasts = f"lasts {frequency.count(spell)} on average"
    if spell > len(x) / 2:
        lasts = "looks more like an era than a spell"
    result.finding = (
        f"{name} was probably in its {'turbulent' if now > 0.5 else 'calm'} regime "
        f"{sample.moment(x.index[-1])}: the chance of turbulence was {percent(now)}, with "
        f"{percent(later)} forecast {frequency.count(steps)} ahead. Turbulence means a "
        f"{step}standard deviation of {turbulent:.3g}{unit} against {calm:.3g}{unit}, {lasts}, "
        f"and covers {percent(chance.mean())} of the sample."
    )
    if spell < 2:
        result.finding += " Spells this short describe fat tails more than lasting regimes."
    if len(rows) > 1:
        count = int(table["two preferred"].sum())
        result.finding += f" Two regimes fit better than one for {of_all(count, len(rows))}."
    return result
