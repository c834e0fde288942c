# The generalised error distribution: F = |w|^nu / 2. The shape variable is 1 / nu.

from libc.math cimport INFINITY, M_LN2

from fxfast._ext.garch.distributions.stretched cimport SCALED, Partials, argument, chain
from fxfast._ext.garch.model cimport Distribution, Errors, Model
from fxfast._ext.garch.terms cimport Terms, differentiate_terms
from fxfast._ext.optimise.jet cimport (
    Jet,
    jet_add,
    jet_exp,
    jet_line,
    jet_log,
    jet_log_gamma,
    jet_power,
    jet_variable,
)
from fxfast._ext.vectors.simd cimport inlined, splat, vec, vexp, vlog


cdef inline void _prepare(Errors *errors, const double *shape) noexcept nogil:
    cdef Jet tail = jet_variable(shape[0], 0), log_gamma = jet_log_gamma(tail)
    cdef Jet log_slope = jet_add(jet_log_gamma(jet_line(0.0, 3.0, tail)), -1.0, log_gamma)
    log_slope = jet_add(jet_line(0.0, M_LN2, tail), 0.5, log_slope)
    cdef Jet log_c = jet_add(jet_add(log_slope, -1.0, log_gamma), -1.0, jet_log(tail))
    log_c = jet_add(log_c, -M_LN2, jet_line(1.0, 1.0, tail))
    errors.nu, errors.constant = jet_power(tail, -1.0), jet_line(0.0, -1.0, log_c)
    errors.slope[0] = jet_exp(log_slope)


cdef inline vec _square(const Errors *errors, vec w) noexcept nogil:
    """w^2, with the corner of |w| rounded"""
    return w * w + (errors.smoothing * errors.smoothing + 1e-200)


cdef inline vec _term(const Errors *errors, vec z) noexcept nogil:
    return 0.5 * vexp(0.5 * errors.nu.value * vlog(_square(errors, argument(errors, SCALED, z))))


cdef inline inlined _terms(const void *given, vec z, Terms *F) noexcept nogil:
    cdef const Errors *errors = <const Errors *>given
    cdef double nu = errors.nu.value
    cdef vec w = argument(errors, SCALED, z), inverse = splat(1.0) / _square(errors, w)
    cdef vec log_w = 0.5 * vlog(_square(errors, w)), value = 0.5 * vexp(nu * log_w)
    cdef vec w_shape[2]
    cdef Partials f
    f.w = nu * value * w * inverse
    f.ww = nu * value * inverse * (1.0 + (nu - 2.0) * w * w * inverse)
    f.nu, f.nu_nu = value * log_w, value * log_w * log_w
    f.w_nu = value * w * inverse * (1.0 + nu * log_w)
    chain(errors, SCALED, z, &f, w_shape, F)


cdef inline void _differentiate(const Model *shared, double *g, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    differentiate_terms(&m, 1, _terms, &m.errors, &m.errors.constant, g, hessian)


cdef inline double _tail_index(const double *shape) noexcept nogil:
    cdef double nu = 1.0 / shape[0]
    if nu < 1.02:
        return 2.0
    return 6.0 if nu < 1.3 else INFINITY


cdef inline bint _is_sharp(const double *shape) noexcept nogil:
    return shape[0] > 0.5


cdef inline void ged(Distribution *d) noexcept nogil:
    d.name, d.shapes, d.has_corner, d.is_sharp = b"ged", 1, True, _is_sharp
    d.reciprocal[0], d.guess[0], d.least[0], d.most[0] = True, 1.5, 1.01, 500.0
    d.prepare, d.term, d.tail_index, d.differentiate = _prepare, _term, _tail_index, _differentiate
