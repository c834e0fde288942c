"""Calm and turbulent spells of the euro, up to the ECB's latest rates."""

import numpy as np
import pandas as pd

from fxfast import datasets, quotes, regime
from fxfast.report._section import Section

_CURRENCIES = ["USD", "JPY", "GBP", "CHF"]
_WEEKS_AHEAD = 13


def section() -> Section:
    result = Section(
        "Regimes",
        "Two regimes, each with its own mean and variance, for weekly changes in the ECB's Friday "
        "rates per euro. Each fit is the best of 20 starts. The figure dates the regimes from "
        "the whole sample; the latest and the forecast probabilities use no later data.",
    )
    rates = datasets.ecb_rates()[_CURRENCIES]
    changes = quotes.log_returns(quotes.on_weekday(rates, "Friday", holiday="previous"))
    work = f"{len(_CURRENCIES)} two-regime fits, {len(changes):,} weeks and 20 starts each"
    fits = {name: result.timed(work, regime.fit)(changes[name]) for name in _CURRENCIES}
    ahead = f"P(turbulent) in {_WEEKS_AHEAD} weeks"
    table = pd.DataFrame(
        [
            [
                *np.sqrt(fit.variance),
                *fit.durations,
                fit.filtered.iloc[-1, 1],
                fit.forecast(_WEEKS_AHEAD).probabilities.iloc[-1, 1],
            ]
            for fit in fits.values()
        ],
        index=_CURRENCIES,
        columns=[
            *(f"{name} s.d., %" for name in ("calm", "turbulent")),
            *(f"{name} spell, weeks" for name in ("calm", "turbulent")),
            "P(turbulent), latest",
            ahead,
        ],
    )
    latest = changes.index[-1]
    result.tables[f"The two regimes, {changes.index[0]:%Y} to {latest:%B %Y}"] = table

    turbulent = fits["USD"].smoothed[1]
    ax = result.axes("Dollars per euro: probability of the turbulent regime")
    ax.fill_between(changes.index, turbulent, linewidth=0, alpha=0.8)
    ax.set(ylim=(0, 1), ylabel="smoothed probability")
    calm_sd, turbulent_sd, _, weeks, now, later = table.loc["USD"]
    result.finding = (
        f"On {latest.day} {latest:%B %Y}, the chance that the dollar-euro rate was in its "
        f"turbulent regime was {now:.0%}, and {later:.0%} for {_WEEKS_AHEAD} weeks later. That "
        f"regime has a weekly standard deviation of {turbulent_sd:.2f}% against {calm_sd:.2f}%, "
        f"lasts {weeks:.0f} weeks on average, and covers {turbulent.mean():.0%} of the sample."
    )
    return result
