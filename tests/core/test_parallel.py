"""Every batch and Monte Carlo job goes through the runner, and gives the same bits anywhere."""

import ast
import importlib
import inspect
import multiprocessing
import os
import pkgutil
import re
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from cluster import local_client
from jobs import JOBS, expected, fingerprint, prepared
from numpy.testing import assert_array_equal

import fxfast
from fxfast._core import _runner
from fxfast._core._results import Result

SHARING = {"workers", "executor", "progress"}
REPEATS = {"reps", "paths", "draws", "starts"}
NOTHING_TO_SEND = {
    # One pass over the data, quicker than copying it to another process. They take workers=.
    "garch.variance",
    "garch.loglik",
    # These return random numbers for `euler.expect`, which does the work.
    "euler.monte_carlo",
    "euler.sobol",
    # Its `draws` are a finished bootstrap's.
    "var.forecast_density",
    # One test of one data set, whose bootstrap is a single stream of signs. So is each series' in
    # the batch tests, which share out only their series.
    "stats.johansen",
    "var.Diagnostics.granger",
    "var.Diagnostics.autocorrelation_test",
    "var.VECM.relation_test",
    "var.VECM.adjustment_test",
}


def public_functions():
    """Yield the name and object of each exported function, and each method of a result or model."""
    for found in pkgutil.walk_packages(fxfast.__path__, "fxfast."):
        package = found.name.removeprefix("fxfast.").partition("._")[0]
        # Compiled callers run their own loops, and the report is a page made from other jobs.
        if package.startswith(("_", "lowlevel", "report")):
            continue
        module = importlib.import_module(found.name)
        exported = importlib.import_module(f"fxfast.{package}").__all__
        for name, value in vars(module).items():
            if inspect.isfunction(value) and name in getattr(module, "__all__", ()):
                yield f"{package}.{name}", value
            elif inspect.isclass(value) and (name in exported or issubclass(value, Result)):
                for method, function in inspect.getmembers(value, inspect.isfunction):
                    home = function.__module__.removeprefix("fxfast.").partition("._")[0]
                    if home == package and not method.startswith("_"):
                        yield f"{package}.{function.__qualname__}", function


def test_every_repeated_job_takes_an_executor_and_is_tested_here():
    jobs = set()
    for name, function in public_functions():
        parameters = inspect.signature(function).parameters
        batch = re.search(r"_many|bootstrap|sweep|rolling|experiment", name.rpartition(".")[2])
        if (batch or parameters.keys() & (SHARING | REPEATS)) and name not in NOTHING_TO_SEND:
            assert parameters.keys() >= SHARING, f"{name} needs workers=, executor= and progress="
            assert [parameters[key].default for key in sorted(SHARING)] == [None, None, 1], name
            # A VAR's methods are written in private bases, which a VECM shares.
            jobs.add(re.sub(r"^var\.(Forecasts|Responses)\.", "var.Fit.", name))
    assert jobs == {name.partition(":")[0] for name in JOBS}, "list each job in tests/jobs"


def test_only_the_runner_starts_threads_or_processes():
    starters = {"ThreadPoolExecutor", "ProcessPoolExecutor", "Thread", "multiprocessing", "joblib"}
    users = set()
    for path in Path(fxfast.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        if any(word in text for word in starters):
            for node in ast.walk(ast.parse(text)):
                if starters & {getattr(node, key, None) for key in ("name", "attr", "module")}:
                    users.add(path.name)
    assert users == {"_runner.py"}


class Lazy(Executor):
    """Runs a task only when its result is asked for, and so sees all the work in flight."""

    def __init__(self):
        self.functions, self.futures, self.most, self.in_flight = set(), [], 0, 0

    def submit(self, function, *arguments):
        future = Future()

        def result():
            future.set_result(function(*arguments))
            return Future.result(future)

        future.result = result
        self.functions.add(function)
        self.futures.append(future)
        self.in_flight += 1
        self.most = max(self.most, self.in_flight)
        future.add_done_callback(self.finish)
        return future

    def finish(self, future):
        self.in_flight -= 1


@pytest.mark.parametrize("name", JOBS)
def test_a_job_hands_the_runners_chunks_to_the_executor(name):
    executor = Lazy()
    assert fingerprint(prepared(name)(executor=executor)) == expected(name)
    assert executor.functions == {_runner._fill_new}
    assert executor.most > 1


def ones(out):
    out.fill(1)


def test_tasks_in_flight_are_bounded():
    executor, out = Lazy(), np.zeros(600)
    _runner.run(ones, outputs=[out], chunk=1, executor=executor)
    assert out.all()
    assert executor.most == 256


def draw(rng, rows, out):
    out[:] = rows + rng.random(len(out))


@pytest.mark.parametrize(("seconds", "tasks"), [(0.0, 256 + 250), (0.1, 256 + 872), (1.0, 2000)])
def test_a_long_job_sends_quick_chunks_together(monkeypatch, seconds, tasks):
    def run(**how):
        out, rng = np.empty(3999), np.random.default_rng(0)
        _runner.run(draw, inputs=[np.arange(3999)], outputs=[out], chunk=2, rng=rng, **how)
        return out

    def timed(parcel, fill_new=_runner._fill_new):
        filled, _ = fill_new(parcel).contents
        return _runner._Parcel(filled, seconds * len(filled))

    monkeypatch.setattr(_runner, "_fill_new", timed)
    executor = Lazy()
    assert_array_equal(run(executor=executor), run())
    assert (len(executor.futures), executor.most) == (tasks, 256)


def test_bytes_in_flight_are_bounded():
    executor, rows = Lazy(), np.broadcast_to(0.0, (40, 2**24))  # 128 MB a row, if it were sent
    task = lambda row, out: ones(out)  # noqa: E731
    _runner.run(task, inputs=[rows], outputs=[np.empty(40)], chunk=1, executor=executor)
    assert executor.most == 7


def test_an_error_cancels_the_work_in_flight():
    executor = Lazy()
    with pytest.raises(ZeroDivisionError) as held:  # as a notebook holds the last traceback
        _runner.run(lambda out: 1 / 0, outputs=[np.empty(600)], chunk=1, executor=executor)
    assert held.tb is not None
    assert (len(executor.futures), executor.in_flight) == (256, 0)


def test_spawned_processes_give_the_serial_bits():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        for name in JOBS:
            assert fingerprint(prepared(name)(executor=pool)) == expected(name), name


@pytest.fixture(scope="module")
def client():
    with local_client() as client:
        yield client


@pytest.mark.parametrize("name", JOBS)
def test_dask_gives_the_serial_bits(client, name):
    assert fingerprint(prepared(name)(executor=client.get_executor())) == expected(name)


def test_dask_raises_a_tasks_error_in_the_caller(client):
    with pytest.raises(ZeroDivisionError):
        _runner.run(
            lambda out: 1 / 0, outputs=[np.empty(2)], chunk=1, executor=client.get_executor()
        )


def test_dask_gives_the_serial_bits_when_a_worker_dies(client, tmp_path):
    fuse = tmp_path / "fuse"
    fuse.touch()

    def die_once(function, *arguments):
        result = function(*arguments)
        try:
            fuse.unlink()
        except FileNotFoundError:
            return result
        os._exit(1)  # with this chunk's result, and any others it holds, undelivered

    class Faulty(Executor):
        count, dask = 0, client.get_executor()

        def submit(self, *call):
            self.count += 1
            return self.dask.submit(die_once, *call) if self.count == 6 else self.dask.submit(*call)

    before, executor = set(client.nthreads()), Faulty()
    job = JOBS["var.bootstrap_forecast"](8)
    assert_array_equal(job(executor=executor).draws, job().draws)
    assert executor.count > 10
    assert not fuse.exists()
    assert len(before - set(client.nthreads())) == 1
