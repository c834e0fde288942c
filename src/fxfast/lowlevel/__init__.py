"""The kernels on plain pointers, for compiled code.

Cython programs ``cimport`` from this package, C programs include ``fxfast.h`` from
`fxfast.get_include`, and Numba programs import `fxfast.lowlevel.numba`. Programs without Python
link with the library that `fxfast.get_library` names.

Attributes
----------
API_VERSION : tuple of int
    (major, minor). The minor version rises when functions are added. The major version would
    rise if one had to change.
"""

from fxfast._ext import euler, garch, kalman, multivariate, regime, spectral, var
from fxfast.lowlevel._declarations import API_VERSION

__all__ = ["API_VERSION"]

# Cython and the C header look functions up here by name. Each comes from the very module that the
# Python interface calls, in the build that suits this machine.
_KERNELS = (
    euler.expectation,
    garch.fit,
    garch.parts,
    garch.process,
    garch.recursion,
    multivariate.ccc,
    regime.fit,
    regime.hamilton,
    kalman.arima,
    kalman.filter,
    kalman.score,
    spectral.periodogram,
    var.bootstrap,
)
__pyx_capi__: dict[str, object] = {
    name: capsule for kernel in _KERNELS for name, capsule in vars(kernel)["__pyx_capi__"].items()
}
