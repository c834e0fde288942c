# Check the arguments that fxfast.lowlevel's Kalman functions share, and translate their statuses.

from fxfast._ext.kalman.common cimport DONE, OUT_OF_RANGE, Model, Status, Term
from fxfast._ext.support.export cimport all_finite, all_usable, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, SINGULAR


cdef inline bint is_upper(const double *root, Py_ssize_t n, Py_ssize_t dates) noexcept nogil:
    cdef Py_ssize_t t, i, j
    for t in range(dates):
        for i in range(1, n):
            for j in range(i):
                if root[(t * n + i) * n + j] != 0.0:
                    return False
    return True


cdef inline int describe(
    Model *model, Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, int varying,
    const double **matrices, const double *belief
) noexcept nogil:
    """Check the six matrices and the belief, and point `model` at the matrices."""
    cdef Py_ssize_t i, j, t
    cdef Py_ssize_t[6] sizes, dates
    cdef Term[6] terms
    cdef const double *row
    cdef bint diffuse = False
    if not (is_size(nobs, 1) and is_size(p, 1) and is_size(m, 1) and 0 <= varying < 64 and belief):
        return BAD_ARGUMENT
    sizes[:] = [p * m, p, p * p, m * m, m, m * m]
    for i in range(6):
        if not matrices[i]:
            return BAD_ARGUMENT
        dates[i] = nobs if varying >> i & 1 else 1
        if not all_usable(matrices[i], sizes[i] * dates[i]):
            return BAD_VALUE
        terms[i] = Term(matrices[i], sizes[i] if varying >> i & 1 else 0)
    if not (is_upper(matrices[2], p, dates[2]) and is_upper(matrices[5], m, dates[5])):
        return BAD_VALUE
    for i in range(m):
        if belief[m + m * m + i] != 0.0 and belief[m + m * m + i] != 1.0:
            return BAD_VALUE
        diffuse |= belief[m + m * m + i] == 1.0
    if not (all_finite(belief, m + m * m) and (diffuse or is_upper(belief + m, m, 1))):
        return BAD_VALUE
    model.p, model.m, model.diagonal, model.noiseless = p, m, True, False
    model.design, model.obs_intercept, model.obs_root = terms[0], terms[1], terms[2]
    model.transition, model.state_intercept, model.state_root = terms[3], terms[4], terms[5]
    for t in range(dates[2]):
        for i in range(p):
            row = matrices[2] + (t * p + i) * p
            model.noiseless |= row[i] == 0.0
            for j in range(i + 1, p):
                model.diagonal &= row[j] == 0.0
    model.noiseless |= not model.diagonal
    return OK


cdef inline int outcome(Status status, const double *y, Py_ssize_t p) noexcept nogil:
    """Translate the filter's status at the row `y`."""
    cdef Py_ssize_t j
    if status == DONE:
        return OK
    for j in range(p):
        if y[j] == y[j] and not all_usable(y + j, 1):
            return BAD_VALUE
    return NOT_FINITE if status == OUT_OF_RANGE else SINGULAR
