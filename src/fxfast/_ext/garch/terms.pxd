# From a distribution's derivatives in z to each date's in the fitted mean u and in v = ln h.
#
# A date's term is l = v / 2 + constant + F(z), with z = (y - u) exp(-v / 2).

from fxfast._ext.garch.model cimport MOST_SHAPES, Model
from fxfast._ext.optimise.jet cimport Jet
from fxfast._ext.vectors.simd cimport LANES, inlined, load, splat, store, vec, vsum

# Derivatives of F in z and in the shape variables; in variables i and j, at i + j
ctypedef struct Terms:
    vec z, zz
    vec shape[MOST_SHAPES]
    vec z_shape[MOST_SHAPES]
    vec shape_shape[2 * MOST_SHAPES - 1]

ctypedef void (*Differentiate)(const void *errors, vec z, Terms *out) noexcept nogil


cdef inline inlined differentiate_terms(
    const Model *m, Py_ssize_t shapes, Differentiate differentiate, const void *errors,
    const Jet *constant, double *g, double *hessian,
) noexcept nogil:
    """Fill the columns of l's derivatives, and all that concerns the shape alone."""
    cdef Py_ssize_t v, t, i, j, at, k = m.form.size, first = m.form.shape
    cdef vec inverse_sd, z, counted, stretched, score
    cdef vec scores[MOST_SHAPES]
    cdef vec curvatures[2 * MOST_SHAPES - 1]
    cdef Terms F
    for i in range(MOST_SHAPES):
        scores[i] = splat(0.0)
    for i in range(2 * MOST_SHAPES - 1):
        curvatures[i] = splat(0.0)
    for v in range(m.vectors):
        t = v * LANES
        inverse_sd, counted, z = load(m.inverse_sd + t), load(m.counted + t), load(m.z + t)
        differentiate(errors, z, &F)
        stretched = counted * (F.zz * z + F.z)
        store(m.l_u + t, -counted * F.z * inverse_sd)
        store(m.l_uu + t, counted * F.zz * inverse_sd * inverse_sd)
        store(m.l_s + t, 0.5 * counted * (1.0 - F.z * z))
        store(m.l_us + t, 0.5 * stretched * inverse_sd)
        store(m.l_ss + t, 0.25 * stretched * z)
        for i in range(shapes):
            at, score = i * m.stride + t, counted * (F.shape[i] + constant.first[i])
            scores[i] += score
            store(m.l_shape + at, score)
            store(m.l_u_shape + at, -counted * F.z_shape[i] * inverse_sd)
            store(m.l_s_shape + at, -0.5 * counted * F.z_shape[i] * z)
        for i in range(2 * shapes - 1):
            curvatures[i] += counted * (F.shape_shape[i] + constant.second[i])
    for i in range(shapes):
        g[first + i] = vsum(scores[i])
        for j in range(shapes):
            hessian[(first + i) * k + first + j] = 0.5 * vsum(curvatures[i + j])


cdef inline double sum_of_terms(const Model *m, const double *z) noexcept nogil:
    """Minus the log density of the column z, at the shape last prepared."""
    cdef Py_ssize_t v
    cdef vec total = splat(0.0)
    cdef double constants = (m.nobs - m.skipped) * m.errors.constant.value
    if m.form.distribution.total != NULL:
        return constants + m.form.distribution.total(m, z)
    for v in range(m.vectors):
        total += load(m.counted + v * LANES) * m.form.distribution.term(
            &m.errors, load(z + v * LANES)
        )
    return constants + vsum(total)
