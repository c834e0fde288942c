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
    """Return the directory of the C headers and the Fortran module.

    Returns
    -------
    str
        It holds ``fxfast.h`` for C extensions of Python, and ``libfxfast.h`` and ``fxfast.f90``
        for programs that link with `get_library`.

    Examples
    --------
    >>> import os, fxfast
    >>> os.path.isfile(os.path.join(fxfast.get_include(), "libfxfast.h"))
    True
    """
    return os.path.join(_LOWLEVEL, "include")


def get_library() -> str:
    """Return the path of libfxfast, the C library that needs no Python.

    Returns
    -------
    str
        The file ``pkgconfig/fxfast.pc`` lies beside it.

    Examples
    --------
    >>> import ctypes, fxfast
    >>> ctypes.CDLL(fxfast.get_library()).fxfast_euler_basis_size(2, 4)
    15
    """
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    return _installed(f"libfxfast.{suffix}")


def _installed(name: str) -> str:
    from importlib import resources  # an editable install keeps built files elsewhere

    return str(resources.files("fxfast") / "lowlevel" / "lib" / name)


def show_config() -> dict[str, str]:
    """Print the versions in use and the vector path that runs, and return them.

    Returns
    -------
    dict
        ``"simd"`` is ``"avx2"`` (AVX2 with FMA) or ``"baseline"`` (the portable build).

    Examples
    --------
    >>> import fxfast
    >>> config = fxfast.show_config()  # doctest: +ELLIPSIS
    fxfast: ...
    simd: ...
    """
    config = {name: version(name) for name in ("fxfast", "numpy", "scipy")}
    config |= {"python": sys.version.split()[0], "simd": _ext.SIMD}
    for name, value in config.items():
        print(f"{name}: {value}")
    return config
