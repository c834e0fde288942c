"""The recursive residual bootstrap of Canova (1989)."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast import _checks, _runner
from fxfast._ext import var as _kernel
from fxfast._labels import Array, Labelled
from fxfast._results import Result, record
from fxfast.var._problem import PIVOT_TOLERANCE, Problem, check_horizon, first_window


@record
class BootstrapForecast(Result):
    """Bootstrap replications of recursive forecasts.

    Attributes
    ----------
    draws : ndarray, shape (reps, T - start + 1, k)
        ``draws[r, i]`` is replication r's forecast from ``Y[: start + i]``. The draws differ by
        their coefficients alone: they hold no future shocks.
    mean : ndarray or DataFrame, shape (T - start + 1, k)
        The mean over replications. With pandas, each row is labelled by its origin.
    horizon : int
        Steps from an origin to the date that is forecast.
    scheme : str
        The resampling scheme.
    """

    draws: Array
    mean: Labelled
    horizon: int
    scheme: str


def bootstrap_forecast(
    Y: ArrayLike,
    lags: int,
    horizon: int,
    start: int,
    *,
    trend: str = "c",
    reps: int = 100,
    scheme: str = "initial",
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> BootstrapForecast:
    """Bootstrap the coefficients behind `recursive_forecast`.

    A replication resamples whole rows of the first window's centred residuals, and rebuilds that
    window from its actual presample rows. At each date it then fits least squares to the rebuilt
    rows and the actual later rows, and forecasts from the actual lags.

    Parameters
    ----------
    Y, lags, horizon, start, trend
        As in `recursive_forecast`.
    reps : int
        The number of replications.
    scheme : {"initial"}
        Resample the first window only.
    rng : int or numpy.random.Generator, optional
        The source of randomness. A seed gives the same bits whatever the workers or executor.
    workers : int
        Threads to use; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the replications in place of those threads.
    progress : callable, optional
        Called as ``progress(done, reps)``.

    Returns
    -------
    BootstrapForecast
    """
    horizon = check_horizon(horizon)
    reps = _checks.integer("reps", reps, minimum=1)
    _checks.choice("scheme", scheme, ("initial",))
    problem, solution, labels = first_window(Y, lags, trend, start, spare=1)
    origins = slice(problem.start - 1, None)
    draws = np.empty((reps, *problem.data[origins].shape))
    # Without a constant the residuals have a mean, which would put a drift in the rebuilt rows.
    resid = solution.resid - solution.resid.mean(axis=0)
    _runner.run(
        partial(_replicate_initial, problem, horizon, solution.coef, resid),
        outputs=[draws],
        # Chunks fix the random streams, so their size must not depend on how many rows follow.
        chunk=_runner.chunk_size(max(problem.width, 16) ** 2, target=8192, multiple=4),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    return BootstrapForecast(draws, labels.like_input(draws.mean(axis=0), origins), horizon, scheme)


def _replicate_initial(
    problem: Problem, horizon: int, coef: Array, resid: Array, rng: np.random.Generator, out: Array
) -> None:
    picks = rng.integers(len(resid), size=(len(out), len(resid)), dtype=np.int64)
    if not _kernel.bootstrap_initial(
        *problem.model, horizon, coef, resid, picks, PIVOT_TOLERANCE, out
    ):
        raise ValueError(
            f"a window rebuilt from the VAR on Y[:{problem.start}] is singular: that VAR is "
            "explosive or has too few residuals to resample. Raise start or lower lags"
        )
    problem.restore_units(out)
