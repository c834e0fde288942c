# The normal distribution: F = z^2 / 2.

from libc.math cimport INFINITY, M_PI, log

from fxfast._ext.garch.model cimport Distribution, Errors, Model
from fxfast._ext.garch.terms cimport Terms, differentiate_terms
from fxfast._ext.optimise.jet cimport jet_line, jet_variable
from fxfast._ext.vectors.simd cimport LANES, inlined, load, splat, vec, vsum


cdef inline void _prepare(Errors *errors, const double *shape) noexcept nogil:
    errors.constant = jet_line(0.5 * log(2.0 * M_PI), 0.0, jet_variable(0.0, 0))


cdef inline vec _term(const Errors *errors, vec z) noexcept nogil:
    return 0.5 * z * z


cdef inline double _total(const Model *m, const double *z) noexcept nogil:
    cdef Py_ssize_t v, t
    cdef vec total = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        total += load(m.counted + t) * load(z + t) * load(z + t)
    return 0.5 * vsum(total)


cdef inline inlined _terms(const void *errors, vec z, Terms *F) noexcept nogil:
    F.z, F.zz = z, splat(1.0)


cdef inline void _differentiate(const Model *shared, double *g, double *hessian) noexcept nogil:
    cdef Model m = shared[0]
    differentiate_terms(&m, 0, _terms, NULL, NULL, g, hessian)


cdef inline double _tail_index(const double *shape) noexcept nogil:
    return INFINITY


cdef inline void normal(Distribution *d) noexcept nogil:
    d.name, d.gaussian = b"normal", True
    d.prepare, d.term, d.tail_index = _prepare, _term, _tail_index
    d.total, d.differentiate = _total, _differentiate
