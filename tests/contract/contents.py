"""Take any result apart into named numbers, so that two results can be compared."""

import dataclasses
import inspect
from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes


@cache
def attributes(cls):
    """Return the names of the public fields and properties of a class."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    computed = inspect.getmembers(
        cls, lambda member: isinstance(member, property | cached_property)
    )
    names = [field.name for field in fields] + [name for name, _ in computed]
    return [name for name in names if not name.startswith("_")]


def ours(value):
    return type(value).__module__.startswith("fxfast")


def walk(value, path="", *, private=False):
    """Yield ``(path, part)`` for `value` and for everything inside it."""
    yield path, value
    if ours(value):
        names = vars(value) if private and hasattr(value, "__dict__") else attributes(type(value))
        parts = [(name, getattr(value, name)) for name in list(names)]
        if private and isinstance(value, tuple):
            parts += enumerate(value)
    elif isinstance(value, Mapping):
        parts = value.items()
    elif isinstance(value, list | tuple):
        parts = enumerate(value)
    else:
        return
    for name, part in parts:
        yield from walk(part, f"{path}/{name}", private=private)


def contents(result):
    """Return a dict by path of the result's arrays, numbers and text, without pandas labels."""
    if isinstance(result, Axes):
        result = _drawn(result)
    found = {}
    for path, part in walk(result):
        if isinstance(part, np.ndarray | np.generic | pd.Series | pd.DataFrame | int | float):
            found[path] = np.array(part)
        elif isinstance(part, str) or inspect.isfunction(part):
            found[path] = np.array(part if isinstance(part, str) else part.__qualname__)
    return found


def _drawn(ax):
    shapes = [path.vertices for shape in ax.collections for path in shape.get_paths()]
    texts = [ax.get_title(), *ax.get_legend_handles_labels()[1]]
    return [[line.get_xydata() for line in ax.lines], shapes, len(ax.patches), texts]


def numbers(found):
    return {path: part for path, part in found.items() if part.dtype.kind in "fciub"}


def differences(first, second, rtol=0.0):
    """Return the paths at which two `contents` differ."""
    paths = sorted(first.keys() ^ second.keys())
    return paths + [p for p in first if p in second and not _same(first[p], second[p], rtol)]


def _same(first, second, rtol):
    if first.shape != second.shape:
        return False
    if first.dtype.kind not in "fc" or second.dtype.kind not in "fc":
        return np.array_equal(first, second)
    if not rtol:
        return np.array_equal(first, second, equal_nan=True)
    size = np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, rtol=rtol, atol=rtol * size, equal_nan=True)
