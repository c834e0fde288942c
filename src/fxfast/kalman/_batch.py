"""Work that the runner shares out: many data sets, and the simulation smoother's draws."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._ext.kalman import filter as _kernel
from fxfast.kalman._results import RESID, Batch, path_shapes, path_size
from fxfast.kalman._system import System


def run_many(system: System, prior: Array, Y: ArrayLike, passes: int, **sharing: Any) -> Batch:
    """Take each data set through no pass that stores a path, the filter, or the smoother too."""
    values, labels = _checks.series("Y", Y, (2, 3), allow="all", contiguous=False)
    rows, count = values.shape[:2]
    if values.size != rows * count * system.p:
        raise ValueError(
            f"Y must have shape (T, N, {system.p}), for N data sets with a column for each row "
            f"of design; got {values.shape}"
        )
    system.require_dates("Y", rows, labels)
    smooth, paths = passes == 2, []
    if passes:
        _checks.fits_in_memory("the paths of Y", count, rows, path_size(system, smooth) / passes)
        paths = [np.empty((count, *shape)) for shape in path_shapes(system, rows, smooth)]
    totals = np.empty((count, 3))
    cost = rows * (system.m + 2) * (system.p + system.m + 2) ** 2
    # Likelihoods share their covariances within a chunk, so fill one unless that takes too long.
    fewest = 1 if passes else min(64, _runner.chunk_size(cost, target=10**9))
    _runner.run(
        partial(_run_chunk, system.packed, prior),
        inputs=[values.reshape(rows, count, system.p).swapaxes(0, 1)],
        outputs=[totals, *paths],
        chunk=_runner.chunk_size(cost, target=20_000_000, multiple=fewest),
        **sharing,
    )
    failed = totals[:, 2] >= 0
    totals[failed, :2] = np.nan, 0
    for path in paths:
        path[failed] = np.nan
    paths = [path.swapaxes(0, 1) for path in paths]
    if paths and values.ndim == 2:
        paths[RESID] = labels.like_input(paths[RESID][..., 0])
    summary = totals[:, 0].copy(), totals[:, 1].astype(np.intp), totals[:, 2].astype(np.intp)
    return Batch(*map(labels.by_series, summary), *paths)


def _run_chunk(packed: Any, prior: Array, Y: Array, totals: Array, *paths: Array) -> None:
    _kernel.run_many(Y, packed, prior, totals, paths)


def draw_states(
    mean: Array, steps: Array, taken: NDArray[np.intp], reps: int, **sharing: Any
) -> Array:
    """Draw paths around the smoothed `mean`, from the steps that the smoother recorded."""
    rows, m = mean.shape
    _checks.fits_in_memory(f"reps={reps}", reps, rows, m)
    states = np.empty((reps, rows, m))
    chunk = min(_runner.chunk_size(rows * m, target=250_000, multiple=4), 256)
    _runner.run(partial(_draw_chunk, mean, steps, taken), outputs=[states], chunk=chunk, **sharing)
    return states


def _draw_chunk(
    mean: Array, steps: Array, taken: NDArray[np.intp], rng: np.random.Generator, out: Array
) -> None:
    draws, rows, m = out.shape
    noise = rng.standard_normal((rows + 1, m, -(-draws // 4) * 4))
    _kernel.draw(noise, steps, taken)
    np.add(noise[:rows, :, :draws].transpose(2, 0, 1), mean, out=out)
