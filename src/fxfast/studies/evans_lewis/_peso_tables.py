"""Tables 3 and 4: the data's regressions beside their simulated distributions."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats
from fxfast._core import _checks, _runner
from fxfast._core._runner import Workers
from fxfast._core._table import Table
from fxfast.studies.evans_lewis._cointegration import Rates
from fxfast.studies.evans_lewis._experiments import (
    cointegration_experiment,
    fama_experiment,
    wald_bootstrap,
)
from fxfast.studies.evans_lewis._params import checked
from fxfast.studies.evans_lewis._stages import Stages

_Params: TypeAlias = Mapping[str, float]
_ParamsByCurrency: TypeAlias = _Params | Mapping[Any, _Params] | Sequence[_Params]
_Models: TypeAlias = Mapping[str, _Params]


def table3(
    spot: ArrayLike,
    forward: ArrayLike,
    params: _ParamsByCurrency,
    *,
    horizon: int = 1,
    delivery: ArrayLike | None = None,
    reps: int = 1000,
    shared_stream: bool = False,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Table:
    """Ask whether switching, or any small sample, explains a cointegrating slope below one.

    Parameters
    ----------
    spot, forward : array_like, shape (T,) or (T, N)
        Log rates on the same dates. The forward contract matures `horizon` rows later.
    params : dict
        The switching model for periods of `horizon` rows. For several currencies, a dict of these
        by column name, or a list in the columns' order.
    horizon : int
        The slope and the switching model use every `horizon`-th row, and the bootstraps all rows.
    delivery : array_like, shaped like `spot`, optional
        As in `table2`.
    shared_stream : bool
        True draws the currencies one after another from one random stream, so that a row depends
        on the columns before it. By default each gets the draws that it would get alone.
    reps, rng, workers, executor, progress
        The number of replications in each experiment, their seed, and who runs them.

    Returns
    -------
    Table
        A row for each currency: the least-squares ``a1``; ``p switching`` from
        `cointegration_experiment`; ``p homoskedastic`` and ``p ARCH`` from `wald_bootstrap`.

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> params = evans_lewis.published_params("DEM")
    >>> round(evans_lewis.table3(spot, forward, params, rng=0)["DEM", "p switching"], 1)
    0.5
    """
    rates = Rates.of(spot, forward, horizon, delivery=delivery)
    models, reps = by_currency(params, rates.names), _checks.integer("reps", reps, minimum=1)
    stages = Stages(len(models), 3 * reps, shared_stream, rng, Workers(workers, executor, progress))
    return cointegration_table(rates, models, reps, stages)


def table4(
    spot: ArrayLike,
    forward: ArrayLike,
    params: _ParamsByCurrency,
    *,
    horizon: int = 1,
    reps: int = 1000,
    shared_stream: bool = False,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Table:
    """Ask how far expected switches amplify a risk premium, as in Table 4.

    The simulation plants the data's own premium, so its bias is not that of switches alone. For
    that, see `switches_alone`.

    Parameters
    ----------
    spot, forward, params, horizon, reps, shared_stream, rng, workers, executor, progress
        As in `table3`. Every `horizon`-th row is used.

    Returns
    -------
    Table
        A row for each currency: ``theta``, the Fama slope less one; ``p``, White's test that it is
        zero; and from `fama_experiment` at that theta, ``bias``, ``bias s.d.``, ``ratio`` and
        ``ratio s.d.``.

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> params = evans_lewis.published_params("DEM")
    >>> round(evans_lewis.table4(spot, forward, params, rng=0)["DEM", "theta"], 2)
    -4.23
    """
    rates = Rates.of(spot, forward, horizon)
    models, reps = by_currency(params, rates.names), _checks.integer("reps", reps, minimum=1)
    stages = Stages(len(models), reps, shared_stream, rng, Workers(workers, executor, progress))
    return premium_table(rates, models, reps, stages)


def switches_alone(
    spot: ArrayLike,
    forward: ArrayLike,
    params: _ParamsByCurrency,
    *,
    horizon: int = 1,
    reps: int = 1000,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Table:
    """Ask whether expected switches, with no risk premium, would give the data's Fama slope.

    This is `table4`'s experiment with a true slope of one, which the paper does not run.

    Parameters
    ----------
    spot, forward, params, horizon, reps, rng, workers, executor, progress
        As in `table4`.

    Returns
    -------
    Table
        A row for each currency: the data's ``slope``; the ``bias``, which is the mean simulated
        slope less one, and its Monte Carlo error, ``bias s.e.``; the simulated slopes' ``2.5%``,
        ``median`` and ``97.5%`` points; and ``p as low`` and ``p as high``, the shares of them
        at or beyond the data's, which counts as one.

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import datasets, quotes
    >>> from fxfast.studies import evans_lewis
    >>> weekly = (datasets.bekaert_hodrick(quote)["DEM"] for quote in ("spot", "forward"))
    >>> spot, forward = (100 * np.log(quotes.at_month_end(rates)) for rates in weekly)
    >>> params = evans_lewis.published_params("DEM")
    >>> row = evans_lewis.switches_alone(spot, forward, params, rng=0)["DEM"]
    >>> round(row["slope"], 1), round(row["bias"], 1)
    (-3.2, 0.3)
    """
    rates = Rates.of(spot, forward, horizon)
    models, reps = by_currency(params, rates.names), _checks.integer("reps", reps, minimum=2)
    stages = Stages(len(models), reps, False, rng, Workers(workers, executor, progress))
    return switches_table(rates, models, reps, stages)


def cointegration_table(rates: Rates, models: _Models, reps: int, stages: Stages) -> Table:
    rows = {}
    for j, (name, model) in enumerate(models.items()):
        y, x = (column[:: rates.horizon] for column in rates.at_maturity(j))
        a1 = stats.least_squares(y, x, cov="classical").params["x"]
        switching = cointegration_experiment(model, len(y), reps=reps, **stages.next(j, reps))
        bootstrap = partial(
            wald_bootstrap,
            rates.spot[:, j],
            rates.forward[:, j],
            horizon=rates.horizon,
            delivery=None if rates.delivery is None else rates.delivery[:, j],
            reps=reps,
        )
        pvalues = [bootstrap(arch=arch, **stages.next(j, reps)).pvalue for arch in (0, 3)]
        rows[name] = [a1, switching.probability_below(a1), *pvalues]
    columns = ("a1", "p switching", "p homoskedastic", "p ARCH")
    return Table.from_rows("Table 3: Monte Carlo cointegration regressions", rows, columns)


def switches_table(rates: Rates, models: _Models, reps: int, stages: Stages) -> Table:
    rows = {}
    for j, (name, model) in enumerate(models.items()):
        fit = _fama(rates, j)
        run = fama_experiment(model, 0.0, fit.nobs, reps=reps, **stages.next(j, reps))
        slopes = run.draws + 1
        beyond = np.array([(slopes <= fit.slope).sum(), (slopes >= fit.slope).sum()])
        points = np.quantile(slopes, [0.025, 0.5, 0.975])
        rows[name] = [fit.slope, run.bias, run.std / reps**0.5, *points, *(beyond + 1) / (reps + 1)]
    columns = ("slope", "bias", "bias s.e.", "2.5%", "median", "97.5%", "p as low", "p as high")
    return Table.from_rows("Fama slopes under switching, with no risk premium", rows, columns)


def premium_table(rates: Rates, models: _Models, reps: int, stages: Stages) -> Table:
    rows = {}
    for j, (name, model) in enumerate(models.items()):
        fit = _fama(rates, j)
        run = fama_experiment(model, fit.slope - 1, fit.nobs, reps=reps, **stages.next(j, reps))
        rows[name] = [run.theta, fit.unit_slope.pvalue, run.bias, run.std, run.ratio, run.ratio_std]
    columns = ("theta", "p", "bias", "bias s.d.", "ratio", "ratio s.d.")
    return Table.from_rows("Table 4: Monte Carlo Fama regressions", rows, columns)


def _fama(rates: Rates, column: int) -> stats.FamaRegression:
    s, f = rates.without_overlap(column)
    return stats.fama(np.diff(s), (f - s)[:-1])


def by_currency(params: Any, names: list[str], argument: str = "params") -> _Models:
    """Check every currency's parameters before any simulation starts."""
    if isinstance(params, Mapping) and any(isinstance(item, Mapping) for item in params.values()):
        named = {str(key): item for key, item in params.items()}
        if named.keys() != set(names):
            raise ValueError(
                f"{argument} must have spot's columns as keys, {names}; got {list(named)}"
            )
        models = [named[name] for name in names]
    else:
        models = list(params) if isinstance(params, list | tuple) else [params]
    if len(models) != len(names):
        raise ValueError(
            f"{argument} must hold one model for each of spot's {len(names)} columns; "
            f"got {len(models)}"
        )
    return {
        name: checked(model, argument)._asdict() for name, model in zip(names, models, strict=True)
    }
