"""GARCH at given parameters: variances, likelihoods and simulated paths."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import Result, record
from fxfast._ext.garch import recursion as _kernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Params: TypeAlias = tuple[float, Array, Array]
_MEAN_SQUARE = -1.0  # the kernel's code for the default start-up


@record
class Simulation(Result):
    """Simulated GARCH paths.

    Attributes
    ----------
    returns, variance : ndarray, shape (nobs, paths)
        The returns, and the variance of each given its past.
    """

    returns: Array
    variance: Array

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the first paths of returns, over the middle 90% of all; return the axes."""
        return _plotting.fan(ax, self.returns, "return")


def variance(
    resid: ArrayLike,
    omega: float,
    alpha: ArrayLike,
    beta: ArrayLike,
    *,
    init: ArrayLike | None = None,
    workers: int = 1,
    out: Array | None = None,
) -> Labelled:
    r"""Return the conditional variances of GARCH(p, q) at given parameters.

    .. math:: h_t = \omega + \sum_i \alpha_i e_{t-i}^2 + \sum_j \beta_j h_{t-j}

    Parameters
    ----------
    resid : array_like, shape (T,) or (T, N)
        Residuals, oldest first. All N series share the parameters.
    omega : float
        Positive.
    alpha, beta : float or array_like
        Non-negative, one for each lag. Their sum may exceed one.
    init : float or array_like of shape (N,), optional
        The variance and squared residual before the sample. The default is each series'
        ``mean(resid**2)``, which looks at the whole sample.
    workers : int
        Threads across series; -1 for all cores.
    out : ndarray shaped as `resid`, optional
        Receives the variances. With many series, Fortran order is the faster.

    Returns
    -------
    ndarray or pandas object, shaped as `resid`
        Row t is the variance of ``resid[t]`` given earlier rows.

    Examples
    --------
    >>> from fxfast import garch
    >>> garch.variance([1.0, -2.0, 0.5], 0.1, 0.1, 0.8, init=1.0).round(2)
    array([1. , 1. , 1.3])
    """
    values, labels = _checks.series("resid", resid, (1, 2), contiguous=False)
    _mistakes.expect_returns("resid", values, labels)
    params = _params(omega, alpha, beta)
    paths = _checks.output(out, values.shape, values, *params[1:], any_order=True)
    _filter(values, labels, params, init, workers, paths.reshape(len(values), -1).T)
    return labels.like_input(paths if out is None else out)


def loglik(
    resid: ArrayLike,
    omega: float,
    alpha: ArrayLike,
    beta: ArrayLike,
    *,
    init: ArrayLike | None = None,
    workers: int = 1,
) -> Labelled:
    r"""Return the Gaussian log likelihood of GARCH(p, q), without storing the variances.

    .. math:: -\frac{1}{2} \sum_t \left(\ln 2 \pi h_t + e_t^2 / h_t\right)

    Parameters
    ----------
    resid : array_like, shape (T,) or (T, N)
        Residuals, oldest first.
    omega, alpha, beta, init, workers
        As in `variance`.

    Returns
    -------
    float, or ndarray or Series of shape (N,)

    Examples
    --------
    >>> from fxfast import garch
    >>> round(garch.loglik([1.0, -2.0, 0.5], 0.1, 0.1, 0.8, init=1.0), 3)
    -5.484
    """
    values, labels = _checks.series("resid", resid, (1, 2), contiguous=False)
    _mistakes.expect_returns("resid", values, labels)
    totals = _filter(values, labels, _params(omega, alpha, beta), init, workers)
    return labels.by_series(totals) if values.ndim == 2 else float(totals[0])


def simulate(
    nobs: int,
    omega: float,
    alpha: ArrayLike,
    beta: ArrayLike,
    *,
    paths: int = 1,
    init: float | None = None,
    rng: _runner.Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    out: tuple[Array | None, Array | None] | None = None,
) -> Simulation:
    r"""Simulate GARCH(p, q) with standard normal z, and h as in `variance`.

    .. math:: e_t = \sqrt{h_t} z_t

    Parameters
    ----------
    nobs, paths : int
        The length and number of paths. No burn-in is dropped.
    omega, alpha, beta
        As in `variance`.
    init : float, optional
        The variance and squared residual before each path. The default is the unconditional
        variance, so it is required when alpha and beta sum to one or more.
    rng : int or numpy.random.Generator, optional
        One seed gives the same paths whatever the `workers` or `executor`.
    workers, executor, progress
        Threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function called
        with ``(done, total)``.
    out : tuple of ndarray, optional
        Receives ``(returns, variance)``. Fortran order is the faster.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from fxfast import garch
    >>> paths = garch.simulate(1_000, 0.05, 0.1, 0.85, paths=200, rng=0)
    >>> paths.returns.shape, round(float(paths.returns.var()), 1)
    ((1000, 200), 1.0)
    """
    nobs = _checks.integer("nobs", nobs, minimum=1)
    shape = _checks.integer("paths", paths, minimum=1), nobs
    params = _params(omega, alpha, beta)
    persistence = float(params[1].sum() + params[2].sum())
    if init is not None:
        start = float(_non_negative("init", init, (0,)))
    elif persistence < 1 - 1e-12:
        start = params[0] / (1 - persistence)
    else:
        raise ValueError(
            f"alpha and beta must sum to less than 1 for a stationary start; got {persistence:g}. "
            "Give init, the starting variance, to simulate such a process"
        )
    _checks.fits_in_memory("nobs x paths", 2, *shape)
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(("returns", "variance"), shape[::-1])
    returns, variances = (
        path.T for path in _checks.outputs(out, shapes, *params[1:], any_order=True)
    )
    _runner.run(
        partial(_simulate_rows, params, start),
        outputs=(returns, variances),
        chunk=_runner.chunk_size(nobs, target=100_000),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    if not np.isfinite(variances[:, -1]).all():
        raise ValueError(f"the variance overflowed: alpha and beta sum to {persistence:g}")
    return Simulation(returns.T, variances.T)


def _non_negative(name: str, value: Any, ndim: tuple[int, ...]) -> Array:
    values = _checks.array(name, value, ndim)
    _checks.require(name, values >= 0, "not be negative", values)
    return values


def _lag_weights(name: str, value: Any) -> Array:
    if isinstance(value, float) and 0 <= value <= 1:  # the usual case, spared the array checks
        return np.array([value])
    if getattr(value, "shape", None) == (0,) or (isinstance(value, list | tuple) and not value):
        return np.zeros(1)
    return _non_negative(name, value, (0, 1)).reshape(-1)


def _params(omega: float, alpha: ArrayLike, beta: ArrayLike) -> _Params:
    omega = _checks.real("omega", omega, above=0.0)
    if omega < 1e-300:
        raise ValueError(f"omega must be at least 1e-300; got {omega}")
    return omega, _lag_weights("alpha", alpha), _lag_weights("beta", beta)


def _filter(
    values: Array, labels: Labels, params: _Params, init: Any, workers: int, *paths: Array
) -> Array:
    rows = values.reshape(len(values), -1).T
    starts, totals = np.empty(len(rows)), np.empty(len(rows))
    if init is None:
        starts.fill(_MEAN_SQUARE)
    else:
        given = _non_negative("init", init, (0, 1))
        if given.shape not in ((), starts.shape):
            raise ValueError(f"init must be one number, or one a series; got shape {given.shape}")
        starts[:] = given
    _runner.run(
        partial(_filter_rows, params),
        inputs=(rows, starts),
        outputs=(totals, *paths),
        chunk=_runner.chunk_size(len(values), target=400_000),
        workers=workers,
    )
    if not totals.min() > -np.inf:
        where = f" in {labels.column(int(np.argmin(totals)))}" if values.ndim == 2 else ""
        raise ValueError(
            f"the recursion overflowed{where}: beta must not be explosive, nor omega "
            f"negligible beside resid**2; got omega {params[0]:g} and beta {params[2].tolist()}"
        )
    return totals


def _filter_rows(params: _Params, *arrays: Array) -> None:
    _kernel.filter_rows(*params, *arrays)


def _simulate_rows(
    params: _Params, start: float, rng: np.random.Generator, returns: Array, variances: Array
) -> None:
    if not (returns.flags.c_contiguous and variances.flags.c_contiguous):
        rows = np.empty((2, *returns.shape))
        _simulate_rows(params, start, rng, *rows)
        returns[:], variances[:] = rows
        return
    rng.standard_normal(out=returns)
    _kernel.simulate_rows(*params, start, returns, variances)
