"""Frankel (1982): risk aversion from asset supplies, and the test's power."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis import _portfolio
from fxfast._analysis._panel import Panel, span
from fxfast._analysis._papers import _debt, _packaged
from fxfast._analysis._papers._comparison import Figure, printed
from fxfast._analysis._papers._findings import Findings, Options, comparable, optional
from fxfast._analysis._portfolio import RHO, Market
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed, p_is
from fxfast._core._table import Table
from fxfast.studies import frankel

YEARS, CURRENCIES = ("1973-06", "1980-08"), ("DEM", "GBP", "CAD", "FRF", "JPY")
_FEWEST = 24
# The paper's Table 1, inv(2 Omega) / 1200
_DEMAND = (
    (0.283, -0.110, 0.086, -0.168, -0.085),
    (-0.110, 0.867, -0.118, -0.283, -0.146),
    (0.086, -0.118, 2.061, -0.126, -0.007),
    (-0.168, -0.283, -0.126, 0.842, -0.166),
    (-0.085, -0.146, -0.007, -0.166, 0.628),
)
_PROFILE = printed(["gain over rho = 0"], {"rho = 1": "-.08", "rho = 2": "-.16"})
_VARIANTS = {
    "Dornbusch's form": {},
    "Krugman's form": {"form": "krugman"},
    "GARCH errors": {"vol": "garch"},
}
_METHOD = (
    "Investors weigh mean against variance, so one matrix is both the risk premium's slope on "
    "asset supplies and the covariance of the errors. A return is the log of a one-month forward "
    "rate over the spot rate at delivery. Tests and intervals are by the likelihood ratio. "
)
_OBSERVED = (
    "Supplies are each government's debt as last published, converted at the month's exchange "
    "rate, as shares of the total. Consumption shares are {alpha}."
)
_SIMULATED = (
    "No package has asset supplies, so only the asset demands come from real data: at a given risk "
    "aversion they need little but the returns' covariance. The estimates and the power are from a "
    "simulated economy with the paper's five currencies, 87 months, covariance matrix and "
    f"consumption shares. Its supplies are made up, and risk aversion is {RHO:g}."
)


def packaged() -> Panel:
    return _packaged.weekly_forwards().between(*YEARS)


def analyse(run: Run, panel: Panel, options: Options) -> Findings:
    """Estimate risk aversion from public debt, or without it from a simulated economy."""
    title = "Frankel (1982): can asset supplies reveal risk aversion?"
    contracts = panel.contracts(run, "month", 1, or_spot=True)
    logs = pd.concat({name: each.logs for name, each in contracts.items()}, axis=1, sort=True)
    spot, forward, delivery = (
        pd.DataFrame(logs.xs(part, axis=1, level=1)) / 100
        for part in ("spot", "forward", "delivery")
    )
    returns = forward - delivery
    if options.debt is None:
        returns = _enough(returns.dropna(), "returns")
        found = Findings(
            f"{title} (simulated supplies)",
            _METHOD + _SIMULATED,
            returns.index,
            list(returns.columns),
        )
        demands = _portfolio.imposed(Market(returns, None, None, 12), RHO)
        market, fits = _portfolio.simulated(run.quiet()), _by_residence(run)
        sample = f"{len(market.returns)} simulated months, in which risk aversion is {RHO:g}"
        found.sentences.append(
            f"Without asset supplies, the returns on {listed(returns)} {span(returns.index)} give "
            "asset demands, but cannot reveal risk aversion."
        )
        run.skipped.append("estimates from real supplies, which need a file of public debt")
    else:
        supplies = _debt.supplies(run, panel, spot.apply(np.exp), options)
        both = pd.concat(
            {"returns": returns[supplies.columns], "supplies": supplies}, axis=1, sort=True
        )
        both = _enough(both.dropna(), "returns and supplies")
        returns, supplies = pd.DataFrame(both["returns"]), pd.DataFrame(both["supplies"])
        alpha, how = _debt.consumption(run, panel, spot.apply(np.exp), returns, options)
        found = Findings(
            title, _METHOD + _OBSERVED.format(alpha=how), returns.index, list(returns.columns)
        )
        market, fits = Market(returns, supplies, alpha, 12), {}
        demands = _portfolio.analyse(market, {"rho": RHO})
        sample = f"{len(returns)} months of {listed(returns)} {span(returns.index)}"
        _describe_supplies(found, market, demands)
    beside = comparable(run, panel, returns.index, YEARS)
    fit = _estimates(run, found, market, fits, sample)
    found.add(
        "table1",
        demands.asset_demand(),
        f"Table 1, {span(returns.index)}. {demands.asset_demand().title}",
    )
    if beside and (shared := [name for name in CURRENCIES if name in returns]):
        _compare_demands(found, demands.omega.loc[shared, shared])
        if options.debt is not None:
            found.compare("profile", "The likelihood", found.tables["profile"], _PROFILE)
    with optional(run, "the power of the test"):
        _power(run, found, market, fit, options)
    return found


def _enough(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    if len(rows) < _FEWEST:
        raise UnsuitableError(f"the model needs {_FEWEST} months with all {what}; got {len(rows)}")
    return rows


def _by_residence(run: Run) -> dict[str, Any]:
    """Fit the paper's second variant, on the economy of `_portfolio.simulated`."""
    market, economy = _portfolio.simulated(run.quiet()), _portfolio.economy(run.rng)
    options = {"wealth": economy.wealth}
    fit = frankel.fit(market.returns, market.supplies, economy.alpha_by_residence, **options)
    return {"Consumption by residence": fit}


def _describe_supplies(found: Findings, market: Market, demands: Any) -> None:
    supplies = market.supplies
    cells = np.column_stack([market.alpha, supplies.mean(), supplies.min(), supplies.max()])
    columns = ("consumption", "mean supply", "least", "most")
    found.add("shares", Table("Shares of the world", tuple(supplies), columns, cells))
    found.add(
        "portfolios", demands.portfolios(), f"Portfolio shares at the last date, if rho = {RHO:g}"
    )
    found.figures[f"Risk premia, if risk aversion is {RHO:g}"] = demands.plot


def _estimates(
    run: Run, found: Findings, market: Market, others: Mapping[str, Any], sample: str
) -> Any:
    fits, rows = {}, {}
    with run.watch("Fits, with tests and intervals"):
        fits["Dornbusch's form"] = fit = _portfolio.analyse(market, {})
        for name, options in list(_VARIANTS.items())[1:]:
            with optional(run, name):
                fits[name] = _portfolio.analyse(market, options)
        for name, each in (fits | dict(others)).items():
            rows[name] = [each.rho, *each.confidence_interval(), each.test().pvalue, each.loglik]
    columns = ["risk aversion", "95% interval from", "to", "p-value of risk neutrality", "ln L"]
    found.add("estimates", Table.from_rows(f"Estimates from {sample}", rows, columns), main=True)
    found.sentences.append(_portfolio.finding(fit, sample))
    heights = fit.profile([0, 1, 2]).loglik
    profile = {f"rho = {rho}": [x, x - heights[0]] for rho, x in enumerate(heights)}
    title = "The log likelihood at each risk aversion"
    found.add("profile", Table.from_rows(title, profile, ["ln L", "gain over rho = 0"]))
    found.figures["The profile likelihood of risk aversion"] = lambda ax: fit.profile().plot(ax=ax)
    with optional(run, "the test of the model's constraint"):
        free = fit.unrestricted()
        tests = {"the model's constraint": free.constraint, "no premium": free.no_premium}
        cells = {name: [test.statistic, test.pvalue] for name, test in tests.items()}
        title = "Tests against a free regression on the supplies"
        found.add("constraint", Table.from_rows(title, cells, ["statistic", "p-value"]))
        pvalue = free.constraint.pvalue
        found.sentences.append(
            f"Against a free regression on the supplies, the model's constraint is "
            f"{'rejected' if pvalue < 0.05 else 'not rejected'} at 5% ({p_is(pvalue)})."
        )
    return fit


def _compare_demands(found: Findings, omega: pd.DataFrame) -> None:
    """Set Table 1 beside ours. Its cells depend on the set of assets, so restate it for ours."""
    names = tuple(map(str, omega))
    places = [CURRENCIES.index(name) for name in names]
    theirs = np.linalg.inv(np.linalg.inv(_DEMAND)[np.ix_(places, places)])
    ours = Table("", names, names, np.linalg.inv(1200 * RHO * omega.to_numpy()))
    figures = {
        (names[i], names[j]): Figure(round(theirs[i, j], 3), 0.1 * abs(theirs[i, j]))
        for i, j in zip(*np.tril_indices(len(names)), strict=True)
    }
    variances = np.linalg.inv(1200 * RHO * np.array(_DEMAND)).diagonal()[places]
    deviations = {
        (name, "s.d."): Figure(round(100 * x**0.5, 2), 10 * x**0.5)
        for name, x in zip(names, variances, strict=True)
    }
    own = Table("", names, ("s.d.",), 100 * np.sqrt(np.diag(omega))[:, None])
    title = "Monthly standard deviations that Table 1 implies, per cent"
    found.compare("deviations", title, own, deviations)
    found.compare("table1", f"Table 1, restated for {listed(names)} alone", ours, figures)


def _power(run: Run, found: Findings, market: Market, fit: Any, options: Options) -> None:
    design, count = (fit.omega, market.supplies, market.alpha), len(market.returns)
    reps = options.reps or (2500 if options.brief else 10_000)
    lengths = sorted({count, *(k * 10**n for n in range(3, 6) for k in (1, 3))})
    with run.work(f"Power at {len(lengths)} sample lengths, {reps:,} replications each") as how:
        study = frankel.power(*design, rho=RHO, nobs=lengths, reps=reps, **how)
    with run.work("The search for a sample size") as how:
        months = frankel.sample_size(*design, rho=RHO, reps=reps, **how)
    rows = {
        f"{n:,} months": cells for n, *cells in zip(lengths, study.power, study.stderr, strict=True)
    }
    title = f"Power of the 5% test of risk neutrality, if risk aversion is {RHO:g}"
    found.add("power", Table.from_rows(title, rows, ["power", "s.e."]))
    found.figures["How often a 5% test rejects risk neutrality"] = partial(_draw_power, study)
    power, error = rows[f"{count:,} months"]
    found.sentences.append(
        f"If risk aversion were {RHO:g}, the test would reject in {power:.1%} of {count}-month "
        f"samples with these supplies (simulation error {error:.1%}), and 80% power would take "
        f"about {float(f'{months:.2g}'):,.0f} months."
    )


def _draw_power(study: Any, *, ax: Any) -> None:
    study.plot(ax=ax).set_xlabel("months")
