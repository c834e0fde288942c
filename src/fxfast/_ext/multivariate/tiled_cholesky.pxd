# The Cholesky factor and inverse of one large matrix in each vector lane.
#
# Every step is a dot product of rows, taken three by three so that the sums stay in registers.
# Matrices are square and row-major, and their size n is a multiple of three.

from fxfast._ext.vectors.simd cimport inlined, splat, vec, vsqrt

cdef enum:
    TILE = 3


cdef inline Py_ssize_t tiled(Py_ssize_t size) noexcept nogil:
    return (size + TILE - 1) // TILE * TILE


cdef inline inlined subtract_products(
    const vec *x, const vec *y, Py_ssize_t n, Py_ssize_t first, Py_ssize_t last, vec *tile
) noexcept nogil:
    """Subtract X Y' from `tile`, for three rows of each and the columns first to last - 1."""
    cdef Py_ssize_t i, j, k
    for k in range(first, last):
        for i in range(TILE):
            for j in range(TILE):
                tile[TILE * i + j] -= x[i * n + k] * y[j * n + k]


cdef inline inlined read_tile(const vec *x, Py_ssize_t n, vec *tile) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(TILE):
        for j in range(TILE):
            tile[TILE * i + j] = x[i * n + j]


cdef inline void solve_rows(
    const vec *root, Py_ssize_t n, Py_ssize_t first, Py_ssize_t last, vec *x
) noexcept nogil:
    """Replace three rows x by x inv(L'), in columns first to last - 1. Earlier ones count as zero.

    `root` holds L, with the reciprocals of its diagonal.
    """
    cdef Py_ssize_t block, column, i
    cdef vec[9] tile
    cdef vec x0, x1
    cdef const vec *corner
    for block in range(first // TILE, last // TILE):
        column = TILE * block
        corner = root + column * (n + 1)
        read_tile(x + column, n, tile)
        subtract_products(x, root + column * n, n, first, column, tile)
        for i in range(TILE):
            x0 = tile[TILE * i] * corner[0]
            x1 = (tile[TILE * i + 1] - x0 * corner[n]) * corner[n + 1]
            x[i * n + column], x[i * n + column + 1] = x0, x1
            x[i * n + column + 2] = (
                tile[TILE * i + 2] - x0 * corner[2 * n] - x1 * corner[2 * n + 1]
            ) * corner[2 * n + 2]


cdef inline void factor_rows(vec *q, Py_ssize_t n, Py_ssize_t first, vec *pivots) noexcept nogil:
    """Replace rows first to first + 2 of Q by L's, as `solve_rows` takes it. Write the pivots."""
    cdef Py_ssize_t i, j, k
    cdef vec[9] tile
    cdef vec total
    cdef vec *x = q + first * n
    solve_rows(q, n, 0, first, x)
    read_tile(x + first, n, tile)
    subtract_products(x, x, n, 0, first, tile)
    x += first
    for i in range(TILE):
        for j in range(i + 1):
            total = tile[TILE * i + j]
            for k in range(j):
                total -= x[i * n + k] * x[j * n + k]
            if j < i:
                x[i * n + j] = total * x[j * n + j]
            else:
                pivots[i], x[i * n + i] = total, splat(1.0) / vsqrt(total)


cdef inline void invert_root(const vec *root, Py_ssize_t n, vec *upper) noexcept nogil:
    """Write inv(L'), from each row's diagonal tile on."""
    cdef Py_ssize_t block, first, i, j
    for block in range(n // TILE):
        first = TILE * block
        for i in range(first, first + TILE):
            for j in range(first, n):
                upper[i * n + j] = splat(i == j)
        solve_rows(root, n, first, n, upper + first * n)


cdef inline void times_upper(
    const vec *x, const vec *upper, Py_ssize_t n, Py_ssize_t first, Py_ssize_t last, vec *out
) noexcept nogil:
    """Write columns 0 to last - 1 of x U', for three rows x that are zero before column `first`."""
    cdef Py_ssize_t block, column, i, j
    cdef vec[9] tile
    for block in range(last // TILE):
        column = TILE * block
        for i in range(9):
            tile[i] = splat(0.0)
        subtract_products(x, upper + column * n, n, max(first, column), n, tile)
        for i in range(TILE):
            for j in range(TILE):
                out[i * n + column + j] = -tile[TILE * i + j]
