"""Measure how long Ctrl-C could wait, in each of the jobs that the tests list.

A timer signal arrives every few milliseconds. Python handles it exactly where it would handle
Ctrl-C, so the longest gap between two handlings is the worst wait. Gaps are in processor time,
which other programs on the machine do not stretch.

    python benchmarks/interrupts.py [PART_OF_A_NAME ...]
"""

import signal
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from jobs import JOBS, SERIAL

MORE_WORK = 100  # times the replications, paths, starts or series of the tests
LONGER = 5_000  # times the length of the tests' single series: a million rows or more
PATIENCE = 2.0  # seconds, after which the job is interrupted


def longest_wait(call):
    """Return the seconds that `call` ran for, and its longest stretch deaf to signals."""
    times = [time.process_time()]

    def handle(number, frame):
        times.append(time.process_time())
        if times[-1] - times[0] > PATIENCE:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, handle)
    with suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
        try:
            call()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    times.append(time.process_time())
    return times[-1] - times[0], max(map(float.__sub__, times[1:], times))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"{'job':46}{'ran, s':>8}{'longest wait, ms':>18}")
    for calls, size in ((JOBS, MORE_WORK), (SERIAL, LONGER)):
        for name, prepare in calls.items():
            if any(part in name for part in sys.argv[1:] or [""]):
                ran, wait = longest_wait(prepare(size))
                print(f"{name:46}{ran:8.2f}{1e3 * wait:18.0f}", flush=True)
