"""Bekaert's Table 1 for a forward rate, and its bound on the risk premium."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed
from fxfast.studies import bekaert

_FEWEST = 30
_RATIOS = {52: (4, 13, 26, 52), 12: (3, 6, 12)}


class Moments(NamedTuple):
    """Table 1, and the words that name its sample."""

    moments: Any
    span: str

    @property
    def floor(self) -> float:
        """The lower end of the bound's 95% interval, which may be zero."""
        bound, error = self.moments.estimates["bound"], self.moments.stderr["bound"]
        return float(max(0.0, bound - 1.96 * error))

    @property
    def exceeds_premium(self) -> bool:
        """Whether a one-sided 5% test puts the bound above the forward premium's deviation.

        The bound is ``abs(slope - 1)`` times that deviation, so this is a test of the slope.
        """
        slope, error = self.moments.estimates["slope"], self.moments.stderr["slope"]
        return bool(abs(slope - 1) - 1 > 1.645 * error)


def analyse(run: Run, contracts: Contracts) -> Moments:
    """Return the moments of the longest unbroken run, with lags that suit the frequency."""
    rates, horizon = (contracts.unbroken(run) / 100).apply(np.exp), contracts.rows
    year = round(contracts.frequency.per_year or 1)
    ratios = _RATIOS.get(year, (2, 4))
    if len(rates) < (fewest := max(3 * ratios[-1], 5 * horizon, _FEWEST)):
        raise UnsuitableError(f"fewer than {contracts.frequency.count(fewest)} without a gap")
    with run.watch("Bekaert's Table 1"):
        moments = bekaert.data_moments(
            rates["spot"],
            rates["forward"],
            horizon=horizon,
            orders=(1, 2, 3, 5, 13) if year == 52 else (1, 2, 3),
            ratios=ratios,
            lags=max(ratios[1] if year == 52 else 4, horizon),
            ratio_lags=ratios[-1] - 1,
        )
    return Moments(moments, contracts.frequency.span(rates.index))


def finding(found: Mapping[str, Moments]) -> str:
    """Give the first forward rate's bound, and test each against its premium's deviation."""
    name, first = next(iter(found.items()))
    bound, error = first.moments.estimates["bound"], first.moments.stderr["bound"]
    estimate = f"{bound:.3g} (s.e. {error:.2g})"
    if first.floor > 0:
        text = (
            f"To explain {name} {first.span}, a risk premium needs a standard deviation of at "
            f"least {estimate}, or {first.floor:.2g} at the low end of the 95% interval."
        )
    else:
        text = (
            f"The data on {name} {first.span} put no clear floor under the risk premium's standard "
            f"deviation: the bound is {estimate}, and its 95% interval reaches zero."
        )
    larger = [name for name, each in found.items() if each.exceeds_premium]
    if larger:
        text += (
            f" For {listed(larger)}, it must vary more than the forward premium does, by a "
            "one-sided test at 5%."
        )
    if others := [name for name in found if name not in larger]:
        text += (
            f" For {listed(others)}, a one-sided test at 5% does not show it to vary more than the "
            "forward premium."
        )
    return text
