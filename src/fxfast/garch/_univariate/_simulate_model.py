"""Simulate any model of the family at given parameters."""

from collections.abc import Mapping
from concurrent.futures import Executor

import numpy as np

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast.garch._univariate._future import Future, Sampling
from fxfast.garch._univariate._recursion import Simulation
from fxfast.garch._univariate._rules import all_values
from fxfast.garch._univariate._spec import TRUNCATION, Spec, checked_spec


def simulate_model(
    params: Mapping[str, float],
    nobs: int,
    *,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    ma: int = 0,
    dist: str = "normal",
    in_mean: str | None = None,
    truncation: int = TRUNCATION,
    init: float | None = None,
    burn_in: int = 500,
    paths: int = 1,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Simulation:
    """Simulate the model of `fit`, without regressors, at given parameters.

    Parameters
    ----------
    params : dict
        Every parameter, named as in a fit.
    nobs : int
        The length of each path.
    p, o, q, vol, mean, ar, ma, dist, in_mean, truncation
        As in `fit`.
    init : float, optional
        The variance before the first date, and the square of a positive residual there. The
        default is the long-run variance, so it is needed if the persistence is one or more.
    burn_in : int
        How many first dates to drop.
    paths, rng, workers, executor, progress
        As in `simulate`.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from fxfast import garch
    >>> params = {"mu": 0.0, "omega": 0.05, "phi": 0.2, "d": 0.4, "beta": 0.5}
    >>> garch.simulate_model(params, 500, vol="figarch", paths=3, rng=0).returns.shape
    (500, 3)
    """
    spec = checked_spec(p, o, q, vol, mean, ar, ma, dist, in_mean, truncation)
    values = spec.expand(all_values("params", spec, params))
    burn_in = _checks.integer("burn_in", burn_in, minimum=0)
    dates = _checks.integer("nobs", nobs, minimum=1) + burn_in
    _checks.fits_in_memory("nobs + burn_in", 5, dates)
    variance = _long_run(spec, values) if init is None else _checks.real("init", init, above=0.0)
    counts = spec.layout.residuals, spec.layout.variances + spec.layout.components, spec.ar
    lagged = np.repeat([np.sqrt(variance), variance, 0.0], counts)
    future = Future(spec, np.r_[values, np.nan, lagged], np.zeros(dates), np.zeros(dates))
    sampling = Sampling(rng=rng, workers=workers, executor=executor, progress=progress)
    return Simulation(
        *future.paths(_checks.integer("paths", paths, minimum=1), sampling, burn_in=burn_in)
    )


def _long_run(spec: Spec, values: Array) -> float:
    persistence = spec.persistence(values[None]).item()
    if persistence > 1 - 1e-12:
        raise ValueError(
            f"init must give the starting variance, since persistence is {persistence:g}"
        )
    variance = spec.process.long_run(spec, values, persistence)
    if not variance > 0:
        raise ValueError("init must give the starting variance, since the long-run one is 0")
    return variance
