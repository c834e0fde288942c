"""Bekaert (1994): the moments of the forward premium, and economies with habit."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats as scipy_stats

from fxfast._analysis import _calendar, _economy, _premium_moments
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers import _macro, _packaged
from fxfast._analysis._papers import _printed_bekaert as paper
from fxfast._analysis._papers._comparison import Figure
from fxfast._analysis._papers._findings import Findings, Options, comparable, optional
from fxfast._analysis._premium_moments import Moments
from fxfast._analysis._run import Run
from fxfast._analysis._words import extent, p_is
from fxfast._core._table import Table
from fxfast.studies import bekaert

YEARS, CURRENCIES = ("1975", "1990"), ("GBP",)
_PANEL_B = {"B-T": "time-additive", "B-D": "durability", "B-DH": "and habit", "B-DHG": "and GARCH"}
_SOLVERS = {"sample": "the paper's solver", "quadrature": "the accurate solver"}
_GAMMAS = (1, 2, 3, 4, 5)
_METHOD = (
    "A weekly economy of two countries with money, durable goods and habit, solved on paths of "
    "4,000 weeks. The paper's solver replaces each expectation by the week that followed; the "
    "accurate solver uses quadrature over next week's shocks. Figures are medians over {0} and {1} "
    "seeds, and a printed one is close if within two of the seeds' standard deviations. ds is the "
    "depreciation, fp the forward premium, dfp its change and rp the risk premium, all times "
    "1,200; v13 and v52 are variance ratios. The bound is the least that sd(rp) can be under "
    "rational expectations. m and x are home money and consumption, and n and y the foreign."
)


def packaged() -> Panel:
    return _packaged.weekly_forwards().only(CURRENCIES)


def analyse(run: Run, panel: Panel, options: Options) -> Findings:
    """Make Table 1 from the rates, 2 and 3 from money and consumption, and 4 and 5 by solving."""
    by_month = panel.data.frequency.name == "monthly" or (
        panel.interest_is_monthly and not panel.quoted(1)
    )
    contracts = panel.contracts(run, options.every or ("month" if by_month else "friday"), 1)
    order = sorted(contracts, key=lambda name: name != "GBP" and not panel.chosen)
    # The paper's rates are in dollars, which changes the signs of the means.
    inverted = {name: contracts[name]._replace(logs=-contracts[name].logs) for name in order}
    name, others = order[0], {}
    data = _premium_moments.analyse(run, inverted[name])
    for other in order[1:]:
        with optional(run, f"Table 1 for {other}"):
            others[other] = _premium_moments.analyse(run, inverted[other])
    moments, dates = {name: data} | others, contracts[name].logs.dropna().index
    seeds = max(4, options.reps or (7 if options.brief else 10))
    counts = {"sample": seeds, "quadrature": max(3, 1 + seeds // 3)}
    title = "Bekaert (1994): can habit explain the forward premium?"
    found = Findings(title, _METHOD.format(*counts.values()), dates, list(moments))
    found.sentences.append(_premium_moments.finding(moments))
    for each, result in moments.items():
        key = "table1" if each == name else f"table1_{each}"
        found.add(key, result.moments.table(), f"Table 1: {each} {result.span}")
    weekly = contracts[name].frequency.name == "weekly"
    if name == "GBP" and weekly and comparable(run, panel, dates, YEARS):
        found.compare("table1", "Table 1", found.tables["table1"], paper.TABLE_1)
    if not options.brief:
        found.figures[f"Variance ratios of {name}; one means no autocorrelation"] = (
            data.moments.plot
        )

    if options.macro is None:
        run.skipped.append("Tables 2 and 3, which need a file of money and consumption")
    else:
        _forcing(run, found, panel, name, options)
    _economies(run, found, data, weekly, counts, options.brief)
    return found


def _forcing(run: Run, found: Findings, panel: Panel, foreign: str, options: Options) -> None:
    growth = _macro.growth(run, panel, foreign, options)
    with run.watch("Tables 2 and 3"):
        checks, process = bekaert.var_diagnostics(growth), bekaert.weekly_process(growth)
    sample = f"{len(growth)} quarters {_calendar.frequency(growth.index).span(growth.index)}"
    panels = {
        "autocorrelations": (checks.autocorrelations, f"Panel A: autocorrelations in {sample}"),
        "autocorrelation_stderr": (checks.autocorrelation_stderr, "Panel A: standard errors"),
        "lags": (checks.lag_selection.table, "Panel B: criteria for the VAR's order"),
        "coefficients": (checks.coef, "Panel C: the VAR(1)"),
        "coefficient_stderr": (checks.coef_stderr, "Panel C: standard errors"),
        "statistics": (checks.statistics, "Panels C and D: statistics"),
        "pvalues": (checks.pvalues, "Panels C and D: p-values"),
    }
    for key, (table, title) in panels.items():
        found.add(f"table2_{key}", table, f"Table 2, {title}")
    errors = process.stderr()
    rows = {key: (value, errors[key]) for key, value in process.params.items()}
    title = f"Table 3: the weekly process, from {sample}"
    found.add("table3", Table.from_rows(title, rows, ["estimate", "s.e."]), main=True)
    tests = {"J": process.j_test} | {f"C, {key}": test for key, test in process.c_tests.items()}
    tests["the VAR's errors are uncorrelated"] = checks.covariance_test
    cells = {key: (test.statistic, test.pvalue) for key, test in tests.items()}
    found.add("table3_tests", Table.from_rows("Table 3: tests", cells, ["statistic", "p"]))
    found.figures["Table 3: the sample's moments, and the weekly process's"] = process.plot
    if foreign == "GBP" and comparable(run, panel, growth.index, YEARS):
        for key, title, printed in (
            ("table2_autocorrelations", "Table 2, autocorrelations", paper.AUTOCORRELATIONS),
            ("table2_coefficients", "Table 2, the VAR", paper.COEFFICIENTS),
            ("table2_statistics", "Table 2, statistics", paper.STATISTICS),
            ("table3", "Table 3", paper.TABLE_3),
            ("table3_tests", "Table 3, tests", paper.TESTS),
        ):
            found.compare(key, title, found.tables[key], printed)
    pvalue = process.j_test.pvalue
    found.sentences.append(
        f"In {sample}, the J test {'rejects' if pvalue < 0.05 else 'does not reject'} the weekly "
        f"process for money and consumption at 5% ({p_is(pvalue)})"
        + (
            "; it seldom rejects in so few quarters."
            if pvalue >= 0.05 and len(growth) < 100
            else "."
        )
    )
    with optional(run, "the economies driven by the estimated process"):
        economies = {case: process.economy(case) for case in _PANEL_B}
        runs = _economy.replicate(run, economies, {"reps": 2})
        title = "Panel B, driven by the estimated process and solved accurately"
        found.add("own_process", runs.quantile(), title)


def _economies(
    run: Run, found: Findings, data: Moments, weekly: bool, counts: dict[str, int], brief: bool
) -> None:
    economies = _economy.presets(_PANEL_B if brief else bekaert.CASES, {})
    runs = {
        method: _economy.replicate(run, economies, {"method": method, "reps": reps})
        for method, reps in counts.items()
    }
    sample, accurate = runs.values()
    published, target = bekaert.published(), data.moments.estimates
    # The model is weekly, so only the premium's own figures carry over from monthly data.
    target = dict(target) if weekly else {"sd(fp)": target["sd(fp)"]}
    target["sd(rp)"] = data.moments.estimates["bound"]
    for case, how in ("B-T", "without"), ("B-DHG", "with"):
        sources = target, published[case], sample.quantile()[case], accurate.quantile()[case]
        rows = {name: [x.get(name, np.nan) for x in sources] for name in published.columns}
        title = f"Homothetic utility {how} durability, habit and GARCH (case {case})"
        columns = ["data", "paper", *_SOLVERS.values()]
        found.add(f"case_{case}", Table.from_rows(title, rows, columns), main=True)
    for method, each in runs.items():
        found.add(f"table4_{method}", each.table4())
        found.add(f"table5_{method}", each.table5())
    for number, table in (4, sample.table4()), (5, sample.table5()):
        figures = {
            (case, name): Figure(published[case, name], max(2 * spread.std(ddof=1), 0.0005))
            for case in sample.cases
            for name in table.columns[:-1]
            if np.isfinite(published[case, name]) and len(spread := _draws(sample, case, name)) > 1
        }
        found.compare(
            f"table{number}", f"Table {number}, by the paper's solver", sample.quantile(), figures
        )

    found.sentences += [
        solvers_finding(sample, accurate, "B-T"),
        model_finding(accurate, "B-DHG", data),
    ]
    caption = "Volatility of the forward premium; bars span the seeds"
    found.figures[caption] = partial(_draw_cases, runs, target["sd(fp)"])
    with optional(run, "Figure 1"):
        economy = bekaert.Economy.preset("C-DHG")
        sweeps = [_economy.sweep(run, economy, "gamma", _GAMMAS, {"method": m}) for m in _SOLVERS]
        caption = "Figure 1: volatility of the risk premium as curvature rises (case C-DHG)"
        found.figures[caption] = partial(_draw_sweeps, sweeps, target["sd(rp)"])


def solvers_finding(sample: Any, accurate: Any, case: str) -> str:
    """Say whether the paper's solver inflates the forward premium, by a rank test over seeds."""
    noisy, exact = (_draws(runs, case, "sd(fp)") for runs in (sample, accurate))
    pvalue = scipy_stats.mannwhitneyu(noisy, exact, alternative="greater").pvalue
    return (
        f"In economy {case}, the paper's solver "
        f"{'overstates' if pvalue < 0.05 else 'does not clearly overstate'} the forward premium's "
        f"standard deviation: it gives {extent(noisy)} over {len(noisy)} seeds, and an accurate "
        f"solution {extent(exact)} over {len(exact)} (rank test, {p_is(pvalue)})."
    )


def model_finding(accurate: Any, case: str, data: Moments) -> str:
    """Say whether an economy's risk premium reaches the 95% interval of the data's bound."""
    risk = _draws(accurate, case, "sd(rp)")
    verdict = "falls short of" if risk.max() < data.floor else "is not clearly short of"
    return (
        f"In economy {case}, solved accurately, the risk premium's standard deviation is "
        f"{extent(risk, '.2g')}, which {verdict} the 95% interval of the data's bound."
    )


def _draws(runs: Any, case: str, moment: str) -> Any:
    row = runs.cases.index(case)
    return runs.draws[row, ~runs.failed[row], runs.moments.index(moment)]


def _draw_cases(runs: dict[str, Any], target: float, *, ax: Any) -> None:
    places = np.arange(len(_PANEL_B))
    for shift, (method, each) in zip((-0.05, 0.05), runs.items(), strict=True):
        draws = [_draws(each, case, "sd(fp)") for case in _PANEL_B]
        low, middle, high = np.transpose([np.quantile(x, [0, 0.5, 1]) for x in draws])
        ax.errorbar(
            places + shift, middle, [middle - low, high - middle], fmt="o", label=_SOLVERS[method]
        )
    printed = [bekaert.published()[case, "sd(fp)"] for case in _PANEL_B]
    ax.plot(places, printed, "k_", markersize=24, label="printed")
    ax.axhline(target, color="0.5", linestyle="--", label="data")
    ax.set_xticks(places, _PANEL_B.values())
    ax.set(ylabel="sd(fp)", ylim=(0, None))
    ax.legend()


def _draw_sweeps(sweeps: list[Any], bound: float, *, ax: Any) -> None:
    for sweep in sweeps:
        sweep.plot(moment="sd(rp)", ax=ax)
    ax.axhline(bound, color="0.5", linestyle="--", label="the data's bound")
    ax.set(yscale="log")
    ax.legend()
