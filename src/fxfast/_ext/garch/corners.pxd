# Starts beyond a corner. Where the variance depends on |e|, each residual's zero is a corner of
# the likelihood in the mean. One that points down splits a maximum in two, and the many equal
# returns of a managed currency can set them several standard errors apart.

from libc.math cimport INFINITY, fabs, sqrt

from fxfast._ext.garch.columns cimport add_products
from fxfast._ext.garch.model cimport Model
from fxfast._ext.garch.problem cimport Search, evaluate
from fxfast._ext.support.memory cimport copy, fill

cdef enum:
    SHIFTS = 22


cdef inline double _information(const Model *m) noexcept nogil:
    """That of least squares in the first parameter, whose slope is in `mean_slopes`."""
    cdef double total = 0.0
    add_products(m, m.mean_slopes, m.precision, m.mean_slopes, 1, &total)
    return total


cdef inline void _shifts_from_kinks(
    const Model *m, const double *kinks, double *out
) noexcept nogil:
    """Along the mean, the value is a parabola plus a ramp from each corner that is crossed."""
    cdef double shifts[SHIFTS]
    cdef double values[2][SHIFTS]
    cdef double information = _information(m), corner, lowest
    cdef Py_ssize_t t
    cdef int i, side
    for i in range(SHIFTS):  # from 0.02 to 5 standard errors
        shifts[i] = 1.3 * shifts[i - 1] if i else 0.02 / sqrt(information)
        values[0][i] = values[1][i] = 0.4 * information * shifts[i] * shifts[i]  # on the low side
    for t in range(m.nobs):
        if 1e-6 < fabs(m.resid[t]) < shifts[SHIFTS - 1] * fabs(m.mean_slopes[t]):
            corner = m.resid[t] / m.mean_slopes[t]
            for i in range(SHIFTS):
                values[corner > 0.0][i] += (
                    2.0 * kinks[t] * fabs(m.mean_slopes[t]) * max(shifts[i] - fabs(corner), 0.0)
                )
    for side in range(2):
        lowest = -1e-5
        for i in range(SHIFTS):
            if values[side][i] < lowest:
                lowest, out[side] = values[side][i], (2 * side - 1) * shifts[i]


cdef inline void _shifts_from_values(
    Search *s, const double *x, double minimum, double *out
) noexcept nogil:
    """Take the lowest of a few points on each side, unless the value only rises there."""
    cdef double error = 1.0 / sqrt(_information(s.model)), shift, before, value, lowest
    cdef int _i, side
    copy(s.trial, x, s.model.form.size)
    for side in range(2):
        shift, before, lowest = (2 * side - 1) * 0.07 * error, minimum, INFINITY
        for _i in range(8):
            s.trial[0] = x[0] + shift
            value = evaluate(s, s.trial)
            if value < min(before, lowest, minimum + 1.0):
                lowest, out[side] = value, shift
            shift, before = 1.8 * shift, value


cdef inline void find_shifts(
    Search *s, const double *x, double minimum, double *out
) noexcept nogil:
    """Write how far down and up to move the first parameter of the maximum x, or zero.

    x is the point last evaluated and differentiated.
    """
    cdef const Model *m = s.model
    fill(out, 2, 0.0)
    if m.form.process.kinks != NULL and not m.form.differenced:
        _shifts_from_kinks(m, m.form.process.kinks(m), out)
    elif m.form.process.is_sharp == NULL or m.form.process.is_sharp(&m.form, x):
        _shifts_from_values(s, x, minimum, out)
