"""A VAR's or a VECM's forecasts with intervals, and its record against the random walk."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import backtest as tests
from fxfast import stats, var
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import listed, of_all
from fxfast._core._labels import Array
from fxfast._core._wording import argument, option

_MOST_LAGS = 8
_BETTER = 0.995  # a ratio that does not print as 1.00
_LEVEL = 0.05


@dataclass(frozen=True)
class Model:
    """What is modelled, and how: 100 times log rates, and returns as they stand."""

    data: Data
    values: pd.DataFrame
    lags: int
    trend: str
    rank: int | None = None  # of a VECM, whose lags are of the changes

    @property
    def label(self) -> str:
        if self.rank is not None:
            return f"rank-{self.rank} VECM({self.lags})"
        return f"{'VAR' if self.values.shape[1] > 1 else 'AR'}({self.lags})"

    @property
    def is_level(self) -> Any:
        """Which columns are rates."""
        return np.array([self.data.is_level(name) for name in self.values.columns])


@dataclass(frozen=True)
class Outlook:
    """The fit and its bootstrap. `paths` has the forecast and its limits, in the file's units."""

    model: Model
    fit: Any
    interval: Any
    coverage: float
    paths: dict[str, Array]  # each (horizon, series)

    def past(self, name: str) -> Array:
        """Return a column in the file's units, on the model's dates."""
        return self.model.data.values[name].loc[self.model.values.index].to_numpy()

    @property
    def finding(self) -> str:
        data, values = self.model.data, self.model.values
        name, ahead = values.columns[0], data.frequency.count(len(self.paths["forecast"]))
        low, high = (self.paths[key][-1, 0] for key in ("lower", "upper"))
        claim = f"With {100 * self.coverage:g}% probability, the model puts"
        if not data.is_level(name):
            return f"{claim} the return of {name} {ahead} ahead between {low:,.5g} and {high:,.5g}."
        return (
            f"{claim} {name} between {low:,.5g} and {high:,.5g} after {ahead}, from "
            f"{self.past(name)[-1]:,.5g} {data.frequency.moment(values.index[-1])}."
        )


@dataclass(frozen=True)
class Backtest:
    """The errors of forecasts `horizon` ahead, a row for each date on which one was made."""

    model: Model
    horizon: int
    errors: pd.DataFrame
    walk_errors: pd.DataFrame
    pvalues: pd.Series  # of Clark and West's test; NaN where there is too little to test

    @property
    def scores(self) -> pd.DataFrame:
        """Each series' "rmse", "random_walk_rmse", their "ratio" and "clark_west_pvalue"."""
        model, walk = ((x**2).mean() ** 0.5 for x in (self.errors, self.walk_errors))
        ratio = model / walk.where(walk > 0)
        cells = {"rmse": model, "random_walk_rmse": walk, "ratio": ratio}
        return pd.DataFrame(cells | {"clark_west_pvalue": self.pvalues})

    @property
    def finding(self) -> str:
        ratios, frequency = self.scores["ratio"].dropna(), self.model.data.frequency
        if ratios.empty:
            return "The random walk made no errors, so there is nothing to compare."
        sizes = f"{ratios.min():.2f}"
        if len(ratios) > 1:
            sizes += f" to {ratios.max():.2f}"
        errors = (
            f"The {self.model.label}'s errors {frequency.count(self.horizon)} ahead, for forecasts "
            f"made {frequency.span(self.errors.index)}, are {sizes} times the random walk's."
        )
        pvalues = self.pvalues[ratios.index].dropna()
        if pvalues.empty:
            return f"{errors} They are too few to test whether that is luck."
        predictable = pvalues.index[pvalues * len(pvalues) < _LEVEL]
        wins = int((ratios[predictable] < _BETTER).sum())
        if len(pvalues) == 1:
            verdict = "better" if wins else "not clearly better"
            text = (
                f"The model's forecasts of {pvalues.index[0]} are {verdict} than a random walk's, "
                f"by Clark and West's test at the 5% level (p-value {pvalues.iloc[0]:.2g})."
            )
        else:
            text = (
                f"The model forecasts {of_all(wins, len(pvalues))} clearly better than a random "
                "walk does, by Clark and West's test at the 5% level, shared among the series."
            )
        if noisy := [name for name in predictable if ratios[name] >= _BETTER]:
            errors += (
                f" The test finds some predictability in {listed(noisy)}, but estimating the model "
                "costs as much as that gains."
            )
        return f"{text} {errors}"


def values(run: Run, data: Data) -> pd.DataFrame:
    """Return what is modelled, on the dates that the columns share."""
    shared, notes = data.log_levels()
    run.skipped += notes
    if len(shared) < 4:
        raise UnsuitableError(f"too few rows: the columns have {len(shared)} in common")
    return shared


def choose(
    run: Run,
    data: Data,
    shared: pd.DataFrame,
    *,
    lags: int | None = None,
    trend: str = "c",
    vecm: bool = False,
    rank: int | None = None,
    start: int | None = None,
) -> Model:
    """Choose the lags by BIC, and a VECM's rank by Johansen's trace test.

    Both use only the rows before a backtest's `start`.
    """
    known, levels = shared.iloc[:start], [data.is_level(name) for name in shared.columns]
    vecm = vecm or rank is not None
    if vecm and not (all(levels) and len(levels) > 1):
        raise UnsuitableError("a VECM needs two or more rates, and no columns of returns")
    if not vecm and trend in ("rc", "rt"):
        raise UnsuitableError(f"{option('trend', trend)} needs {option('model', 'vecm')}")
    if lags is None:
        most = max(1, min(_MOST_LAGS, len(known) // (4 * (known.shape[1] + 1))))
        # A rate without its own last value would be forecast by its mean.
        options: dict[str, Any] = {"trend": {"rc": "c", "rt": "ct"}.get(trend, trend)}
        options["min_lags"] = int(any(levels))
        order = var.select_lags(known, most, **options).bic if most > 1 else 1
        run.assumed.append(
            f"the order{' in levels' if vecm else ''} is {order}, the best up to {most} by BIC on "
            f"{len(known):,} rows"
        )
        lags = order - 1 if vecm else order
    if vecm and rank is None:
        with run.watch("Johansen's test"):
            rank = stats.johansen(known, lags, trend=trend, rng=run.rng).rank(_LEVEL)
        run.assumed.append(
            f"the rank is {rank}, by Johansen's trace test at the 5% level on {len(known):,} rows"
        )
    return Model(data, shared, lags, trend, rank)


def analyse(
    run: Run, model: Model, horizon: int, coverage: float, options: Mapping[str, Any]
) -> Outlook:
    """Forecast from the last row. `options` are those of ``forecast_interval``."""
    fit: var.Fit | var.VECM
    if model.rank is None:
        fit = var.fit(model.values, model.lags, trend=model.trend)
    else:
        fit = var.vecm(model.values, model.lags, model.rank, trend=model.trend)
    with run.work("Bootstrap prediction intervals") as how:
        interval = fit.forecast_interval(horizon, level=coverage, **options, **how)
    paths = {key: np.array(getattr(interval, key)) for key in ("forecast", "lower", "upper")}
    for path in paths.values():
        with np.errstate(over="ignore"):
            path[:, model.is_level] = np.exp(path[:, model.is_level] / 100)
    return Outlook(model, fit, interval, coverage, paths)


def backtest(run: Run, model: Model, start: int, horizon: int) -> Backtest:
    """Refit at every row from `start`, and compare the forecasts with a random walk's."""
    known = model.values
    if start + horizon > len(known):
        raise UnsuitableError(
            f"{argument('start')} and {argument('horizon')} must sum to at most the "
            f"{len(known):,} rows"
        )
    with run.watch("Recursive forecasts"):
        if model.rank is None:
            forecasts = var.recursive_forecast(known, model.lags, horizon, start, trend=model.trend)
        else:
            forecasts = var.recursive_vecm_forecast(
                known, model.lags, model.rank, horizon, start, trend=model.trend
            )
    later = known.shift(-horizon).iloc[start - 1 : -horizon]
    # A random walk forecasts no change: today's level, or a return of zero.
    walk = known.loc[later.index] * model.is_level
    forecasts, pvalues = forecasts.loc[later.index], pd.Series(np.nan, known.columns)
    for name in known.columns:
        # The test refuses too few forecasts, and a series that the random walk gets exactly.
        with suppress(ValueError):
            test = tests.clark_west(later[name], walk[name], forecasts[name], horizon=horizon)
            pvalues[name] = test.pvalue
    return Backtest(model, horizon, later - forecasts, later - walk, pvalues)
