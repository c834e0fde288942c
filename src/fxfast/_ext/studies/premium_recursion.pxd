# Returns whose mean is their own conditional covariance times a known exposure u[t]:
#     z[t] = H[t] u[t] - jensen diag(H[t]) / 2 + e[t],    e[t] ~ N(0, H[t]),    H[0] = Omega,
#     H[t + 1] = Omega + a (e[t] e[t]' - Omega) + b (H[t] - Omega).

from libc.math cimport M_PI, isfinite, log

from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve, dot, solve_lower
from fxfast._ext.support.memory cimport copy, fill


cdef struct Model:
    Py_ssize_t nobs, n
    const double *omega
    const double *exposure
    double a, b, jensen


cdef inline double premium(
    const Model *m, Py_ssize_t t, const double *cov, Py_ssize_t i
) noexcept nogil:
    return dot(cov + i * m.n, m.exposure + t * m.n, m.n) - 0.5 * m.jensen * cov[i * m.n + i]


cdef inline void advance(
    const Model *m, const double *cov, const double *e, double *following
) noexcept nogil:
    """Write the next covariance, in place if wished."""
    cdef Py_ssize_t i, j, k
    cdef double rest = 1.0 - m.a - m.b
    for i in range(m.n):
        for j in range(m.n):
            k = i * m.n + j
            following[k] = rest * m.omega[k] + m.a * (e[i] * e[j]) + m.b * cov[k]


cdef inline bint run_filter(
    const Model *m, const double *z, double *resid, double *covs, double *terms, double *work
) noexcept nogil:
    """Write each date's residual, covariance and log density; false if the recursion explodes.

    `work` holds n (n + 1) doubles.
    """
    cdef Py_ssize_t t, i, n = m.n
    cdef double *root = work
    cdef double *white = work + n * n
    cdef double *cov
    cdef double level = 0.0
    copy(covs, m.omega, n * n)
    for t in range(m.nobs):
        cov = covs + t * n * n
        if t == 0 or m.a != 0.0:
            if not cholesky(cov, n, root):
                return False
            level = -0.5 * n * log(2.0 * M_PI)
            for i in range(n):
                level -= log(root[i * n + i])
        for i in range(n):
            resid[t * n + i] = z[t * n + i] - premium(m, t, cov, i)
        copy(white, resid + t * n, n)
        solve_lower(root, n, white)
        terms[t] = level - 0.5 * dot(white, white, n)
        if not isfinite(terms[t]):
            return False
        if t + 1 < m.nobs:
            advance(m, cov, resid + t * n, cov + n * n)
    return True


cdef inline void run_adjoint(
    const Model *m,
    const double *resid,
    const double *covs,
    double *by_omega,
    double *by_exposure,
    double *by_ab,
    double *work,
) noexcept nogil:
    """Write the log likelihood's derivatives, in one pass backwards over the filter's output.

    `work` holds n (3 n + 2) doubles.
    """
    cdef Py_ssize_t t, i, j, k, n = m.n
    cdef double *by_cov = work  # on entering date t, the derivative in H[t + 1]
    cdef double *root = work + n * n
    cdef double *inverse = root + n * n
    cdef double *solved = inverse + n * n
    cdef double *by_resid = solved + n
    cdef const double *cov
    cdef const double *e
    cdef const double *u
    fill(by_cov, n * n, 0.0)
    fill(by_omega, n * n, 0.0)
    fill(by_ab, 2, 0.0)
    for t in range(m.nobs - 1, -1, -1):
        cov, e, u = covs + t * n * n, resid + t * n, m.exposure + t * n
        if t == m.nobs - 1 or m.a != 0.0:
            cholesky(cov, n, root)
            fill(inverse, n * n, 0.0)
            for i in range(n):
                inverse[i * n + i] = 1.0
                cholesky_solve(root, n, inverse + i * n)
        for i in range(n):
            solved[i] = dot(inverse + i * n, e, n)
            by_resid[i] = 2.0 * m.a * dot(by_cov + i * n, e, n) - solved[i]
        for i in range(n):
            by_exposure[t * n + i] = -dot(cov + i * n, by_resid, n)
            for j in range(n):
                k = i * n + j
                by_ab[0] += by_cov[k] * (e[i] * e[j] - m.omega[k])
                by_ab[1] += by_cov[k] * (cov[k] - m.omega[k])
                by_omega[k] += (1.0 - m.a - m.b) * by_cov[k]
                by_cov[k] = m.b * by_cov[k] + 0.5 * (
                    solved[i] * solved[j] - inverse[k] - by_resid[i] * u[j] - by_resid[j] * u[i]
                )
            by_cov[i * n + i] += 0.5 * m.jensen * by_resid[i]
    for k in range(n * n):
        by_omega[k] += by_cov[k]


cdef inline bint run_forward(const Model *m, double *z, double *work) noexcept nogil:
    """Turn the standard normal draws in `z` into returns; false if the recursion breaks down.

    `work` holds n (2 n + 1) doubles.
    """
    cdef Py_ssize_t t, i, n = m.n
    cdef double *cov = work
    cdef double *root = work + n * n
    cdef double *e = root + n * n
    copy(cov, m.omega, n * n)
    for t in range(m.nobs):
        if (t == 0 or m.a != 0.0) and not cholesky(cov, n, root):
            return False
        for i in range(n):
            e[i] = dot(root + i * n, z + t * n, i + 1)
        for i in range(n):
            z[t * n + i] = premium(m, t, cov, i) + e[i]
        advance(m, cov, e, cov)
    return True
