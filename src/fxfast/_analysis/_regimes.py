"""Markov switching: the regimes, their spells, and whether two fit better than one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast import regime
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, of_all, percent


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
    run: Run,
    data: Data,
    returns: pd.DataFrame,
    options: Mapping[str, Any],
    horizon: int = 1,
    model: str = "regression",
) -> Regimes:
    """Fit one of the switching models with `options`. Several columns share their regimes."""
    if model != "regression" and returns.shape[1] > 1:
        raise UnsuitableError(f"the {model} model takes one series; got {returns.shape[1]}")
    call: Any = regime.fit if model == "regression" else getattr(regime, model)
    with run.work("Switching fits from many starts") as how:
        fit = call(_series(returns), **options, **how)
    return Regimes(data, returns, fit, fit.forecast(horizon))


def _series(returns: pd.DataFrame) -> Any:
    return returns if returns.shape[1] > 1 else returns.iloc[:, 0]


def against_fewer(
    run: Run, found: Regimes, options: Mapping[str, Any], model: str
) -> regime.BootstrapTest:
    """Test one regime fewer than were fitted."""
    with run.work("Fits to simulated samples") as how:
        return regime.bootstrap_test(_series(found.returns), model=model, **options, **how)


def number_finding(found: Regimes, test: regime.BootstrapTest) -> str:
    """Say whether the test of the number of regimes rejects at 5%."""
    k, reps = found.fit.transition.shape[-1], len(test.draws)
    verdict = "rejects" if test.pvalue <= 0.05 else "does not reject"
    text = (
        f"At 5%, a bootstrap likelihood-ratio test {verdict} {counted(k - 1, 'regime')} against "
        f"{k} for {', '.join(map(str, found.returns.columns))} "
        f"{found.data.frequency.span(found.returns.index)}: the ratio is {test.statistic:.3g}, "
        f"with a p-value of {test.pvalue:.3g} from {reps} simulated samples."
    )
    if reps < 19:
        return f"{text} So few samples can never reject."
    if test.pvalue <= 0.05 and "nu" not in " ".join(test.null.params):
        return f"{text} Fat tails alone can cause that, since the errors were taken as normal."
    return text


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
        span = first.found.data.frequency.span(first.found.returns.index)
        return (
            f"There is no clear sign of calm and turbulent spells {span}: by BIC, which charges "
            f"for the extra parameters, one regime describes {which} as well as two. Read the "
            "estimates with that in mind."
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
        text += f" By BIC, two regimes fit better than one for {of_all(count, len(series))}."
    return text
