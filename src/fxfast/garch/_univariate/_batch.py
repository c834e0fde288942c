"""Maximum likelihood for many series, or for the windows of one."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning, warn
from fxfast._ext.garch import process as _kernel
from fxfast.garch._univariate import _gaps
from fxfast.garch._univariate._batch_results import BatchFit
from fxfast.garch._univariate._fit import checked_returns, prepare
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
        The options of `fit`. All columns share the regressors. With ``missing="skip"`` each
        column is fitted on its own dates.

    Returns
    -------
    BatchFit

    Warns
    -----
    ConvergenceWarning
        Once, with the number of columns that failed and the first one's reason.

    Examples
    --------
    >>> from fxfast import garch
    >>> fits = garch.fit_many(garch.simulate(2000, 0.1, 0.1, 0.8, paths=3, rng=0).returns)
    >>> fits.persistence.round(1)
    array([0.9, 0.9, 0.9])
    """
    values, labels = _checks.series("Y", Y, (2,), allow="all", contiguous=False)
    _mistakes.expect_returns("Y", values, labels, any_series=bool(spec.get("ar") or spec.get("ma")))
    rows, count = values.shape
    job = prepare(rows, labels, **spec)
    job.require_rows("Y", rows, rules_of(job.spec))
    table, flags = job.blank_outputs(rules_of(job.spec), count)
    kept = np.empty((count, rows))
    _runner.run(
        partial(_fit_rows, job),
        inputs=(values.T,),
        outputs=(kept, table, flags),
        chunk=_chunk(rows * _cost(job)),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    _warn(flags, "series", labels.column)
    by_series, ar = Labels(labels.columns), job.spec.ar
    nobs, last = rows - job.spec.unused_rows, kept[:, rows - ar :]
    if job.spec.skips:
        nobs = by_series.like_input(np.maximum(nobs - np.isnan(kept).sum(axis=1), 0))
        last = np.array([_gaps.last_observed(y, ar) for y in kept])
    return BatchFit(
        nobs=nobs,
        _job=job,
        _ends=np.hstack([table, last]),
        _flags=flags,
        _labels=by_series,
        _is_rolling=False,
        _y=kept,
    )


def rolling(
    y: ArrayLike,
    window: int,
    *,
    expanding: bool = False,
    warm: bool = False,
    refit_every: int = 1,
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
        miss a higher maximum that lives for a few windows.
    refit_every : int
        Estimate only for every so many entries, from the first. The others keep the last
        estimate, with its likelihood and flags, and carry its variance on through the new returns.
    workers, executor, progress
        As in `fit_many`.
    **spec
        The options of `fit`. With ``missing="skip"`` a window is still `window` rows, and gets
        NaN unless half of them hold a return.

    Returns
    -------
    BatchFit
        Of ``T - window + 1`` fits, each labelled by its window's last date. Its forecasts are
        out of sample, and with ``align="target"`` are labelled by the dates that they are for.

    Examples
    --------
    >>> from fxfast import garch
    >>> y = garch.simulate(1100, 0.1, 0.1, 0.8, rng=0).returns[:, 0]
    >>> windows = garch.rolling(y, 1000, refit_every=20)
    >>> int(windows.refitted.sum()), windows.forecast(5, align="target").variance.shape
    (6, (100, 5))
    """
    values, labels = checked_returns(y, spec.get("missing"))
    _mistakes.expect_returns("y", values, labels, any_series=bool(spec.get("ar") or spec.get("ma")))
    window = _checks.integer("window", window, minimum=1, maximum=len(values))
    expanding = _checks.flag("expanding", expanding)
    warm = _checks.flag("warm", warm)
    every = _checks.integer("refit_every", refit_every, minimum=1, maximum=10**10)
    job = prepare(len(values), labels, **spec)
    if warm and job.start is not None:
        raise ValueError("start has no use with warm=True, where each window starts from the last")
    job.require_rows("window", window, rules_of(job.spec))
    stops = np.arange(window, len(values) + 1)
    windows = np.column_stack([np.zeros_like(stops) if expanding else stops - window, stops])
    count, every = len(stops), min(every, len(stops))
    values, windows = values.copy(), windows[::every].copy()
    seen, work, spans = _without_gaps(values, job, windows, window)
    table, flags = job.blank_outputs(rules_of(job.spec), len(windows))
    cost = _cost(job) * (len(values) if expanding else window)
    # A warm chunk pays for a full search at each end, so it is longer.
    chunk = min(max(_runner.chunk_size(cost, target=1_000_000), 8), 128) if warm else _chunk(cost)
    _runner.run(
        partial(_fit_windows, work, seen, warm),
        inputs=(spans,),
        outputs=(table, flags),
        chunk=chunk,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    _warn(flags, "windows", lambda i: f"the one that ends at {labels.row(windows[i, 1] - 1)}")
    ends = Labels(None if labels.rows is None else labels.rows[window - 1 :])
    nobs = np.maximum(spans[:, 1] - spans[:, 0] - job.spec.unused_rows, 0)
    last = seen[np.maximum(spans[:, 1:] + np.arange(-job.spec.ar, 0), 0)]
    table = np.hstack([table, last])
    if every > 1:
        last_fit = np.arange(count) // every
        table, flags = table[last_fit], flags[last_fit]
        nobs, windows = nobs[last_fit], windows[last_fit]
        effects = job.effects(slice(window, len(values)), table[1:])
        _kernel.Process(job.spec.form).advance(table, values[window:], *effects, every)
    return BatchFit(
        nobs=ends.like_input(nobs) if expanding or job.spec.skips else int(nobs[0]),
        _job=job,
        _ends=table,
        _flags=flags,
        _labels=ends,
        _is_rolling=True,
        _y=values,
        _windows=windows,
        _refit_every=every,
    )


def _without_gaps(
    y: Array, job: Job, windows: NDArray[np.intp], window: int
) -> tuple[Array, Job, NDArray[np.intp]]:
    """Return the returns that are there, their job, and where each window lies among them."""
    if not job.spec.skips:
        return y, job, windows
    _gaps.blank_unusable(y, job.exog, job.variance_exog)
    observed = ~np.isnan(y)
    job.require_rows("y", int(observed.sum()), rules_of(job.spec))
    spans = np.append(0, np.cumsum(observed))[windows]
    sparse = 2 * (spans[:, 1] - spans[:, 0]) < window
    spans[sparse, 0] = spans[sparse, 1]
    return *job.observed(y), spans


def _cost(job: Job) -> int:
    """Roughly the work an observation, where a Gaussian GARCH(1,1) is one."""
    return max(1, job.spec.size**2 // 16) * job.spec.process.cost * job.spec.lags


def _chunk(cost: int) -> int:
    return _runner.chunk_size(cost, target=50_000)


def _warn(flags: NDArray[np.int8], things: str, name: Callable[[int], str]) -> None:
    failed = np.flatnonzero(flags[:, 0])
    if failed.size:
        warn(
            f"{failed.size} of {len(flags)} {things} did not converge; the first is "
            f"{name(int(failed[0]))}: {REASONS[flags[failed[0], 0]]}",
            ConvergenceWarning,
        )


def _fit_rows(job: Job, rows: Array, kept: Array, table: Array, flags: Any) -> None:
    kept[:] = rows
    workspace = job.workspace(rules_of(job.spec), rows.shape[1])
    if not job.spec.skips:
        workspace.fit_rows(kept, job.exog, job.variance_exog, job.start, table, flags)
        return
    _gaps.blank_unusable(kept, job.exog, job.variance_exog)
    for y, row, marks in zip(kept, table[:, None], flags[:, None], strict=True):
        seen, own = job.observed(y)
        workspace.fit_rows(seen[None], own.exog, own.variance_exog, job.start, row, marks)


def _fit_windows(job: Job, y: Array, warm: bool, spans: Any, table: Array, flags: Any) -> None:
    workspace = job.workspace(rules_of(job.spec), int((spans[:, 1] - spans[:, 0]).max()))
    workspace.fit_windows(y, job.exog, job.variance_exog, job.start, spans, warm, table, flags)
