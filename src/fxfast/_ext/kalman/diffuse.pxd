# Row operations for an exact diffuse start.
#
# A row of a root stands for an independent normal. A row marked flat has variance k, and these
# functions give the limit of the usual operations as k grows. A reflection that mixes a flat row
# with others becomes Gaussian elimination by that row, so k never appears.
#
# Whether a flat row is zero in an observed column decides what the data have determined. Every
# test of that compares numbers in the same units.

from libc.math cimport INFINITY, NAN, fabs, hypot

from fxfast._ext.kalman.common cimport UNSEEN, Model, largest_loading
from fxfast._ext.kalman.rows cimport add_multiple, triangularise


cdef inline double unless_cancelled(double total, double size) noexcept nogil:
    return 0 if fabs(total) <= 1e-12 * size else total


cdef inline void find_exposures(
    const Model *model, Py_ssize_t nobs, double *exposures, double *spare
) noexcept nogil:
    """Find the most that each state moves each series, at once or within m rows (p by m)."""
    cdef Py_ssize_t j, i, c, _, m = model.m
    cdef double *now = spare
    cdef double *later = spare + m
    cdef double growth = 1  # discounted, or an explosive state's present would look like nothing
    for i in range(m):
        growth = max(growth, fabs(model.transition.values[i * m + i]))
    for j in range(model.p):
        for i in range(m):
            now[i] = largest_loading(model, nobs, j * m + i)
            exposures[j * m + i] = fabs(now[i])
        for _ in range(m - 1):
            for c in range(m):
                later[c] = 0
            for i in range(m):
                for c in range(m):
                    later[c] += now[i] / growth * model.transition.values[i * m + c]
            now, later = later, now
            for i in range(m):
                exposures[j * m + i] = max(exposures[j * m + i], fabs(now[i]))


cdef inline void clear_unseen(
    double *top, Py_ssize_t stride, const double *flat, Py_ssize_t m, const double *root,
    Py_ssize_t mp, const double *exposures,
) noexcept nogil:
    """Clear the flat rows' entries in a series' column, if all are tiny beside what they can be.

    Such entries are rounding error, ours or the caller's, as in cos(pi / 2).
    """
    cdef Py_ssize_t i, c
    cdef double size
    for i in range(m):
        if flat[i]:
            size = 0
            for c in range(m):
                size += fabs(root[i * mp + c]) * exposures[c]
            if fabs(top[i * stride]) > UNSEEN * size:
                return
    for i in range(m):
        if flat[i]:
            top[i * stride] = 0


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


cdef inline double largest_flat(
    const double *top, Py_ssize_t stride, const double *flat, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double size = 0
    for i in range(count):
        if flat[i]:
            size = max(size, fabs(top[i * stride]))
    return size


cdef inline void gather_observed(
    double *rows, Py_ssize_t width, double *flat, Py_ssize_t count, Py_ssize_t pivots,
    const Py_ssize_t *columns, const double *sizes, double *spare,
) noexcept nogil:
    """Do as `triangularise` does for `count` rows, some flat. The marks move with the rows.

    `sizes` are the columns' largest flat entries: what earlier pivots leave of them may be only
    rounding error.
    """
    cdef Py_ssize_t i, j
    cdef double *top
    for j in range(pivots):
        top = rows + j * width + columns[j]
        if largest_flat(top, width, flat + j, count - j) <= 1e-12 * sizes[j]:
            for i in range(count - j):
                if flat[j + i]:
                    top[i * width] = 0
        _gather(rows + j * width, width, flat + j, count - j, columns[j], spare)


cdef inline void compress(
    double *rows, Py_ssize_t width, double *flat, Py_ssize_t count, Py_ssize_t first,
    Py_ssize_t m, Py_ssize_t *order, double *spare,
) noexcept nogil:
    """Gather the m columns from `first` on into m rows, which are triangular if none is flat.

    Flat rows go first, each on the column in which they most outweigh the other rows. Any other
    choice could mean elimination by a tiny pivot, which would swamp those rows.
    """
    cdef Py_ssize_t done, i, j, best, column
    cdef double size, rest, most, its_rest
    for j in range(m):
        order[j] = first + j
    for done in range(m):
        best, most, its_rest = done, 0, 1
        for j in range(done, m):
            size = rest = 0
            for i in range(done, count):
                if flat[i]:
                    size = max(size, fabs(rows[i * width + order[j]]))
                else:
                    rest = max(rest, fabs(rows[i * width + order[j]]))
            if size > 0 and (most == 0 or size * its_rest > most * rest):
                best, most, its_rest = j, size, rest
        column = order[best]
        for j in range(best, done, -1):
            order[j] = order[j - 1]
        _gather(rows + done * width, width, flat + done, count - done, column, spare)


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
