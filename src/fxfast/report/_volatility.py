"""GARCH, on a user's rates or on the ECB's and the DEM/GBP benchmark."""

import numpy as np
import pandas as pd

from fxfast import datasets
from fxfast._analysis import _volatility
from fxfast._analysis._run import UnsuitableError
from fxfast.report._sample import MOST_SERIES, Sample
from fxfast.report._section import Section

_FLOATING = ["USD", "JPY", "GBP", "SEK", "NOK", "AUD", "CAD", "NZD"]
_FEWEST = 100


def section(rng: int, workers: int) -> Section:
    rates = datasets.ecb_rates()[_FLOATING].add_suffix(" per EUR")
    result = of(Sample.of(rates, False, rng, workers))
    result.title, result.commands = "Volatility of the euro", []
    result.method += (
        " The rates are the European Central Bank's, from 1999. DEM/GBP, 1984-91, is the benchmark "
        "of Fiorentini, Calzolari and Panattoni (1996), with normal errors."
    )
    fit = _volatility.benchmark(result.run(rng, workers))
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
    data = sample.data
    result = Section(
        "Volatility",
        "GARCH(1,1) with a constant mean and Student t errors, fitted to each series alone. "
        f"Volatility is the standard deviation {_volatility.period(data)}. Persistence is "
        "alpha + beta, and a small nu means fat tails. Value at risk is the fall that the next "
        "return exceeds with probability 1%.",
    )
    found = []
    for name, x in sample.each(result, _FEWEST, MOST_SERIES).items():
        with result.attempt(name):
            one = _volatility.analyse(sample.run(result), data, x, {"dist": "t"}, level=0.01)
            if not one.fit.converged:
                raise UnsuitableError(f"the fit did not converge ({one.fit.message})")
            found.append(one)
    if not found:
        return result
    rows = {one.name: _row(one) for one in found}
    result.tables["Estimates and forecasts"] = pd.DataFrame.from_dict(rows, "index")
    name = found[0].name
    ax = found[0].fit.plot(ax=result.axes(f"{name}: returns less their mean, and their volatility"))
    ax.set(ylabel="per cent" if data.is_level(name) else "return")
    result.finding = _volatility.finding(found)
    result.commands.append(sample.command("garch", [name], "--dist", "t", "--risk", 0.01))
    return result


def _row(found: _volatility.Volatility) -> dict[str, float]:
    fit = found.fit
    return {
        "next volatility": found.next_volatility,
        "sample volatility": found.sample_volatility,
        "value at risk": float(np.ravel(found.risk.value_at_risk)[0]),
        "alpha": fit.params["alpha[1]"] if found.reacts else 0.0,
        "persistence": fit.persistence if found.reacts else np.nan,
        f"half-life, {found.data.frequency.unit}s": found.half_life,
        "nu": fit.params["nu"],
        "on a boundary": bool(fit.boundary),
    }
