# The periodogram functions of fxfast.lowlevel.

from libc.math cimport log1p
from libc.stdint cimport int64_t

from fxfast._ext.support.export cimport all_usable, as_size, is_size
from fxfast._ext.spectral.fourier cimport Plan, make_plan, plan_room, real_transform
from fxfast._ext.support.memory cimport copy
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, OK


cdef double transform_one(const Plan *plan, const double *x, double *dft) noexcept nogil:
    """Transform a standardised series, and return its unit: zero if it cannot be used."""
    if not all_usable(x, plan.nobs):
        return 0.0
    copy(dft, x, plan.nobs)
    cdef double unit = standardise_one(dft, plan.nobs)
    real_transform(plan, dft, dft)
    return unit


cdef double beta_below(double x, double a, double b) noexcept nogil:
    """Return P(Beta(a, b) < x), for x below about the mean and a whole number a or b.

    The series x^a (1 - x)^b / (a B(a, b)) sum_j x^j (a + b)_j / (a + 1)_j has positive terms.
    """
    cdef Py_ssize_t j
    cdef bint a_is_whole = a == <double><Py_ssize_t>a
    cdef double whole = a if a_is_whole else b, other = b if a_is_whole else a
    cdef double logs = a * log(x) + b * log1p(-x), product = other / a, term = 1.0, total = 1.0
    for j in range(1, <Py_ssize_t>whole):
        product *= (other + j) / j
        if product > 1e250:
            logs, product = logs + log(product), 1.0
    j = 0
    while term > 1e-17 * total:
        term *= x * (a + b + j) / (a + 1.0 + j)
        total += term
        j += 1
    return exp(logs + log(product)) * total


cdef double white_tail(double share, Py_ssize_t nobs, Py_ssize_t dof) noexcept nogil:
    """Return a band's p-value. Where `beta_tail` cannot serve, Python calls SciPy."""
    cdef double a = 0.5 * dof, b = 0.5 * (nobs - 1 - dof)
    if dof % 2 == 0 and dof <= 64:
        return lane(beta_tail(splat(share), dof // 2, b), 0)
    if share < (a + 1.0) / (a + b + 2.0):
        return 1.0 - beta_below(share, a, b)
    return beta_below(1.0 - share, b, a)


cdef api Py_ssize_t spectral_work_size(Py_ssize_t nobs) noexcept nogil:
    if not is_size(nobs, 2) or as_size(20.0 * nobs) < 0:
        return -1
    return as_size(nobs + 2.0 + plan_room(nobs))


cdef api int spectral_periodogram(
    Py_ssize_t count, Py_ssize_t nobs, const double *x, double *power, double *work
) noexcept nogil:
    cdef Py_ssize_t i, ordinates = nobs // 2 + 1
    cdef double unit
    if not (is_size(count, 1) and is_size(nobs, 2) and x and power and work):
        return BAD_ARGUMENT
    cdef Plan plan = make_plan(nobs, work + nobs + 2)
    for i in range(count):
        unit = transform_one(&plan, x + i * nobs, work)
        if unit == 0.0:
            return BAD_VALUE
        power_one(work, nobs, unit, power + i * ordinates, ordinates, 1)
    return OK


cdef api int spectral_bands(
    Py_ssize_t count, Py_ssize_t nobs, const double *x, Py_ssize_t bands, const int64_t *first,
    const int64_t *last, double *share, double *pvalue, double *work
) noexcept nogil:
    cdef Py_ssize_t i, band, dof, at
    cdef double scale
    if not (is_size(count, 1) and is_size(nobs, 2) and is_size(bands, 1)):
        return BAD_ARGUMENT
    if not (x and first and last and share and work):
        return BAD_ARGUMENT
    for band in range(bands):
        if not 1 <= first[band] <= last[band] <= nobs // 2:
            return BAD_ARGUMENT
        if last[band] - first[band] + 1 == nobs // 2:  # the whole spectrum is no band
            return BAD_ARGUMENT
    cdef Plan plan = make_plan(nobs, work + nobs + 2)
    for i in range(count):
        if transform_one(&plan, x + i * nobs, work) == 0.0:
            return BAD_VALUE
        scale = 1.0 / band_power(work, nobs, 1, nobs - 1)
        for band in range(bands):
            at = i * bands + band
            dof = 2 * (last[band] - first[band] + 1) - (2 * last[band] == nobs)
            share[at] = min(scale * band_power(work, nobs, first[band], dof), 1.0)
            if pvalue:
                pvalue[at] = white_tail(share[at], nobs, dof)
    return OK
