"""The constraints on a model's parameters, in the kernel's standardised terms.

There the series has unit variance, and a shape parameter may be its own reciprocal.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxfast._core import _checks, _wording
from fxfast._core._labels import Array
from fxfast._ext.garch import fit as _kernel
from fxfast._ext.garch import parts as _parts
from fxfast.garch._univariate._spec import Spec


class Rules(NamedTuple):
    """The kernel's model, its inequalities' names as they read when binding, and its freedom."""

    model: _kernel.Restricted
    names: tuple[str, ...]
    free: int
    least_rows: int

    def binding(self, flags: list[int]) -> tuple[str, ...]:
        """Name the constraints that a fit's row of flags marks."""
        return tuple([name for name, binds in zip(self.names, flags[1:], strict=False) if binds])


@lru_cache(maxsize=64)
def rules_of(spec: Spec) -> Rules:
    size, process = spec.layout.size, spec.process
    fixed = np.full(size, np.nan)
    for name, value in process.pinned(spec).items():
        fixed[spec.all_names.index(name)] = value
    for name, value in spec.fixed:
        fixed[spec.positions[name]] = value
    identity = np.eye(size, size + 1)
    equalities = np.array(list(process.equalities(spec, identity))).reshape(-1, size + 1)
    known = np.vstack([equalities, identity[~np.isnan(fixed)]])[:, :-1]
    rank = _rank(known)
    inequalities = {
        name: row
        for name, row in process.inequalities(spec, _inequalities(spec)).items()
        if not rank or _rank(np.vstack([known, row[:-1]])) > rank
    }
    names, free = tuple(inequalities), size - rank
    rows = np.array(list(inequalities.values())).reshape(-1, size + 1)
    least_rows = max(2 * free + 1 + spec.unused_rows, spec.ar + max(spec.lags, spec.ma) + 1)
    model = _kernel.Restricted(spec.form, equalities, rows, fixed, least_rows)
    return Rules(model, names, free, least_rows)


def check_values(argument: str, spec: Spec, given: Mapping[str, float]) -> dict[str, float]:
    """Return parameter values by name, if each is one that the model can take."""
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict of values by name; got {type(given).__name__}")
    values = {}
    for name, value in given.items():
        _checks.choice(f"each name in {_wording.argument(argument)}", name, spec.names)
        # Some parameters carry the square of the data's unit.
        values[name] = _checks.real(f"{argument}[{name!r}]", value, largest=_checks.LARGEST**2)
    for name, value in values.items():
        rule = _broken_rule(spec, name, values)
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


def _broken_rule(spec: Spec, name: str, values: dict[str, float]) -> str | None:
    position = spec.positions[name]
    if position >= spec.at["shape"].start:
        return spec.distribution.broken_rule(name, values[name])
    if spec.at["omega"].start <= position < spec.at["delta"].start:
        return spec.process.broken_rule(spec, name, values)
    return None


def _rank(rows: Array) -> int:
    return int(np.linalg.matrix_rank(rows)) if len(rows) else 0


def _inequalities(spec: Spec) -> dict[str, Array]:
    """Return the kernel's rows of [coefficients, limit], where coefficients . x >= limit."""
    packed, persistence = _parts.inequalities(spec.form)
    rows = np.frombuffer(packed).reshape(-1, spec.size + 1)
    return {
        "persistence = 1" if i == persistence else _name(spec, row): row
        for i, row in enumerate(rows)
    }


def _name(spec: Spec, row: Array) -> str:
    """Write an inequality as the equation that holds when it binds."""
    involved = np.flatnonzero(row[:-1]).tolist()
    row = row * np.sign(row[involved[0]])
    limit = 1 / row[-1] if involved[0] in spec.layout.reciprocals else row[-1]
    terms = []
    for i in involved:
        factor = "" if abs(row[i]) == 1 else f"{abs(row[i]):g} "
        terms.append(f"{'+' if row[i] > 0 else '-'} {factor}{spec.all_names[i]}")
    return f"{' '.join(terms)[2:]} = {limit if abs(limit) > 1e-9 else 0:g}"
