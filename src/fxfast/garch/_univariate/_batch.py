"""Maximum likelihood for many series, or for the windows of one."""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning
from fxfast._ext.garch import fit as _kernel
from fxfast.garch._univariate._batch_results import BatchFit
from fxfast.garch._univariate._fit import prepare
from fxfast.garch._univariate._job import REASONS, Job, Options
from fxfast.garch._univariate._rules import rules_of


def fit_many(
    Y: ArrayLike,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Unpack[Options],
) -> BatchFit:
    """Estimate the model of `fit` on each column, with the same numbers as `fit` gives.

    A column that cannot be fitted gets NaN estimates and a message, and the rest go on.

    Parameters
    ----------
    Y : array_like, shape (T, N)
    workers, executor, progress
        Threads (-1 for all cores) or a `concurrent.futures.Executor`, and a function called
        with ``(done, total)``.
    **spec
        The options of `fit`. All columns share the regressors.

    Returns
    -------
    BatchFit

    Warns
    -----
    ConvergenceWarning
        Once, with the number of columns that failed and the first one's reason.
    """
    values, labels = _checks.series("Y", Y, (2,), allow="all", contiguous=False)
    _mistakes.expect_returns("Y", values, labels, any_series=bool(spec.get("ar")))
    rows, count = values.shape
    job = prepare(rows, labels, **spec)
    job.require_rows("Y", rows, rules_of(job.spec))
    table, flags = job.blank_outputs(rules_of(job.spec), count)
    _runner.run(
        partial(_fit_rows, job),
        inputs=(values.T,),
        outputs=(table, flags),
        chunk=_chunk(rows * _cost(job)),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    _warn(flags, "series", labels.column)
    return BatchFit(
        nobs=rows - job.spec.unused_rows,
        _job=job,
        _ends=np.hstack([table, values[rows - job.spec.ar :].T]),
        _flags=flags,
        _labels=Labels(labels.columns),
        _is_rolling=False,
    )


def rolling(
    y: ArrayLike,
    window: int,
    *,
    expanding: bool = False,
    warm: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Unpack[Options],
) -> BatchFit:
    """Refit the model of `fit` at every date: entry i is fitted on ``y[i : i + window]``.

    Each window gets the same numbers as `fit` gives it. One that cannot be fitted gets NaN.

    Parameters
    ----------
    y : array_like, shape (T,)
    window : int
    expanding : bool
        Fit entry i on ``y[: i + window]``.
    warm : bool
        Start each window from the maxima of the one before, and search afresh only at intervals
        and when a jump enters or leaves. It is faster, above all for the slower models, but can
        miss a rival maximum that lives for a few windows.
    workers, executor, progress
        As in `fit_many`.
    **spec
        The options of `fit`.

    Returns
    -------
    BatchFit
        Of ``T - window + 1`` fits, each labelled by its window's last date. Its forecasts are
        out of sample.
    """
    values, labels = _checks.series("y", y, (1,))
    _mistakes.expect_returns("y", values, labels, any_series=bool(spec.get("ar")))
    window = _checks.integer("window", window, minimum=1, maximum=len(values))
    expanding = _checks.flag("expanding", expanding)
    warm = _checks.flag("warm", warm)
    job = prepare(len(values), labels, **spec)
    if warm and job.start is not None:
        raise ValueError("start has no use with warm=True, where each window starts from the last")
    job.require_rows("window", window, rules_of(job.spec))
    firsts = np.arange(len(values) - window + 1)
    table, flags = job.blank_outputs(rules_of(job.spec), len(firsts))
    cost = _cost(job) * (len(values) if expanding else window)
    # A warm chunk pays for a full search at each end, so it is longer.
    chunk = min(max(_runner.chunk_size(cost, target=1_000_000), 8), 128) if warm else _chunk(cost)
    _runner.run(
        partial(_fit_windows, job, values, window, expanding, warm),
        inputs=(firsts,),
        outputs=(table, flags),
        chunk=chunk,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    _warn(flags, "windows", lambda i: f"the one that ends at {labels.row(i + window - 1)}")
    ar, nobs = job.spec.ar, window - job.spec.unused_rows
    ends = Labels(None if labels.rows is None else labels.rows[window - 1 :])
    return BatchFit(
        nobs=ends.like_input(nobs + firsts) if expanding else nobs,
        _job=job,
        _ends=np.hstack([table, sliding_window_view(values[window - ar :], ar)]),
        _flags=flags,
        _labels=ends,
        _is_rolling=True,
    )


def _cost(job: Job) -> int:
    """Roughly the work an observation, where a Gaussian GARCH(1,1) is one."""
    return max(1, job.spec.size**2 // 16) * (8 if job.spec.vol == "egarch" else 1) * job.spec.lags


def _chunk(cost: int) -> int:
    return _runner.chunk_size(cost, target=50_000)


def _warn(flags: NDArray[np.int8], things: str, name: Callable[[int], str]) -> None:
    failed = np.flatnonzero(flags[:, 0])
    if failed.size:
        warnings.warn(
            f"{failed.size} of {len(flags)} {things} did not converge; the first is "
            f"{name(int(failed[0]))}: {REASONS[flags[failed[0], 0]]}",
            ConvergenceWarning,
            stacklevel=3,
        )


def _fit_rows(job: Job, rows: Array, table: Array, flags: Any) -> None:
    fitter = job.fitter(rules_of(job.spec), rows.shape[1])
    fitter.fit_rows(rows, job.exog, job.variance_exog, job.start, table, flags)


def _fit_windows(
    job: Job,
    y: Array,
    window: int,
    expanding: bool,
    warm: bool,
    firsts: Any,
    table: Array,
    flags: Any,
) -> None:
    fitter = job.fitter(rules_of(job.spec), window + expanding * int(firsts[-1]))
    data, first = (y, job.exog, job.variance_exog), int(firsts[0])
    if warm:
        _kernel.Roller(fitter, window, expanding).run(*data, first, table, flags)
    else:
        fitter.fit_windows(*data, job.start, window, expanding, first, table, flags)
