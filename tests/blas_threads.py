"""Find jobs whose worker threads call BLAS on matrices large enough to start its threads too.

Import it in a process whose only other threads are OpenBLAS's, with ``OPENBLAS_THREAD_TIMEOUT=4``
so that they sleep as soon as they are idle. Linux counts each time that one goes back to sleep.
"""

import os
import re
import time
from pathlib import Path
from unittest import mock

import numpy as np

from fxfast._core import _runner

BLAS = [path for path in Path("/proc/self/task").iterdir() if path.name != str(os.getpid())]


def sleeps(threads):
    """Wait until all `threads` are asleep, and return how often they have gone to sleep."""
    while True:
        states = [(thread / "status").read_text() for thread in threads]
        if all("(sleeping)" in state for state in states):
            return sum(int(re.search(r"\nvoluntary_ctxt_switches:\s*(\d+)", s)[1]) for s in states)
        time.sleep(0.001)


def offenders(jobs):
    """Return the names of the `jobs` that woke a BLAS thread while the runner's threads ran."""
    wakes, on_threads = [], _runner._on_threads

    def watched(*work):
        before = sleeps(BLAS)
        yield from on_threads(*work)
        wakes.append(sleeps(BLAS) - before)

    def offends(call):
        wakes.clear()
        with mock.patch.object(_runner, "_on_threads", watched):
            call(workers=2)
        return any(wakes)

    def control(**how):
        square = np.ones((400, 400))
        _runner.run(lambda out: square @ square, outputs=[np.empty(2)], chunk=1, **how)

    assert offends(control) or not BLAS, "a large product went unseen"
    return [name for name, job in jobs.items() if offends(job(1))]
