"""Correlated GARCH(1,1) series at given parameters."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._ext.multivariate import ccc as _kernel
from fxfast._ext.multivariate import dcc_paths as _dcc_kernel
from fxfast.garch._multivariate._dcc_model import Dynamics, downside_multiple
from fxfast.garch._univariate._distributions import distribution_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A table of quantiles has this many entries, half of them within `_REACH` of zero.
_QUANTILES, _REACH = 1025, 4.0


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

    Examples
    --------
    >>> from fxfast import garch
    >>> garch.simulate_ccc(250, 0.1, 0.1, [0.8, 0.85], [[1, 0.5], [0.5, 1]], rng=0).returns.shape
    (250, 1, 2)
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
    g: float = 0.0,
    nu: float | None = None,
    paths: int = 1,
    init: ArrayLike | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> PanelSimulation:
    """Simulate GARCH(1,1) series whose shocks have the dynamic correlation of `dcc`.

    Parameters
    ----------
    nobs, omega, alpha, beta, paths, init, rng, workers, executor, progress
        As in `simulate_ccc`.
    correlation : array_like, shape (N, N)
        Both the target and the first Q. It must be positive definite.
    a, b, g : float
        Non-negative, with a persistence below one. `g` is the asymmetric model's.
    nu : float, optional
        Above 2: the degrees of freedom of joint Student t shocks. By default they are normal.

    Returns
    -------
    PanelSimulation

    Examples
    --------
    >>> from fxfast import garch
    >>> target = [[1, 0.5], [0.5, 1]]
    >>> garch.simulate_dcc(250, 0.1, 0.1, 0.8, target, 0.05, 0.9, paths=3, rng=0).returns.shape
    (250, 3, 2)
    """
    matrix = _correlation_matrix(correlation)
    if upper_root("correlation", matrix)[1]:
        raise ValueError("correlation must be positive definite; it is singular")
    a, b = _checks.real("a", a), _checks.real("b", b)
    if min(a, b) < 0 or a + b >= 1:
        raise ValueError(f"a and b must be non-negative and sum to less than 1; got {a} and {b}")
    # The mean of min(x, 0) min(y, 0), which is the same for normal and t shocks
    rho = matrix.clip(-1, 1)
    downside = (rho * np.arccos(-rho) + np.sqrt(1 - rho**2)) / (2 * math.pi)
    g, most = _checks.real("g", g), (1 - a - b) / downside_multiple(matrix, downside)
    if not 0 <= g < most:
        raise ValueError(f"g must be at least 0, and below {most:.4g} for these a and b; got {g}")
    shocks = CorrelatedShocks(
        Dynamics(matrix, downside, a, b, g),
        matrix,
        np.repeat([[np.inf], [1.0]], len(matrix), axis=1),
        0.0 if nu is None else _checks.real("nu", nu, above=2.0),
    )
    task = partial(_dcc_rows, _margins(len(matrix), omega, alpha, beta, init), shocks)
    return run_paths(task, nobs, paths, len(matrix), rng, workers, executor, progress)


class CorrelatedShocks(NamedTuple):
    """Where the recursion of Q stands, and what its shocks are drawn from."""

    dynamics: Dynamics
    first: Array
    limits: Array  # each series' cap and scale
    nu: float = 0.0  # zero for normal shocks
    quantiles: Array | None = None  # each margin's, at the `quantile_levels`
    pool: Array | None = None  # uncorrelated shocks to resample, in units of the scales

    def draw(self, rng: np.random.Generator, out: Array) -> None:
        """Fill `out`, indexed [path, date, series], with standardised residuals."""
        if self.pool is not None:
            self.pool.take(rng.integers(len(self.pool), size=out.shape[:2]), axis=0, out=out)
        else:
            rng.standard_normal(out=out)
        if self.nu:
            out *= np.sqrt((self.nu - 2) / rng.chisquare(self.nu, (*out.shape[:2], 1)))
        # The draws have a mean square of one, which is what a capped series has after scaling.
        cap, scale = self.limits
        recursion = _dcc_kernel.Recursion(*self.dynamics)
        if not recursion.simulate(self.first, cap / scale, self.quantiles, _REACH, out):
            raise ValueError("a simulated correlation matrix became singular: a + b is too near 1")
        if self.pool is not None:
            out *= scale


def quantile_levels(nu: float) -> Array:
    """Return the probabilities at which `CorrelatedShocks` needs the margins' quantiles."""
    from scipy import special

    steps = np.linspace(-1, 1, _QUANTILES)
    x = _REACH * steps / np.maximum(1 - abs(steps), 1e-9)
    levels = special.stdtr(nu, x * math.sqrt(nu / (nu - 2))) if nu else special.ndtr(x)
    return np.asarray(levels.clip(1e-12, 1 - 1e-12))


def joint_tail(nu: float, level: float) -> tuple[float, float]:
    """Return the quantile and tail mean of a standardised t, or of a normal if `nu` is zero."""
    quantile, mean = distribution_named("t" if nu else "normal")(np.array([nu])).tail(level)
    return float(quantile), float(mean)


def path_chunk(nobs: int, size: int) -> int:
    """Return how many paths make one chunk of work."""
    return _runner.chunk_size(nobs * size * (1 + size**2 // 500), target=100_000)


def require_finite(returns: Array) -> None:
    """Raise if a path, of those indexed [path, date, series], has overflowed."""
    finite = np.isfinite(returns[:, -1]).all(axis=0)
    if not finite.all():
        raise ValueError(
            f"the variance of series {np.argmin(finite)} is explosive, or a regressor takes it "
            "below zero"
        )


def run_paths(
    task: Callable[[np.random.Generator, Array, Array], None],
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
        chunk=path_chunk(nobs, size),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    require_finite(returns)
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
    margins: Array,
    shocks: CorrelatedShocks,
    rng: np.random.Generator,
    returns: Array,
    variance: Array,
) -> None:
    shocks.draw(rng, returns)
    _kernel.simulate(margins, np.eye(returns.shape[2]), returns, variance)
