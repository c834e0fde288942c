"""Time fxfast beside each peer in one run, after checking that their answers agree."""

import argparse
import importlib
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import chart
from comparison import Comparison
from threadpoolctl import threadpool_limits

import fxfast

FAMILIES = sorted(p.stem.removeprefix("vs_") for p in Path(__file__).parent.glob("peers/vs_*.py"))
SECONDS_A_ROW = 3  # a slow peer gets fewer rounds


def best_times(row: Comparison, rounds: int, clock: Callable[[], float]) -> tuple[float, float]:
    """Return each side's best seconds a call. They take turns, so both meet the same load."""
    timers = timeit.Timer(row.ours, timer=clock), timeit.Timer(row.peer, timer=clock)
    first = [timer.timeit(1) for timer in timers]
    calls = [max(1, int(0.03 / seconds)) for seconds in first]
    rounds = min(rounds, int(SECONDS_A_ROW / sum(first)))
    times = [[t.timeit(n) / n for t, n in zip(timers, calls, strict=True)] for _ in range(rounds)]
    ours, peer = map(min, zip(first, *times, strict=True))
    return ours, peer * row.peer_repeats


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--rounds", type=int, default=15, help="timings of each side")
    parser.add_argument("--chart", type=Path, help="draw the headline rows to this SVG file")
    parser.add_argument("--rows", default="", help="only the work whose name has this text")
    about = "count processor time, which other programs disturb less; not for rows on two threads"
    parser.add_argument("--cpu-time", action="store_true", help=about)
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu_time else time.perf_counter
    fxfast.show_config()
    print("\n| Work | Peer | Peer's time | fxfast | Ratio | Target |\n|---|---|--:|--:|--:|--:|")
    measured = []
    for family in arguments.only:
        for row in importlib.import_module(f"peers.vs_{family}").comparisons():
            if arguments.rows not in row.work:
                continue
            with threadpool_limits(1):
                row.check(row.ours(), row.peer())
                ours, peer = best_times(row, arguments.rounds, clock)
            ratio = f"{peer / ours:,.{0 if peer > 100 * ours else 2 if peer < 3 * ours else 1}f}x"
            target = "none"
            if row.target is not None:
                target = f"{row.target:,g}x" + (" (short)" if peer / ours < row.target else "")
            scaled = " (scaled)" if row.peer_repeats != 1 else ""
            cells = row.work, row.peer_name, duration(peer) + scaled, duration(ours), ratio, target
            print("| " + " | ".join(cells) + " |", flush=True)
            measured.append((row.work, row.peer_name, peer / ours))
    if arguments.chart:
        chart.draw(measured, arguments.chart)


if __name__ == "__main__":
    main()
