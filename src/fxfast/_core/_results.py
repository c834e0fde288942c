"""Base classes of results."""

import dataclasses
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

import numpy as np

from fxfast._core import _notebook, _storage
from fxfast._core._labels import labels_of

if TYPE_CHECKING:
    pass

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(dataclasses.field,))
def record(cls: _Class) -> _Class:
    """Declare a result: a frozen dataclass that keeps `Result`'s short repr."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)  # type: ignore[return-value]


@record
class Result(_storage.Stored):
    """A frozen, picklable record."""

    def _public_names(self) -> list[str]:
        return [field.name for field in fields(self) if not field.name.startswith("_")]

    def to_dict(self) -> dict[str, Any]:
        """Return the contents as plain numbers, strings, lists and dicts."""
        return {name: _plain(getattr(self, name)) for name in self._public_names()}

    def __repr__(self) -> str:
        items = (f"{name}={_brief(getattr(self, name))}" for name in self._public_names())
        return f"{type(self).__name__}({', '.join(items)})"

    def _repr_html_(self) -> str | None:
        """Show the result in a notebook, which falls back on the plain repr given None."""
        try:
            with warnings.catch_warnings(action="ignore"):
                return f"<div>{self._html()}</div>"
        except Exception:
            return None

    def _html(self) -> str:
        # Only what is stored, since a property may have a great deal to compute.
        stored = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        if hasattr(self, "_title"):
            title = self._title() if callable(self._title) else self._title
        else:
            title = type(self).__name__
        parts = [_notebook.heading(title)]
        if estimates := self._estimates():
            names, columns = estimates
            values = np.column_stack(list(columns.values()))
            parts.append(_notebook.table("", names, list(columns), values))
            stored.pop("params", None)
        parts.append(_notebook.members(stored | self._criteria(), _brief))
        others = (name for name in dir(type(self)) if name[0] != "_" and name not in stored)
        return "".join([*parts, _notebook.note(f"Also: {', '.join(others)}")])

    def _estimates(self) -> tuple[Sequence[str], dict[str, Any]] | None:
        """Return the parameters' names, and columns of numbers that are quick to compute."""
        return None

    def _criteria(self) -> dict[str, float]:
        return {}


@record
class ReadOnlyResult(Result):
    """A result whose arrays cannot be changed, since its methods compute from them."""

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                value.setflags(write=False)

    def _restore(self, members: dict[str, Any]) -> None:
        self.__dict__.update(members)
        ReadOnlyResult.__post_init__(self)


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic) or labels_of(value).rows is not None:
        return np.asarray(value).tolist()
    return value


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        if len(value) > 8:
            return f"<{len(value)} items>"
        return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple) and len(value) > 8:
        return f"<{len(value)} items>"
    if getattr(value, "ndim", 0):
        return f"<{' x '.join(map(str, value.shape))} {type(value).__name__}>"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
