"""A model's matrices: checked, factored, and packed for the kernel."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._covariance_root import upper_root
from fxfast._core._labels import Array, Labels, labels_of

_SINGULAR, _UNDETERMINED = 1, 3  # the kernel's statuses
# In the kernel's order, with the dimensions that each has at one date.
_PACKED = {
    "design": 2,
    "obs_intercept": 1,
    "obs_cov": 2,
    "transition": 2,
    "state_intercept": 1,
    "state_cov": 2,
}
_DIMENSIONS = _PACKED | {"selection": 2}


@_storage.part("kalman.System")
class System:
    """The matrices of the two equations. One that varies has time as an extra first axis."""

    def __init__(self, given: Mapping[str, Any], size: tuple[int, int] | None = None) -> None:
        design = _checks.array("design", given["design"], (0, 1, 2, 3))
        self.matrices = matrices = {"design": np.array(design, ndmin=2, order="C")}
        p, m = matrices["design"].shape[-2:]
        self.p: int = p
        self.m: int = m
        if size not in (None, (p, m)):
            raise ValueError(f"design must keep its shape {size} at each date; got {design.shape}")
        by_series = f"to match the rows of design, which is {p} x {m}"
        by_state = by_shock = f"to match the columns of design, which is {p} x {m}"
        shocks = m
        if given["selection"] is not None:
            selection = _checks.array("selection", given["selection"], (0, 1, 2, 3))
            if selection.ndim < 2:
                selection = selection.reshape(-1, 1)
            shocks = selection.shape[-1]
            by_shock = f"to match the columns of selection, which is {m} x {shocks}"
            matrices["selection"] = _term("selection", selection, (m, shocks), by_state)
        for name, shape, meaning in (
            ("obs_intercept", (p,), by_series),
            ("obs_cov", (p, p), by_series),
            ("transition", (m, m), by_state),
            ("state_intercept", (m,), by_state),
            ("state_cov", (shocks, shocks), by_shock),
        ):
            absent = given[name] is None and len(shape) == 1
            matrices[name] = np.zeros(shape) if absent else _term(name, given[name], shape, meaning)

        self.varying = [name for name, value in matrices.items() if value.ndim > _DIMENSIONS[name]]
        self.dates = len(matrices[self.varying[0]]) if self.varying else 0
        # The first pandas argument that varies, and its index, which the others must match.
        self._dated: tuple[str, Any] | None = None
        for name in self.varying:
            labels = labels_of(given[name])
            self.require_dates(name, len(matrices[name]), labels)
            if self._dated is None and labels.rows is not None:
                self._dated = name, labels.rows

        obs_root, noiseless = upper_root("obs_cov", matrices["obs_cov"])
        state_root, _ = upper_root("state_cov", matrices["state_cov"])
        if "selection" in matrices:
            state_root = square_root(state_root @ matrices["selection"].mT)
        diagonal = p == 1 or _is_diagonal(obs_root)
        terms = matrices | {"obs_cov": obs_root, "state_cov": state_root}
        varying = 0
        for name in self.varying:
            varying |= 1 << list(_PACKED).index("state_cov" if name == "selection" else name)
        values = np.concatenate([terms[name] for name in _PACKED], axis=None)
        self.packed: Any = (values, p, m, self.dates, varying, diagonal, noiseless)

    @classmethod
    def assembled(cls, matrices: dict[str, Array], packed: Any) -> "System":
        """Return the system of constant matrices that a kernel has checked and packed."""
        system = cls.__new__(cls)
        system.matrices, system.packed, system.p, system.m = matrices, packed, packed[1], packed[2]
        system.varying, system.dates, system._dated = [], 0, None
        return system

    def unpack(self, values: Array) -> dict[str, Array]:
        """Split an array that starts as the packed values do. The state_cov part is m by m."""
        _, p, m, dates, varying, *_ = self.packed
        shapes = (p, m), (p,), (p, p), (m, m), (m,), (m, m)
        parts, first = {}, 0
        for bit, (name, shape) in enumerate(zip(_PACKED, shapes, strict=True)):
            full = (dates, *shape) if varying >> bit & 1 else shape
            last = first + math.prod(full)
            parts[name], first = values[first:last].reshape(full), last
        return parts

    def require_dates(self, name: str, rows: int, labels: Labels, partial: bool = False) -> None:
        """Raise unless `name` has the dates of the matrices that vary, or a `partial` run."""
        if not self.varying:
            return
        if rows > self.dates or (rows < self.dates and not partial):
            raise ValueError(
                f"{name} must have {self.dates} rows, one for each date of {self.varying[0]}; "
                f"got {rows}"
            )
        if labels.rows is not None and self._dated is not None:
            other, index = self._dated
            _checks.require_same_index(name, labels, other, Labels(index[:rows]))

    def at(self, name: str, date: int) -> Array:
        """Return a matrix as it is at `date`."""
        value: Array = self.matrices[name][date] if name in self.varying else self.matrices[name]
        return value

    def replaced(self, changes: Mapping[str, Any], date: int | None = None) -> "System":
        """Return the system with `changes`, and otherwise as at `date`.

        No date stands for those after the last, for which `changes` must hold all that varies.
        """
        for name in changes:
            if name not in _DIMENSIONS:
                raise TypeError(f"{name!r} is not one of the matrices {', '.join(_DIMENSIONS)}")
        if date is None and (lacking := [name for name in self.varying if name not in changes]):
            raise ValueError(
                f"{lacking[0]} varies with time and its {self.dates} dates are used up; "
                f"give {lacking[0]}= for what follows"
            )
        kept = {name: self.at(name, date or 0) for name in self.matrices}
        return System({"selection": None, **kept, **changes}, (self.p, self.m))


def square_root(rows: Array) -> Array:
    """Return a square upper triangular R with ``R.mT @ R == rows.mT @ rows``."""
    *stack, count, size = rows.shape
    root = np.zeros((*stack, size, size))
    root[..., :count, :] = rows if count == 1 else np.linalg.qr(rows, mode="r")
    return root


def failure(status: int, where: str) -> ValueError:
    """Return the error for a kernel's `status` at the row described by `where`."""
    if status == _UNDETERMINED:
        return ValueError(
            "y must determine every diffuse state for the likelihood to have a derivative; give "
            "more rows, or a known start for the states that it leaves undetermined"
        )
    if status == _SINGULAR:
        return ValueError(
            f"the forecast covariance of y is singular at {where}: the model predicts some "
            "combination of that row's values exactly; give it some variance in obs_cov, "
            "state_cov or initial_cov"
        )
    return ValueError(
        f"the filter overflows at {where}; check for an explosive transition, or rescale the "
        "model and the data"
    )


def _is_diagonal(matrices: Array) -> bool:
    return bool(np.count_nonzero(matrices) == np.count_nonzero(matrices.diagonal(0, -2, -1)))


def _term(name: str, value: Any, shape: tuple[int, ...], meaning: str) -> Array:
    """Return a private copy of `shape`, or of that shape for each date."""
    # A search builds a model for each likelihood, most often from plain numbers.
    if type(value) in (float, int) and math.prod(shape) == 1:
        return np.array(_checks.real(name, value), ndmin=len(shape))
    values = _checks.array(name, value, tuple(range(len(shape) + 2)))
    if values.shape == shape or values.shape[1:] == shape:
        return values.copy()
    if math.prod(shape) == 1 and values.ndim <= 1:
        return values.reshape(shape if values.size == 1 else (-1, *shape)).copy()
    over_time = ", ".join(map(str, ("T", *shape)))
    raise ValueError(
        f"{name} must have shape {shape} or ({over_time}), {meaning}; got {values.shape}"
    )
