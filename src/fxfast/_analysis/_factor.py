"""One unseen factor behind several series' volatility."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fxfast import garch
from fxfast._analysis import _correlation
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed, of_all

FEWEST_SERIES = 3


@dataclass(frozen=True)
class Factor:
    """The fit to returns less their means."""

    fit: Any
    links: _correlation.Links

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
        share, links = self.fit.explained, self.links
        evidence = (
            f"{_correlation.CRITERION}, shared among the pairs of series, finds a correlation in "
            f"{of_all(len(links.clear), len(links.pairs), 'pairs')}"
        )
        # Among unrelated series the fitted factor is often one of them, and "explains" all of it.
        if not links.clear:
            return (
                f"There is no clear common factor {links.span}: {evidence}. Read the estimates "
                "with that in mind."
            )
        text = (
            f"One common factor explains {share.max():.0%} of the variance of {self.leader}, and "
            f"{share.min():.0%} of that of {share.idxmin()}, {links.span}; {evidence}."
        )
        if not self.fit.converged:
            return f"The fit did not converge, so these figures are in doubt. {text}"
        return text


def analyse(run: Run, returns: pd.DataFrame, options: Mapping[str, Any]) -> Factor:
    """Fit ``garch.factor_arch`` with `options`."""
    if returns.shape[1] < FEWEST_SERIES:
        raise UnsuitableError(
            f"a common factor needs {FEWEST_SERIES} columns or more; got only {listed(returns)}"
        )
    run.assumed.append("each series has a constant mean, which the factor model takes out")
    with run.watch("Factor model"):
        fit = garch.factor_arch(returns - returns.mean(), **options)
    return Factor(fit, _correlation.links(returns))
