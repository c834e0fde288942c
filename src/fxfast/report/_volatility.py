"""GARCH on the DEM/GBP benchmark and on the ECB's rates."""

import numpy as np
import pandas as pd

from fxfast import datasets, garch, quotes
from fxfast.report._section import Section

_FLOATING = ["USD", "JPY", "GBP", "SEK", "NOK", "AUD", "CAD", "NZD"]


def section() -> Section:
    result = Section(
        "Volatility",
        "Gaussian GARCH(1,1) with a constant mean, on daily returns in per cent. DEM/GBP, "
        "1984-91, is the benchmark of Fiorentini, Calzolari and Panattoni (1996).",
    )
    returns = datasets.dem_gbp_returns()
    fit = result.timed(f"GARCH fit, {len(returns):,} days", garch.fit)(returns)
    result.tables["DEM/GBP estimates and standard errors"] = pd.DataFrame(
        {
            "estimate": fit.params,
            "Hessian s.e.": fit.stderr("hessian"),
            "outer-product s.e.": fit.stderr("opg"),
            "robust s.e.": fit.stderr("robust"),
        }
    )
    ax = fit.plot(ax=result.axes("DEM/GBP residuals and their conditional volatility"))
    ax.set(xlabel="trading day", ylabel="per cent")

    euro = quotes.log_returns(datasets.ecb_rates()[_FLOATING])
    work = f"{euro.shape[1]} GARCH fits, {len(euro):,} days each"
    fits = result.timed(work, garch.fit_many)(euro)
    table = pd.DataFrame(fits.params)
    table["persistence"] = table["alpha[1]"] + table["beta[1]"]
    table["converged"] = fits.converged
    result.tables[f"Rates per euro, {euro.index[0]:%Y} to {euro.index[-1]:%B %Y}"] = table

    result.finding = (
        f"A shock to DEM/GBP variance halves in {np.log(0.5) / np.log(fit.persistence):.0f} days "
        f"(persistence {fit.persistence:.3f}, log likelihood {fit.loglik:.3f}). Across "
        f"{len(table)} euro rates, persistence runs from {table['persistence'].min():.3f} to "
        f"{table['persistence'].max():.3f}."
    )
    return result
