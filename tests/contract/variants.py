"""Other values for an entry's arguments: equal ones, different ones and extreme ones."""

import os
import re
import zlib
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd

from contract.entries import ENTRIES, SCHEDULING, Given, noise

EXHAUSTIVE = bool(os.environ.get("FXFAST_EXHAUSTIVE"))
CURRENCIES = ["DEM", "JPY", "GBP", "CHF", "CAD", "FRF", "USD"]
REFUSALS = (ValueError, TypeError, MemoryError)


def some(entry, variants, most):
    """Return a seeded choice of `most` variants, or fewer for a slow entry."""
    variants = list(variants)
    if EXHAUSTIVE:
        return variants
    order = np.random.default_rng(zlib.crc32(entry.name.encode())).permutation(len(variants))
    return [variants[i] for i in order[: max(most // 4, 1) if entry.slow else most]]


def arrays(entry):
    return {name: a for name, a in entry.arguments.items() if isinstance(a, np.ndarray)}


def _read_only(values):
    values = values.copy()
    values.setflags(write=False)
    return values


def _misaligned(values):
    return np.frombuffer(b"." + values.tobytes(), values.dtype, offset=1).reshape(values.shape)


LAYOUTS = {
    "list": np.ndarray.tolist,
    "strided": lambda values: np.stack([values, values], axis=-1)[..., 0],
    "backwards": lambda values: values[::-1].copy()[::-1],
    "Fortran": np.asfortranarray,
    "read-only": _read_only,
    "misaligned": _misaligned,
    "big-endian": lambda values: values.astype(">f8"),
    "object": lambda values: values.astype(object),
}


def as_pandas(values, order=1):
    dates = pd.date_range("1990-01-05", periods=len(values), freq="7D", name="date")[::order]
    if values.ndim == 1:
        return pd.Series(values, dates, name="DEM")
    return pd.DataFrame(values, dates, CURRENCIES[: values.shape[1]])


def choices(entry, name):
    """Return the words that an argument accepts, read from its refusal of another."""
    try:
        entry(**{name: "?"})
    except REFUSALS as error:
        listed = re.search(rf"{name} must be one of (.*?); got", str(error))
        return re.findall(r"'([^']*)'", listed[1]) if listed else []
    return []


def alternatives(entry, name):
    """Return different values for an argument, each as a `Given`."""
    value = entry.values[name]
    if name in entry.other:
        other = entry.other[name]
        return [other if isinstance(other, Given) else Given(other)]
    if isinstance(value, str) or value is None:
        return [Given(word) for word in choices(entry, name) if word != value]
    return [Given(_moved(value))]


def _moved(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1
    if isinstance(value, float):
        return 0.5 * value or 0.125
    if isinstance(value, dict):
        return {key: _moved(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(_moved, value))
    return value * (1 + 0.05 * noise(*value.shape, seed=9))


def varied(entry):
    """Return the names of the arguments that the answer may depend on."""
    return [name for name in entry.values if name not in (*SCHEDULING, "ax", "out")]


@cache
def settings(name):
    """Return an entry's call under each other value of each switch, leaving out refused ones."""
    entry, found = ENTRIES[name], []
    for switch in varied(entry):
        value = entry.values[switch]
        if isinstance(value, str | bool) or (value is None and switch not in entry.other):
            for other in alternatives(entry, switch)[:6]:
                with suppress(ValueError, TypeError):
                    entry(**(setting := other.context | {switch: other.value}))
                    found.append(setting)
    return found


EXTREME_NUMBERS = [np.nan, np.inf, -np.inf, 1e300, 1e139, -1e139, 1e100, 1e20, 1e-100, 5e-324, 0.0]
EXTREME_INTEGERS = [-1, 0, 1, 2, 10**12, 2**63 - 1, 2**64, -(2**63), 10**400]
WRONG_TYPES = [None, "text", b"1", 1j, True, 1.5, [], [[1], [1, 2]], ["a"], {"a": 1}, object()]
WRONG_TYPES.append(lambda *arguments, **options: None)
# Around one and two vectors of four doubles.
LENGTHS = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17]


def extremes(entry, wrong_types=True):
    """Yield changes to the entry's call, each with a description."""
    for name, value in entry.values.items():
        context = {}
        if value is None and name in entry.other:
            (given,) = alternatives(entry, name)
            value, context = given.value, given.context
        for label, extreme in _extremes(name, value, wrong_types):
            yield f"{name}={label}", context | {name: extreme}
    for length in LENGTHS if entry.dated else ():
        yield f"{length} rows", {name: entry.arguments[name][:length] for name in entry.dated}
    panels = [name for name in entry.dated if entry.arguments[name].ndim == 2]
    for width in LENGTHS[:9] if panels else ():
        yield f"{width} columns", {name: _widened(entry.arguments[name], width) for name in panels}
    for factor in (1e-160, 1e-120, 1e-40, 1e40, 1e120) if entry.dated else ():
        yield f"data * {factor}", {name: entry.arguments[name] * factor for name in entry.dated}


def _widened(panel, width):
    return panel[:, :1] * (1 + 0.5 * np.tanh(noise(len(panel), width)))


def _extremes(name, value, wrong_types):
    for wrong in WRONG_TYPES if wrong_types else ():
        # A call with no seed cannot be repeated.
        if not (name in ("rng", "ax") and wrong is None):
            yield f"{wrong!r:.20}", wrong
    if name != "workers":
        yield from _like(value)


def _like(value):
    """Yield extremes of the same kind as `value`."""
    if isinstance(value, bool):
        return
    if isinstance(value, int):
        yield from ((f"{n!s:.20}", n) for n in EXTREME_INTEGERS)
    elif isinstance(value, float):
        yield from ((f"{x!s:.20}", x) for x in (*EXTREME_NUMBERS, -1.0, 1.0, 10**400))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from ((f"{{{key}: {label}}}", value | {key: x}) for label, x in _like(item))
    elif isinstance(value, tuple | list) and value:
        yield from ((f"[..., {label}]", [*value[:-1], x]) for label, x in _like(value[-1]))
    elif isinstance(value, pd.DataFrame):
        for label, x in _like(value.to_numpy()):
            if x.shape == value.shape:
                yield label, pd.DataFrame(x, value.index, value.columns)
        yield from ((f"first {length} rows", value[:length]) for length in LENGTHS[:3])
    elif isinstance(value, np.ndarray):
        value = np.array(value, dtype=float)
        for x in EXTREME_NUMBERS:
            spoilt = value.copy()
            spoilt.flat[value.size // 2] = x
            yield f"one {x}", spoilt
        for factor in (0.0, -1.0, 1e-320, 1e-160, 1e-100, 1e100, 1e138):
            yield f"times {factor}", value * factor
        yield "constant", np.ones_like(value)
        yield "equal columns", np.broadcast_to(value[..., :1], value.shape)
        yield "a row short", value[:-1]
        yield "a column short", value[..., :-1]
        yield "another axis", value[..., None]
        yield "an axis short", np.array(value[..., 0])
