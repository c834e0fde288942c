# What standard errors need of a fit: its curvature and scores, in standardised parameters.

from libc.math cimport sqrt

from fxfast._ext.garch.columns cimport add_multiplied
from fxfast._ext.garch.fitter cimport Fitter, fill_jacobian, prepare
from fxfast._ext.garch.model cimport Form, Model
from fxfast._ext.garch.units cimport Sample, from_user
from fxfast._ext.support.memory cimport fill
from fxfast._ext.vectors.simd cimport LANES


cdef inline void _write_scores(const Model *m, double *out) noexcept nogil:
    """Each counted date's derivatives of the log likelihood, a row a parameter.

    Call it after differentiating.
    """
    cdef const Form *f = &m.form
    cdef Py_ssize_t a, t, count = m.nobs - m.skipped
    cdef const double *l_a
    for a in range(f.size):
        if a < f.shape:
            fill(m.adjoint, m.vectors * LANES, 0.0)
            add_multiplied(m, m.adjoint, 1.0, m.l_s, m.slopes + a * m.stride)
            if a < m.mean_count:
                add_multiplied(m, m.adjoint, 1.0, m.l_u, m.mean_slopes + a * m.stride)
            l_a = m.adjoint + m.skipped
        else:
            l_a = m.l_shape + (a - f.shape) * m.stride + m.skipped
        for t in range(count):
            out[a * count + t] = -l_a[t]


cdef inline void _differentiate(Fitter *fitter, double smoothing, double *hessian) noexcept nogil:
    cdef Model *m = &fitter.model
    m.errors.smoothing = smoothing
    m.form.value(m, fitter.search.x)
    m.form.derivatives(m, fitter.search.x, fitter.search.work, hessian)


cdef inline void write_curvature(
    Fitter *fitter, const Sample *sample, const double *params, double *information, double *scores
) noexcept nogil:
    """Write minus the Hessian and the scores, and leave the Jacobian and constraints in `fitter`.

    A sharp corner is rounded to the mean's standard error, or one residual near it would decide
    that error.
    """
    cdef const Form *f = &fitter.model.form
    cdef double *x = fitter.search.x
    cdef Py_ssize_t i
    prepare(fitter, sample)
    from_user(f, &fitter.units, params, x)
    cdef double width = 1.0 / sqrt(fitter.model.nobs) if f.omega else 0.0
    cdef bint sharp = f.process.is_sharp != NULL and f.process.is_sharp(f, x)
    _differentiate(fitter, width if sharp else 0.0, information)
    if f.scores != NULL:
        f.scores(&fitter.model, x, scores)
    else:
        _write_scores(&fitter.model, scores)
    if f.omega and f.distribution.is_sharp != NULL and f.distribution.is_sharp(x + f.shape):
        _differentiate(fitter, width, information)
    fill_jacobian(fitter, x)
    for i in range(f.distribution.shapes):
        if f.distribution.reciprocal[i]:
            fitter.jacobian[(f.shape + i) * (f.size + 1)] = -params[f.shape + i] ** 2
