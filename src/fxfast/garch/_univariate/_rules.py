"""The constraints on a model's parameters, in the kernel's standardised terms.

There the series has unit variance, and the first shape parameter is its own reciprocal.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._ext.garch import fit as _kernel
from fxfast.garch._univariate._spec import Spec

_LEAST_OMEGA = 1e-10
_TAIL_BOUNDS = {"t": (2.05, 500.0), "skewt": (2.05, 300.0), "ged": (1.01, 500.0)}
_MOST_SKEW = 0.999


class Rules(NamedTuple):
    """The kernel's model, its inequalities' names as they read when binding, and its freedom."""

    model: _kernel.Model
    names: tuple[str, ...]
    free: int

    def binding(self, flags: list[int]) -> tuple[str, ...]:
        """Name the constraints that a fit's row of flags marks."""
        return tuple([name for name, binds in zip(self.names, flags[1:], strict=True) if binds])


@lru_cache(maxsize=64)
def rules_of(spec: Spec) -> Rules:
    fixed = np.full(spec.size, np.nan)
    for name, value in spec.fixed:
        fixed[spec.positions[name]] = value
    identity = np.eye(spec.size, spec.size + 1)
    equalities = np.array(list(_equalities(spec, identity))).reshape(-1, spec.size + 1)
    known = np.vstack([equalities, identity[~np.isnan(fixed)]])[:, :-1]
    rank = _rank(known)
    inequalities = {
        name: row
        for name, row in _inequalities(spec, identity)
        if not rank or _rank(np.vstack([known, row[:-1]])) > rank
    }
    rows = np.array(list(inequalities.values())).reshape(-1, spec.size + 1)
    model = _kernel.Model(spec.form, equalities, rows, fixed)
    return Rules(model, tuple(inequalities), spec.size - rank)


def check_values(argument: str, spec: Spec, given: Mapping[str, float]) -> dict[str, float]:
    """Return parameter values by name, if each is one that the model can take."""
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict of values by name; got {type(given).__name__}")
    values = {}
    for name, value in given.items():
        _checks.choice(f"each name in {argument}", name, spec.names)
        # Some parameters carry the square of the data's unit.
        values[name] = _checks.real(f"{argument}[{name!r}]", value, largest=_checks.LARGEST**2)
    for name, value in values.items():
        rule = _broken_rule(spec, name, value, values)
        if rule:
            raise ValueError(f"{argument}[{name!r}] must be {rule}; got {value}")
    return values


def all_values(argument: str, spec: Spec, given: Mapping[str, float]) -> Array:
    """Return the values of all of `spec.names`; those that are fixed need not be given."""
    values = check_values(argument, spec, given) | dict(spec.fixed)
    missing = [name for name in spec.names if name not in values]
    if missing:
        raise ValueError(f"{argument} must give every parameter; it lacks {', '.join(missing)}")
    return np.array([values[name] for name in spec.names])


def _broken_rule(spec: Spec, name: str, value: float, values: dict[str, float]) -> str | None:
    group = name.partition("[")[0]
    if group in ("nu", "eta"):
        if spec.dist == "ged":
            return None if 1 <= value <= 500 else "from 1 to 500"
        return None if 2 < value <= 1e4 else "above 2 and at most 10,000"
    if group == "lambda":
        return None if abs(value) < 1 else "between -1 and 1"
    if group == "lam":
        return None if 0 <= value <= 1 else "from 0 to 1"
    if spec.vol == "egarch":
        return None
    if group == "gamma":
        partner = name.replace("gamma", "alpha")
        alpha = values.get(partner, np.inf if partner in spec.names else 0.0)
        # Other packages' estimates can be this far outside.
        return None if alpha + value >= -1e-7 else f"at least minus {partner}"
    return "at least 0" if group in ("omega", "alpha", "beta", "theta") and value < 0 else None


def _rank(rows: Array) -> int:
    return int(np.linalg.matrix_rank(rows)) if len(rows) else 0


def _equalities(spec: Spec, identity: Array) -> Iterator[Array]:
    alpha = identity[spec.at["alpha"]]
    if spec.vol == "declining":
        yield from alpha[:-1] - np.outer(np.arange(spec.p, 1, -1), alpha[-1])
    if spec.vol == "ewma":
        yield identity[spec.at["omega"].start]
    if spec.vol in ("igarch", "ewma"):
        yield np.append(spec.persistence_weights, 1.0)


def _inequalities(spec: Spec, identity: Array) -> Iterator[tuple[str, Array]]:
    """Yield rows of [coefficients, limit], where coefficients . x >= limit."""
    limit = np.eye(1, spec.size + 1, spec.size)[0]
    row = {name: identity[position] for name, position in spec.positions.items()}
    if spec.vol == "ewma":
        yield "lam = 0", row["lam"]
        yield "lam = 1", identity[spec.at["alpha"].start]
    elif spec.vol != "egarch":
        yield "omega = 0", row["omega"] + _LEAST_OMEGA * limit
    for name in row:
        group, partner = name.partition("[")[0], name.replace("gamma", "alpha")
        if group == "beta" or (group in ("alpha", "theta") and spec.vol != "egarch"):
            yield f"{name} = 0", row[name]
        elif group == "gamma" and spec.vol != "egarch":
            both = partner in row
            yield f"{partner} + " * both + f"{name} = 0", row[name] + row.get(partner, 0.0)
    if spec.stationary and spec.persistence_weights.any():
        yield "persistence = 1", -np.append(spec.persistence_weights, 1.0)
    if spec.dist in _TAIL_BOUNDS:
        name, (least, most) = spec.all_names[spec.at["shape"].start], _TAIL_BOUNDS[spec.dist]
        yield f"{name} = {least:g}", -row[name] - limit / least
        yield f"{name} = {most:g}", row[name] + limit / most
    if spec.dist == "skewt":
        for sign in (-1, 1):
            yield f"lambda = {sign * _MOST_SKEW}", -sign * row["lambda"] - _MOST_SKEW * limit
