"""How several series move together: their correlations, constant or dynamic."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from fxfast import garch
from fxfast._analysis import _calendar
from fxfast._analysis._run import Run

CRITERION = "a heteroskedasticity-robust 5% test"


class Links(NamedTuple):
    """The correlations of returns, and the positions of each pair, closest first."""

    matrix: pd.DataFrame
    pairs: list[tuple[int, int]]
    clear: list[tuple[int, int]]  # those that differ from zero, with 5% shared among the pairs
    span: str

    @property
    def finding(self) -> str:
        first, second = (self.matrix.columns[i] for i in self.pairs[0])
        verb, criterion = "have a correlation of", CRITERION
        if len(self.pairs) > 1:
            verb = f"have the largest correlation among {len(self.matrix)} series,"
            criterion += f" shared among the {len(self.pairs)} pairs"
        closest = self.matrix.to_numpy()[self.pairs[0]]
        verdict = "differs" if self.pairs[0] in self.clear else "does not clearly differ"
        return (
            f"{first} and {second} {verb} {closest:.2f}, {self.span}. It {verdict} from zero, by "
            f"{criterion}."
        )


def links(returns: pd.DataFrame) -> Links:
    """Rank the pairs of columns by the size of their correlation, and test each against zero."""
    matrix = returns.corr()
    values = matrix.to_numpy()
    pairs = [(i, j) for j in range(len(matrix)) for i in range(j)]
    pairs.sort(key=lambda pair: -abs(values[pair]))
    # White's variance under the null, since shared volatility or one shared jump fools 1 / T.
    x = (returns - returns.mean()).to_numpy()
    products, errors = x.T @ x, np.sqrt((x**2).T @ x**2)
    critical = -special.ndtri(0.025 / len(pairs))
    clear = [pair for pair in pairs if abs(products[pair]) > critical * errors[pair]]
    return Links(matrix, pairs, clear, _calendar.frequency(returns.index).span(returns.index))


def analyse(run: Run, returns: pd.DataFrame, model: str, spec: Mapping[str, Any]) -> Any:
    """Fit `model`, "ccc" or "dcc", with the margins that `spec` gives."""
    fit = {"ccc": garch.ccc, "dcc": garch.dcc}[model]
    work = f"{model.upper()}, {len(returns):,} rows of {returns.shape[1]} series"
    with run.work(work, random=False) as how:
        return fit(returns, **how, **spec)


def forecast(run: Run, fit: Any, horizon: int, paths: int) -> Any:
    """Forecast the means and covariances."""
    with run.work("Covariance forecasts") as how:
        return fit.forecast(horizon, paths=paths, **how)


def portfolio_risk(
    run: Run, fit: Any, weights: Any, level: float, horizon: int, paths: int
) -> tuple[float, float]:
    """Return the value at risk and expected shortfall of a portfolio's summed return."""
    with run.work("Portfolio risk") as how:
        risk = fit.risk(
            level, weights=weights, horizon=horizon, method="bootstrap", paths=paths, **how
        )
    run.assumed.append(
        f"the portfolio's weights are {', '.join(f'{w:.4g}' for w in weights)}, and its shocks are "
        "drawn from past dates"
    )
    return risk.value_at_risk, risk.expected_shortfall


def moves(dynamic: Any, constant: Any) -> bool:
    """Tell whether dynamic correlations are worth their parameters, by BIC."""
    return bool(dynamic.bic < constant.bic)


def finding(dynamic: Any, constant: Any, found: Links) -> str:
    """Say whether correlations move and, if so, how far the closest pair's has."""
    if not moves(dynamic, constant):
        return f"By BIC, constant correlations fit as well as moving ones {found.span}."
    i, j = found.pairs[0]
    path, names = dynamic.correlation[:, i, j], found.matrix.columns
    return (
        f"By BIC, correlations are not constant {found.span}: that of {names[i]} and {names[j]} "
        f"has ranged from {path.min():.2f} to {path.max():.2f}, and ends at {path[-1]:.2f}."
    )
