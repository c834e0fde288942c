"""One unseen factor behind several series' volatility."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fxfast import garch
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed

FEWEST_SERIES = 3


@dataclass(frozen=True)
class Factor:
    """The fit to returns less their means."""

    fit: Any

    @property
    def leader(self) -> str:
        """The series of which the factor explains most."""
        return str(self.fit.explained.idxmax())

    @property
    def relative_loadings(self) -> "pd.Series[float]":
        """The loadings over the leader's. Their common scale is poorly determined."""
        ratios: pd.Series[float] = self.fit.loadings / self.fit.loadings[self.leader]
        return ratios

    @property
    def finding(self) -> str:
        share = self.fit.explained
        return (
            f"One common factor explains {share.max():.0%} of the variance of {self.leader}, and "
            f"{share.min():.0%} of that of {share.idxmin()}."
        )


def analyse(run: Run, returns: pd.DataFrame, options: Mapping[str, Any]) -> Factor:
    """Fit ``garch.factor_arch`` with `options`."""
    if returns.shape[1] < FEWEST_SERIES:
        raise UnsuitableError(
            f"a common factor needs {FEWEST_SERIES} columns or more; got only {listed(returns)}"
        )
    run.assumed.append("each series has a constant mean, which the factor model takes out")
    with run.watch("Factor model"):
        return Factor(garch.factor_arch(returns - returns.mean(), **options))
