"""Table 1's diagnostics T1 to T5, as score tests with a simulated null distribution."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._table import Table
from fxfast._ext.studies import evans_lewis_fit as _kernel
from fxfast.studies.evans_lewis._problem import FLOOR, OFFSETS, Problem

# Each test's places among the kernel's six extra scores.
_TESTS = {"T1": [1], "T2": [0], "T3": [3], "T4": [2], "T5": [4, 5]}


def score_tests(
    problem: Problem,
    x: Array,
    free: NDArray[np.intp],
    reps: int,
    rng: _runner.Seed,
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> Table:
    """Compare the sample's scores with those of samples drawn from the fit.

    The draws give the expected information. The usual outer product would reject far too often,
    since a sample holds only a few switches.
    """
    reps = _checks.integer("reps", reps, minimum=99, maximum=2**50)
    _checks.fits_in_memory(f"reps = {reps}", reps, 4 * (len(x) + 6))
    scores = np.empty((reps + 1, len(x) + 6))
    _kernel.scores(problem.premium, FLOOR, x, problem.change[None], scores[:1])
    _runner.run(
        partial(_null_scores, problem.premium, x),
        outputs=[scores[1:]],
        chunk=_runner.chunk_size(len(problem.change), target=50_000, multiple=4),
        rng=_runner.generator(rng),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    scores /= np.maximum(scores[1:].std(axis=0), 1e-150)
    fitted, extra = scores[:, free], scores[:, len(x) :]
    # Fitting takes out of each extra score the part that the model's own scores explain.
    extra = extra - fitted @ np.linalg.lstsq(fitted[1:], extra[1:], rcond=1e-10)[0]
    rows = {}
    for name, places in _TESTS.items():
        if name == "T5" and len(x) == OFFSETS.start:
            continue
        part = extra[:, places]
        information = part[1:].T @ part[1:] / reps
        rank = np.count_nonzero(np.linalg.eigvalsh(information) > 1e-12)
        if rank < len(places):  # as when a regime never lasts, or the premium is constant
            rows[name] = [np.nan, len(places), np.nan]
            continue
        statistics = np.einsum("ri,ir->r", part, np.linalg.solve(information, part.T))
        rows[name] = [statistics[0], len(places), np.mean(statistics >= statistics[0])]
    return Table.from_rows("Score tests of the switching model", rows, ["LM", "df", "p-value"])


def _null_scores(premium: Array, x: Array, rng: np.random.Generator, out: Array) -> None:
    changes = rng.standard_normal((len(out), len(premium)))
    _kernel.simulate(premium, FLOOR, x, rng.random((len(out), len(premium) + 1)), changes)
    _kernel.scores(premium, FLOOR, x, changes, out)
