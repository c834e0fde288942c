"""Measure what it costs to hand one chunk to threads, processes and a local Dask cluster.

python benchmarks/overhead.py
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from fxfast._core import _runner
from fxfast.studies import bekaert

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from cluster import local_client
from jobs import JOBS

TASKS = 250  # few enough that each chunk is a task of its own
SHOWN = "garch.fit_many", "garch.rolling", "var.Fit.impulse_response", "studies.frankel.power"


def nothing(rng, out):
    out.fill(0)


def empty_tasks(**how):
    _runner.run(nothing, outputs=[np.empty(TASKS)], chunk=1, rng=np.random.default_rng(), **how)


def least(call, **how):
    """Return the least elapsed time, and the least processor time of this process, in ms."""
    runs = []
    for _ in range(3):
        start = time.perf_counter(), time.process_time()
        call(**how)
        runs.append((time.perf_counter() - start[0], time.process_time() - start[1]))
    return 1e3 * np.min(runs, axis=0)


def show(name, **how):
    elapsed, own = least(empty_tasks, **how) / TASKS
    print(f"{name:32}{elapsed:12.3f}{own:18.3f}", flush=True)


def chunk_length(name, call):
    reports = []
    call(progress=lambda *counts: reports.append(counts))
    print(f"{name:32}{least(call)[1] / len(reports):12.1f}", flush=True)


if __name__ == "__main__":
    print(f"{'ms an empty task':32}{'elapsed':>12}{'caller, CPU':>18}")
    show("serial")
    show("two threads", workers=2)
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        show("two processes", executor=pool)
    with local_client() as client:  # its scheduler runs in this process
        show("Dask, two workers", executor=client.get_executor(pure=False))
    print("\nms of work in a chunk")
    for name in SHOWN:
        chunk_length(name, JOBS[name](20))
    chunk_length(
        "studies.bekaert.replicate", lambda **how: bekaert.replicate("B-DHG", reps=3, **how)
    )
