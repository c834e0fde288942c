"""Time each kernel an observation, beside an estimate of what the hardware allows.

A limit is the longer of the recursion's dependency chain and its arithmetic at peak rate, for a
core with two 4-wide multiply-add units of latency 4, and a 4-wide division every 8 cycles.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from fxfast import garch, regime

FLOPS_A_CYCLE = 16


class Kernel(NamedTuple):
    name: str
    call: Callable[[], object]
    observations: float
    cycles: float
    bound: str


@cache
def _rows(family: str) -> list:
    return importlib.import_module(f"peers.vs_{family}").comparisons()


def _ours(family: str, pattern: str) -> Callable[[], object]:
    return next(row.ours for row in _rows(family) if fnmatch(row.work, pattern))


def _arithmetic(name: str, call: Callable[[], object], count: float, flops: float) -> Kernel:
    return Kernel(name, call, count, flops / FLOPS_A_CYCLE, f"{flops:,.0f} flops")


def kernels() -> list[Kernel]:
    params = 0.05, 0.1, 0.85
    e = garch.simulate(50_000, *params, rng=0).returns[:, 0]
    rng = np.random.default_rng(0)
    logdens, chain = -rng.exponential(size=(20_000, 2)), np.array([[0.95, 0.05], [0.03, 0.97]])
    paths = partial(garch.simulate, 2_000, *params, paths=100, rng=0)
    dates = 100 * (468 - 62 + 1)
    return [
        Kernel("GARCH likelihood", partial(garch.loglik, e, *params), len(e), 2, "one division"),
        # Five values of 15 flops and a division, and four Hessians of 90 flops
        _arithmetic("GARCH fit", _ours("garch", "GARCH(1,1) fit, 1,*"), 1_974, 5 * 47 + 4 * 90),
        Kernel("GARCH simulation, with its normal draws", paths, 200_000, 8, "two latencies"),
        # Five margins as above, and ten passes of a 5 x 5 factorisation with its derivatives
        _arithmetic("DCC fit, 5 series", _ours("multivariate", "*zero mean"), 1_866, 3_000 + 4_000),
        Kernel(
            "Hamilton filter, 2 regimes",
            partial(regime.hamilton_filter, logdens, chain),
            len(logdens),
            8,
            "two latencies",
        ),
        # In the steady state: 2 m^2 + 4 m p + p^2 for p series and m states
        _arithmetic("Kalman likelihood, 1 x 1", _ours("kalman", "*lihood*1 state"), 2_000, 7),
        _arithmetic(
            "Kalman likelihood, 10 x 20", _ours("kalman", "*lihood*20 states"), 2_000, 1_700
        ),
        # Otherwise a product, 2 m^2 (m + p), and a QR of 2 m + p by m + p with 8 series seen
        _arithmetic(
            "The same, a fifth missing", _ours("kalman", "*20 states, 20% missing"), 2_000, 60_000
        ),
        # Rotations 2 m (m + 2 k), a solve m^2 k and 13 steps of 2 m k, for m = 26 and k = 3
        _arithmetic(
            "VAR bootstrap, a date of a replication", _ours("var", "*initial*"), dates, 5_720
        ),
        # A real Fourier transform, 2.5 log2(T), and the squares and sums around it
        _arithmetic("Band statistics", _ours("spectral", "Band*"), 1_040 * 2_000, 30),
        # A quadratic in six variables, 60, and half of what an antithetic pair shares: seven
        # linear laws and three exponentials, 140
        _arithmetic("Euler expectation, a draw", _ours("euler", "*draws"), 4_000 * 500, 130),
    ]


def best_seconds(call: Callable[[], object], threads: int, rounds: int) -> float:
    """Return the best time a call, when each of `threads` threads makes calls of its own."""
    calls = max(1, int(0.05 / timeit.timeit(call, number=1)))
    with ThreadPoolExecutor(threads) as pool:

        def together() -> None:
            list(pool.map(lambda _: timeit.timeit(call, number=calls), range(threads)))

        return min(timeit.repeat(together, number=1, repeat=rounds)) / (calls * threads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ghz", type=float, required=True, help="the processor's clock rate")
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--seconds", action="store_true", help="print one thread's times as JSON")
    arguments = parser.parse_args()
    threadpool_limits(1)
    if arguments.seconds:
        print(json.dumps([best_seconds(k.call, 1, arguments.rounds) for k in kernels()]))
        return
    portable = subprocess.check_output(
        [sys.executable, *sys.argv, "--seconds"], env=os.environ | {"FXFAST_SIMD": "baseline"}
    )
    print("| Kernel | ns an observation | Limit | Set by | AVX2 gain | Second thread |")
    print("|---|--:|--:|---|--:|--:|")
    for kernel, slower in zip(kernels(), json.loads(portable), strict=True):
        one, two = (best_seconds(kernel.call, threads, arguments.rounds) for threads in (1, 2))
        ns, limit = 1e9 * one / kernel.observations, kernel.cycles / arguments.ghz
        sizes = (f"{x:,.{0 if x > 30 else 1}f}" for x in (ns, limit))
        gains = (f"{x:.2f}x" for x in (slower / one, one / two))
        print("| " + " | ".join([kernel.name, *sizes, kernel.bound, *gains]) + " |", flush=True)


if __name__ == "__main__":
    main()
