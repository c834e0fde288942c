"""Five classic studies, each with its own model and tables. They load on first use."""

import importlib

__all__ = ["bekaert", "canova", "diebold_nerlove", "evans_lewis", "frankel"]


def __getattr__(name: str) -> object:
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
