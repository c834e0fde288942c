"""One seeded call of every public function that takes ``executor=``, and of each serial kernel.

``JOBS[name](n)`` prepares a call whose work is in proportion to n. At n = 1 it is as small as it
can be while it still has several chunks. `test_parallel` fails if a function is missing from its
family's file, ``*_jobs.py``.
"""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from fxfast import stats, var
from fxfast.studies import bekaert
from jobs.inputs import noise, seeded, walks

# SERIAL has calls on one data set, which have nothing to share out. There n multiplies the length.
JOBS, SERIAL = {}, {}
for path in sorted(Path(__file__).parent.glob("*_jobs.py")):
    family = import_module(f"jobs.{path.stem}")
    JOBS |= family.JOBS
    SERIAL |= family.SERIAL

# Jobs whose tasks multiply matrices large enough to tempt BLAS into using threads.
WIDE = {
    "bekaert": lambda n: seeded(bekaert.replicate, "B-DHG", reps=2 * n),
    "bekaert:sample": lambda n: seeded(bekaert.replicate, "C-DH", method="sample", reps=2 * n),
    "var": lambda n: seeded(var.fit(noise(468, 11), 8).impulse_response, 20, reps=20 * n),
    "stats": lambda n: partial(stats.dickey_fuller, walks(20_000, 2 * n)),
}


def fingerprint(result):
    """Return a hash of every public number in `result`, bit for bit."""
    digest = hashlib.sha1()
    for leaf in _leaves(result):
        digest.update(leaf)
    return digest.hexdigest()


def _leaves(value):
    if hasattr(value, "_public_names"):
        extra = ["params"] if hasattr(value, "params") else []
        value = [getattr(value, name) for name in value._public_names() + extra]
    elif dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif hasattr(value, "to_dict"):
        value = value.to_dict()
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(item)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield value.tobytes()
    else:
        assert value is None or isinstance(value, str | int | float | np.generic), type(value)
        yield repr(value).encode()


@cache
def prepared(name):
    """Return the smallest call of that name."""
    return (JOBS | SERIAL)[name](1)


@cache
def expected(name):
    """Return the fingerprint of that call's result on one thread."""
    return fingerprint(prepared(name)())
