"""Fama's regression of the change in the spot rate on the forward premium."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fxfast import stats
from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run
from fxfast._analysis._words import of_all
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
    if cov == "white" and overlap > 1:
        message = f"contracts span {overlap} rows, so White's standard errors are too small"
        warn(message, InferenceWarning)
    if lags is None and cov != "white":
        # Bartlett's weights shrink the lags that the overlap needs, so they get twice as many.
        lags = (overlap - 1) * (2 if cov == "newey-west" else 1)
    change, premium = logs["delivery"] - logs["spot"], logs["forward"] - logs["spot"]
    with run.watch("Fama regressions"):
        fit = stats.fama(change, premium, cov=cov, lags=lags)
    return Fama(contracts, change, premium, cov, lags, fit)


def finding(found: Sequence[Fama]) -> str:
    """Say which forward rates have a slope other than one, at the 5% level."""
    slopes = [each.fit.slope for each in found]
    biased = sum(each.fit.unit_slope.pvalue < 0.05 for each in found)
    if len(found) == 1:
        (one,) = found
        text = (
            f"At the 5% level, {one.name} is {'a' if biased else 'not clearly a'} biased forecast "
            f"of the spot rate {one.contracts.frequency.span(one.change.index)}: its slope is "
            f"{slopes[0]:.2f} (s.e. {one.fit.stderr()['slope']:.2f}), where parity wants one."
        )
    else:
        text = (
            f"At the 5% level, {of_all(biased, len(found), 'forward rates')} "
            f"{'is a biased forecast' if biased < 2 else 'are biased forecasts'} of the spot rate. "
            f"Slopes run from {min(slopes):.2f} to {max(slopes):.2f}, where parity wants one."
        )
    if min(slopes) < 0:
        text += " A negative slope means that the rate tended to move against the premium."
    return text
