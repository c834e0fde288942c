"""Correlated GARCH(1,1) series at given parameters."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._ext.multivariate import ccc as _kernel
from fxfast._ext.multivariate import dcc as _dcc_kernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The first Q, the target, a and b.
Correlations: TypeAlias = tuple[Array, Array, float, float]


@record
class PanelSimulation(Result):
    """Simulated paths of N series; ``returns[:, k]`` is the k-th panel.

    Attributes
    ----------
    returns, variance : ndarray, shape (nobs, paths, N)
        The returns, and the variance of each given the past.
    """

    returns: Array
    variance: Array

    def plot(self, *, series: int = 0, ax: "Axes | None" = None) -> "Axes":
        """Draw one series' first paths, over the middle 90% of all; return the axes."""
        series = _checks.integer("series", series, minimum=0, maximum=self.returns.shape[2] - 1)
        return _plotting.fan(ax, self.returns[:, :, series], f"return of series {series}")


def simulate_ccc(
    nobs: int,
    omega: ArrayLike,
    alpha: ArrayLike,
    beta: ArrayLike,
    correlation: ArrayLike,
    *,
    paths: int = 1,
    init: ArrayLike | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> PanelSimulation:
    """Simulate GARCH(1,1) series whose normal shocks have a constant correlation matrix.

    ``e[t] = sqrt(h[t]) z[t]``, with ``z[t] ~ N(0, correlation)`` and, series by series,
    ``h[t] = omega + alpha e[t - 1]**2 + beta h[t - 1]``.

    Parameters
    ----------
    nobs, paths : int
        The length and number of paths. No burn-in is dropped.
    omega, alpha, beta : float or array_like of shape (N,)
        Non-negative: one value for all series, or one for each.
    correlation : array_like, shape (N, N)
        It may be singular.
    init : float or array_like of shape (N,), optional
        The variance and squared residual before each path. The default is the unconditional
        variance, so it is required when alpha and beta sum to one or more.
    rng : int or numpy.random.Generator, optional
        One seed gives the same paths whatever the `workers` or `executor`.
    workers, executor, progress
        Threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function called
        with ``(done, total)``.

    Returns
    -------
    PanelSimulation
    """
    matrix = _correlation_matrix(correlation)
    root = np.ascontiguousarray(upper_root("correlation", matrix)[0].T)
    task = partial(_ccc_rows, _margins(len(matrix), omega, alpha, beta, init), root)
    return run_paths(task, nobs, paths, len(matrix), rng, workers, executor, progress)


def simulate_dcc(
    nobs: int,
    omega: ArrayLike,
    alpha: ArrayLike,
    beta: ArrayLike,
    correlation: ArrayLike,
    a: float,
    b: float,
    *,
    paths: int = 1,
    init: ArrayLike | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> PanelSimulation:
    """Simulate GARCH(1,1) series whose normal shocks have the dynamic correlation of `dcc`.

    `correlation`, which must be positive definite, is both the target and the first Q. `a` and
    `b` are non-negative and sum to less than one. The rest is as in `simulate_ccc`.

    Returns
    -------
    PanelSimulation
    """
    matrix = _correlation_matrix(correlation)
    if upper_root("correlation", matrix)[1]:
        raise ValueError("correlation must be positive definite; it is singular")
    a, b = _checks.real("a", a), _checks.real("b", b)
    if min(a, b) < 0 or a + b >= 1:
        raise ValueError(f"a and b must be non-negative and sum to less than 1; got {a} and {b}")
    margins = _margins(len(matrix), omega, alpha, beta, init)
    task = partial(_dcc_rows, margins, (matrix, matrix, a, b))
    return run_paths(task, nobs, paths, len(matrix), rng, workers, executor, progress)


def correlate(process: Correlations, draws: Array) -> None:
    """Give independent `draws`, indexed [path, date, series], their correlations in place."""
    if not _dcc_kernel.shocks(*process, draws):
        raise ValueError("a simulated correlation matrix became singular: a + b is too near 1")


def run_paths(
    task: "partial[None]",
    nobs: int,
    paths: int,
    size: int,
    rng: _runner.Seed,
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> PanelSimulation:
    """Call ``task(rng, returns, variance)`` on chunks indexed [path, date, series]."""
    nobs = _checks.integer("nobs", nobs, minimum=1)
    shape = _checks.integer("paths", paths, minimum=1), nobs, size
    _checks.fits_in_memory(f"paths={paths} and nobs={nobs}", 2, *shape)
    returns, variance = np.empty(shape), np.empty(shape)
    _runner.run(
        task,
        outputs=(returns, variance),
        chunk=_runner.chunk_size(nobs * size * (1 + size**2 // 500), target=100_000),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    finite = np.isfinite(returns[:, -1]).all(axis=0)
    if not finite.all():
        raise ValueError(
            f"the variance of series {np.argmin(finite)} is explosive, or a regressor takes it "
            "below zero"
        )
    return PanelSimulation(returns.swapaxes(0, 1), variance.swapaxes(0, 1))


def _correlation_matrix(value: ArrayLike) -> Array:
    matrix = _checks.array("correlation", value, (2,))
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"correlation must be square; got shape {matrix.shape}")
    diagonal = matrix.diagonal()
    _checks.require("correlation", abs(diagonal - 1) < 1e-8, "have a unit diagonal", diagonal)
    return matrix


def _one_a_series(name: str, value: ArrayLike, size: int) -> Array:
    values = _checks.array(name, value, (0, 1))
    if values.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be one number, or one for each of {size} series; got shape {values.shape}"
        )
    _checks.require(name, values >= 0, "not be negative", values)
    return np.broadcast_to(values, size)


def _margins(
    size: int, omega: ArrayLike, alpha: ArrayLike, beta: ArrayLike, init: ArrayLike | None
) -> Array:
    given = {"omega": omega, "alpha": alpha, "beta": beta}
    rows = [_one_a_series(name, value, size) for name, value in given.items()]
    persistence = rows[1] + rows[2]
    if init is not None:
        first = rows[0] + persistence * _one_a_series("init", init, size)
        return np.array([*rows, first], order="C")
    rule = "be less than 1 for a stationary start, unless init is given"
    _checks.require("alpha + beta", persistence < 1 - 1e-12, rule, persistence)
    return np.array([*rows, rows[0] / (1 - persistence)], order="C")


def _ccc_rows(
    margins: Array, root: Array, rng: np.random.Generator, returns: Array, variance: Array
) -> None:
    rng.standard_normal(out=returns)
    _kernel.simulate(margins, root, returns, variance)


def _dcc_rows(
    margins: Array, process: Correlations, rng: np.random.Generator, returns: Array, variance: Array
) -> None:
    rng.standard_normal(out=returns)
    correlate(process, returns)
    _kernel.simulate(margins, np.eye(returns.shape[2]), returns, variance)
