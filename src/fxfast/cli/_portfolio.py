"""``fxfast portfolio``."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from fxfast._analysis._user_data import Data, counted, forward_pairs, listed
from fxfast._core._plotting import literal
from fxfast.cli import _contracts, _input, _options, _tables
from fxfast.cli._job import Job
from fxfast.cli._options import UsageError
from fxfast.cli._terminal import printable
from fxfast.studies import frankel

_RHO = 2.0
_MONTHS = 87  # as in the paper
# No currency moves this much in a typical period, so such returns are not fractions.
_LARGEST_DEVIATION = 0.25


def run(job: Job) -> None:
    """Estimate risk aversion from asset supplies, or without them give asset demands."""
    args = job.args
    if not args.power:
        job.refuse(["reps"], "without --power")
    elif args.form == "krugman" or args.vol == "garch":
        raise UsageError("--power is only for Dornbusch's form with a constant covariance")
    if args.file is None:
        _estimate(job, *_simulated(job), 12)
        return
    if not args.supplies:
        job.refuse(("alpha", "form", "vol", "power", "stderr"), "without --supply")
    elif args.alpha is None:
        raise UsageError("--supply needs --alpha, each currency's share of consumption")
    data, returns, supplies = _observed(job)
    if any(map(data.is_level, data.kinds)):
        job.assumed.append("rates are per unit of the home currency, which the tables call dollar")
    if data.frequency.per_year is None:
        job.assumed.append("a row is a month, for the yearly rates in the asset demands")
    per_year = data.frequency.per_year or 12
    if args.supplies:
        _estimate(job, returns, supplies, args.alpha, per_year)
    else:
        _demands(job, returns, per_year)


def _simulated(job: Job) -> tuple[pd.DataFrame, Any, Any]:
    data_flags = (*_options.SELECTION, *_options.READING, *_options.CONTRACTS)
    job.refuse((*data_flags, "supplies", "alpha", "percent"), "without FILE")
    rng = np.random.default_rng(job.args.seed)
    economy = frankel.simulate_economy(_MONTHS, rng=rng)
    draws = frankel.simulate(economy.omega, economy.supplies, economy.alpha, rho=_RHO, rng=rng)
    job.assumed.append(
        f"with no FILE, the data are {_MONTHS} simulated months, with the paper's covariances, "
        f"made-up supplies and a risk aversion of {_RHO:g}"
    )
    return pd.DataFrame(draws, columns=economy.currencies), economy.supplies, economy.alpha


def _observed(job: Job) -> tuple[Data, pd.DataFrame, pd.DataFrame]:
    """Return excess returns as fractions, and the supplies known when each contract was struck."""
    args = job.args
    wanted = args.supplies or []
    markets: list[_contracts.Contracts] = []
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
        if long := [market.pair.forward for market in markets if market.overlap > 1]:
            raise ValueError(f"the contracts of {listed(long)} overlap; thin them with --every")
        profits = {m.pair.forward: (m.logs["forward"] - m.logs["delivery"]) / 100 for m in markets}
        returns, how = pd.DataFrame(profits), "a return is ln(forward / spot at delivery)"
    else:
        job.refuse(("tenor", "horizon"), "without forward rates")
        data = _input.resampled(job, data, joint=not args.columns)
        returns, how = _without_forwards(job, data), "a return is ln(spot / next spot)"
    if wanted:
        count = returns.shape[1]
        if not len(set(wanted)) == len(wanted) == len(args.alpha) == count:
            raise UsageError(
                f"give a --supply and a number in --alpha for each of {listed(returns)}; got "
                f"{len(set(wanted))} and {len(args.alpha)}"
            )
        if args.every is not None:
            shares = shares.ffill().reindex(returns.index, method="ffill")
        shares = shares.set_axis(returns.columns, axis="columns").reindex(returns.index)
    whole = returns.notna().all(axis="columns")
    if wanted:
        whole &= shares.notna().all(axis="columns")
    if whole.sum() < 3:
        raise ValueError(f"too few rows have every return and supply: {whole.sum()}")
    if lost := int((~whole).sum()):
        job.skipped.append(f"{counted(lost, 'row')} with a value missing or still to come")
    _input.describe(job, data, returns.index[whole], how)
    return data, returns[whole], shares.reindex(returns.index[whole])


def _without_forwards(job: Job, data: Data) -> pd.DataFrame:
    returns = data.values.copy()
    for name in returns.columns:
        if data.is_level(name):
            job.refuse(["percent"], "to rates")
            job.assumed.append("interest differentials are zero, since no --forward was given")
            returns[name] = returns[name].apply(np.log).diff(-1)
        elif job.args.percent:
            returns[name] /= 100
        elif returns[name].std() > _LARGEST_DEVIATION:
            raise ValueError(f"the returns in {name!r} are too large for fractions; pass --percent")
        else:
            job.assumed.append("returns are fractions, since --percent was not given")
    return returns


def _demands(job: Job, returns: pd.DataFrame, per_year: float) -> None:
    rho = _RHO if job.args.rho is None else job.args.rho
    if rho <= 0:
        raise UsageError("--rho must be positive for asset demands")
    job.assumed.append(f"risk aversion is {rho:g}; to estimate it, give --supply and --alpha")
    # With supplies equal to alpha there is no premium, and the covariance is the second moment.
    zeros = np.zeros(returns.shape)
    fit = frankel.fit(returns, zeros, zeros[0], rho=rho)
    omega = _tables.square("Covariance of returns", list(returns.columns), fit.omega)
    demand = fit.asset_demand(periods_per_year=per_year)
    job.result = {"rho": rho, "omega": omega, "asset_demand": demand}
    job.show(omega, demand)
    _input.save(job, {f"{name} return": returns[name] for name in returns.columns})

    def own_responses(ax: Any) -> None:
        ax.bar(list(map(literal, demand.columns)), np.diag(demand.values))
        ax.set_ylabel("share of wealth")

    job.draw("Demand for an asset if its expected return rises by 1% a year", own_responses)


def _estimate(job: Job, returns: pd.DataFrame, supplies: Any, alpha: Any, per_year: float) -> None:
    args, names = job.args, list(returns.columns)
    fit = frankel.fit(returns, supplies, alpha, **job.given("rho", "form", "vol"))
    omega = _tables.square("Covariance of returns", names, fit.omega)
    job.result = _tables.estimate(job, fit) | {"rho": fit.rho, "omega": omega}
    job.show(fit.summary(_tables.stderr_kind(job)))
    if args.rho is None:
        (low, high), test = fit.confidence_interval(), fit.test()
        job.result |= {"interval": [low, high], "no_premium": test}
        job.show(
            f"Risk aversion is {fit.rho:.4g}, with a 95% interval from {low:.4g} to {high:.4g}. "
            f"That it is zero has a p-value of {test.pvalue:.3g}."
        )
    if fit.rho > 0:
        demand = fit.asset_demand(periods_per_year=per_year)
        held = dataclasses.replace(fit.portfolios(), title="Portfolio shares at the last date")
        job.result |= {"asset_demand": demand, "portfolios": held}
        job.show(demand, held)
    else:
        job.skipped.append("asset demands, which are infinite at rho = 0; impose one with --rho")
    job.draw("Profile likelihood", lambda ax: fit.profile().plot(ax=ax))
    series = {f"{name} return": returns[name] for name in names}
    _input.save(job, series | {f"{name} premium": fit.premium[name] for name in names})
    if args.power:
        rho, sizes = _RHO if args.rho is None else args.rho, len(returns) * 10 ** np.arange(5)
        with job.work("power") as how:
            options = job.given("reps") | how
            study = frankel.power(fit.omega, supplies, alpha, rho=rho, nobs=sizes, **options)
        cells = {"power": study.power, "s.e.": study.stderr}
        title = f"Power of the 5% test of no premium, if risk aversion is {rho:g}"
        job.show(_tables.by_column(title, [counted(int(size), "row") for size in sizes], cells))
        job.result["power"] = {"rho": rho, "nobs": sizes, "power": study.power}
        job.draw("Power", study.plot)
