"""How several series move together: their correlations, constant or dynamic."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from fxfast import garch
from fxfast._analysis._run import Run


class Links(NamedTuple):
    """The correlations of returns, and the positions of each pair, closest first."""

    matrix: pd.DataFrame
    pairs: list[tuple[int, int]]

    @property
    def finding(self) -> str:
        first, second = (self.matrix.columns[i] for i in self.pairs[0])
        verb = "have"
        if len(self.pairs) > 1:
            verb = f"are the most closely linked of {len(self.matrix)} series, with"
        closest = self.matrix.to_numpy()[self.pairs[0]]
        return f"{first} and {second} {verb} a correlation of {closest:.2f}."


def links(returns: pd.DataFrame) -> Links:
    """Rank the pairs of columns by the size of their correlation."""
    matrix = returns.corr()
    values = matrix.to_numpy()
    pairs = [(i, j) for j in range(len(matrix)) for i in range(j)]
    return Links(matrix, sorted(pairs, key=lambda pair: -abs(values[pair])))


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


def finding(dynamic: Any, constant: Any, pair: tuple[int, int]) -> str:
    """Say whether correlations move and, if so, how far `pair`'s has."""
    if not moves(dynamic, constant):
        return "Constant correlations fit as well as moving ones, by BIC."
    path = dynamic.correlation[:, pair[0], pair[1]]
    return (
        f"By BIC, correlations are not constant: this one has ranged from {path.min():.2f} to "
        f"{path.max():.2f}, and ends at {path[-1]:.2f}."
    )
