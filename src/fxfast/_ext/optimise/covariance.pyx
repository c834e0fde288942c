"""The algebra of standard errors, where NumPy's calls would cost more than the work."""

from libc.math cimport INFINITY, fabs

from fxfast._ext.linalg.dense cimport cholesky, solve_lower, solve_transposed
from fxfast._ext.optimise.constraints cimport normalise
from fxfast._ext.support.buffers cimport to_read, to_write
from fxfast._ext.support.memory cimport copy, scratch, start_of
from fxfast._ext.vectors.simd cimport LANES, load, splat, vabs, vec, vsum


def invert(information, jacobian, double least_pivot, roots, errors):
    """With A = L L' the information and J the Jacobian, write the roots of diag(J inv(A) J').

    Those go to `errors`, shape (k,). `roots`, shape (2, k, n), gets J inv(L') and J inv(A), with
    each row over its error. Return False if A, scaled to a unit diagonal, has a small pivot.
    """
    cdef Py_ssize_t i, j, n = len(information), k = len(jacobian)
    cdef const double *A = to_read(information)
    cdef const double *J = to_read(jacobian)
    cdef double *row = to_write(roots)
    cdef double *error = to_write(errors)
    cdef bytes space = scratch(n * n)
    cdef double *L = start_of(space)
    if not cholesky(A, n, L):
        return False
    for i in range(n):
        if not L[i * n + i] * L[i * n + i] > least_pivot * A[i * n + i]:
            return False
    for j in range(k):
        copy(row, J + j * n, n)
        solve_lower(L, n, row)
        error[j] = normalise(row, n)
        copy(row + k * n, row, n)
        solve_transposed(L, n, row + k * n)
        for i in range(n):
            if not fabs(row[i]) < INFINITY:
                return False
        row += n
    return True


def row_sums(influence):
    """Return two lists: each row's sum of squares, and its sum of absolute values."""
    cdef Py_ssize_t _row, v, t, nobs = influence.shape[1]
    cdef const double *row = to_read(influence)
    cdef vec u, square, size
    cdef double squares, sizes
    found = [], []
    for _row in range(len(influence)):
        square = size = splat(0.0)
        for v in range(nobs // LANES):
            u = load(row + v * LANES)
            square += u * u
            size += vabs(u)
        squares, sizes = vsum(square), vsum(size)
        for t in range(nobs - nobs % LANES, nobs):
            squares += row[t] * row[t]
            sizes += fabs(row[t])
        found[0].append(squares)
        found[1].append(sizes)
        row += nobs
    return found
