"""fxfast inside someone else's program: threads, fork, Ctrl-C, global state and memory."""

import ctypes
import gc
import logging
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from jobs import JOBS, SERIAL, euler_jobs, expected, fingerprint, garch_jobs, kalman_jobs, prepared
from jobs.garch_jobs import GARCH
from jobs.inputs import noise
from threadpoolctl import ThreadpoolController

import fxfast
from fxfast import garch, regime, spectral, stats, var
from fxfast._core import _runner

HANG = 300  # seconds; a guard against deadlock, not a measure of speed
EVERY_CALL = [*JOBS, *SERIAL]


def on_threads(name):
    return fingerprint(prepared(name)(**({"workers": 2} if name in JOBS else {})))


@pytest.mark.parametrize("name", EVERY_CALL)
def test_concurrent_calls_on_shared_arguments_give_the_serial_bits(name):
    serial, start = expected(name), threading.Barrier(3, timeout=HANG)

    def call(_):
        start.wait()
        return on_threads(name)

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(call, range(3), timeout=HANG)) == [serial] * 3


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")  # BLAS has idle threads
def test_a_forked_child_runs_threads_after_its_parent_did():
    serial = [expected(name) for name in EVERY_CALL]
    on_threads("garch.simulate")
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(on_threads, EVERY_CALL, timeout=HANG)) == serial


@pytest.fixture
def ctrl_c():
    """Make SIGINT raise, as it does at a terminal. A shell's background jobs ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", JOBS)
def test_ctrl_c_ends_a_job_and_its_threads(name, workers):
    call, threads, reports = prepared(name), set(threading.enumerate()), []

    def press(done, total):
        reports.append(done)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        call(workers=workers, progress=press)
    assert len(reports) == 1
    assert set(threading.enumerate()) <= threads


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_reaches_a_caller_that_is_waiting_for_its_threads():
    out = np.zeros(100_000)

    def task(rows, out):
        if rows[0] == 300:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(1e-4)  # a kernel runs without the GIL
        out.fill(1)

    with pytest.raises(KeyboardInterrupt):
        _runner.run(task, inputs=[np.arange(len(out))], outputs=[out], chunk=1, workers=2)
    assert 0 < out.sum() < 1000


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.parametrize("batch", [False, True])
def test_ctrl_c_reaches_into_one_long_garch_fit(batch):
    y, entries = garch_jobs.returns(60_000, 1), []

    def press_on_the_third_visit(number, frame):
        # A kernel that did not listen would let a handler run just once, as it returned.
        if frame.f_code.co_name in ("fit_quietly", "_fit_rows"):
            entries.append(frame.f_lasti)
            if entries.count(frame.f_lasti) == 3:
                raise KeyboardInterrupt

    fit = partial(garch.fit_many, y) if batch else partial(garch.fit, y[:, 0])
    before = signal.signal(signal.SIGVTALRM, press_on_the_third_visit)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
    try:
        with pytest.raises(KeyboardInterrupt):
            fit(vol="egarch", o=1, dist="t", search="full")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def global_state(blas):
    tiny = np.float64(sys.float_info.min)
    return {
        "random": random.getstate(),
        "numpy.random": pickle.dumps(np.random.get_state()),  # noqa: NPY002
        "warnings": (list(warnings.filters), warnings.showwarning),
        "numpy": (np.geterr(), np.get_printoptions()),
        "blas": blas.info(),
        "environment": dict(os.environ),
        "logging": (list(logging.root.handlers), logging.root.level),
        "signals": signal.getsignal(signal.SIGINT),
        "subnormals and rounding": (tiny.item() / 4 > 0, 1 + tiny.item(), 1 - tiny.item()),
    }


def test_nothing_is_printed_and_no_global_state_changes(capfd):
    blas = ThreadpoolController()
    for name in EVERY_CALL:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", fxfast.InferenceWarning)  # some jobs' samples are tiny
            call, before = prepared(name), global_state(blas)
            call()
            if "rng" in call.keywords:  # without a seed is when global state would be drawn on
                with suppress(KeyboardInterrupt):
                    call(rng=None, progress=interrupt)
            assert global_state(blas) == before, name
        assert capfd.readouterr() == ("", ""), name


def interrupt(done, total):
    raise KeyboardInterrupt


IMPORT_AND_RUN = """
import sys, warnings
import numpy, scipy.linalg, scipy.optimize, scipy.signal, scipy.stats
from threadpoolctl import threadpool_info

def state():
    drawn = numpy.random.get_state()[1].tolist()
    return list(warnings.filters), numpy.geterr(), drawn, threadpool_info(), sys.float_info.min / 4

before = state()
import jobs, blas_threads
assert state() == before, "importing fxfast changed global state"
warnings.simplefilter("ignore", sys.modules["fxfast"].InferenceWarning)
print(blas_threads.offenders(jobs.JOBS | jobs.WIDE))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_importing_changes_nothing_and_workers_never_wake_the_blas_threads():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OPENBLAS_THREAD_TIMEOUT": "4"}
    done = subprocess.run(
        [sys.executable, "-c", IMPORT_AND_RUN],
        cwd=Path(__file__).parents[1],
        env=environment,
        capture_output=True,
        text=True,
        timeout=HANG,
    )
    assert (done.stdout, done.stderr) == ("[]\n", "")


class _Mallinfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_size_t * 10),)


def memory_in_use():
    """Return the bytes held, at least: Python's small blocks and, with glibc, all of malloc's."""
    gc.collect()
    held = 16 * sys.getallocatedblocks()
    if sys.platform == "linux" and (mallinfo := getattr(ctypes.CDLL(None), "mallinfo2", None)):
        mallinfo.restype = _Mallinfo
        counts = mallinfo().counts
        held += counts[4] + counts[7]  # mapped, and on the heap
    return held


def refused():
    with suppress(ValueError):
        garch.loglik(np.array([1.0, np.nan]), *GARCH)


def test_100_000_calls_leak_nothing():
    x, pair, chain = noise(24), noise(24, 2), np.array([[0.9, 0.1], [0.2, 0.8]])
    calls = {
        partial(garch.loglik, x, *GARCH): 20_000,
        partial(garch.variance, x, *GARCH): 10_000,
        partial(regime.hamilton_filter, pair, chain): 15_000,
        partial(regime.kim_smoother, pair, chain): 10_000,
        partial(kalman_jobs.local_level().loglik, x): 25_000,
        partial(kalman_jobs.local_level().smooth, x): 5_000,
        partial(garch.fit, garch_jobs.returns(200, 1)[:, 0]): 2_000,
        partial(garch.simulate, 8, *GARCH, rng=0): 2_000,
        partial(var.fit, pair, 1): 2_000,
        partial(spectral.periodogram, x): 2_000,
        partial(stats.ljung_box, x, 2): 2_000,
        euler_jobs.expect(4, 4): 2_000,
        refused: 3_000,
    }
    assert sum(calls.values()) == 100_000
    for call in calls:  # fill the caches
        for _ in range(200):
            call()
    references, before = [sys.getrefcount(a) for a in (x, pair, chain)], memory_in_use()
    for call, count in calls.items():
        for _ in range(count):
            call()
    # One block of 16 bytes lost by each call of the rarest kind would exceed this.
    assert memory_in_use() - before < 30_000
    assert [sys.getrefcount(a) for a in (x, pair, chain)] == references
