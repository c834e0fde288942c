"""Markov switching: the regimes, their spells, and whether two fit better than one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast import regime
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import of_all, percent


class Spell(NamedTuple):
    """A stay in one regime, by the positions of its first and last rows."""

    regime: int
    first: int
    last: int


@dataclass(frozen=True)
class Regimes:
    """A fit to one column of returns or to several, and its forecast."""

    data: Data
    returns: pd.DataFrame
    fit: Any
    forecast: Any

    @property
    def spells(self) -> list[Spell]:
        """The spells of the likeliest path."""
        path = np.asarray(self.fit.most_likely_path())
        opens = np.flatnonzero(np.diff(path, prepend=-1)).tolist()
        closes = [row - 1 for row in [*opens[1:], len(path)]]
        return [Spell(int(path[i]), i, j) for i, j in zip(opens, closes, strict=True)]


class Turbulence(NamedTuple):
    """What the default model, of one series and two regimes, says."""

    found: Regimes
    calm: float  # standard deviations
    turbulent: float
    now: float  # probabilities of turbulence
    later: float
    preferred: bool  # to one regime, by BIC

    @property
    def name(self) -> str:
        return str(self.found.returns.columns[0])


def analyse(
    run: Run, data: Data, returns: pd.DataFrame, options: Mapping[str, Any], horizon: int = 1
) -> Regimes:
    """Fit ``regime.fit`` with `options`. Several columns share their regimes."""
    y = returns if returns.shape[1] > 1 else returns.iloc[:, 0]
    with run.work("Switching fits from many starts") as how:
        fit = regime.fit(y, **options, **how)
    return Regimes(data, returns, fit, fit.forecast(horizon))


def turbulence(found: Regimes) -> Turbulence:
    """Read a fit of the default model as calm and turbulent spells, or say why it cannot be."""
    fit, x = found.fit, found.returns.iloc[:, 0]
    if not fit.converged:
        raise UnsuitableError("the fit did not converge")
    calm, turbulent = np.sqrt(np.asarray(fit.variance))
    if calm < 0.01 * turbulent:
        raise UnsuitableError("one regime has almost no variance, as under a peg")
    one_regime = len(x) * (np.log(2 * np.pi * x.var(ddof=0)) + 1) + 2 * np.log(len(x))
    now, later = fit.filtered.iloc[-1, 1], found.forecast.probabilities.iloc[-1, 1]
    return Turbulence(found, calm, turbulent, now, later, bool(fit.bic < one_regime))


def leading(series: Sequence[Turbulence]) -> Turbulence:
    """Return the first series for which two regimes are preferred, or else the first."""
    return max(series, key=lambda each: each.preferred)


def finding(series: Sequence[Turbulence]) -> str:
    """Say where the `leading` series stands, and for how many two regimes are preferred."""
    first = leading(series)
    if not first.preferred:
        which = first.name if len(series) == 1 else f"each of the {len(series)} series"
        return (
            f"There is no clear sign of calm and turbulent spells: one regime describes {which} as "
            "well as two, once the extra parameters are paid for. Read the estimates with that in "
            "mind."
        )
    found = first.found
    frequency, unit, dates = found.data.frequency, found.data.unit(first.name), found.returns.index
    spell, steps = np.asarray(found.fit.durations)[1], len(found.forecast.probabilities)
    step = f"{frequency.name} " if frequency.per_year else ""
    lasts = f"lasts {frequency.count(spell)} on average"
    if spell > len(dates) / 2:
        lasts = "looks more like an era than a spell"
    text = (
        f"{first.name} was probably in its {'turbulent' if first.now > 0.5 else 'calm'} regime "
        f"{frequency.moment(dates[-1])}: the chance of turbulence was {percent(first.now)}, with "
        f"{percent(first.later)} forecast {frequency.count(steps)} ahead. Turbulence means a "
        f"{step}standard deviation of {first.turbulent:.3g}{unit} against {first.calm:.3g}{unit}, "
        f"{lasts}, and covers {percent(found.fit.smoothed[1].mean())} of the sample "
        f"{frequency.span(dates)}."
    )
    if spell < 2:
        text += " Spells this short describe fat tails more than lasting regimes."
    if len(series) > 1:
        count = sum(each.preferred for each in series)
        text += f" Two regimes fit better than one for {of_all(count, len(series))}."
    return text
