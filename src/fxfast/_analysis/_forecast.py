"""A VAR's forecasts with intervals, and its record against the random walk."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fxfast import var
from fxfast._analysis._data import Data
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import of_all
from fxfast._core._labels import Array
from fxfast._core._wording import argument

_MOST_LAGS = 8
_BETTER = 0.995  # a ratio that does not print as 1.00


@dataclass(frozen=True)
class Model:
    """What is modelled, and how: 100 times log rates, and returns as they stand."""

    data: Data
    values: pd.DataFrame
    lags: int
    trend: str

    @property
    def label(self) -> str:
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

    @property
    def scores(self) -> pd.DataFrame:
        """Each series' "rmse", "random_walk_rmse" and their "ratio"."""
        model, walk = ((x**2).mean() ** 0.5 for x in (self.errors, self.walk_errors))
        ratio = model / walk.where(walk > 0)
        return pd.DataFrame({"rmse": model, "random_walk_rmse": walk, "ratio": ratio})

    @property
    def finding(self) -> str:
        ratios, frequency = self.scores["ratio"].dropna(), self.model.data.frequency
        if ratios.empty:
            return "The random walk made no errors, so there is nothing to compare."
        wins = int((ratios < _BETTER).sum())
        errors = (
            f"The {self.model.label}'s errors {frequency.count(self.horizon)} ahead, for forecasts "
            f"made {frequency.span(self.errors.index)}, are"
        )
        if len(ratios) == 1:
            text = (
                f"The past of {ratios.index[0]} forecasts it {'better' if wins else 'no better'} "
                f"than a random walk does. {errors} {ratios.iloc[0]:.2f} times as large."
            )
        else:
            text = (
                f"Past rates forecast {of_all(wins, len(ratios))} better than a random walk does. "
                f"{errors} {ratios.min():.2f} to {ratios.max():.2f} times as large."
            )
        if wins:
            stretches = max(1, len(self.errors) // self.horizon)
            text += f" That rests on {stretches:,} separate stretches, and may be luck."
        return text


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
    start: int | None = None,
) -> Model:
    """Choose the lags by BIC, from the rows before a backtest's `start` so as to use no later."""
    if lags is None:
        known = shared.iloc[:start]
        most = max(1, min(_MOST_LAGS, len(known) // (4 * (known.shape[1] + 1))))
        lags = var.select_lags(known, most, trend=trend).bic if most > 1 else 1
        run.assumed.append(
            f"the order is {lags}, the best up to {most} by BIC on {len(known):,} rows"
        )
    return Model(data, shared, lags, trend)


def analyse(
    run: Run, model: Model, horizon: int, coverage: float, options: Mapping[str, Any]
) -> Outlook:
    """Forecast from the last row. `options` are those of ``forecast_interval``."""
    fit = var.fit(model.values, model.lags, trend=model.trend)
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
        forecasts = var.recursive_forecast(known, model.lags, horizon, start, trend=model.trend)
    later = known.shift(-horizon).iloc[start - 1 : -horizon]
    # A random walk forecasts no change: today's level, or a return of zero.
    walk = known.loc[later.index] * model.is_level
    return Backtest(model, horizon, later - forecasts.loc[later.index], later - walk)
