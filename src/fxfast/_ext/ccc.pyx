"""Paths of correlated GARCH series. Arrays of paths are indexed [path, date, series]."""

from libc.math cimport M_PI, exp, fabs, log, sqrt

from fxfast._ext.ccc cimport CCC, ccc_step
from fxfast._ext.dense cimport dot
from fxfast._ext.memory cimport copy, fill, scratch, start_of


def simulate(
    const double[:, ::1] margins,
    const double[:, ::1] root,
    double[:, :, ::1] draws,
    double[:, :, ::1] variance,
):
    """Replace `draws` by residuals. The rows of `margins` are omega, alpha, beta and the start."""
    cdef Py_ssize_t path, t, size = root.shape[0]
    cdef CCC model = CCC(size, &margins[0, 0], &margins[1, 0], &margins[2, 0], &root[0, 0])
    cdef bytes room = scratch(size)
    cdef double *current = start_of(room)
    with nogil:
        for path in range(draws.shape[0]):
            copy(current, &margins[3, 0], size)
            for t in range(draws.shape[1]):
                copy(&variance[path, t, 0], current, size)
                ccc_step(&model, &draws[path, t, 0], current, &draws[path, t, 0])


cdef inline void push(double *past, Py_ssize_t depth, double latest) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(depth - 1, 0, -1):
        past[i] = past[i - 1]
    past[0] = latest


cdef inline void record(
    double *terms, Py_ssize_t depth, double y, double z, double h, bint logarithmic
) noexcept nogil:
    push(terms, depth, y)
    push(terms + depth, depth, fabs(z) - sqrt(2.0 / M_PI) if logarithmic else h * z * z)
    push(terms + 2 * depth, depth, z if logarithmic else h * z * z * (z < 0))
    push(terms + 3 * depth, depth, log(h) if logarithmic else h)


def carry_on(
    const double[:, :, ::1] weights,
    const double[:, :, ::1] past,
    const double[:, :, ::1] intercepts,
    const double[::1] kappa,
    int in_mean,
    bint logarithmic,
    double[:, :, ::1] shocks,
    double[:, :, ::1] variance,
):
    """Replace standardised `shocks` by the returns of fitted margins.

    For each series, `weights` has rows ar, alpha, gamma and beta, and `past` has the returns,
    residuals and variances, latest first. `intercepts` are the mean's and the variance's, by date.
    """
    cdef Py_ssize_t path, t, j, i, depth = past.shape[2]
    cdef bytes room = scratch(4 * depth)
    cdef double *terms = start_of(room)  # what each weight multiplies
    cdef double state, h, sd, mean, z
    with nogil:
        fill(terms, 4 * depth, 0.0)
        for path in range(shocks.shape[0]):
            for j in range(shocks.shape[2]):
                for i in range(depth - 1, -1, -1):
                    h = past[j, 2, i]
                    record(terms, depth, past[j, 0, i], past[j, 1, i] / sqrt(h), h, logarithmic)
                for t in range(shocks.shape[1]):
                    state = intercepts[1, t, j] + dot(&weights[j, 1, 0], terms + depth, 3 * depth)
                    h = exp(state) if logarithmic else state
                    sd, z = sqrt(h), shocks[path, t, j]
                    mean = intercepts[0, t, j] + dot(&weights[j, 0, 0], terms, depth)
                    if in_mean:
                        mean += kappa[j] * (sd if in_mean == 1 else h if in_mean == 2 else log(h))
                    shocks[path, t, j], variance[path, t, j] = mean + sd * z, h
                    record(terms, depth, mean + sd * z, z, h, logarithmic)
