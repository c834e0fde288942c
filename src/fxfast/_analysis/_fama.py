"""Fama's regression of the change in the spot rate on the forward premium."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fxfast import stats
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run
from fxfast._analysis._words import listed, of_all
from fxfast._core._warnings import InferenceWarning, warn


@dataclass(frozen=True)
class Fama:
    """One forward rate's regression, with the kind and lags of its standard errors."""

    contracts: Contracts
    change: "pd.Series[float]"
    premium: "pd.Series[float]"
    cov: str
    lags: int | None
    fit: Any

    @property
    def name(self) -> str:
        return self.contracts.pair.forward


def analyse(
    run: Run, contracts: Contracts, *, cov: str | None = None, lags: int | None = None
) -> Fama:
    """Run the regression. By default its standard errors allow for the contracts' overlap."""
    logs, overlap = contracts.complete(run), contracts.overlap
    if cov is None:
        cov = "white" if overlap == 1 and lags is None else "newey-west"
    if cov in ("white", "hc3") and overlap > 1:
        message = f"contracts span {overlap} rows, so White's standard errors are too small"
        warn(message, InferenceWarning)
    if lags is None and cov not in ("white", "hc3"):
        # Bartlett's weights shrink the lags that the overlap needs, so they get twice as many.
        lags = (overlap - 1) * (2 if cov == "newey-west" else 1)
    change, premium = logs["delivery"] - logs["spot"], logs["forward"] - logs["spot"]
    with run.watch("Fama regressions"):
        fit = stats.fama(change, premium, cov=cov, lags=lags)
    return Fama(contracts, change, premium, cov, lags, fit)


def finding(found: Sequence[Fama]) -> str:
    """Say which forward rates have a slope other than one, and which a negative one, at 5%."""
    slopes = [each.fit.slope for each in found]
    biased = sum(each.fit.unit_slope.pvalue < 0.05 for each in found)
    dates = functools.reduce(pd.Index.union, (each.change.index for each in found))
    span = found[0].contracts.frequency.span(dates)
    if len(found) == 1:
        (one,) = found
        text = (
            f"At the 5% level, {one.name} is {'a' if biased else 'not clearly a'} biased forecast "
            f"of the spot rate {span}: its slope is {slopes[0]:.2f} (s.e. "
            f"{one.fit.stderr()['slope']:.2f}), where parity wants one."
        )
    else:
        text = (
            f"At the 5% level, {of_all(biased, len(found), 'forward rates')} "
            f"{'is clearly a biased forecast' if biased < 2 else 'are biased forecasts'} of the "
            f"spot rate {span}. Slopes run from {min(slopes):.2f} to {max(slopes):.2f}, where "
            "parity wants one."
        )
    against = [x.name for x in found if x.fit.slope < 0 and x.fit.wald({"slope": 0}).pvalue < 0.05]
    if against:
        text += (
            f" For {listed(against)} the slope is below zero at that level, so the rate tended to "
            "move against the premium."
        )
    return text
