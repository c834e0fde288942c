"""The memory and the cores that this process may use, within a container's or a job's limits."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress

_MOUNT = "/sys/fs/cgroup"


def memory() -> int:
    """Return the machine's bytes of memory, or the lowest limit on this process's groups."""
    if not hasattr(os, "sysconf"):
        return 2**40
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for folder, unified in _groups("memory"):
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(_read(folder, "memory.max" if unified else "memory.limit_in_bytes")))
    return min(limits)


def cores() -> int:
    """Return the cores that this process may run on, or fewer if its time is rationed."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for folder, unified in _groups("cpu"):
        names = ["cpu.max"] if unified else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in _read(folder, name).split())
            if quota > 0 and period > 0:
                limits.append(math.ceil(quota / period))
    return min(limits)


def _groups(controller: str) -> Iterator[tuple[str, bool]]:
    """Yield the folders of this process's control group and its parents, and if they are version 2.

    A container sees its own group at the mount's root, whatever path the kernel gives for it.
    """
    paths = {True: "/", False: "/"}
    with suppress(OSError, ValueError):
        for line in _read("/proc/self", "cgroup").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                paths[not controllers] = path
    for unified, path in paths.items():
        parts = [_MOUNT if unified else f"{_MOUNT}/{controller}", *filter(None, path.split("/"))]
        for depth in range(len(parts), 0, -1):
            yield "/".join(parts[:depth]), unified


def _read(folder: str, name: str) -> str:
    with open(f"{folder}/{name}", "rb") as file:
        return os.fsdecode(file.read())
