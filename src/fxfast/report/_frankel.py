"""Frankel's test of risk neutrality, on a simulated economy."""

import numpy as np
import pandas as pd

from fxfast.report._section import Section
from fxfast.studies import frankel

_RHO = 2.0
_VARIANTS = {
    "Dornbusch's form": ("dornbusch", "constant"),
    "Krugman's form": ("krugman", "constant"),
    "GARCH errors": ("dornbusch", "garch"),
}


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Frankel (1982): can asset supplies reveal risk aversion? (simulated data)",
        "No public source has the paper's monthly asset supplies, so nothing here is an estimate "
        "from real data. The economy has the paper's five currencies, 87 months, covariance "
        f"matrix and consumption shares. Its supplies are made up, and risk aversion is {_RHO:g}. "
        "Investors weigh mean against variance, so one matrix is both the premium's slope on "
        "supplies and the covariance of the errors.",
    )
    draws = np.random.default_rng(1982 + rng)
    economy = frankel.simulate_economy(rng=0)
    supplies = pd.DataFrame(economy.supplies, columns=list(economy.currencies))
    design = (economy.omega, supplies, economy.alpha)
    returns = frankel.simulate(*design, rho=_RHO, rng=draws)

    with result.timing("4 fits, with tests and intervals"):
        fits = {
            name: frankel.fit(returns, supplies, economy.alpha, form=form, vol=vol)
            for name, (form, vol) in _VARIANTS.items()
        }
        fits["Consumption by residence"] = frankel.fit(
            returns, supplies, economy.alpha_by_residence, wealth=economy.wealth
        )
        rows = {
            name: (fit.rho, *fit.confidence_interval(), fit.test().pvalue)
            for name, fit in fits.items()
        }
    columns = ["risk aversion", "95% interval from", "to", "p-value of risk neutrality"]
    result.tables["Estimates on the simulated sample"] = pd.DataFrame(rows, columns).T
    demand = frankel.fit(returns, supplies, economy.alpha, rho=_RHO).asset_demand()
    result.tables[demand.title] = demand.to_frame()
    result.folded.add(demand.title)
    name = next(iter(fits))
    fits[name].profile().plot(ax=result.axes("The simulated sample's likelihood is nearly flat"))

    lengths = [len(supplies), *(k * 10**n for n in range(3, 6) for k in (1, 3))]
    work = f"power study, {len(lengths)} sample lengths x 10,000 replications"
    study = result.timed(work, frankel.power)(
        *design, rho=_RHO, nobs=lengths, rng=draws, workers=workers
    )
    ax = study.plot(ax=result.axes("How often a 5% test rejects risk neutrality"))
    ax.set_xlabel("months")
    search = result.timed("search for the sample size", frankel.sample_size)
    months = search(*design, rho=_RHO, rng=draws, workers=workers)

    estimate, low, high, _ = rows[name]
    result.finding = (
        f"In a simulated economy of the paper's size, where risk aversion is {_RHO:g}, a 5% test "
        f"rejects risk neutrality in only {study.power[0]:.1%} of {len(supplies)}-month samples. "
        f"With its supplies, 80% power would take about {float(f'{months:.2g}'):,.0f} months. "
        f"One simulated sample gives an estimate of {estimate:.3g}, with a 95% interval from "
        f"{low:.0f} to {high:.0f}."
    )
    return result
