"""GARCH, on a user's rates or on the ECB's and the DEM/GBP benchmark."""

import numpy as np
import pandas as pd

from fxfast import datasets, garch
from fxfast.report._sample import MOST_SERIES, Sample
from fxfast.report._section import Section, UnsuitableError

_FLOATING = ["USD", "JPY", "GBP", "SEK", "NOK", "AUD", "CAD", "NZD"]
_FEWEST = 100
_NEAR_ONE = 0.9995


def section(rng: int, workers: int) -> Section:
    rates = datasets.ecb_rates()[_FLOATING].add_suffix(" per EUR")
    result = of(Sample.of(rates, False, rng, workers))
    result.title = "Volatility of the euro"
    result.method += (
        " The rates are the European Central Bank's, from 1999. DEM/GBP, 1984-91, is the benchmark "
        "of Fiorentini, Calzolari and Panattoni (1996), with normal errors."
    )
    returns = datasets.dem_gbp_returns()
    fit = result.timed(f"GARCH fit, {len(returns):,} days", garch.fit)(returns)
    result.tables["The DEM/GBP benchmark"] = pd.DataFrame(
        {
            "estimate": fit.params,
            "Hessian s.e.": fit.stderr("hessian"),
            "outer-product s.e.": fit.stderr("opg"),
            "robust s.e.": fit.stderr("robust"),
        }
    ).map("{:.6f}".format)
    result.finding += f" The DEM/GBP benchmark's log likelihood is {fit.loglik:.3f}."
    return result


def of(sample: Sample) -> Section:
    frequency = sample.data.frequency
    scale, period = (
        (frequency.per_year**0.5, "a year") if frequency.per_year else (1, "per observation")
    )
    result = Section(
        "Volatility",
        "GARCH(1,1) with a constant mean and Student t errors, fitted to each series alone. "
        f"Volatility is the standard deviation {period}. Persistence is alpha + beta, and a small "
        "nu means fat tails. Value at risk is the fall that the next return exceeds with "
        "probability 1%.",
    )
    chosen, fits, rows = sample.each(result, _FEWEST, MOST_SERIES), {}, {}
    for name, x in chosen.items():
        with result.attempt(name):
            fit = result.timed("GARCH fits with t errors", garch.fit)(x, dist="t")
            if not fit.converged:
                raise UnsuitableError(f"the fit did not converge ({fit.message})")
            # With alpha at zero no shock reaches the variance, and beta means nothing.
            reacts = fit.params["alpha[1]"] > 1e-6
            decays = reacts and 0 < fit.persistence < _NEAR_ONE
            rows[name] = {
                "next volatility": scale * np.asarray(fit.forecast(1).variance)[0] ** 0.5,
                "sample volatility": scale * x.std(),
                "value at risk": float(np.ravel(fit.risk(level=0.01).value_at_risk)[0]),
                "alpha": fit.params["alpha[1]"] if reacts else 0.0,
                "persistence": fit.persistence if reacts else np.nan,
                f"half-life, {frequency.unit}s": -1 / np.log2(fit.persistence)
                if decays
                else np.nan,
                "nu": fit.params["nu"],
                "on a boundary": bool(fit.boundary),
            }
            fits[name] = fit
    if not fits:
        return result
    table = result.tables["Estimates and forecasts"] = pd.DataFrame.from_dict(rows, "index")
    name = next(iter(fits))
    unit, x = sample.unit(name), chosen[name]
    ax = fits[name].plot(ax=result.axes(f"{name}: returns less their mean, and their volatility"))
    ax.set(ylabel="per cent" if unit else "return")

    now, usual, _, alpha, _, half_life, *_ = rows[name].values()
    state = f"{'calmer' if now < usual else 'more volatile'} than usual"
    if abs(now / usual - 1) < 0.1:
        state = "about as volatile as usual"
    if not alpha:
        memory = "Large moves do not raise its later volatility."
    elif np.isnan(half_life):
        memory = "In the fitted model, shocks to its variance hardly fade."
    else:
        memory = f"A shock to its variance halves in about {frequency.count(max(half_life, 1))}."
    result.finding = (
        f"{name} was {state} {sample.moment(x.index[-1])}, where its data end. "
        f"Its forecast volatility is {now:.3g}{unit} {period}, "
        f"against {usual:.3g}{unit} over the whole sample. {memory}"
    )
    ratio = table["next volatility"] / table["sample volatility"]
    if ratio.max() - ratio.min() >= 0.01:
        result.finding += (
            f" Across {len(table)} series, the forecast runs from {ratio.min():.2f} times the "
            f"usual level ({ratio.idxmin()}) to {ratio.max():.2f} times ({ratio.idxmax()})."
        )
    return result
