"""Run a kernel's search from many starts, until the best maximum has been found again."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _runner
from fxfast._core._labels import Array
from fxfast._estimate._ends import End, distinct, is_settled


def multistart(
    run: Callable[..., object],
    draw: Callable[[int, int], Array],
    *,
    first: int,
    most: int,
    degeneracy: Callable[[Array], str] | None = None,
    chunk: int = 8,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> list[End]:
    """Return the distinct ends of the `first` starts and of as many more as are needed, best first.

    ``draw(begin, end)`` gives those rows of the starts, and ``run(starts, ends, values,
    converged)`` searches from each. `degeneracy` says why a point is to be set aside, if it is.
    The starts double, up to `most`, while the best end is unsettled; the total that `progress` is
    told grows with them.
    """
    batches: list[tuple[NDArray[Any], ...]] = []
    reasons: dict[bytes, str] = {}
    done, total = 0, first
    while True:
        starts = draw(done, total)
        batches.append((np.empty_like(starts), np.empty(len(starts)), np.empty(len(starts), "u1")))
        _runner.run(
            run,
            inputs=[starts],
            outputs=batches[-1],
            chunk=chunk,
            workers=workers,
            executor=executor,
            progress=_runner.stage(progress, done, total - done, total),
        )
        if done:
            batches = [tuple(map(np.concatenate, zip(*batches, strict=True)))]
        ends = distinct(*batches[0])
        if degeneracy is not None:
            for i, end in enumerate(ends):
                if (key := end.x.tobytes()) not in reasons:
                    reasons[key] = degeneracy(end.x)
                if reasons[key]:
                    ends[i] = end._replace(degenerate=reasons[key])
        hopeless = total >= 4 * first and all(end.degenerate for end in ends)
        if total >= most or hopeless or is_settled(ends):
            return ends
        done, total = total, min(2 * total, most)
