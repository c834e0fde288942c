"""Canova (1989): seasons in the profits from speculating forward."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis._panel import Panel, span
from fxfast._analysis._papers import _canova_designs as designs
from fxfast._analysis._papers import _packaged
from fxfast._analysis._papers import _printed_canova as paper
from fxfast._analysis._papers._canova_designs import LEVEL, Design
from fxfast._analysis._papers._findings import Findings, Options, comparable, optional, stacked
from fxfast._analysis._run import Run
from fxfast._analysis._words import extent, listed, of_all
from fxfast._core._table import Table
from fxfast.studies import canova

YEARS, CURRENCIES = ("1979", "1987"), paper.CURRENCIES
_UNITS = {"DEM": 3, "JPY": 4}  # the paper's other units of account, and their tables
# The paper's persistence of 1.035 would overflow, and profits cannot tell delta from 2 - delta.
_FREE = {"output1.ar[1]": (0.5, 0.999), "output2.ar[1]": (0.5, 0.999)}
_FREE |= {"delta": (0.0, 0.99), "tau": (0.0, 0.99)}
_METHOD = (
    "Weekly profits from buying each currency forward. The paper had 13-week contracts on "
    "Wednesdays of 1979-87. Ex-ante profits use a VAR, by default of 8 lags, updated each week "
    "from 100 resamples of its first 62 weeks. Each test looks at 26 bands, one for each harmonic "
    "of the year. The paper's compares them with white noise, but overlapping contracts make "
    "profits persistent. The correctly sized test compares them with {reps:,} simulations of a "
    "moving average (ex post) or an autoregression (ex ante); its joint p-value allows for the 26 "
    "bands, but not for the several currencies. The paper's shares of variance resemble those of "
    "the profits' weekly changes, so both are shown."
)


def packaged() -> Panel:
    return _packaged.daily_spot()


def analyse(run: Run, panel: Panel, options: Options) -> Findings:
    """Make Tables 1 to 4 and Figures 1 to 3, test other years, and fit the economy."""
    reps = options.reps or (999 if options.brief else 1999)
    given = {"lags": options.lags, "start": options.start, "location": options.location}
    forecast: dict[str, Any] = {name: x for name, x in given.items() if x is not None}
    design = designs.design(run, panel, options.every or "wednesday")
    market = design.market
    with run.work("Bootstrap VARs, and tests of the profits") as how:
        study = canova.analyse(market, test_reps=reps, **forecast, **how)
    title = "Canova (1989): are there seasons in forward profits?"
    found = Findings(title, _METHOD.format(reps=reps), design.dates, list(market.names))
    beside = comparable(run, panel, design.dates, YEARS) and round(market.horizon) == 13
    tests = study.seasonality[market.unit]
    found.sentences += _verdicts(design, tests)
    found.add("table1", study.statistics, "Table 1: profits, per cent a year")
    if beside:
        found.compare("table1", "Table 1", study.statistics, paper.TABLE_1)
    _tables(run, found, market, study.ex_ante.profit, tests, reps, beside, 2)
    for unit in () if options.brief or len(market.names) < 2 else _UNITS:
        if unit not in market.names:
            continue
        with optional(run, f"profits in {unit}"), run.work(f"Profits in {unit}") as how:
            crossed = market.in_units_of(unit)
            _tables(
                run,
                found,
                crossed,
                crossed.ex_ante(**forecast, **how).profit,
                {},
                reps,
                beside,
                _UNITS[unit],
            )
    designs.compare(run, found, panel, design, tests["ex post"], options, reps)
    _forecasts(found, study, design)

    first = market.names[0]
    found.figures[f"Each band's p-value under the two tests: {first}, ex post"] = tests[
        "ex post"
    ].plot
    found.figures[f"Figure 1: densities of the forecasts of {first}"] = study.ex_ante.plot
    for name in market.names[: 1 if options.brief else None]:
        caption = f"Figures 2 and 3: the mean profit on {name} by week of the year, with 90% bands"
        found.figures[caption] = partial(_draw_means, study, name)
    if not options.brief:
        with optional(run, "the economy's estimates"):
            _economy(run, found, market, study.ex_ante.profit, options, beside)
    return found


def _verdicts(design: Design, tests: dict[str, Any]) -> list[str]:
    count = len(design.market.names)
    naive = sum(int((np.asarray(t.paper.joint_pvalue) <= LEVEL).sum()) for t in tests.values())
    return [
        f"In {design.words}, {designs.verdict(tests['ex post'], 'ex-post profits')}.",
        f"With forecasts in place of outcomes, {designs.verdict(tests['ex ante'], 'profits')}.",
        "The paper's own test, which also rejects series that have no seasons, finds them in "
        f"{of_all(naive, 2 * count)}.",
    ]


def _tables(
    run: Run,
    found: Findings,
    market: Any,
    expected: Any,
    levels: dict[str, Any],
    reps: int,
    beside: bool,
    number: int,
) -> None:
    """Add one unit of account's table, for the profits and for their changes."""
    series = {"ex post": (market.ex_post(), math.ceil(market.horizon)), "ex ante": (expected, None)}
    with run.work(f"Tests of the profits in {market.unit}") as how:
        how["reps"] = reps
        levels = levels or {
            kind: canova.seasonality(x, overlap=k, **how) for kind, (x, k) in series.items()
        }
        changes = {
            kind: canova.seasonality(x, overlap=k, difference=True, **how)
            for kind, (x, k) in series.items()
        }
    key = f"table{number}"
    for end, what, tests in (
        ("", "profits", levels),
        ("_differenced", "changes in profits", changes),
    ):
        where = f"{what} in {market.unit}"
        verdicts = {kind: each.verdict(LEVEL) for kind, each in tests.items()}
        title = f"Bands significant at 5%, of 26, and joint p-values: {where}"
        found.add(f"{key}{end}_verdict", stacked(title, verdicts), main=number == 2 and not end)
        bands = {kind: each.table() for kind, each in tests.items()}
        title = f"Table {number}: bands that either test finds at 10%, for {where}"
        found.add(key + end, stacked(title, bands))
    if not beside:
        return
    printed = paper.shares(market.unit)
    title = f"Table {number}, per cent of the variance of the changes in profits"
    found.compare(key, title, _shares(changes), printed)
    peaks = [cell for cell in printed if cell[0].endswith("ex post, band 14")]
    differenced, plain = _shares(changes), _shares(levels)
    if peaks := [cell for cell in peaks if cell[0] in plain.rows]:
        found.sentences.append(
            f"For {listed(row.partition(',')[0] for row, _ in peaks)}, the paper's Table 2 puts "
            f"{extent((printed[cell].value for cell in peaks), '.1f')}% of the ex-post variance in "
            f"the 3.71-week band. Here it holds {extent((plain[cell] for cell in peaks), '.1f')}% "
            f"of that of the profits, and {extent((differenced[cell] for cell in peaks), '.1f')}% "
            "of that of their weekly changes."
        )


def _shares(tests: dict[str, Any]) -> Table:
    rows: dict[str, Any] = {}
    for kind, test in tests.items():
        for name, shares, total in zip(
            test.names, np.asarray(test.paper.share).T, test.total, strict=True
        ):
            rows |= {f"{name}, {kind}, band {k}": 100 * x for k, x in enumerate(shares, 1)}
            rows[f"{name}, {kind}, band all"] = 100 * total
    return Table.from_rows("", rows, ["share"])


def _forecasts(found: Findings, study: Any, design: Design) -> None:
    """Compare the VARs' errors with the random walk's, in per cent of the spot rate."""
    market = design.market
    spot, forward = (
        pd.DataFrame(x, design.dates, market.names) for x in (market.spot, market.forward)
    )
    outcome = forward + study.ex_post * spot * market.horizon / (100 * market.periods_per_year)
    forecasts = {"random walk": spot, "own-market VAR": study.ex_ante.expected_spot}
    if study.multi_market is not None:
        forecasts["multi-market VAR"] = study.multi_market.expected_spot
    misses = pd.concat(
        {k: 100 * (x - outcome) / spot for k, x in forecasts.items()}, axis=1, sort=True
    ).dropna()
    errors = (misses**2).mean() ** 0.5
    rows = {name: [errors[kind, name] for kind in forecasts] for name in market.names}
    title = f"Root mean squared error of the forecasts {span(misses.index)}, per cent"
    found.add("forecast_errors", Table.from_rows(title, rows, forecasts))
    ratios = extent(errors["own-market VAR"] / errors["random walk"])
    found.sentences.append(
        f"The VAR's root mean squared errors {span(misses.index)} are {ratios} times the random "
        "walk's."
    )


def _economy(
    run: Run, found: Findings, market: Any, profits: Any, options: Options, beside: bool
) -> None:
    names = [name for name in market.names if name in ("DEM", "EUR", "JPY")] or market.names[:1]
    economy = canova.Economy(0.9, 0.8, horizon=round(market.horizon))
    fits = {}
    for name in names:
        with run.work(f"The economy of {name}") as how:
            fits[name] = canova.estimate(
                profits[name], economy, _FREE, starts=options.starts or 4, **how
            )
    rows = {}
    for name, fit in fits.items():
        rows[name] = [*fit.params.values(), fit.pvalue]
        rows[f"{name} s.e."] = [*fit.stderr().values(), np.nan]
        found.figures[f"The periodogram of {name}, ex ante, and the fitted economy's"] = fit.plot
    title = "The cash-in-advance economy, estimated from ex-ante profits"
    found.add("estimates", Table.from_rows(title, rows, [*_FREE, "fit p"]))
    if beside:
        found.compare(
            "estimates", "The economy's estimates", found.tables["estimates"], paper.ESTIMATES
        )
    rejected = [name for name, fit in fits.items() if fit.pvalue <= LEVEL]
    unknown = dict.fromkeys(name for fit in fits.values() for name in fit.unidentified)
    found.sentences.append(
        f"Fitted to {listed(fits)}, the cash-in-advance economy is rejected at 5% for "
        f"{listed(rejected) or 'no rate'}, by its simulated test of fit."
    )
    if unknown:
        found.sentences.append(f"These data do not identify {listed(unknown)}.")


def _draw_means(study: Any, name: str, *, ax: Any) -> None:
    for kind in ("ex post", "ex ante"):
        study.plot(currency=name, kind=kind, ax=ax)
