# Small dense linear algebra, for sizes at which a LAPACK call costs more than the work.
# Matrices are row-major.

from libc.math cimport fabs, sqrt


cdef inline double dot(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline bint cholesky(const double *matrix, Py_ssize_t n, double *root) noexcept nogil:
    """Write the lower factor, in place if wished; false if `matrix` is not positive definite.

    Only lower triangles are read and written.
    """
    cdef Py_ssize_t i, j
    cdef double total
    for i in range(n):
        for j in range(i):
            total = matrix[i * n + j] - dot(root + i * n, root + j * n, j)
            root[i * n + j] = total / root[j * n + j]
        total = matrix[i * n + i] - dot(root + i * n, root + i * n, i)
        if not total > 1e-13 * fabs(matrix[i * n + i]):
            return False
        root[i * n + i] = sqrt(total)
    return True


cdef inline void solve_lower(const double *root, Py_ssize_t n, double *x) noexcept nogil:
    """Replace x by inv(L) x."""
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = (x[i] - dot(root + i * n, x, i)) / root[i * n + i]


cdef inline void solve_transposed(const double *root, Py_ssize_t n, double *x) noexcept nogil:
    """Replace x by inv(L') x."""
    cdef Py_ssize_t i, j
    for i in range(n - 1, -1, -1):
        x[i] /= root[i * n + i]
        for j in range(i):
            x[j] -= root[i * n + j] * x[i]


cdef inline void cholesky_solve(const double *root, Py_ssize_t n, double *x) noexcept nogil:
    """Replace x by inv(L L') x."""
    solve_lower(root, n, x)
    solve_transposed(root, n, x)
