# The chain rule for a density whose F is a function of w = slope z + shift and of nu.

from fxfast._ext.garch.model cimport Errors
from fxfast._ext.garch.terms cimport Terms
from fxfast._ext.optimise.jet cimport Jet
from fxfast._ext.vectors.simd cimport if_greater, inlined, splat, vec

cdef enum:
    # How w is made. TWO_SIDED has a slope and a shift for each side of the mode.
    SCALED, SHIFTED, TWO_SIDED

# Derivatives of F in w and nu
ctypedef struct Partials:
    vec w, ww, nu, w_nu, nu_nu


cdef inline vec _by_side(
    const Errors *errors, int kind, vec z, double left, double right
) noexcept nogil:
    if kind != TWO_SIDED:
        return splat(left)
    cdef vec from_mode = errors.slope[0].value * z + errors.shift[0].value
    return if_greater(splat(0.0), from_mode, splat(left), splat(right))


cdef inline vec argument(const Errors *errors, int kind, vec z) noexcept nogil:
    """w"""
    cdef vec w = _by_side(errors, kind, z, errors.slope[0].value, errors.slope[1].value) * z
    if kind == SCALED:
        return w
    return w + _by_side(errors, kind, z, errors.shift[0].value, errors.shift[1].value)


cdef inline inlined chain(
    const Errors *errors, int kind, vec z, const Partials *f, vec *w_shape, Terms *F
) noexcept nogil:
    """Fill F, and w's derivative in each shape variable: one if SCALED, and otherwise two."""
    cdef const Jet *slope = &errors.slope[0]
    cdef const Jet *shift = &errors.shift[0]
    cdef const Jet *nu = &errors.nu
    cdef vec w_zi, w_ij, w_z = _by_side(errors, kind, z, slope[0].value, slope[1].value)
    cdef int i, j
    F.z, F.zz = f.w * w_z, f.ww * w_z * w_z
    for i in range(1 if kind == SCALED else 2):
        w_zi = _by_side(errors, kind, z, slope[0].first[i], slope[1].first[i])
        w_shape[i] = w_zi * z
        if kind != SCALED:
            w_shape[i] += _by_side(errors, kind, z, shift[0].first[i], shift[1].first[i])
        F.shape[i] = f.w * w_shape[i] + f.nu * nu.first[i]
        F.z_shape[i] = (f.ww * w_shape[i] + f.w_nu * nu.first[i]) * w_z + f.w * w_zi
        for j in range(i + 1):
            w_ij = _by_side(errors, kind, z, slope[0].second[i + j], slope[1].second[i + j]) * z
            if kind != SCALED:
                w_ij += _by_side(errors, kind, z, shift[0].second[i + j], shift[1].second[i + j])
            F.shape_shape[i + j] = (
                f.ww * w_shape[i] * w_shape[j] + f.w * w_ij + f.nu * nu.second[i + j]
                + f.w_nu * (w_shape[i] * nu.first[j] + w_shape[j] * nu.first[i])
                + f.nu_nu * (nu.first[i] * nu.first[j])
            )
