"""Time each row of kernels.py an observation, beside its estimate of what the hardware allows."""

import argparse
import json
import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kernels import BY_MODULE, Kernel
from threadpoolctl import threadpool_limits

SOURCES = Path(__file__).parents[1] / "src" / "fxfast" / "_ext"


def every_kernel() -> list[tuple[str, Kernel]]:
    """Return the rows of each compiled module, and stop if one has none."""
    modules = sorted(f"{path.parent.name}_{path.stem}" for path in SOURCES.glob("*/*.pyx"))
    if missing := [module for module in modules if module not in BY_MODULE]:
        sys.exit(f"kernels.py has no row for {', '.join(missing)}")
    return [(module, kernel) for module in modules for kernel in BY_MODULE[module]()]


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
        print(json.dumps([best_seconds(k.call, 1, arguments.rounds) for _, k in every_kernel()]))
        return
    portable = subprocess.check_output(
        [sys.executable, *sys.argv, "--seconds"], env=os.environ | {"FXFAST_SIMD": "baseline"}
    )
    print("| Module | Kernel | ns an observation | Limit | Set by | AVX2 gain | Second thread |")
    print("|---|---|--:|--:|---|--:|--:|")
    for (module, kernel), slower in zip(every_kernel(), json.loads(portable), strict=True):
        one, two = (best_seconds(kernel.call, threads, arguments.rounds) for threads in (1, 2))
        ns, limit = 1e9 * one / kernel.observations, kernel.cycles / arguments.ghz
        sizes = (f"{x:,.{0 if x > 30 else 1 if x > 1 else 2}f}" for x in (ns, limit))
        gains = (f"{x:.2f}x" for x in (slower / one, one / two))
        cells = f"`{module}`", kernel.name, *sizes, kernel.bound, *gains
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
