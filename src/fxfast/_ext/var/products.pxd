# Products of small matrices whose elements are vectors: a different matrix in each lane.
#
# Loads limit a plain dot product. So a tile of sums stays in registers, and shares its operands.

from fxfast._ext.vectors.simd cimport inlined, splat, vec


ctypedef struct Strided:
    vec *start
    Py_ssize_t down  # from a row to the next
    Py_ssize_t across


ctypedef struct _Product:
    Py_ssize_t inner
    Py_ssize_t columns
    Strided a
    Strided b
    Strided out
    const vec *plus


cdef inline inlined _tiles(
    Py_ssize_t height, Py_ssize_t width, const _Product *p, Py_ssize_t top
) noexcept nogil:
    cdef Py_ssize_t tile, left, t, i, j, corner
    cdef vec total[12]
    cdef vec factor[3]
    cdef vec other
    cdef const vec *a = p.a.start + top * p.a.down
    for tile in range((p.columns + width - 1) // width):
        left = min(tile * width, p.columns - width)  # the last may overlap the one before
        corner = top * p.out.down + left * p.out.across
        for i in range(height):
            for j in range(width):
                total[i * width + j] = (
                    p.plus[corner + i * p.out.down + j * p.out.across] if p.plus else splat(0.0)
                )
        for t in range(p.inner):
            for i in range(height):
                factor[i] = a[i * p.a.down + t * p.a.across]
            for j in range(width):
                other = p.b.start[t * p.b.down + (left + j) * p.b.across]
                for i in range(height):
                    total[i * width + j] += factor[i] * other
        for i in range(height):
            for j in range(width):
                p.out.start[corner + i * p.out.down + j * p.out.across] = total[i * width + j]


cdef inline inlined _rows(Py_ssize_t height, const _Product *p, Py_ssize_t top) noexcept nogil:
    if height == 1 and p.columns >= 8:
        _tiles(1, 8, p, top)
    elif p.columns >= 4:
        _tiles(height, 4, p, top)
    elif p.columns == 3:
        _tiles(height, 3, p, top)
    else:
        _tiles(height, 1, p, top)


cdef inline inlined multiply(
    Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns, Strided a, Strided b, Strided out,
    const vec *plus
) noexcept nogil:
    """Set `out` to a (rows, inner) times b (inner, columns), and add `plus` unless it is NULL.

    `plus` has the strides of `out`, which must overlap nothing that is read.
    """
    cdef _Product product = _Product(inner, columns, a, b, out, plus)
    cdef Py_ssize_t top = 0
    while rows - top >= 3 and rows - top != 4:
        _rows(3, &product, top)
        top += 3
    while rows - top >= 2:
        _rows(2, &product, top)
        top += 2
    if top < rows:
        _rows(1, &product, top)
