# Minus the log density of a standardised error z, with its derivatives.
#
# Each law is constant + F(w, nu) with w = slope z + shift, where
#     F = (nu + 1) ln(1 + w^2) / 2   for Student's t and Hansen's (1994) skewed t,
#     F = |w|^nu / 2                 for the generalised error distribution.
# The shape variables are 1 / nu, in which the likelihood is nearly quadratic, and lambda.

from libc.math cimport M_LN2, M_PI, log

from fxfast._ext.garch.form cimport GED, NORMAL, SKEWED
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
from fxfast._ext.vectors.simd cimport if_greater, inlined, splat, vec, vexp, vlog

ctypedef struct Errors:
    double blur  # rounds the corner of |w|
    Jet nu, constant
    Jet slope[2]  # left and right of the mode
    Jet shift[2]

ctypedef struct Terms:
    # Derivatives of F in z and in the shape variables
    vec z, zz
    vec shape[2]
    vec z_shape[2]
    vec shape_shape[3]


cdef inline void set_shape(Errors *errors, int dist, const double *shape) noexcept nogil:
    cdef Jet tail, skew, nu, log_slope, log_c, a, b, side, log_gamma
    cdef int i
    if dist == NORMAL:
        errors.constant = jet_line(0.5 * log(2.0 * M_PI), 0.0, jet_variable(0.0, 0))
        return
    tail = jet_variable(shape[0], 0)
    nu = errors.nu = jet_power(tail, -1.0)
    if dist == GED:
        log_gamma = jet_log_gamma(tail)
        log_slope = jet_add(jet_log_gamma(jet_line(0.0, 3.0, tail)), -1.0, log_gamma)
        log_slope = jet_add(jet_line(0.0, M_LN2, tail), 0.5, log_slope)
        log_c = jet_add(jet_add(log_slope, -1.0, log_gamma), -1.0, jet_log(tail))
        log_c = jet_add(log_c, -M_LN2, jet_line(1.0, 1.0, tail))
    else:
        log_slope = jet_line(0.0, -0.5, jet_log(jet_line(-2.0, 1.0, nu)))
        log_gamma = jet_log_gamma(jet_line(0.0, 0.5, nu))
        log_c = jet_add(jet_log_gamma(jet_line(0.5, 0.5, nu)), -1.0, log_gamma)
        log_c = jet_add(jet_line(-0.5 * log(M_PI), 1.0, log_slope), 1.0, log_c)
    errors.constant = jet_line(0.0, -1.0, log_c)
    errors.slope[0] = jet_exp(log_slope)
    if dist == SKEWED:
        skew = jet_variable(shape[1], 1)
        a = jet_line(4.0, -4.0, jet_power(jet_line(-1.0, 1.0, nu), -1.0))
        a = jet_times(a, jet_times(skew, jet_exp(log_c)))
        b = jet_add(jet_line(1.0, 3.0, jet_times(skew, skew)), -1.0, jet_times(a, a))
        b = jet_power(b, 0.5)
        errors.constant = jet_add(errors.constant, -1.0, jet_log(b))
        for i in range(2):
            side = jet_exp(jet_add(log_slope, -1.0, jet_log(jet_line(1.0, 2 * i - 1, skew))))
            errors.slope[i], errors.shift[i] = jet_times(b, side), jet_times(a, side)


cdef inline vec _by_side(const Errors *errors, vec z, double left, double right) noexcept nogil:
    cdef vec from_mode = errors.slope[0].value * z + errors.shift[0].value
    return if_greater(splat(0.0), from_mode, splat(left), splat(right))


cdef inline vec argument(const Errors *errors, int dist, vec z) noexcept nogil:
    """w"""
    if dist != SKEWED:
        return errors.slope[0].value * z
    return (
        _by_side(errors, z, errors.slope[0].value, errors.slope[1].value) * z
        + _by_side(errors, z, errors.shift[0].value, errors.shift[1].value)
    )


cdef inline vec log_ged_size(const Errors *errors, vec w) noexcept nogil:
    """ln |w|"""
    return 0.5 * vlog(w * w + (errors.blur * errors.blur + 1e-200))


cdef inline inlined differentiate(
    const Errors *errors, int dist, vec z, Terms *out
) noexcept nogil:
    cdef const Jet *slope = &errors.slope[0]
    cdef const Jet *shift = &errors.shift[0]
    cdef double nu = errors.nu.value
    cdef vec w, inverse, size, power, f_w, f_ww, f_n, f_wn, f_nn, w_z, w_zi, w_ij
    cdef vec w_shape[2]
    cdef int i, j
    if dist == NORMAL:
        out.z, out.zz = z, splat(1.0)
        return
    w = argument(errors, dist, z)
    if dist == GED:
        size = log_ged_size(errors, w)
        power = 0.5 * vexp(nu * size)
        inverse = splat(1.0) / (w * w + (errors.blur * errors.blur + 1e-200))
        f_w = nu * power * w * inverse
        f_ww = nu * power * inverse * (1.0 + (nu - 2.0) * w * w * inverse)
        f_n, f_nn = power * size, power * size * size
        f_wn = power * w * inverse * (1.0 + nu * size)
    else:
        inverse = splat(1.0) / (1.0 + w * w)
        f_n, f_wn, f_nn = 0.5 * vlog(1.0 + w * w), w * inverse, splat(0.0)
        f_w, f_ww = (nu + 1.0) * f_wn, (nu + 1.0) * inverse * (2.0 * inverse - 1.0)
    w_z = splat(slope[0].value)
    if dist == SKEWED:
        w_z = _by_side(errors, z, slope[0].value, slope[1].value)
    out.z, out.zz = f_w * w_z, f_ww * w_z * w_z
    for i in range(2 if dist == SKEWED else 1):
        w_zi = splat(slope[0].first[i])
        w_shape[i] = w_zi * z
        if dist == SKEWED:
            w_zi = _by_side(errors, z, slope[0].first[i], slope[1].first[i])
            w_shape[i] = w_zi * z + _by_side(errors, z, shift[0].first[i], shift[1].first[i])
        out.shape[i] = f_w * w_shape[i] + f_n * errors.nu.first[i]
        out.z_shape[i] = (f_ww * w_shape[i] + f_wn * errors.nu.first[i]) * w_z + f_w * w_zi
        for j in range(i + 1):
            w_ij = slope[0].second[i + j] * z
            if dist == SKEWED:
                w_ij = _by_side(errors, z, slope[0].second[i + j], slope[1].second[i + j]) * z
                w_ij += _by_side(errors, z, shift[0].second[i + j], shift[1].second[i + j])
            out.shape_shape[i + j] = (
                f_ww * w_shape[i] * w_shape[j] + f_w * w_ij + f_n * errors.nu.second[i + j]
                + f_wn * (w_shape[i] * errors.nu.first[j] + w_shape[j] * errors.nu.first[i])
                + f_nn * (errors.nu.first[i] * errors.nu.first[j])
            )
