"""How results and models are pickled.

A pickle names public classes only. Each holds ``{"format": FORMAT, "members": {...}}``, in which
a private object has become a dict of its own members, under a tag that never changes. So private
modules and classes can move, and be renamed.

To change what a class or a `part` stores, give the new member a default, or give the class a static
``_upgrade(members, version)`` that returns today's members from those of an earlier format.

This module imports the standard library alone, since ``import fxfast`` needs it.
"""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from functools import cache, cached_property, partial
from types import ModuleType
from typing import Any, TypeVar

from fxfast._core._format1 import OLD_PATHS

FORMAT = 2
TAG = "fxfast.part"
_Class = TypeVar("_Class", bound=type)
_CLASSES: dict[str, Any] = {}
_TAGS: dict[type, str] = {}


class Stored:
    """The base of every public class that users may pickle."""

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT, "members": _pack(_members(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format 1 was the instance's own dict.
        versioned = state.keys() == {"format", "members"}
        version, members = (state["format"], state["members"]) if versioned else (1, state)
        if version > FORMAT:
            raise ValueError(
                f"this {type(self).__name__} was stored in format {version}, by a later fxfast; "
                f"this one reads formats up to {FORMAT}. Upgrade fxfast to open it"
            )
        self._restore(_current_members(type(self), members, version))

    def _restore(self, members: dict[str, Any]) -> None:
        self.__dict__.update(members)


def part(tag: str) -> Callable[[_Class], _Class]:
    """Let a private class be stored inside public ones, under `tag`."""

    def register(cls: _Class) -> _Class:
        _CLASSES[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def publish(package: str) -> None:
    """Give a package's public classes its name, and answer to the paths that they once had."""
    public = vars(sys.modules[package])
    for name in public["__all__"]:
        if isinstance(public.get(name), type):
            public[name].__module__ = package
    for path in OLD_PATHS:
        if path.rpartition(".")[0] == package:
            if importlib.util.find_spec(path) is None:
                sys.modules[path] = ModuleType(path)
            vars(importlib.import_module(path))["__getattr__"] = partial(_old_class, path)


def _old_class(path: str, name: str) -> Any:
    """Return what stands in for a class that format 1 names."""
    if name not in OLD_PATHS[path]:
        raise AttributeError(f"module {path!r} has no attribute {name!r}")
    if (stored := OLD_PATHS[path][name]) is None:
        return getattr(sys.modules[path.rpartition(".")[0]], name)
    tag, *fields = stored.split()
    return type(name, (_OldPart,), {"tag": tag, "fields": fields})


class _OldPart(dict[str, Any]):
    """Reads a private object of format 1, from its fields in order or its dict, as a packed one."""

    tag: str
    fields: list[str]

    def __new__(cls, *values: Any) -> Any:
        packed = super().__new__(cls)
        packed.update(zip(cls.fields, values, strict=False))
        packed[TAG] = cls.tag
        return packed

    def __init__(self, *values: Any) -> None:
        pass

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.update(state)


@cache
def _computed(cls: type) -> set[str]:
    """Return the names of cached properties, which are worked out again rather than stored."""
    members = (item for base in cls.__mro__ for item in vars(base).items())
    return {name for name, member in members if isinstance(member, cached_property)}


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, tuple):
        return dict(zip(value._fields, value, strict=True))  # type: ignore[attr-defined]
    computed = _computed(value.__class__)
    return {name: member for name, member in vars(value).items() if name not in computed}


def _pack(value: Any) -> Any:
    kind = type(value)
    if kind in _TAGS:
        return {TAG: _TAGS[kind]} | _pack(_members(value))
    if kind is dict:
        return {key: _pack(item) for key, item in value.items()}
    if kind is tuple or kind is list:
        return kind(map(_pack, value))
    return value


def _unpack(value: Any, version: int) -> Any:
    kind = type(value)
    if kind in _TAGS:  # of format 1, and still where it was
        return _build(kind, _members(value), version)
    if kind is dict or isinstance(value, _OldPart):
        if isinstance(tag := value.get(TAG), str):
            return _build(_CLASSES[tag], {k: v for k, v in value.items() if k != TAG}, version)
        return {key: _unpack(item, version) for key, item in value.items()}
    if kind is tuple or kind is list:
        return kind(_unpack(item, version) for item in value)
    return value


def _current_members(cls: Any, stored: dict[str, Any], version: int) -> dict[str, Any]:
    computed = _computed(cls)
    members = {k: _unpack(v, version) for k, v in stored.items() if k not in computed}
    if version < FORMAT and hasattr(cls, "_upgrade"):
        members = cls._upgrade(members, version)
    return members


def _build(cls: Any, stored: dict[str, Any], version: int) -> Any:
    members = _current_members(cls, stored, version)
    if issubclass(cls, tuple):
        return cls(**members)
    built = object.__new__(cls)
    built.__dict__.update(members)
    return built
