"""What is installed, and which vector path runs."""

import os
import sys

from fxfast import _ext

_LOWLEVEL = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "lowlevel")


def version(package: str) -> str:
    """Return an installed package's version."""
    from importlib import metadata  # slow to import, and seldom needed

    return metadata.version(package)


def get_include() -> str:
    """Return the directory that holds ``fxfast.h``, the header for C extensions."""
    return os.path.join(_LOWLEVEL, "include")


def show_config() -> dict[str, str]:
    """Print the versions in use and the vector path that runs, and return them.

    Returns
    -------
    dict
        ``"simd"`` is ``"avx2"`` (AVX2 with FMA) or ``"baseline"`` (the portable build).
    """
    config = {name: version(name) for name in ("fxfast", "numpy", "scipy")}
    config |= {"python": sys.version.split()[0], "simd": _ext.SIMD}
    for name, value in config.items():
        print(f"{name}: {value}")
    return config
