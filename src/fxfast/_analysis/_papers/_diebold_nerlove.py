"""Diebold and Nerlove (1989): one ARCH factor in weekly rates."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fxfast import garch, quotes
from fxfast._analysis._panel import Panel, span
from fxfast._analysis._papers import _packaged
from fxfast._analysis._papers import _printed_diebold_nerlove as paper
from fxfast._analysis._papers._findings import Findings, Options, comparable, optional
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, listed, of_all, p_is
from fxfast._core._table import Table
from fxfast.studies import diebold_nerlove

YEARS, CURRENCIES = ("1973-07-04", "1985-08-14"), paper.CURRENCIES
_SHUFFLED = "score p-value, by shuffling", "value"
_METHOD = (
    "Each weekly change is an AR(3) with twelve linearly declining ARCH weights; the residuals "
    "then share one latent factor with the same kind of variance. The test of that variance is "
    "against the static factor model, which has the correlations and no ARCH. Its p-value comes "
    "from shuffling the weeks, so fat tails do not inflate it. As in the paper, which had seven "
    "rates for 1973-85, the pound is in dollars and the other rates are per dollar."
)


def packaged() -> Panel:
    return _packaged.weekly_forwards().between(*YEARS)


def analyse(run: Run, panel: Panel, options: Options) -> Findings:
    """Make Tables I to V and Figures 1 to 7, and test the factor for ARCH."""
    rates, study = _fit(run, panel, options)
    title = "Diebold and Nerlove (1989): does one factor drive dollar volatility?"
    found = Findings(title, _METHOD, rates.index, list(rates.columns))
    found.sentences += _sentences(study, rates, panel.source)
    if panel.packaged and panel.source == packaged().source:
        _other_samples(run, found, options, {_label(rates): study})
    beside = comparable(run, panel, rates.index, YEARS)
    for key, printed in {
        "table1": paper.TABLE_1,
        "table2": paper.TABLE_2,
        "table3": paper.TABLE_3,
        "table4": paper.TABLE_4,
        "table5": paper.TABLE_5,
        "factor_table": paper.FACTOR,
    }.items():
        table = getattr(study, key)
        found.add(key, table, main=key == "table5")
        if beside:
            found.compare(key, table.title.partition(".")[0], table, printed)
    found.add("static_test", study.static_test, main=True)

    explained = study.simultaneous.explained
    best, worst = explained.idxmax(), explained.idxmin()
    if not options.brief:
        for number, figure in (1, "level"), (2, "change"):
            caption = f"Figure {number}: the {figure} of the log rate of {best}"
            found.figures[caption] = partial(study.plot, figure, series=best)
        for number, name in (3, best), (4, worst):
            caption = f"Figure {number}: the volatility of {name}, from its own model"
            found.figures[caption] = partial(study.plot, "volatility", series=name)
    found.figures["Figure 5: the common factor"] = study.plot
    for number, name in (6, best), (7, worst):
        caption = f"Figure {number}: {name}, of whose variance the factor explains"
        found.figures[f"{caption} {explained[name]:.0%}"] = partial(
            study.plot, "comparison", series=name
        )
    with optional(run, "dynamic correlations"), run.watch("DCC fit"):
        caption = "For comparison: dynamic conditional correlations"
        found.figures[caption] = garch.dcc(quotes.log_returns(rates), workers=run.workers).plot
    return found


def _fit(run: Run, panel: Panel, options: Options) -> tuple[pd.DataFrame, Any]:
    rates = panel.spot(run, options.every or "wednesday")
    if rates.shape[1] < 3:
        raise UnsuitableError(f"a factor needs three currencies; there is only {listed(rates)}")
    if panel.home == "USD" and "GBP" in rates:
        rates = rates.assign(GBP=1 / rates["GBP"])
    reps = options.reps or (1000 if options.brief else 2000)
    with run.work(f"Tables I to V, {len(rates):,} rows of {rates.shape[1]} rates") as how:
        return rates, diebold_nerlove.fit(rates, reps=reps, **how)


def _sentences(study: Any, rates: pd.DataFrame, source: str) -> list[str]:
    test, explained = study.static_test, study.simultaneous.explained
    pvalue, count = test[_SHUFFLED], len(explained)
    separate, static, joint = (
        test[f"ln L, {model}", "value"]
        for model in ("separate ARCH models", "static factor", "factor ARCH")
    )
    unit_roots = sum(p >= 0.05 for p in study.table1["Dickey-Fuller p-value"].values())
    sentences = [
        f"In {listed(rates, most=8)} {span(rates.index)} ({source}), the common factor "
        f"{'has' if pvalue <= 0.05 else 'shows no clear'} ARCH, by a 5% test against the static "
        f"factor model ({p_is(pvalue)}).",
        f"Its lag weights sum to {study.simultaneous.persistence:.2f} (the paper found 0.975), and "
        f"it explains from {explained.min():.0%} of the variance of {explained.idxmin()} to "
        f"{explained.max():.0%} of that of {explained.idxmax()}.",
        f"Against {count} separate ARCH models, constant correlations through a static factor "
        f"change the log likelihood by {static - separate:+.0f}, and the factor's ARCH by a "
        f"further {joint - static:+.0f}.",
        f"Dickey and Fuller's 5% test leaves a unit root in {of_all(unit_roots, count, 'rates')}.",
    ]
    if not study.converged:
        sentences.insert(0, "A model did not converge, so these figures are in doubt.")
    return sentences


def _label(rates: pd.DataFrame) -> str:
    years = f"{rates.index[0]:%Y} to {rates.index[-1]:%Y}"
    return f"{counted(rates.shape[1], 'rate')}, {years}"


def _other_samples(run: Run, found: Findings, options: Options, studies: dict[str, Any]) -> None:
    for panel in _packaged.daily_spot(), _packaged.ecb():
        rates, study = _fit(run.quiet(), panel, options)
        studies[_label(rates)], pvalue = study, study.static_test[_SHUFFLED]
        found.sentences.append(
            f"In {panel.source} {span(rates.index)}, the same test "
            f"{'finds' if pvalue <= 0.05 else 'does not find'} ARCH in the factor "
            f"({p_is(pvalue)}), and its weights sum to {study.simultaneous.persistence:.2f}."
        )
        if not study.converged:
            found.sentences.append("A model did not converge there, so those figures are in doubt.")
    rows = {
        label: np.array(
            [
                study.simultaneous.persistence,
                study.static_test["likelihood ratio", "value"],
                study.static_test[_SHUFFLED],
                study.factor_table["ARCH LM p-value", "two-step"],
            ]
        )
        for label, study in studies.items()
    }
    columns = ["lag weights", "likelihood ratio", "shuffled score p", "Engle's p"]
    found.add(
        "samples", Table.from_rows("The factor's ARCH in each sample", rows, columns), main=True
    )
