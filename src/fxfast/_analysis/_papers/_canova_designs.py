"""Canova's market from a panel, and whether its seasons hold in other years and designs."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast import spectral
from fxfast._analysis._panel import Panel, span
from fxfast._analysis._papers import _packaged
from fxfast._analysis._papers._findings import Findings, Options, optional
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import extent, listed
from fxfast._core._table import Table
from fxfast.studies import canova

LEVEL = 0.05
_PEAK = 13  # the place of harmonic 14, the paper's cycle of 3.71 weeks
_FEWEST_WEEKS = 208


class Design(NamedTuple):
    """A market, with its dates and the words that name it in a sentence."""

    market: Any
    dates: "pd.Index[Any]"
    words: str

    @property
    def label(self) -> str:
        weeks = f"{self.market.horizon:.2g} weeks"
        return f"{weeks}, {self.dates[0]:%Y} to {self.dates[-1]:%Y}"


def design(run: Run, panel: Panel, every: str, months: int | None = None) -> Design:
    """Use three-month contracts, unless the only forward rates are for one month."""
    if every == "month":
        raise UnsuitableError("this study needs a row a week")
    if months is None:
        months = 1 if panel.quoted(1) and not panel.quoted(3) and panel.interest is None else 3
    joint = panel.joint(run, panel.contracts(run, every, months, or_spot=True))
    dates, names = joint.spot.index, [str(name) for name in joint.spot]
    if len(dates) < _FEWEST_WEEKS:
        raise UnsuitableError(
            f"seasons need {_FEWEST_WEEKS} weeks in a row; there are {len(dates)}"
        )
    spot, forward = ((-x / 100).apply(np.exp) for x in (joint.spot, joint.forward))
    delivery = None if joint.delivery is None else (-joint.delivery / 100).apply(np.exp)
    interest = panel.rates_on([*names, panel.home], months, dates)
    # Monthly figures on weekly dates are steps, whose lags a short VAR cannot tell apart.
    usable = interest.shape[1] > len(names) and interest.notna().all(axis=None)
    horizon = joint.rows if delivery is None else joint.length
    market = canova.Market(
        spot,
        forward,
        horizon,
        delivery=delivery,
        interest=interest if usable and not panel.interest_is_monthly else None,
        unit=panel.home,
    )
    length = "13-week" if months == 3 else "one-month"
    return Design(market, dates, f"{length} contracts {span(dates)} ({panel.source})")


def verdict(test: Any, what: str) -> str:
    """Say in which series the correctly sized joint test finds seasons."""
    pvalues = dict(zip(test.names, np.asarray(test.sized.joint_pvalue), strict=True))
    seasonal = [name for name, pvalue in pvalues.items() if pvalue <= LEVEL]
    if not seasonal:
        return (
            f"a correctly sized 5% test finds no seasons in the {what} on {listed(pvalues, 'or')} "
            f"(joint p = {extent(pvalues.values(), '.3f')})"
        )
    others = [name for name in pvalues if name not in seasonal]
    return (
        f"a correctly sized 5% test finds seasons in the {what} on {listed(seasonal)} (joint p = "
        f"{extent((pvalues[name] for name in seasonal), '.3f')})"
        + (f", but not on {listed(others, 'or')}" if others else "")
    )


def compare(
    run: Run, found: Findings, panel: Panel, main: Design, test: Any, options: Options, reps: int
) -> None:
    """Repeat the ex-post test on later years and, for the packaged data, on other designs."""
    every, results = options.every or "wednesday", [(main, test)]

    def tested(other: Panel, months: int | None = None) -> tuple[Design, Any]:
        chosen = design(Run(), other, every, months)
        with run.work("Tests of other years and designs") as how:
            overlap = math.ceil(chosen.market.horizon)
            found = canova.seasonality(chosen.market.ex_post(), overlap=overlap, reps=reps, **how)
        results.append((chosen, found))
        return chosen, found

    def conclude(chosen: Design, other: Any) -> None:
        found.sentences.append(f"In {chosen.words}, {verdict(other, 'ex-post profits')}.")

    after = main.dates[-1] + pd.Timedelta(weeks=math.ceil(main.market.horizon))
    with optional(run, "the test of later years"):
        if panel.packaged and panel.source == _packaged.daily_spot().source:
            weekly = _packaged.weekly_forwards()
            conclude(*tested(weekly.between("1979", "1987"), 3))
            found.sentences.insert(0, found.sentences.pop())  # the paper's own years lead
            conclude(*tested(weekly))
            _mark_cycle(run, found, weekly.data.values["DEM"], reps)
            earlier, later = (main, test), tested(_packaged.ecb())
        elif panel.data.values.index[-1] - after > pd.Timedelta(weeks=_FEWEST_WEEKS):
            later_years = replace(panel.only(main.market.names), first=after, last=None)
            earlier, later = (main, test), tested(later_years)
        else:
            middle, kept = main.dates[len(main.dates) // 2], panel.only(main.market.names)
            earlier = tested(replace(kept, last=middle - pd.Timedelta(days=1)))
            later = tested(replace(kept, first=middle))
        conclude(*later)
        found.sentences.append(_lasts(*earlier, *later))
    rows = {
        f"{name}, {chosen.label}": [np.asarray(x)[..., j].item() for x in cells]
        for chosen, each in results
        for cells in [(each.sized.joint_pvalue, np.asarray(each.sized.pvalue)[_PEAK])]
        for j, name in enumerate(each.names)
    }
    title = "The correctly sized test of ex-post profits, in each design"
    found.add("designs", Table.from_rows(title, rows, ["joint p", "3.71-week band p"]), main=True)


def _lasts(first: Design, earlier: Any, second: Design, later: Any) -> str:
    """Say whether the currencies that show the paper's cycle show it again in later years."""

    def peaks(test: Any) -> dict[str, float]:
        return dict(zip(test.names, np.asarray(test.sized.pvalue)[_PEAK], strict=True))

    had = [name for name, pvalue in peaks(earlier).items() if pvalue <= LEVEL]
    opening = "The paper's 3.71-week band, tested alone at 5%, stands out"
    if not had:
        return f"{opening} for no rate {span(first.dates)}."
    after = peaks(later)
    # The euro took the place of its members' currencies.
    heirs = dict.fromkeys(x if x in after or x not in ("DEM", "FRF") else "EUR" for x in had)
    tested = [name for name in heirs if name in after]
    text = f"{opening} for {listed(had)} {span(first.dates)}."
    if kept := [name for name in tested if after[name] <= LEVEL]:
        return f"{text} It lasts: it stands out again for {listed(kept)} {span(second.dates)}."
    if tested:
        text += f" There is no sign that it lasts in {listed(tested, 'or')} {span(second.dates)}."
    return text


def _mark_cycle(run: Run, found: Findings, mark: "pd.Series[float]", reps: int) -> None:
    """Put the paper's strongest band to tests that a calendar cycle would pass."""
    changes = mark.apply(np.log).diff().dropna()
    cases = {
        "1975-89": (changes, 52.0, 5),
        "1975-89, at the exact frequency only": (changes, 52.0, 1),
        "1975-89, with a year of 365.25 days": (changes, 365.25 / 7, 5),
        "1979-87, the paper's years": (changes.loc["1979":"1987"], 52.0, 5),
        "1975-78": (changes.loc[:"1978"], 52.0, 5),
    }
    rows = {}
    with run.work("Tests of the mark's one-week changes") as how:
        for name, (x, period, width) in cases.items():
            test = spectral.band_test(x.to_numpy(), period, width=width, reps=reps, **how)
            rows[name] = test.pvalue[_PEAK], test.joint_pvalue
    title = "The mark's 3.71-week band in one-week changes, which do not overlap"
    found.add("mark_cycle", Table.from_rows(title, rows, ["the band's p", "joint p"]))
