# Small-matrix algebra on rows padded with zeros to whole vectors. At these sizes a call to BLAS
# or LAPACK costs more than the arithmetic.

from libc.math cimport copysign, sqrt

from fxfast._ext.kalman_common cimport SETTLED
from fxfast._ext.memory cimport copy
from fxfast._ext.simd cimport LANES, if_greater, inlined, load, splat, store, vec, vsum


cdef inline inlined combine(
    double *target, Py_ssize_t width, const double *weights, Py_ssize_t weight_step,
    const double *rows, Py_ssize_t stride, Py_ssize_t count,
) noexcept nogil:
    """Set `target` to a weighted sum of `count` rows."""
    cdef Py_ssize_t i, c = 0
    cdef const double *row
    cdef vec weight, s0, s1, s2, s3
    while c + 4 * LANES <= width:
        s0 = s1 = s2 = s3 = splat(0.0)
        for i in range(count):
            weight = splat(weights[i * weight_step])
            row = rows + i * stride + c
            s0 += weight * load(row)
            s1 += weight * load(row + LANES)
            s2 += weight * load(row + 2 * LANES)
            s3 += weight * load(row + 3 * LANES)
        store(target + c, s0)
        store(target + c + LANES, s1)
        store(target + c + 2 * LANES, s2)
        store(target + c + 3 * LANES, s3)
        c += 4 * LANES
    if c + 2 * LANES <= width:
        s0 = s1 = splat(0.0)
        for i in range(count):
            weight = splat(weights[i * weight_step])
            row = rows + i * stride + c
            s0 += weight * load(row)
            s1 += weight * load(row + LANES)
        store(target + c, s0)
        store(target + c + LANES, s1)
        c += 2 * LANES
    if c < width:
        s0 = splat(0.0)
        for i in range(count):
            s0 += splat(weights[i * weight_step]) * load(rows + i * stride + c)
        store(target + c, s0)


cdef inline inlined add_multiple(
    double *target, Py_ssize_t width, double weight, const double *row
) noexcept nogil:
    cdef Py_ssize_t c = 0
    while c < width:
        store(target + c, load(target + c) + weight * load(row + c))
        c += LANES


cdef inline inlined copy_rows(
    double *target, Py_ssize_t width, const double *rows, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i, v
    for i in range(count):
        for v in range(width // LANES):
            store(target + i * width + v * LANES, load(rows + i * stride + v * LANES))


cdef inline double sum_of_squares(const double *row, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t v
    cdef vec total = splat(0.0)
    for v in range(width // LANES):
        total += load(row + v * LANES) * load(row + v * LANES)
    return vsum(total)


cdef inline double column_norm(
    const double *top, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += top[i * stride] * top[i * stride]
    return sqrt(total)


cdef inline void reflect(
    double *rows, Py_ssize_t width, Py_ssize_t count, Py_ssize_t column, double *spare
) noexcept nogil:
    """Gather `column` of `count` rows into the first, as a non-negative number.

    It is a Householder reflection, so rows' rows does not change. Earlier columns must be zero.
    """
    cdef Py_ssize_t i, v, first = column & -LANES, span = width - first
    cdef double *top = rows + first
    cdef double norm, signed, inverse, scale
    cdef vec products
    combine(spare, span, rows + column, width, top, width, count)
    if spare[column - first] < 1e-300:  # nothing there, or too little to divide by
        for i in range(count):
            rows[i * width + column] = 0
        return
    norm = sqrt(spare[column - first])
    signed = copysign(norm, rows[column])
    inverse = 1 / norm
    scale = 1 / (signed * (rows[column] + signed))
    for v in range(span // LANES):
        products = load(spare + v * LANES)
        store(spare + v * LANES, (products + signed * load(top + v * LANES)) * scale)
        store(top + v * LANES, products * inverse)
    spare[column - first] = 1  # exactly, so that the column cancels exactly
    for i in range(1, count):
        add_multiple(top + i * width, span, -rows[i * width + column], spare)


cdef inline void gram(
    double *target, Py_ssize_t m, const double *rows, Py_ssize_t width, Py_ssize_t count,
    double *spare,
) noexcept nogil:
    """Set the unpadded m by m `target` to rows' rows."""
    cdef Py_ssize_t i
    for i in range(m):
        combine(spare, width, rows + i, width, rows, width, count)
        copy(target + i * m, spare, m)


cdef inline bint has_settled(
    const double *old, const double *new, Py_ssize_t m, Py_ssize_t width
) noexcept nogil:
    """Compare two roots, each column with its own norm, so that no variable's units matter."""
    cdef Py_ssize_t i, v
    cdef vec size, change, entry, zero = splat(0.0)
    for v in range(width // LANES):
        size = change = zero
        for i in range(m):
            entry = load(old + i * width + v * LANES)
            size += entry * entry
            entry -= load(new + i * width + v * LANES)
            change += entry * entry
        if vsum(if_greater(change, SETTLED * SETTLED * size, splat(1.0), zero)) > 0:
            return False
    return True
