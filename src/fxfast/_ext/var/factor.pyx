"""The linear algebra of single fits, at sizes where calling LAPACK costs more than the work."""

from libc.math cimport copysign, fabs, log1p, sqrt

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.stats.sums cimport long_dot
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec, vsum


def standardise(
    const double[:, :] values, Py_ssize_t start, bint centred, double[:, ::1] out,
    double[::1] centre, double[::1] scale,
):
    """Set `out` to ``(values - centre) / scale``, and return the least range of a column.

    The mean, or zero, and the furthest value from it come from the first `start` rows.
    """
    cdef Py_ssize_t t, j
    cdef double x, low, high, total, middle, inverse, least = 1e300
    with nogil:
        for j in range(values.shape[1]):
            low = high = values[0, j]
            total = 0.0
            for t in range(start):
                x = values[t, j]
                low, high, total = min(x, low), max(x, high), total + x
            middle = total / start if centred else 0.0
            centre[j], scale[j] = middle, max(high - middle, middle - low)
            least, inverse = min(least, high - low), 1.0 / max(scale[j], 1e-150)
            for t in range(values.shape[0]):
                out[t, j] = (values[t, j] - middle) * inverse
    return least


def triangle(const double[:, ::1] columns, double[:, ::1] r):
    """Write R of the QR factorisation of a table whose columns are the rows given.

    Modified Gram-Schmidt gives as accurate an R as reflections do. Return the least share of its
    length that a column keeps, once those before it are taken out.
    """
    cdef Py_ssize_t i, j, m = columns.shape[0], n = columns.shape[1]
    cdef Py_ssize_t size = (n + 4 * LANES - 1) & -(4 * LANES)
    cdef bytes space = scratch(<double>m * size)
    cdef double *a = start_of(space)
    cdef double *q
    cdef double squares, explained, length, inverse, least = 1.0
    with nogil:
        for i in range(m):
            copy(a + i * size, &columns[i, 0], n)
            fill(a + i * size + n, size - n, 0.0)
            fill(&r[i, 0], m, 0.0)
        for j in range(m):
            r[0, j] = long_dot(a, a + j * size, size)
        # On entering step i, row i of r holds column i's products with itself and the later ones.
        for i in range(m):
            q, squares, explained = a + i * size, r[i, i], 0.0
            for j in range(i):
                explained += r[j, i] * r[j, i]
            length = sqrt(squares)
            inverse = 1.0 / length if squares > 1e-280 else 0.0
            r[i, i], least = length, min(least, length / sqrt(squares + explained + 1e-280))
            for j in range(i + 1, m):
                r[i, j] *= inverse
                r[i + 1, j] = subtract_and_dot(a + j * size, r[i, j] * inverse, q, q + size, size)
    return least


cdef inline double subtract_and_dot(
    double *x, double coef, const double *q, const double *other, Py_ssize_t size
) noexcept nogil:
    """Take coef q from x, and return the result's product with `other`, which may be x."""
    cdef Py_ssize_t i, j, t
    cdef vec total[4]
    cdef vec rest
    for j in range(4):
        total[j] = splat(0.0)
    for i in range(size // (4 * LANES)):
        for j in range(4):
            t = (4 * i + j) * LANES
            rest = load(x + t) - coef * load(q + t)
            store(x + t, rest)
            total[j] += rest * load(other + t)
    return vsum((total[0] + total[1]) + (total[2] + total[3]))


def correction_table(
    const double[:, ::1] y, Py_ssize_t lags, Py_ssize_t first_lag, double[:, ::1] columns
):
    """Write the lagged changes from row `first_lag`, and end with the levels and the changes."""
    cdef Py_ssize_t j, lag, t, k = y.shape[1], n = columns.shape[1], m = columns.shape[0]
    cdef bytes space = scratch(y.shape[0])
    cdef double *change = start_of(space)
    with nogil:
        for j in range(k):
            for t in range(y.shape[0] - 1):
                change[t] = y[t + 1, j] - y[t, j]
            for lag in range(lags):
                copy(&columns[first_lag + lag * k + j, 0], change + lags - 1 - lag, n)
            for t in range(n):
                columns[m - 2 * k + j, t] = y[lags + t, j]
            copy(&columns[m - k + j, 0], change + lags, n)


def normalise(double[:, ::1] vectors):
    """Combine the columns so that the first rows are the identity. False if they cannot be."""
    cdef Py_ssize_t i, j, t, best, rows = vectors.shape[0], count = vectors.shape[1]
    cdef double pivot
    for i in range(count):
        best = i
        for j in range(i + 1, count):
            if fabs(vectors[i, j]) > fabs(vectors[i, best]):
                best = j
        pivot = vectors[i, best]
        if pivot == 0.0:
            return False
        for t in range(rows):
            vectors[t, best], vectors[t, i] = vectors[t, i], vectors[t, best] / pivot
        for j in range(count):
            pivot = 0.0 if j == i else vectors[i, j]
            for t in range(rows):
                vectors[t, j] -= pivot * vectors[t, i]
    return True


def solve_upper(const double[:, :, :] r, double[:, :, :] x):
    """Replace each matrix in x by the inverse of its upper triangular r, times it."""
    cdef Py_ssize_t rep, i, j, c, n = r.shape[1]
    cdef double total
    with nogil:
        for rep in range(x.shape[0]):
            for i in range(n - 1, -1, -1):
                for c in range(x.shape[2]):
                    total = x[rep, i, c]
                    for j in range(i + 1, n):
                        total -= r[rep, i, j] * x[rep, j, c]
                    x[rep, i, c] = total / r[rep, i, i]


cdef void orthogonalise(double *a, Py_ssize_t count, Py_ssize_t n) noexcept nogil:
    """Rotate `count` rows of n until they are orthogonal: Jacobi's one-sided SVD."""
    cdef Py_ssize_t _, i, j, t
    cdef double *x
    cdef double *y
    cdef double xx, yy, xy, zeta, tangent, c, s
    cdef double negligible = 1e-32 * dot(a, a, count * n)
    cdef bint moved
    for _ in range(40):
        moved = False
        for i in range(count):
            for j in range(i):
                x, y = a + j * n, a + i * n
                xx, yy, xy = dot(x, x, n), dot(y, y, n), dot(x, y, n)
                if not (xy * xy > 1e-30 * xx * yy and min(xx, yy) > negligible):
                    continue
                zeta = (yy - xx) / (2.0 * xy)
                tangent = copysign(1.0, zeta) / (fabs(zeta) + sqrt(1.0 + zeta * zeta))
                c = 1.0 / sqrt(1.0 + tangent * tangent)
                s, moved = c * tangent, True
                for t in range(n):
                    x[t], y[t] = c * x[t] - s * y[t], s * x[t] + c * y[t]
        if not moved:
            break


def relations(
    const double[:, :, :] r, Py_ssize_t first, Py_ssize_t last, double[:, ::1] gains,
    double[:, :, ::1] vectors, double[:, :, ::1] responses,
):
    """Solve the reduced-rank regression of the columns from `last` on those from `first` to it.

    With A the block of r where those meet and B the last block, ``A inv(B) = U S V'`` has the
    tangents of the canonical angles in S. So the gains ``log(1 + S**2)`` keep their digits where
    a correlation nears zero or one. The vectors solve ``r[first:last, first:last] x = U``, and
    the responses are ``U' A``.
    """
    cdef Py_ssize_t rep, i, j, t, best, p = last - first, k = r.shape[2] - last
    cdef bytes space = scratch((p + 1.0) * k)
    cdef double *cursor = start_of(space)
    cdef double *squares = take(&cursor, k)
    cdef double *a = cursor  # (k, p)
    cdef double *u
    cdef double total, inverse
    with nogil:
        for rep in range(r.shape[0]):
            for j in range(k):
                for t in range(p):
                    total = r[rep, first + t, last + j]
                    for i in range(j):
                        total -= a[i * p + t] * r[rep, last + i, last + j]
                    a[j * p + t] = total / r[rep, last + j, last + j]
            orthogonalise(a, k, p)
            for j in range(k):
                squares[j] = dot(a + j * p, a + j * p, p)
            for i in range(gains.shape[1]):
                best = 0
                for j in range(k):
                    if squares[j] > squares[best]:
                        best = j
                u, gains[rep, i] = a + best * p, log1p(squares[best])
                inverse = 1.0 / sqrt(max(squares[best], 1e-300))
                squares[best] = -1.0
                for j in range(k):
                    total = 0.0
                    for t in range(p):
                        total += u[t] * r[rep, first + t, last + j]
                    responses[rep, i, j] = total * inverse
                for t in range(p - 1, -1, -1):
                    total = u[t] * inverse
                    for j in range(t + 1, p):
                        total -= r[rep, first + t, first + j] * vectors[rep, j, i]
                    vectors[rep, t, i] = total / r[rep, first + t, first + t]
