"""Calm and turbulent spells of the dollar, by the Hamilton filter and Kim smoother."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from fxfast import datasets, quotes, regime
from fxfast._labels import Array
from fxfast.report._section import Section


def section() -> Section:
    result = Section(
        "Regimes",
        "Two regimes, each with its own mean and variance, for weekly changes in pounds per "
        "dollar, 1975-89. SciPy maximises the Hamilton filter's likelihood from one start; "
        "the Kim smoother then dates the regimes from the whole sample.",
    )
    changes = quotes.log_returns(datasets.bekaert_hodrick())["GBP"]
    y = changes.to_numpy()

    def model(x: Array) -> tuple[Array, Array]:
        mean, log_sd, stay = x[:2], x[2:4], special.expit(x[4:])
        z = (y[:, None] - mean) / np.exp(log_sd)
        transition = np.array([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]])
        return -0.5 * (np.log(2 * np.pi) + z**2) - log_sd, transition

    def cost(x: Array) -> float:
        return -regime.hamilton_filter(*model(x)).loglik

    start = [y.mean(), y.mean(), np.log(0.5 * y.std()), np.log(1.3 * y.std()), 2.0, 2.0]
    bounds = [(-5.0, 5.0)] * 4 + [(-8.0, 8.0)] * 2
    with result.timing(f"Two-regime search on the Hamilton filter, {len(y)} weeks"):
        best = optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds).x
    smoothed = result.timed("Kim smoother", regime.kim_smoother)(*model(best))

    sd, weeks = np.exp(best[2:4]), 1 / special.expit(-best[4:])
    share = smoothed.smoothed.mean(axis=0)
    calm, turbulent = np.argsort(sd)
    result.tables["The two regimes"] = (
        pd.DataFrame(
            {"mean, %": best[:2], "s.d., %": sd, "expected weeks": weeks, "share of sample": share}
        )
        .iloc[[calm, turbulent]]
        .set_axis(["calm", "turbulent"])
    )
    ax = result.axes("Probability of the calm regime")
    ax.fill_between(changes.index, smoothed.smoothed[:, calm], linewidth=0, alpha=0.8)
    ax.set(ylim=(0, 1), ylabel="smoothed probability")
    result.finding = (
        f"The pound spent {share[calm]:.0%} of its weeks in a calm regime, with a standard "
        f"deviation of {sd[calm]:.2f}% against {sd[turbulent]:.2f}% otherwise. Calm spells last "
        f"{weeks[calm]:.0f} weeks on average (log likelihood {smoothed.loglik:.2f})."
    )
    return result
