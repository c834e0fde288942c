"""Tables 3 and 4: the data's regressions beside their simulated distributions."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast import stats
from fxfast._core import _checks, _runner
from fxfast._core._table import Table
from fxfast.studies.evans_lewis._cointegration import Rates
from fxfast.studies.evans_lewis._experiments import (
    cointegration_experiment,
    fama_experiment,
    wald_bootstrap,
)
from fxfast.studies.evans_lewis._params import checked

_Params: TypeAlias = Mapping[str, float]
_ParamsByCurrency: TypeAlias = _Params | Mapping[Any, _Params] | Sequence[_Params]


def table3(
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
    reps, rng, workers, executor, progress
        The number of replications in each experiment, their seed, and who runs them.

    Returns
    -------
    Table
        A row for each currency: the least-squares ``a1``; ``p switching`` from
        `cointegration_experiment`; ``p homoskedastic`` and ``p ARCH`` from `wald_bootstrap`.
    """
    rates = Rates.of(spot, forward, horizon)
    models = _by_currency(params, rates.names)
    options = _options(3 * len(models), reps, rng, workers, executor, progress)
    rows = {}
    for j, (name, model) in enumerate(models.items()):
        s, f = rates.without_overlap(j)
        a1 = stats.least_squares(s[1:], f[:-1]).params["x"]
        switching = cointegration_experiment(model, len(s) - 1, **next(options))
        bootstrap = partial(wald_bootstrap, rates.spot[:, j], rates.forward[:, j], horizon=horizon)
        pvalues = [bootstrap(arch=arch, **next(options)).pvalue for arch in (0, 3)]
        rows[name] = [a1, switching.probability_below(a1), *pvalues]
    columns = ("a1", "p switching", "p homoskedastic", "p ARCH")
    return Table.from_rows("Table 3: Monte Carlo cointegration regressions", rows, columns)


def table4(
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
    """Ask how much of the forward-premium puzzle is a peso problem.

    Parameters
    ----------
    spot, forward, params, horizon, reps, rng, workers, executor, progress
        As in `table3`. Every `horizon`-th row is used.

    Returns
    -------
    Table
        A row for each currency: ``theta``, the Fama slope less one; ``p``, White's test that it is
        zero; and from `fama_experiment` at that theta, ``bias``, ``bias s.d.``, ``ratio`` and
        ``ratio s.d.``.
    """
    rates = Rates.of(spot, forward, horizon)
    models = _by_currency(params, rates.names)
    options = _options(len(models), reps, rng, workers, executor, progress)
    rows = {}
    for j, (name, model) in enumerate(models.items()):
        s, f = rates.without_overlap(j)
        fit = stats.fama(np.diff(s), (f - s)[:-1])
        run = fama_experiment(model, fit.slope - 1, fit.nobs, **next(options))
        rows[name] = [run.theta, fit.unit_slope.pvalue, run.bias, run.std, run.ratio, run.ratio_std]
    columns = ("theta", "p", "bias", "bias s.d.", "ratio", "ratio s.d.")
    return Table.from_rows("Table 4: Monte Carlo Fama regressions", rows, columns)


def _by_currency(params: Any, names: list[str]) -> dict[str, _Params]:
    """Check every currency's parameters before any simulation starts."""
    if isinstance(params, Mapping) and any(isinstance(item, Mapping) for item in params.values()):
        named = {str(key): item for key, item in params.items()}
        if named.keys() != set(names):
            raise ValueError(f"params must have spot's columns as keys, {names}; got {list(named)}")
        models = [named[name] for name in names]
    else:
        models = list(params) if isinstance(params, list | tuple) else [params]
    if len(models) != len(names):
        raise ValueError(
            f"params must hold one model for each of spot's {len(names)} columns; got {len(models)}"
        )
    return {name: checked(model)._asdict() for name, model in zip(names, models, strict=True)}


def _options(
    count: int,
    reps: int,
    rng: _runner.Seed,
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> Iterator[dict[str, Any]]:
    """Yield the keywords of `count` experiments that share one generator and one progress count."""
    reps, generator = _checks.integer("reps", reps, minimum=1), _runner.generator(rng)
    for i in range(count):
        yield {
            "reps": reps,
            "rng": generator,
            "workers": workers,
            "executor": executor,
            "progress": _runner.stage(progress, i * reps, reps, count * reps),
        }
