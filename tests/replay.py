"""Replay the runner's random streams, and stand in for a pool of processes."""

import pickle
from concurrent.futures import Executor, Future

import numpy as np

from fxfast._core import _runner


def first_stream(seed):
    """Return the generator that the first chunk of a run with this seed gets."""
    streams = []
    _runner.run(
        lambda rng, out: streams.append(rng),
        outputs=[np.empty(1)],
        chunk=1,
        rng=np.random.default_rng(seed),
    )
    return streams[0]


class PicklingExecutor(Executor):
    def submit(self, *call):
        function, *arguments = pickle.loads(pickle.dumps(call))
        future = Future()
        future.set_result(function(*arguments))
        return future


def assert_same_for_any_workers(call):
    """`call(**options)` returns an array. Also check that progress climbs to its total."""
    seen = []
    expected = call(progress=lambda *counts: seen.append(counts))
    done, totals = zip(*seen, strict=True)
    assert len(done) > 1
    assert list(done) == sorted(done)
    assert set(totals) == {done[-1]}
    for options in ({"workers": 2}, {"executor": PicklingExecutor()}):
        np.testing.assert_array_equal(call(**options), expected)
