"""The expected future spot rate, by simulation, by quadrature and in closed form."""

import numpy as np
import pandas as pd

from fxfast import datasets, euler, garch
from fxfast.report._section import Section

_WEEKS, _DRAWS, _POINTS = 4, 2000, 7


def section() -> Section:
    result = Section(
        "Conditional expectations",
        f"The spot rate expected {_WEEKS} weeks ahead, at every week of Bekaert and Hodrick's "
        "dollar rates, 1975-89. Its logarithm is taken to be normal, with the mean and variance "
        "implied by a GARCH(1,1) fitted to the whole sample, so the exact answer is known. The "
        f"same kernel computes it from {_DRAWS:,} antithetic draws and from {_POINTS} "
        "Gauss-Hermite nodes. Errors are in basis points of the exact answer. All weeks share "
        "the draws, so their simulation errors move together.",
    )
    spot = datasets.bekaert_hodrick("spot")
    level = euler.Polynomial(euler.Basis(1, 1), [0, 1])
    draws, nodes = euler.monte_carlo(1, _DRAWS, rng=0), euler.gauss_hermite(1, _POINTS)
    states = f"Expectations at {spot[1:].size:,} states"
    simulate = result.timed(f"{states}, {_DRAWS:,} draws", euler.expect)
    integrate = result.timed(f"{states}, {_POINTS} nodes", euler.expect)
    ax = result.axes("What uncertainty adds to the expected rate: simulated (dots), exact (lines)")
    rows = {}
    for currency in spot:
        mean, variance = _log_moments(spot[currency])
        law = euler.Law(mean, variance**0.5, link="exp")
        simulated, integrated = simulate(level, law, draws), integrate(level, law, nodes)
        median, exact = mean.apply(np.exp), (mean + variance / 2).apply(np.exp)
        rows[currency] = {
            "last spot": spot[currency].iloc[-1],
            "expected from there": exact.iloc[-1],
            "largest Monte Carlo error": 1e4 * (simulated.value / exact - 1).abs().max(),
            "largest standard error": 1e4 * (simulated.stderr / exact).max(),
            "largest quadrature error": 1e4 * (integrated.value / exact - 1).abs().max(),
        }
        [line] = ax.plot(1e4 * (exact / median - 1), linewidth=0.8, label=currency)
        ax.plot(1e4 * (simulated.value / median - 1)[::4], ".", markersize=3, c=line.get_color())
    ax.set(ylabel="mean over median, basis points")
    ax.legend(frameon=False, ncols=len(rows))
    table = pd.DataFrame.from_dict(rows, orient="index")
    result.tables["Rates per dollar, and errors over all weeks"] = table

    worst = table.max()
    result.finding = (
        f"Over {len(spot) - 1} weeks and {len(table)} currencies, Monte Carlo is within "
        f"{worst['largest Monte Carlo error']:.2g} basis points of the exact expected spot rate "
        f"(standard errors up to {worst['largest standard error']:.2g}), and quadrature within "
        f"{worst['largest quadrature error']:.0e}."
    )
    return result


def _log_moments(spot: "pd.Series[float]") -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Return the mean and variance of the future log rate, given the rates up to each week."""
    log_spot = spot.apply(np.log)
    fit = garch.fit(log_spot.diff().iloc[1:])
    mu, omega, alpha, beta = fit.params.values()
    weekly = [omega + alpha * fit.resid**2 + beta * fit.variance]
    for _ in range(_WEEKS - 1):
        weekly.append(omega + (alpha + beta) * weekly[-1])
    return log_spot.iloc[1:] + _WEEKS * mu, sum(weekly)
