# One date of GARCH(1,1) series whose shocks have a constant correlation matrix.

from libc.math cimport sqrt

from fxfast._ext.linalg.dense cimport dot


cdef struct CCC:
    Py_ssize_t size
    const double *omega
    const double *alpha
    const double *beta
    const double *root  # the correlation matrix's lower factor, row-major


cdef inline void correlate(
    const double *root, Py_ssize_t size, const double *draws, double *shocks
) noexcept nogil:
    """Write root @ draws, in place if wished. Only the lower triangle is read."""
    cdef Py_ssize_t i
    for i in range(size - 1, -1, -1):
        shocks[i] = dot(root + i * size, draws, i + 1)


cdef inline void ccc_step(
    const CCC *model, const double *draws, double *variance, double *resid
) noexcept nogil:
    """Turn independent standard `draws` into this date's residuals, in place if wished.

    `variance` holds this date's variances on entry, and the next date's on return.
    """
    cdef Py_ssize_t i
    correlate(model.root, model.size, draws, resid)
    for i in range(model.size):
        resid[i] *= sqrt(variance[i])
        variance[i] = (
            model.omega[i] + model.alpha[i] * resid[i] * resid[i] + model.beta[i] * variance[i]
        )
