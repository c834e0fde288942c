"""Evans and Lewis (1995): switching with jumps, the peso problem, and Fama's slope."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast._analysis import _fama_periods, _peso
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._panel import Joint, Panel
from fxfast._analysis._papers import _packaged
from fxfast._analysis._papers import _printed_evans_lewis as paper
from fxfast._analysis._papers._findings import Findings, Options, comparable, optional, stacked
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed
from fxfast._core._table import Table
from fxfast.studies import evans_lewis

YEARS, CURRENCIES = ("1975", "1989"), paper.CURRENCIES
_FREQUENCIES = {1: "monthly", 3: "quarterly"}
_FEWEST, _WINDOW, _CRISIS = 40, 60, pd.Timestamp("2008-01-01")
_METHOD = (
    "The rate switches between two random walks and jumps as it does, by an amount that the "
    "forward premium reveals. Rates are 100 times logs, per unit of the home currency, once a "
    "month. The likelihood has many local maxima: 'nearest' is the one that the paper's estimates "
    "lead to, and 'best' the highest of {starts:,} starts, which is often a narrow spike. The "
    "printed thetas fit far better negated, as equation (11) wants them, and are shown so. Table 4 "
    "plants the data's risk premium; the experiment beside it has none. Each has {reps:,} "
    "replications. In them the gap between the two walks is itself a random walk, so the simulated "
    "premium varies far more than a real one."
)


class _Rows(NamedTuple):
    """The results for contracts of one length. `studies` are by maximum, the leading one first."""

    months: int
    joint: Joint
    studies: dict[str, Any]
    beside: bool


def packaged() -> Panel:
    return _packaged.weekly_forwards()


def analyse(run: Run, panel: Panel, options: Options) -> Findings:
    """Make Tables 1 to 4, monthly and quarterly, at each maximum, and run both experiments."""
    starts, reps = (
        options.starts or 2000,
        max(99, options.reps or (2000 if options.brief else 5000)),
    )
    lengths = [m for m in (1, 3) if any(panel.has(name, m) for name in panel.currencies)] or [1]
    contracts = panel.contracts(run, "month", lengths[0])
    with _peso.papers_errors(f"the {_FREQUENCIES[lengths[0]]} tables"):
        lead = _estimate(run, panel, contracts, lengths[0], starts, reps)
    title = "Evans and Lewis (1995): do peso problems bias the forward rate?"
    method = _METHOD.format(starts=starts, reps=reps)
    found = Findings(title, method, lead.joint.spot.index, list(lead.joint.spot.columns))
    study = next(iter(lead.studies.values()))
    found.sentences.append(_peso.finding(study, lead.joint.span))
    with _peso.papers_errors(f"the {_FREQUENCIES[lengths[0]]} tables"):
        _tabulate(run, found, lead, reps)
    _conclude(found, lead)
    for number, name in enumerate(found.currencies[:3], 1):
        caption = (
            f"Figure {number}: {name}, and its regimes at the {next(iter(lead.studies))} maximum"
        )
        found.figures[caption] = partial(study.plot, currency=name)
    name = found.currencies[0]
    caption = f"Fama slopes of {name}, simulated with and without a risk premium"
    found.figures[caption] = partial(_draw_experiments, study, name, reps, run.rng)

    if panel.packaged and panel.source == packaged().source:
        # Its quotes open each month, so February's matches the monthly rows' first: end January.
        panel, lengths = _packaged.monthly_pound().between("1979-02", YEARS[1]), [1, 3]
    if len(lengths) > 1:
        with optional(run, "the quarterly rows"), _peso.papers_errors("the quarterly tables"):
            rows = _estimate(run, panel, panel.contracts(run, "month", 3), 3, starts, reps)
            _tabulate(run, found, rows, reps)
    _fama(run, found, _fama_periods.Sample.of(contracts), options)
    return found


def _estimate(
    run: Run, panel: Panel, contracts: Mapping[str, Contracts], months: int, starts: int, reps: int
) -> _Rows:
    joint = panel.joint(run, contracts)
    if len(joint.spot) <= _FEWEST * months:
        raise UnsuitableError(
            f"the model needs over {_FEWEST * months} months in a row; there are {len(joint.spot)}"
        )
    beside = comparable(run, panel, joint.spot.index, YEARS)
    firsts: dict[str, dict[str, Any]] = {}
    if beside and set(joint.spot) <= set(CURRENCIES):
        firsts["nearest"] = {str(name): paper.estimates(str(name), months) for name in joint.spot}
    elif beside:
        run.skipped.append(
            f"the maxima nearest the paper's, which are for {listed(CURRENCIES)} alone"
        )
    with run.work(f"{_FREQUENCIES[months]} jump models, {starts:,} starts each") as how:
        firsts["best"] = {
            str(name): evans_lewis.fit(*_series(joint, str(name)), starts=starts, **how).params
            for name in joint.spot
        }
    studies = {}
    for label, first in firsts.items():
        with run.work(f"{_FREQUENCIES[months]} Tables 1 to 4, {reps:,} replications each") as how:
            studies[label] = evans_lewis.replicate(
                joint.spot,
                joint.forward,
                horizon=joint.rows,
                delivery=joint.delivery,
                first_start=first,
                starts=1,
                other_models=False,
                reps=reps,
                **how,
            )
    return _Rows(months, joint, studies, beside)


def _series(joint: Joint, name: str) -> tuple[Any, Any]:
    """Return a currency's changes and premia, for contracts that do not overlap."""
    spot, forward = (x[name].to_numpy()[:: joint.rows] for x in (joint.spot, joint.forward))
    return np.diff(spot), (forward - spot)[:-1]


def _tabulate(run: Run, found: Findings, rows: _Rows, reps: int) -> None:
    months, joint, studies, beside = rows
    frequency, lead = _FREQUENCIES[months], next(iter(studies.values()))
    end = "" if months == 1 else "_quarterly"
    for key in ("switches_alone", "table4", "table1", "table3"):
        tables = {label: getattr(study, key) for label, study in studies.items()}
        title = f"{getattr(lead, key).title} ({frequency}, {joint.span})"
        found.add(
            key + end, stacked(title, tables), main=key in ("switches_alone", "table4") and not end
        )
    found.add(f"table2{end}", lead.table2, f"{lead.table2.title} ({frequency})")
    if joint.delivery is not None:
        title = f"Table 2 with a later row's spot rate in place of that at delivery ({frequency})"
        by_row = evans_lewis.table2(joint.spot, joint.forward, horizon=joint.rows)
        found.add(f"table2_by_row{end}", by_row, title)
    heights = {
        name: [
            *(study.fits[name].loglik for study in studies.values()),
            min(studies["best"].fits[name].params[key] for key in ("var0", "var1"))
            / _series(joint, name)[0].var(),
        ]
        for name in lead.fits
    }
    columns = [*(f"ln L, {label}" for label in studies), "best's least variance, as a share"]
    found.add(f"maxima{end}", Table.from_rows(f"The maxima ({frequency})", heights, columns))
    if not beside:
        return

    for label, study in studies.items():
        title = f"Table 1 at the {label} maxima, {frequency}"
        found.compare(f"table1_{label}{end}", title, study.table1, paper.table1(months))
    title = f"Table 1's diagnostics, {frequency}"
    found.compare(f"diagnostics{end}", title, lead.table1, paper.DIAGNOSTICS[months])
    found.compare(f"table2{end}", f"Table 2, {frequency}", lead.table2, paper.TABLE_2[months])
    names = [name for name in lead.fits if name in CURRENCIES]
    if not names:
        return
    spot, forward = joint.spot[names], joint.forward[names]
    given = spot, forward, {name: paper.estimates(name, months) for name in names}
    delivery = None if joint.delivery is None else joint.delivery[names]
    with run.work(f"{frequency} Tables 3 and 4 at the printed estimates") as how:
        how |= {"horizon": joint.rows, "reps": reps}
        third = evans_lewis.table3(*given, delivery=delivery, **how)
        fourth = evans_lewis.table4(*given, **how)
        alone = evans_lewis.switches_alone(*given, **how)
    at = f"at the printed estimates, {frequency}"
    found.compare(f"table3{end}", f"Table 3 {at}", third, paper.TABLE_3[months])
    found.compare(f"table4{end}", f"Table 4 {at}", fourth, paper.TABLE_4[months])
    found.add(f"switches_alone_printed{end}", alone, f"{alone.title}, {at}")


def _conclude(found: Findings, rows: _Rows) -> None:
    lead = next(iter(rows.studies.values()))
    rejected = [name for name in found.currencies if lead.table2[name, "p Newey-West"] < 0.05]
    outcome, caveat = "the rate at delivery", ""
    if rows.joint.delivery is None:
        # The leads then absorb the forecast error, and the residual is the persistent premium.
        outcome, caveat = "a later row's spot rate", ", though in that form it rejects too readily"
    found.sentences.append(
        f"With {outcome} as the outcome, Stock and Watson's 5% test rejects a long-run slope of "
        f"one for {listed(rejected) or 'no rate'}{caveat}."
    )
    if "nearest" in rows.studies:
        end = "" if rows.months == 1 else "_quarterly"
        nearest, best = (found.comparisons[f"table1_{label}{end}"] for label in rows.studies)
        within = _peso.verdicts(rows.studies["best"])[1]
        found.sentences.append(
            f"These results are at the maxima nearest the paper's, which match {nearest.close} of "
            f"Table 1's {len(nearest.cells)} estimates to a standard error. The highest maxima "
            f"match {best.close}, and there switches alone could account for the bias in "
            f"{listed(within) or 'no rate'}."
        )


def _fama(run: Run, found: Findings, sample: _fama_periods.Sample, options: Options) -> None:
    found.add("fama", _fama_periods.slopes(sample), main=True)
    if sample.change.shape[1] > 1:
        found.sentences.append(_fama_periods.pooled_finding(sample))
    dates = sample.change.index
    either_side = min((dates < _CRISIS).sum(), (dates >= _CRISIS).sum()) >= 36
    if options.split is not None or either_side:
        table, sentence = _fama_periods.split(sample, options.split or _CRISIS)
        found.add("fama_split", table, main=True)
        found.sentences.append(sentence)
    with optional(run, "rolling slopes"):
        windows = _fama_periods.rolling(run, sample, options.window or _WINDOW * sample.horizon)
        found.add("fama_rolling", _fama_periods.rolling_table(windows))
        for name in () if options.brief else windows:
            found.figures[f"Rolling Fama slopes of {name}, with 95% intervals"] = windows[name].plot


def _draw_experiments(study: Any, name: str, reps: int, rng: int, *, ax: Any) -> None:
    fit, theta = study.fits[name], study.table4[name, "theta"]
    runs = {"switches alone": 0.0, "with the data's risk premium": theta}
    slopes = [
        1 + evans_lewis.fama_experiment(fit.params, planted, fit.nobs, reps=reps, rng=rng).draws
        for planted in runs.values()
    ]
    low, high = np.quantile(slopes, [0.02, 0.99])
    bins = np.linspace(low, high, 70)
    for label, draws in zip(runs, slopes, strict=True):
        ax.hist(draws, bins, alpha=0.55, label=label)
    ax.axvline(1 + theta, color="0.1", label="the data's slope")
    ax.set(xlabel="Fama slope", ylabel="replications")
    ax.legend()
