# The DCC step of fxfast.lowlevel.

from libc.math cimport M_PI, log, log1p, sqrt

from fxfast._ext.linalg.dense cimport cholesky, dot, solve_lower
from fxfast._ext.optimise.jet cimport jet_log_gamma, jet_variable
from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast.lowlevel cimport BAD_ARGUMENT, BAD_VALUE, NOT_FINITE, OK, SINGULAR


cdef api Py_ssize_t dcc_work_size(Py_ssize_t n) noexcept nogil:
    return as_size(n * (n + 1.0)) if is_size(n, 1) else -1


cdef double log_gamma(double x) noexcept nogil:
    return jet_log_gamma(jet_variable(x, 0)).value


cdef bint log_density(
    Py_ssize_t n, const double *z, const double *q, double nu, double *out, double *work
) noexcept nogil:
    """Write that of z, whose correlation is q scaled; false if q is not positive definite."""
    cdef Py_ssize_t i
    cdef double *root = work + n
    cdef double logs = 0.0, squares
    if not cholesky(q, n, root):
        return False
    for i in range(n):
        work[i] = z[i] * sqrt(q[i * (n + 1)])
        logs += log(root[i * (n + 1)] / sqrt(q[i * (n + 1)]))
    solve_lower(root, n, work)
    squares = dot(work, work, n)
    if nu == 0:
        out[0] = -logs - 0.5 * (n * log(2 * M_PI) + squares)
    else:
        out[0] = log_gamma(0.5 * (nu + n)) - log_gamma(0.5 * nu) - 0.5 * n * log((nu - 2) * M_PI)
        out[0] -= logs + 0.5 * (nu + n) * log1p(squares / (nu - 2))
    return True


cdef api int dcc_step(
    Py_ssize_t n, const double *z, double a, double b, double g, double nu, const double *target,
    const double *negative, double *q, double *correlation, double *loglik, double *work
) noexcept nogil:
    cdef Py_ssize_t i, j, at
    if not (is_size(n, 1) and z and target and q and work and (negative or g == 0)):
        return BAD_ARGUMENT
    if not (a >= 0 and b >= 0 and 0 <= g <= 1e140 and a + b <= 1 and (nu == 0 or 2 < nu <= 1e6)):
        return BAD_VALUE
    if not (all_usable(z, n) and all_usable(target, n * n) and all_finite(q, n * n)):
        return BAD_VALUE
    if g and not all_usable(negative, n * n):
        return BAD_VALUE
    if loglik and not log_density(n, z, q, nu, loglik, work):
        return SINGULAR
    for i in range(n):
        for j in range(n):
            at = i * n + j
            work[at] = target[at] + a * (z[i] * z[j] - target[at]) + b * (q[at] - target[at])
            if g:
                work[at] += g * (min(z[i], 0.0) * min(z[j], 0.0) - negative[at])
        if not work[i * (n + 1)] > 0:
            return SINGULAR
        work[n * n + i] = 1.0 / sqrt(work[i * (n + 1)])
    if not all_finite(work, n * n) or (loglik and not all_finite(loglik, 1)):
        return NOT_FINITE
    for i in range(n):
        for j in range(n):
            q[i * n + j] = work[i * n + j]
            if correlation:
                correlation[i * n + j] = work[i * n + j] * (work[n * n + i] * work[n * n + j])
    return OK
