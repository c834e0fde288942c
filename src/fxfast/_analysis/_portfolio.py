"""Frankel's mean-variance model: excess returns, risk aversion, asset demands and power."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fxfast._analysis._contracts import Contracts
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import counted, listed, p_is
from fxfast._core._wording import argument, option
from fxfast.studies import frankel

RHO = 2.0
_MONTHS = 87  # as in the paper
# No currency moves this much in a typical period, so such returns are not fractions.
_LARGEST_DEVIATION = 0.25


class Market(NamedTuple):
    """Excess returns as fractions, and the supplies known when each period began."""

    returns: pd.DataFrame
    supplies: Any
    alpha: Any
    per_year: float


def economy(rng: Any) -> Any:
    """Return the made-up supplies and wealth that a seed gives."""
    return frankel.simulate_economy(_MONTHS, rng=rng)


def simulated(run: Run) -> Market:
    """Return an economy like the paper's."""
    rng = np.random.default_rng(run.rng)
    world = economy(rng)
    draws = frankel.simulate(world.omega, world.supplies, world.alpha, rho=RHO, rng=rng)
    run.assumed.append(
        f"with no FILE, the data are {_MONTHS} simulated months, with the paper's covariances, "
        f"made-up supplies and a risk aversion of {RHO:g}"
    )
    returns = pd.DataFrame(draws, columns=world.currencies)
    return Market(returns, world.supplies, world.alpha, 12)


def profits(markets: Sequence[Contracts]) -> pd.DataFrame:
    """Return ln(forward / spot at delivery) for contracts that do not overlap."""
    if long := [market.pair.forward for market in markets if market.overlap > 1]:
        raise UnsuitableError(
            f"the contracts of {listed(long)} overlap", f"thin them with {argument('every')}"
        )
    return pd.DataFrame(
        {m.pair.forward: (m.logs["forward"] - m.logs["delivery"]) / 100 for m in markets}
    )


def without_forwards(run: Run, data: Data, *, percent: bool) -> pd.DataFrame:
    """Return ln(spot / next spot) for rates, and returns as fractions."""
    returns = data.values.copy()
    for name in returns.columns:
        if data.is_level(name):
            run.assumed.append("interest differentials are zero, since there are no forward rates")
            returns[name] = returns[name].apply(np.log).diff(-1)
        elif percent:
            returns[name] /= 100
        elif returns[name].std() > _LARGEST_DEVIATION:
            raise UnsuitableError(
                f"the returns in {name!r} are too large for fractions",
                f"pass {option('percent', True)}",
            )
        else:
            run.assumed.append(f"returns are fractions, since {argument('percent')} was not given")
    return returns


def observed(
    run: Run, data: Data, returns: pd.DataFrame, shares: pd.DataFrame, alpha: Any, *, sampled: bool
) -> Market:
    """Keep the rows that have every return and, if there are `shares`, every supply."""
    whole = returns.notna().all(axis="columns")
    if shares.shape[1]:
        if sampled:
            shares = shares.ffill().reindex(returns.index, method="ffill")
        shares = shares.set_axis(returns.columns, axis="columns").reindex(returns.index)
        whole &= shares.notna().all(axis="columns")
    if whole.sum() < 3:
        raise UnsuitableError(f"too few rows have every return and supply: {whole.sum()}")
    if lost := int((~whole).sum()):
        run.skipped.append(f"{counted(lost, 'row')} with a value missing or still to come")
    if any(map(data.is_level, data.kinds)):
        run.assumed.append("rates are per unit of the home currency, which the tables call dollar")
    if data.frequency.per_year is None:
        run.assumed.append("a row is a month, for the yearly rates in the asset demands")
    kept = returns[whole]
    return Market(kept, shares.reindex(kept.index), alpha, data.frequency.per_year or 12)


def imposed(market: Market, rho: float) -> Any:
    """Return the fit with no premium, whose covariance is the returns' second moment."""
    zeros = np.zeros(market.returns.shape)
    return frankel.fit(market.returns, zeros, zeros[0], rho=rho)


def analyse(market: Market, options: Mapping[str, Any]) -> Any:
    """Estimate risk aversion from the supplies."""
    return frankel.fit(market.returns, market.supplies, market.alpha, **options)


def power(
    run: Run, market: Market, fit: Any, rho: float, options: Mapping[str, Any]
) -> tuple[Any, Any]:
    """Return sample sizes from this one's to 10,000 times it, and the test's power at each."""
    sizes = len(market.returns) * 10 ** np.arange(5)
    with run.work("power") as how:
        study = frankel.power(
            fit.omega, market.supplies, market.alpha, rho=rho, nobs=sizes, **options, **how
        )
    return sizes, study


def finding(fit: Any, sample: str) -> str:
    """Say whether the likelihood ratio rejects risk neutrality in the named `sample`."""
    (low, high), pvalue = fit.confidence_interval(), fit.test().pvalue
    return (
        f"In {sample}, risk neutrality is {'rejected' if pvalue < 0.05 else 'not rejected'} at the "
        f"5% level ({p_is(pvalue)}). Risk aversion is {fit.rho:.4g}, with a 95% interval from "
        f"{low:.4g} to {high:.4g}."
    )
