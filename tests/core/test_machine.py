"""Limits on memory and processor time, in the layouts of containers and cluster jobs."""

import os

import pytest

from fxfast._core import _machine, _runner

ROOT, JOB = "/sys/fs/cgroup", "/slurm/job_7"
# The process's groups, and the files of a job that has 2**20 bytes and 2.5 cores.
LAYOUTS = {
    "container": ("0::/", {"memory.max": "1048576", "cpu.max": "250000 100000"}),
    "job": (
        f"0::{JOB}/step_0",
        {
            f"{JOB}/step_0/memory.max": "max",
            f"{JOB}/step_0/cpu.max": "max 100000",
            f"{JOB}/memory.max": "1048576",
            f"{JOB}/cpu.max": "250000 100000",
            "slurm/memory.max": "2097152",
        },
    ),
    "job, version 1": (
        f"4:memory:{JOB}/step_0\n3:cpu,cpuacct:{JOB}\n2:cpuset:/\n0::/",
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            f"memory{JOB}/memory.limit_in_bytes": "1048576",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
            f"cpu{JOB}/cpu.cfs_quota_us": "125000",
            f"cpu{JOB}/cpu.cfs_period_us": "50000",
        },
    ),
}


def pretend(monkeypatch, files):
    def read(folder, name):
        if f"{folder}/{name}" not in files:
            raise FileNotFoundError(name)
        return files[f"{folder}/{name}"] + "\n"

    monkeypatch.setattr(_machine, "_read", read)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)


@pytest.mark.skipif(not hasattr(os, "sysconf"), reason="has no control groups")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_lowest_limit_of_any_parent_counts(monkeypatch, layout):
    groups, limits = LAYOUTS[layout]
    files = {f"{ROOT}/{path.lstrip('/')}": text for path, text in limits.items()}
    pretend(monkeypatch, files | {"/proc/self/cgroup": groups})
    assert _machine.memory() == 2**20
    assert _runner._thread_count(-1, None) == 3


def test_without_control_groups_the_machine_is_the_limit(monkeypatch):
    pretend(monkeypatch, {})
    assert _machine.memory() > 2**28
    assert _machine.cores() == 16
