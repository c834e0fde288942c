"""Mean-variance risk premia: the GARCH-in-mean recursion, and the power study's replications."""

from fxfast._ext.support.memory cimport scratch, start_of
from fxfast._ext.studies.premium_power cimport run_replications
from fxfast._ext.studies.premium_recursion cimport Model, run_adjoint, run_filter, run_forward
from fxfast._ext.vectors.simd cimport LANES


cdef class Recursion:
    """The model of premium_recursion.pxd at given parameters."""

    cdef Model model
    cdef const double[:, ::1] omega, exposure
    cdef bytes space

    def __init__(
        self,
        const double[:, ::1] omega,
        const double[:, ::1] exposure,
        double a,
        double b,
        double jensen,
    ):
        cdef Py_ssize_t n = omega.shape[0]
        self.omega, self.exposure = omega, exposure
        self.model = Model(exposure.shape[0], n, &omega[0, 0], &exposure[0, 0], a, b, jensen)
        self.space = scratch(n * (3.0 * n + 2))

    def filter(
        self,
        const double[:, ::1] returns,
        double[:, ::1] resid,
        double[:, :, ::1] covs,
        double[::1] terms,
    ):
        """Fill the residuals, covariances and log densities; return whether all are finite."""
        cdef double *work = start_of(self.space)
        cdef bint finite
        with nogil:
            finite = run_filter(
                &self.model, &returns[0, 0], &resid[0, 0], &covs[0, 0, 0], &terms[0], work
            )
        return finite

    def gradient(
        self,
        const double[:, ::1] resid,
        const double[:, :, ::1] covs,
        double[:, ::1] by_omega,
        double[:, ::1] by_exposure,
    ):
        """Fill two derivatives from a filter that succeeded, and return those in a and b."""
        cdef double *work = start_of(self.space)
        cdef double by_ab[2]
        with nogil:
            run_adjoint(
                &self.model,
                &resid[0, 0],
                &covs[0, 0, 0],
                &by_omega[0, 0],
                &by_exposure[0, 0],
                by_ab,
                work,
            )
        return by_ab[0], by_ab[1]

    def simulate(self, double[:, ::1] draws):
        """Turn standard normal draws into returns; return whether the recursion held up."""
        cdef double *work = start_of(self.space)
        cdef bint finite
        with nogil:
            finite = run_forward(&self.model, &draws[0, 0], work)
        return finite


def replicate(
    const double[::1] spread,
    double rho,
    double nobs,
    const double[:, ::1] draws,
    double[::1] estimates,
    double[::1] statistics,
):
    """Fill the estimate of rho and the likelihood ratio for each column of `draws`."""
    cdef Py_ssize_t n = spread.shape[0]
    cdef bytes space = scratch(3.0 * LANES * n * n)
    cdef double *work = start_of(space)
    with nogil:
        run_replications(
            n,
            &spread[0],
            rho,
            nobs,
            draws.shape[1],
            &draws[0, 0],
            &estimates[0],
            &statistics[0],
            work,
        )
