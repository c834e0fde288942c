"""Gaussian maximum likelihood for one series or many."""

import warnings
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import _checks, _runner
from fxfast._ext import garch_fit as _kernel
from fxfast._labels import Array
from fxfast._warnings import ConvergenceWarning
from fxfast.garch._results import BatchFit, Fit
from fxfast.garch._spec import Spec, checked_spec

# By the kernel's status. From _FIRST_BAD_DATA on there is no estimate at all.
_REASONS = (
    "converged",
    "the search reached max_iter before the gradient vanished",
    "no step raises the likelihood, yet the gradient is not zero",
    "the series holds NaN or infinity",
    "the series is constant",
    "the series' standard deviation is outside 1e-140 to 1e140",
)
_FIRST_BAD_DATA = 3


def fit(
    y: ArrayLike,
    *,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    dist: str = "normal",
    max_iter: int = 200,
) -> Fit:
    """Estimate a Gaussian GARCH(p, q) by maximum likelihood.

    The model is ``y[t] = mu + e[t]``, where e[t] has variance
    ``h[t] = omega + sum_i alpha[i] e[t - i]**2 + sum_j beta[j] h[t - j]``. Before the sample,
    h and e**2 equal ``mean(e**2)`` at the current mu. omega is positive; alpha and beta are
    non-negative and sum to at most one.

    Parameters
    ----------
    y : array_like, shape (T,)
        Returns, oldest first, in any units.
    p, q : int
        Lags of the squared residual (at least 1) and of the variance.
    mean : {"constant", "zero"}
    o, vol, ar, dist
        Asymmetric lags, variance model, autoregressive lags and error distribution. Only the
        defaults are available.
    max_iter : int
        The most Newton steps from any one start.

    Returns
    -------
    Fit

    Warns
    -----
    ConvergenceWarning
        If the first-order conditions do not hold at the estimate.
    """
    values, labels = _checks.series("y", y, (1,))
    spec = checked_spec("y", len(values), p, o, q, vol, mean, ar, dist)
    out, paths = np.empty(len(spec.names) + 2), np.empty((2, len(values)))
    status = _kernel.fit_one(values, spec.p, spec.q, spec.has_mean, _steps(max_iter), out, paths)
    if status >= _FIRST_BAD_DATA:
        raise ValueError(f"y cannot be fitted: {_REASONS[status]}")
    if status:
        warnings.warn(f"not converged: {_REASONS[status]}", ConvergenceWarning, stacklevel=2)
    *params, loglik, floor = out.tolist()
    return Fit(
        _names=spec.names,
        _values=out[:-2],
        loglik=loglik,
        nobs=len(values),
        converged=not status,
        boundary=spec.binding(params, floor),
        _spec=spec,
        _paths=paths,
        _labels=labels,
    )


def fit_many(
    Y: ArrayLike,
    *,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    dist: str = "normal",
    max_iter: int = 200,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> BatchFit:
    """Estimate the model of `fit` on each column, with the same numbers as `fit` gives.

    A column that is constant or not finite gets NaN estimates, and the rest go on.

    Parameters
    ----------
    Y : array_like, shape (T, N)
    p, o, q, vol, mean, ar, dist, max_iter
        As in `fit`.
    workers, executor, progress
        Threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function called
        with ``(done, total)``.

    Returns
    -------
    BatchFit

    Warns
    -----
    ConvergenceWarning
        Once, with the number of columns that failed and the first one's reason.
    """
    values, labels = _checks.series("Y", Y, (2,), allow="all", contiguous=False)
    nobs, count = values.shape
    spec = checked_spec("Y", nobs, p, o, q, vol, mean, ar, dist)
    out, status = np.empty((count, len(spec.names) + 2)), np.empty(count, np.int8)
    _runner.run(
        partial(_fit_rows, spec, _steps(max_iter)),
        inputs=(values.T,),
        outputs=(out, status),
        chunk=_runner.chunk_size(nobs, target=50_000),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    failed = np.flatnonzero(status)
    if failed.size:
        warnings.warn(
            f"{failed.size} of {count} series did not converge; the first is "
            f"{labels.column(int(failed[0]))}: {_REASONS[status[failed[0]]]}",
            ConvergenceWarning,
            stacklevel=2,
        )
    return BatchFit(
        nobs=nobs,
        message=tuple(_REASONS[code] for code in status.tolist()),
        _spec=spec,
        _table=out,
        _converged=status == 0,
        _labels=labels,
    )


def _steps(max_iter: int) -> int:
    return min(_checks.integer("max_iter", max_iter, minimum=1), 2**31)


def _fit_rows(spec: Spec, max_iter: int, rows: Array, out: Array, status: Any) -> None:
    _kernel.fit_rows(rows, spec.p, spec.q, spec.has_mean, max_iter, out, status)
