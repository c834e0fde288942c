# Student's t, and Hansen's (1994) skewed t: F = (nu + 1) ln(1 + w^2) / 2.
#
# The shape variables are 1 / nu and lambda.

from libc.math cimport M_PI, log

from fxfast._ext.garch.distributions.stretched cimport SCALED, TWO_SIDED, Partials, argument, chain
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
    jet_times,
    jet_variable,
)
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    inlined,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    splat,
    vec,
    vlog,
)


cdef inline void _prepare(Errors *errors, const double *shape) noexcept nogil:
    cdef Jet nu = jet_power(jet_variable(shape[0], 0), -1.0)
    cdef Jet log_slope = jet_line(0.0, -0.5, jet_log(jet_line(-2.0, 1.0, nu)))
    cdef Jet log_c = jet_log_gamma(jet_line(0.5, 0.5, nu))
    log_c = jet_add(log_c, -1.0, jet_log_gamma(jet_line(0.0, 0.5, nu)))
    log_c = jet_add(jet_line(-0.5 * log(M_PI), 1.0, log_slope), 1.0, log_c)
    errors.nu, errors.constant, errors.slope[0] = nu, jet_line(0.0, -1.0, log_c), jet_exp(log_slope)


cdef inline void _prepare_skewed(Errors *errors, const double *shape) noexcept nogil:
    cdef Jet a, b, side, slope, skew = jet_variable(shape[1], 1)
    cdef int i
    _prepare(errors, shape)
    slope = errors.slope[0]
    a = jet_line(4.0, -4.0, jet_power(jet_line(-1.0, 1.0, errors.nu), -1.0))
    a = jet_times(a, jet_times(skew, jet_exp(jet_line(0.0, -1.0, errors.constant))))
    b = jet_power(jet_add(jet_line(1.0, 3.0, jet_times(skew, skew)), -1.0, jet_times(a, a)), 0.5)
    errors.constant = jet_add(errors.constant, -1.0, jet_log(b))
    for i in range(2):
        side = jet_times(slope, jet_power(jet_line(1.0, 2 * i - 1, skew), -1.0))
        errors.slope[i], errors.shift[i] = jet_times(b, side), jet_times(a, side)


cdef inline vec _term_of(const Errors *errors, int kind, vec z) noexcept nogil:
    cdef vec w = argument(errors, kind, z)
    return 0.5 * (errors.nu.value + 1.0) * vlog(1.0 + w * w)


cdef inline vec _term(const Errors *errors, vec z) noexcept nogil:
    return _term_of(errors, SCALED, z)


cdef inline vec _term_skewed(const Errors *errors, vec z) noexcept nogil:
    return _term_of(errors, TWO_SIDED, z)


cdef inline double _total(const Model *m, const double *z) noexcept nogil:
    cdef Py_ssize_t v
    cdef int kind = SCALED if m.form.distribution.shapes == 1 else TWO_SIDED
    cdef LogSum logs = log_sum_start()
    cdef vec w
    for v in range(m.vectors):
        w = argument(&m.errors, kind, load(z + v * LANES))
        log_sum_add(&logs, 1.0 + load(m.counted + v * LANES) * w * w)
    return 0.5 * (m.errors.nu.value + 1.0) * log_sum_total(logs)


cdef inline inlined _terms_of(const Errors *errors, int kind, vec z, Terms *F) noexcept nogil:
    cdef double nu = errors.nu.value
    cdef vec w = argument(errors, kind, z), inverse = splat(1.0) / (1.0 + w * w)
    cdef vec w_shape[2]
    cdef Partials f
    f.nu, f.w_nu, f.nu_nu = 0.5 * vlog(1.0 + w * w), w * inverse, splat(0.0)
    f.w, f.ww = (nu + 1.0) * f.w_nu, (nu + 1.0) * inverse * (2.0 * inverse - 1.0)
    chain(errors, kind, z, &f, w_shape, F)


cdef inline inlined _terms(const void *errors, vec z, Terms *F) noexcept nogil:
    _terms_of(<const Errors *>errors, SCALED, z, F)


cdef inline inlined _terms_skewed(const void *errors, vec z, Terms *F) noexcept nogil:
    _terms_of(<const Errors *>errors, TWO_SIDED, z, F)


cdef inline void _differentiate(const Model *shared, double *g, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    if m.form.distribution.shapes == 1:
        differentiate_terms(&m, 1, _terms, &m.errors, &m.errors.constant, g, hessian)
    else:
        differentiate_terms(&m, 2, _terms_skewed, &m.errors, &m.errors.constant, g, hessian)


cdef inline double _tail_index(const double *shape) noexcept nogil:
    return 1.0 / shape[0]


cdef inline void student(Distribution *d) noexcept nogil:
    d.name, d.shapes = b"t", 1
    d.reciprocal[0], d.guess[0], d.least[0], d.most[0] = True, 6.0, 2.05, 500.0
    d.prepare, d.term, d.tail_index = _prepare, _term, _tail_index
    d.total, d.differentiate = _total, _differentiate


cdef inline void skewed_student(Distribution *d) noexcept nogil:
    student(d)
    d.name, d.shapes, d.most[0] = b"skewt", 2, 300.0
    d.least[1], d.most[1] = -0.999, 0.999
    d.prepare, d.term = _prepare_skewed, _term_skewed
