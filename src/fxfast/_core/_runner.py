"""Run batch and Monte Carlo work in fixed chunks, on threads or on an executor.

Chunk boundaries and random streams depend on the problem alone, never on who does the work.
That is why one seed gives the same bits whatever the workers or executor.
"""

import copy
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks, _machine

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
Progress: TypeAlias = Callable[[int, int], object] | None
_Arrays: TypeAlias = Sequence[NDArray[Any]]
_Streams: TypeAlias = tuple[list[int], int] | None
_Order: TypeAlias = tuple[_Streams, _Arrays, Sequence[Any]]  # ends with the outputs' layouts
_Item = TypeVar("_Item")

_MOST_IN_FLIGHT = 256
_MOST_BYTES_IN_FLIGHT = 2**30
_TASK_SECONDS = 0.25


class Workers(NamedTuple):
    """The caller's choice of who does the work."""

    workers: int = 1
    executor: Executor | None = None
    progress: Progress = None


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that an ``rng=`` argument stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        rule = "a non-negative integer seed, a numpy.random.Generator or None"
        raise type(error)(f"rng must be {rule}; got {rng!r}") from None


def chunk_size(cost: int, *, target: int, multiple: int = 1) -> int:
    """Return how many items of `cost` make about `target`, as a positive multiple of `multiple`."""
    return max(1, target // (cost * multiple)) * multiple


def stage(progress: Progress, before: int, size: int, total: int) -> Progress:
    """Return a `progress` for one stage of a job: the `size` units after `before`, of `total`."""
    if not callable(progress):
        return progress
    return lambda done, count: progress(before + size * done // count, total)


def run(
    task: Callable[..., object],
    *,
    inputs: _Arrays = (),
    outputs: _Arrays,
    chunk: int,
    rng: np.random.Generator | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress = None,
) -> None:
    """Fill `outputs` by calling ``task(*inputs, *outputs)`` on each `chunk` rows of them.

    With `rng`, the task's first argument is a generator of the chunk's own. `progress` is called
    as ``progress(done, total)`` in the caller's thread. A task for an executor must pickle.
    """
    threads = _thread_count(workers, executor)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of (done, total); got {progress!r}")
    total = len(outputs[0])
    if total <= chunk and rng is None and executor is None and progress is None:
        task(*inputs, *outputs)
        return
    entropy = None if rng is None else rng.integers(2**63, size=4).tolist()
    parts = [slice(first, min(first + chunk, total)) for first in range(0, total, chunk)]

    def arguments(part: slice) -> tuple[_Streams, _Arrays]:
        streams = None if entropy is None else (entropy, part.start)
        return streams, [array[part] for array in inputs]

    def fill_here(part: slice) -> slice:
        _fill(task, *arguments(part), [array[part] for array in outputs])
        return part

    def fill_elsewhere(executor: Executor) -> Generator[slice]:
        # Unlike a thread, an executor holds copies of each task's inputs and results.
        capacity = _MOST_BYTES_IN_FLIGHT // max(
            sum(a[:chunk].nbytes for a in (*inputs, *outputs)), 1
        )
        most = min(max(capacity, 2), _MOST_IN_FLIGHT)
        # Sending a task can cost more than a chunk does. So once some have been timed, a long job
        # sends several chunks in each, while leaving enough tasks to go round.
        size, largest = 1, max(min(capacity, len(parts)) // most, 1)

        def bundles() -> Iterator[list[slice]]:
            rest = iter(parts)
            while bundle := list(islice(rest, size)):
                yield bundle

        def order(part: slice) -> _Order:
            return *arguments(part), [(array[part].shape, array.dtype) for array in outputs]

        def submit(bundle: list[slice]) -> Future[Any]:
            return executor.submit(_fill_new, _Parcel(task, [order(part) for part in bundle]))

        with closing(_in_order(submit, bundles(), most)) as returned:
            for bundle, parcel in returned:
                filled, seconds = parcel.contents
                size = min(max(int(_TASK_SECONDS * len(bundle) / max(seconds, 1e-6)), 1), largest)
                for part, results in zip(bundle, filled, strict=True):
                    for array, result in zip(outputs, results, strict=True):
                        array[part] = result
                    yield part

    if executor is not None:
        finished = fill_elsewhere(executor)
    elif threads > 1 and len(parts) > 1:
        finished = _on_threads(fill_here, parts, min(threads, len(parts)))
    else:
        finished = (fill_here(part) for part in parts)
    with closing(finished):
        for part in finished:
            if progress is not None:
                progress(part.stop, total)


def _thread_count(workers: int, executor: Executor | None) -> int:
    workers = _checks.integer("workers", workers, minimum=-1)
    if workers == 0:
        raise ValueError("workers must be a positive integer, or -1 for all cores; got 0")
    if executor is not None:
        if not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor; got {executor!r}")
        if workers != 1:
            raise ValueError("give workers or executor, not both")
    return workers if workers > 0 else _machine.cores()


def _fill(task: Callable[..., object], streams: _Streams, inputs: _Arrays, out: _Arrays) -> None:
    if streams is not None:
        entropy, first_row = streams
        seed = np.random.SeedSequence(entropy, spawn_key=(first_row,))
        task = partial(task, np.random.Generator(np.random.SFC64(seed)))
    task(*inputs, *out)


class _Parcel:
    """What goes to an executor or comes back.

    Dask unpickles arrays in place in its messages, at any address. Kernels need them aligned, so
    a parcel that has been pickled copies its contents.
    """

    def __init__(self, *contents: Any) -> None:
        self.contents = contents

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.contents = copy.deepcopy(state["contents"])


def _fill_new(parcel: _Parcel) -> _Parcel:
    """Do a task's orders; return each chunk's outputs, and the seconds that they took together."""
    task, orders = parcel.contents
    start = time.perf_counter()
    filled: list[_Arrays] = []
    for streams, inputs, layouts in orders:
        filled.append([np.empty(shape, dtype) for shape, dtype in layouts])
        _fill(task, streams, inputs, filled[-1])
    return _Parcel(filled, time.perf_counter() - start)


def _on_threads(
    fill: Callable[[slice], object], parts: list[slice], threads: int
) -> Generator[slice]:
    """Yield the parts in order once filled; on an error, raise that of the earliest part.

    The caller's thread takes its share, since waking it for each part would stall the others.
    The others live for one call, so a later fork is safe.
    """
    waiting, filled = deque(range(len(parts))), [False] * len(parts)
    errors: dict[int, BaseException] = {}

    def fill_next(caught: type[BaseException]) -> bool:
        try:
            index = waiting.popleft()
        except IndexError:
            return False
        try:
            fill(parts[index])
            filled[index] = True
        except caught as error:
            errors[index] = error
            waiting.clear()
        return True

    def help_out() -> None:
        while fill_next(BaseException):
            pass

    others: list[threading.Thread] = []
    reported = 0
    try:
        for _ in range(threads - 1):
            thread = threading.Thread(target=help_out)
            thread.start()
            others.append(thread)
        while fill_next(Exception):
            while reported < len(parts) and filled[reported]:
                yield parts[reported]
                reported += 1
    finally:
        waiting.clear()
        for thread in others:
            thread.join()
    if errors:
        raise errors[min(errors)]
    yield from parts[reported:]


def _in_order(
    submit: Callable[[_Item], Future[Any]], items: Iterable[_Item], most: int
) -> Generator[tuple[_Item, Any]]:
    """Yield each item and its result, with `most` in flight at most; on an error, cancel them."""
    pending: deque[tuple[_Item, Future[Any]]] = deque()

    def oldest() -> tuple[_Item, Any]:
        result = pending[0][1].result()  # still pending meanwhile, so that Ctrl-C cancels it too
        return pending.popleft()[0], result

    try:
        for item in items:
            pending.append((item, submit(item)))
            if len(pending) == most:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        # Newest first, or workers would start each task just ahead of its cancellation.
        for _, future in reversed(pending):
            future.cancel()
