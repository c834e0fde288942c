# Row operations for an exact diffuse start.
#
# A row of a root stands for an independent normal. A row marked flat has variance k, and these
# functions give the limit of the usual operations as k grows. A reflection that mixes a flat row
# with others becomes Gaussian elimination by that row, so k never appears.
#
# Whether an entry of a flat row is zero decides what the data have determined. An entry counts
# as zero when the terms that make it cancel, which does not depend on anything's units.

from libc.math cimport INFINITY, NAN, fabs, hypot

from fxfast._ext.kalman_rows cimport add_multiple, triangularise


cdef inline double unless_cancelled(double total, double size) noexcept nogil:
    return 0 if fabs(total) <= 1e-10 * size else total


cdef inline bint any_flat(const double *flat, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if flat[i]:
            return True
    return False


cdef inline void clear_cancelled(
    double *target, Py_ssize_t width, Py_ssize_t stride, const double *flat, Py_ssize_t height,
    const double *weights, Py_ssize_t weight_stride, const double *rows, Py_ssize_t count,
) noexcept nogil:
    """Clear what cancelled in the flat rows of `target`, which is `weights` times `rows`."""
    cdef Py_ssize_t i, j, c
    cdef double size
    for i in range(height):
        if flat[i]:
            for c in range(width):
                size = 0
                for j in range(count):
                    size += fabs(weights[i * weight_stride + j] * rows[j * width + c])
                target[i * stride + c] = unless_cancelled(target[i * stride + c], size)


cdef inline void _swap(
    double *rows, Py_ssize_t width, double *flat, Py_ssize_t other
) noexcept nogil:
    cdef Py_ssize_t c
    flat[0], flat[other] = flat[other], flat[0]
    for c in range(width):
        rows[c], rows[other * width + c] = rows[other * width + c], rows[c]


cdef inline void _rotate(
    double *top, double *row, Py_ssize_t width, Py_ssize_t column
) noexcept nogil:
    cdef Py_ssize_t c
    cdef double a, b, norm = hypot(top[column], row[column])
    cdef double cos = top[column] / norm, sin = row[column] / norm
    for c in range(width):
        a, b = top[c], row[c]
        top[c] = unless_cancelled(cos * a + sin * b, fabs(cos * a) + fabs(sin * b))
        row[c] = unless_cancelled(cos * b - sin * a, fabs(cos * b) + fabs(sin * a))


cdef inline void _gather(
    double *rows, Py_ssize_t width, double *flat, Py_ssize_t count, Py_ssize_t column,
    double *spare,
) noexcept nogil:
    """Gather `column` into the first row, which is flat if any flat row had a part in it."""
    cdef Py_ssize_t i, c
    cdef bint found = False
    for i in range(count):
        if flat[i] and rows[i * width + column] != 0:
            if found:
                _rotate(rows, rows + i * width, width, column)
            else:
                _swap(rows, width, flat, i)
                found = True
    if found:
        if rows[column] < 0:
            for c in range(width):
                rows[c] = -rows[c]
        for i in range(1, count):
            add_multiple(rows + i * width, width, -rows[i * width + column] / rows[column], rows)
    else:
        # The flat rows are zero in this column, so a reflection leaves them alone.
        for i in range(count):
            if not flat[i]:
                _swap(rows, width, flat, i)
                break
        triangularise(rows, width, 1, &column, &count, spare)
    for i in range(1, count):
        rows[i * width + column] = 0


cdef inline void triangularise_flat(
    double *rows, Py_ssize_t width, double *flat, Py_ssize_t count, Py_ssize_t pivots,
    const Py_ssize_t *columns, double *spare,
) noexcept nogil:
    """Do as `triangularise` does for `count` rows, some flat. The marks move with the rows."""
    cdef Py_ssize_t j
    for j in range(pivots):
        _gather(rows + j * width, width, flat + j, count - j, columns[j], spare)


cdef inline void mark_undetermined(
    double *cov, Py_ssize_t m, const double *rows, Py_ssize_t width, const double *flat,
    Py_ssize_t count,
) noexcept nogil:
    """Give each state that a flat row moves an infinite variance, and NaN for covariances."""
    cdef Py_ssize_t i, j, other
    for j in range(m):
        for i in range(count):
            if flat[i] and rows[i * width + j] != 0:
                for other in range(m):
                    cov[j * m + other] = cov[other * m + j] = NAN
                cov[j * m + j] = INFINITY
                break
