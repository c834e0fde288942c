"""Bekaert's Table 1 for a forward rate, and its bound on the risk premium."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import of_all
from fxfast.studies import bekaert

_FEWEST = 30
_RATIOS = {52: (4, 13, 26, 52), 12: (3, 6, 12)}


def analyse(run: Run, contracts: Contracts) -> Any:
    """Return the moments of the longest unbroken run, with lags that suit the frequency."""
    rates, horizon = (contracts.unbroken(run) / 100).apply(np.exp), contracts.rows
    year = round(contracts.frequency.per_year or 1)
    ratios = _RATIOS.get(year, (2, 4))
    if len(rates) < (fewest := max(3 * ratios[-1], 5 * horizon, _FEWEST)):
        raise UnsuitableError(f"fewer than {contracts.frequency.count(fewest)} without a gap")
    with run.watch("Bekaert's Table 1"):
        return bekaert.data_moments(
            rates["spot"],
            rates["forward"],
            horizon=horizon,
            orders=(1, 2, 3, 5, 13) if year == 52 else (1, 2, 3),
            ratios=ratios,
            lags=max(ratios[1] if year == 52 else 4, horizon),
            ratio_lags=ratios[-1] - 1,
        )


def finding(found: Mapping[str, Any]) -> str:
    """Give the first forward rate's bound, and compare each with its premium."""
    name, first = next(iter(found.items()))
    bound = first.estimates["bound"]
    text = (
        f"To explain {name}, a risk premium would need a standard deviation of at least "
        f"{bound:.3g} (s.e. {first.stderr['bound']:.2g}), which is "
        f"{bound / first.estimates['sd(fp)']:.1f} times the forward premium's own."
    )
    if len(found) > 1:
        larger = sum(x.estimates["bound"] > x.estimates["sd(fp)"] for x in found.values())
        which = of_all(larger, len(found), "forward rates")
        text += f" It must vary more than the premium for {which}."
    return text
