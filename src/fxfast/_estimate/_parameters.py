"""A user's named parameters: their starts and bounds, as one vector."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array


class Parameters(NamedTuple):
    """Numbers and vectors by name. A vector's entries are named like ``"beta[0]"``."""

    places: dict[str, int | slice]
    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array

    @classmethod
    def checked(cls, start: Any, bounds: Any) -> Self:
        """Read the arguments `start` and `bounds`."""
        if not isinstance(start, Mapping) or not all(isinstance(name, str) for name in start):
            raise TypeError(f"start must be a dict of first values by name; got {start!r:.60}")
        if not start:
            raise ValueError("start must name at least one parameter")
        bounds = {} if bounds is None else bounds
        if not isinstance(bounds, Mapping):
            raise TypeError(f"bounds must be a dict of (lower, upper) by name; got {bounds!r:.60}")
        for name in bounds:
            if name not in start:
                raise ValueError(f"bounds must name only parameters in start; got {name!r}")
        places: dict[str, int | slice] = {}
        names: list[str] = []
        columns = []
        for name, given in start.items():
            values, first = _values(f"start[{name!r}]", given), len(names)
            if np.ndim(given):
                places[name] = slice(first, first + len(values))
                names += [f"{name}[{i}]" for i in range(len(values))]
            else:
                places[name] = first
                names.append(name)
            pair = bounds.get(name, (None, None))
            columns.append([values, *_limits(f"bounds[{name!r}]", pair, len(values))])
        if len(set(names)) < len(names):
            raise ValueError(f"start must give distinct names; got {names}")
        table = np.concatenate(columns, axis=1)
        found = cls(places, tuple(names), table[0], table[1], table[2])
        found.require_within("start", found.start)
        return found

    def require_within(self, label: str, x: Array) -> None:
        """Raise unless x lies within the bounds."""
        for i in np.flatnonzero((x < self.lower) | (x > self.upper)):
            raise ValueError(
                f"{label}[{self.names[i]!r}] must lie within its bounds "
                f"({self.lower[i]:g}, {self.upper[i]:g}); got {x[i]}"
            )

    def vector(self, label: str, given: Any) -> Array:
        """Read another start. What it does not name is as in the first."""
        if not isinstance(given, Mapping):
            raise TypeError(f"{label} must be a dict of first values by name; got {given!r:.60}")
        x = self.start.copy()
        for name, value in given.items():
            place = self.places[_checks.choice(f"a name in {label}", name, self.places)]
            x[place] = _checks.shaped(f"{label}[{name!r}]", value, x[place].shape, "as in start")
        self.require_within(label, x)
        return x

    def by_name(self, x: Array) -> dict[str, Any]:
        """Return the keyword arguments for the user's function."""
        found: dict[str, Any] = {}
        for name, place in self.places.items():
            found[name] = x.item(place) if isinstance(place, int) else x[place].copy()
        return found

    def boundary(self, x: Array) -> tuple[str, ...]:
        """Describe the bounds that x is on."""
        held = np.flatnonzero((x == self.lower) | (x == self.upper))
        return tuple(f"{self.names[i]} = {x[i]:g}" for i in held)


def _values(label: str, given: Any) -> Array:
    if not np.ndim(given):
        return np.array([_checks.real(label, given)])
    return _checks.array(label, given, (1,))


def _limits(label: str, pair: Any, size: int) -> Array:
    """Return the lower and upper bounds of one name. Each side is one limit, or one an entry."""
    if isinstance(pair, str | Mapping) or not isinstance(pair, Collection) or len(pair) != 2:
        raise ValueError(f"{label} must be (lower, upper); got {pair!r}")
    limits = np.empty((2, size))
    for row, side, open_end in zip(limits, pair, (-math.inf, math.inf), strict=True):
        entries = list(side) if np.ndim(side) else [side] * size
        if len(entries) != size:
            raise ValueError(f"{label} must have one limit, or {size}, on each side; got {pair!r}")
        row[:] = [
            open_end if v is None or v == open_end else _checks.real(label, v) for v in entries
        ]
    if not (limits[0] < limits[1]).all():
        raise ValueError(f"{label} must have lower below upper; got {pair!r}")
    return limits
