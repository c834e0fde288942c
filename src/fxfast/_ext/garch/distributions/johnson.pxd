# Johnson's (1949) SU distribution: r = nu asinh(w) - skew is standard normal, where
# w = mean + sd z is the variate before it is standardised. So F = (ln(1 + w^2) + r^2) / 2.
#
# The shape variables are skew and 1 / nu.

from libc.math cimport M_PI, expm1, log

from fxfast._ext.garch.distributions.stretched cimport SHIFTED, Partials, argument, chain
from fxfast._ext.garch.model cimport Distribution, Errors, Model
from fxfast._ext.garch.terms cimport Terms, differentiate_terms
from fxfast._ext.optimise.jet cimport (
    Jet,
    jet_add,
    jet_exp,
    jet_line,
    jet_log,
    jet_power,
    jet_times,
    jet_variable,
)
from fxfast._ext.vectors.simd cimport if_greater, inlined, splat, vabs, vec, vlog, vsqrt


cdef inline void _prepare(Errors *errors, const double *shape) noexcept nogil:
    cdef Jet skew = jet_variable(shape[0], 0), tail = jet_variable(shape[1], 1)
    cdef Jet square = jet_times(tail, tail), up = jet_exp(jet_times(skew, tail))
    cdef Jet sinh = jet_line(0.0, 0.5, jet_add(up, -1.0, jet_power(up, -1.0)))
    cdef Jet spread = jet_exp(square), excess = spread
    excess.value = expm1(square.value)
    cdef Jet cosh_twice = jet_line(1.0, 2.0, jet_times(sinh, sinh))
    cdef Jet variance = jet_times(excess, jet_line(0.5, 0.5, jet_times(spread, cosh_twice)))
    errors.skew, errors.nu = skew, jet_power(tail, -1.0)
    errors.slope[0] = jet_power(variance, 0.5)
    errors.shift[0] = jet_times(jet_power(spread, 0.5), sinh)
    errors.constant = jet_line(0.5 * log(2.0 * M_PI), 1.0, jet_log(tail))
    errors.constant = jet_add(errors.constant, -0.5, jet_log(variance))


cdef inline vec _asinh(vec w, vec hypotenuse) noexcept nogil:
    cdef vec magnitude = vlog(vabs(w) + hypotenuse)
    return if_greater(splat(0.0), w, -magnitude, magnitude)


cdef inline vec _term(const Errors *errors, vec z) noexcept nogil:
    cdef vec w = argument(errors, SHIFTED, z), hypotenuse = vsqrt(1.0 + w * w)
    cdef vec r = errors.nu.value * _asinh(w, hypotenuse) - errors.skew.value
    return vlog(hypotenuse) + 0.5 * r * r


cdef inline inlined _terms(const void *given, vec z, Terms *F) noexcept nogil:
    cdef const Errors *errors = <const Errors *>given
    cdef double nu = errors.nu.value
    cdef vec w = argument(errors, SHIFTED, z), hypotenuse = vsqrt(1.0 + w * w)
    cdef vec a = _asinh(w, hypotenuse), a_w = splat(1.0) / hypotenuse, inverse = a_w * a_w
    cdef vec r = nu * a - errors.skew.value, r_w = nu * a_w
    cdef vec w_shape[2]
    cdef Partials f
    f.w = w * inverse + r * r_w
    f.ww = inverse * (2.0 * inverse - 1.0 - r * r_w * w) + r_w * r_w
    f.nu, f.w_nu, f.nu_nu = r * a, a * r_w + r * a_w, a * a
    chain(errors, SHIFTED, z, &f, w_shape, F)
    # The skew also enters r directly.
    F.shape[0] -= r
    F.z_shape[0] -= r_w * errors.slope[0].value
    F.shape_shape[0] += 1.0 - 2.0 * r_w * w_shape[0]
    F.shape_shape[1] -= r_w * w_shape[1] + a * errors.nu.first[1]


cdef inline void _differentiate(const Model *shared, double *g, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    differentiate_terms(&m, 2, _terms, &m.errors, &m.errors.constant, g, hessian)


cdef inline double _tail_index(const double *shape) noexcept nogil:
    return max(1.5 + 1.5 / (shape[1] * shape[1]), 2.05)


cdef inline void johnson(Distribution *d) noexcept nogil:
    d.name, d.shapes = b"jsu", 2
    d.least[0], d.most[0] = -20.0, 20.0
    d.reciprocal[1], d.guess[1], d.least[1], d.most[1] = True, 1.7, 0.4, 100.0
    d.prepare, d.term, d.tail_index, d.differentiate = _prepare, _term, _tail_index, _differentiate
