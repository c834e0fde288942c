# Student's t with unit variance, in d dimensions. With q the squared length of the standardised
# error, its log density is the normal one's constant, plus C - (nu + d) / 2 ln(1 + q / (nu - 2)).
#
# The search's variable is an angle, which takes nu from 500 at 0 to 2.05 at pi / 2. Both bounds
# are then ordinary stationary points.

from libc.math cimport fabs, log, sin

from fxfast._ext.optimise.jet cimport Jet, jet_log_gamma, jet_variable
from fxfast._ext.optimise.quasi_newton cimport LINE, Search


cdef inline double _width() noexcept nogil:
    return 1.0 / 2.05 - 1.0 / 500.0


cdef inline double degrees(double angle) noexcept nogil:
    return 1.0 / (1.0 / 500.0 + _width() * sin(angle) * sin(angle))


cdef inline double tail_constant(double nu, double d, double *by_nu) noexcept nogil:
    """Return C, and write its derivative."""
    cdef Jet upper = jet_log_gamma(jet_variable(0.5 * (nu + d), 0))
    cdef Jet lower = jet_log_gamma(jet_variable(0.5 * nu, 0))
    by_nu[0] = 0.5 * (upper.first[0] - lower.first[0] - d / (nu - 2.0))
    return upper.value - lower.value - 0.5 * d * log(0.5 * (nu - 2.0))


cdef inline void write_tail_terms(
    Search *s, Py_ssize_t n, Py_ssize_t at, double by_nu, double rows
) noexcept nogil:
    """Write the gradient and information of the angle `at`, which governs so many `rows`."""
    cdef double nu = degrees(s.trial[at]), rate = _width() * sin(2.0 * s.trial[at])
    cdef double by_inverse = -nu * nu * by_nu
    s.trial_gradient[at] = by_inverse * rate
    if s.stage != LINE:
        # A row's information on 1 / nu is about 1.5 near the normal, and grows as nu nears 2.
        s.information[at * (n + 1)] = (
            1.5 * rows * rate * rate * nu / (nu - 2.0) + 2.0 * _width() * fabs(by_inverse)
        )
