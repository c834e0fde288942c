"""Paths of correlated GARCH series. Arrays of paths are indexed [path, date, series]."""

from fxfast._ext.multivariate.ccc cimport CCC, ccc_step
from fxfast._ext.support.memory cimport copy, scratch, start_of


def simulate(
    const double[:, ::1] margins,
    const double[:, ::1] root,
    double[:, :, ::1] draws,
    double[:, :, ::1] variance,
):
    """Replace `draws` by residuals. The rows of `margins` are omega, alpha, beta and the start."""
    cdef Py_ssize_t path, t, size = root.shape[0]
    cdef CCC model = CCC(size, &margins[0, 0], &margins[1, 0], &margins[2, 0], &root[0, 0])
    cdef bytes space = scratch(size)
    cdef double *current = start_of(space)
    with nogil:
        for path in range(draws.shape[0]):
            copy(current, &margins[3, 0], size)
            for t in range(draws.shape[1]):
                copy(&variance[path, t, 0], current, size)
                ccc_step(&model, &draws[path, t, 0], current, &draws[path, t, 0])


include "export.pxi"
