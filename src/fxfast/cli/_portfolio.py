"""``fxfast portfolio``."""

import dataclasses
from typing import Any

import numpy as np

from fxfast._analysis import _calendar, _portfolio
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._pairs import forward_pairs
from fxfast._analysis._portfolio import RHO, Market
from fxfast._analysis._words import counted, listed
from fxfast._core._plotting import literal
from fxfast.cli import _contracts, _input, _tables
from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import UsageError
from fxfast.cli._job import Job
from fxfast.cli._terminal import printable


def run(job: Job) -> None:
    """Estimate risk aversion from asset supplies, or without them give asset demands."""
    args = job.args
    if not args.power:
        job.refuse(["reps"], "without --power")
    elif args.form == "krugman" or args.vol == "garch":
        raise UsageError("--power is only for Dornbusch's form with a constant covariance")
    if args.file is None:
        data_flags = (*_shared.SELECTION, *_shared.READING, *_shared.CONTRACTS)
        job.refuse((*data_flags, "supplies", "alpha", "percent"), "without FILE")
        _estimate(job, _portfolio.simulated(job))
        return
    if not args.supplies:
        job.refuse(("alpha", "form", "vol", "power", "stderr"), "without --supply")
    elif args.alpha is None:
        raise UsageError("--supply needs --alpha, each currency's share of consumption")
    market = _observed(job)
    if args.supplies:
        _estimate(job, market)
    else:
        _demands(job, market)


def _observed(job: Job) -> Market:
    """Return the market in the columns that the flags select."""
    args = job.args
    wanted = args.supplies or []
    markets: list[Contracts] = []
    if job.given("spot", "forward", "delivery"):
        data, shares, markets = _contracts.load(job, also=wanted)
    else:
        frame = _input.read(job, args.columns and [*args.columns, *wanted])
        if absent := [name for name in wanted if printable(name) not in frame]:
            raise ValueError(f"--supply {absent[0]!r} is not among {listed(map(repr, frame))}")
        shares = frame[list(map(printable, wanted))]
        if shares.shape[1] >= frame.shape[1]:
            raise UsageError("--supply leaves no column of rates or returns")
        data = _input.prepare(job, frame.drop(columns=shares.columns), chosen=bool(args.columns))
        if forward_pairs(data):
            data, markets = _contracts.from_data(job, data)
    if markets:
        job.refuse(["percent"], "to rates")
        returns, how = _portfolio.profits(markets), "a return is ln(forward / spot at delivery)"
    else:
        job.refuse(("tenor", "horizon"), "without forward rates")
        if args.every is not None:
            data.require_levels("--every")
        data = _input.together(job, data.sampled(job, args.every), 1)
        if any(map(data.is_level, data.kinds)):
            job.refuse(["percent"], "to rates")
        returns = _portfolio.without_forwards(job, data, percent=bool(args.percent))
        how = "a return is ln(spot / next spot)"
    if wanted and not len(set(wanted)) == len(wanted) == len(args.alpha) == returns.shape[1]:
        raise UsageError(
            f"give a --supply and a number in --alpha for each of {listed(returns)}; got "
            f"{len(set(wanted))} and {len(args.alpha)}"
        )
    market = _portfolio.observed(job, data, returns, shares, args.alpha, sampled=bool(args.every))
    _input.describe(job, data, market.returns.index, how)
    return market


def _demands(job: Job, market: Market) -> None:
    rho = RHO if job.args.rho is None else job.args.rho
    if rho <= 0:
        raise UsageError("--rho must be positive for asset demands")
    job.assumed.append(f"risk aversion is {rho:g}; to estimate it, give --supply and --alpha")
    returns, fit = market.returns, _portfolio.imposed(market, rho)
    omega = _tables.square("Covariance of returns", list(returns.columns), fit.omega)
    demand = fit.asset_demand(periods_per_year=market.per_year)
    job.result = {"rho": rho, "omega": omega, "asset_demand": demand}
    job.show(omega, demand)
    _input.save(job, {f"{name} return": returns[name] for name in returns.columns})

    def own_responses(ax: Any) -> None:
        ax.bar(list(map(literal, demand.columns)), np.diag(demand.values))
        ax.set_ylabel("share of wealth")

    job.draw("Demand for an asset if its expected return rises by 1% a year", own_responses)


def _estimate(job: Job, market: Market) -> None:
    args, returns, names = job.args, market.returns, list(market.returns.columns)
    fit = _portfolio.analyse(market, job.given("rho", "form", "vol"))
    omega = _tables.square("Covariance of returns", names, fit.omega)
    job.result = _tables.estimate(job, fit) | {"rho": fit.rho, "omega": omega}
    job.show(fit.summary(_tables.stderr_kind(job)))
    if args.rho is None:
        (low, high), test = fit.confidence_interval(), fit.test()
        job.result |= {"interval": [low, high], "no_premium": test}
        sample = f"{len(returns)} simulated months"
        if args.file is not None:
            span = _calendar.frequency(returns.index).span(returns.index)
            sample = f"{counted(len(returns), 'row')} {span}"
        job.conclude(_portfolio.finding(fit, sample))
    if fit.rho > 0:
        demand = fit.asset_demand(periods_per_year=market.per_year)
        held = dataclasses.replace(fit.portfolios(), title="Portfolio shares at the last date")
        job.result |= {"asset_demand": demand, "portfolios": held}
        job.show(demand, held)
    else:
        job.skipped.append("asset demands, which are infinite at rho = 0; impose one with --rho")
    job.draw("Profile likelihood", lambda ax: fit.profile().plot(ax=ax))
    series = {f"{name} return": returns[name] for name in names}
    _input.save(job, series | {f"{name} premium": fit.premium[name] for name in names})
    if args.power:
        rho = RHO if args.rho is None else args.rho
        sizes, study = _portfolio.power(job, market, fit, rho, job.given("reps"))
        cells = {"power": study.power, "s.e.": study.stderr}
        title = f"Power of the 5% test of no premium, if risk aversion is {rho:g}"
        job.show(_tables.by_column(title, [counted(int(size), "row") for size in sizes], cells))
        job.result["power"] = {"rho": rho, "nobs": sizes, "power": study.power}
        job.draw("Power", study.plot)
