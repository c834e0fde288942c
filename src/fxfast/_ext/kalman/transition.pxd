# Products with a transition matrix T, each by the cheapest form that T allows.
# Matrices are mp by mp, padded with zeros.

from fxfast._ext.kalman.rows cimport Rows, Weights, add_multiple, combine, multiply
from fxfast._ext.support.memory cimport copy, fill, take
from fxfast._ext.vectors.simd cimport LANES, inlined, lane, load, padded, splat, store, vec

cdef extern from "kalman/shuffles.h" nogil:
    vec lane_total "fx_total"(vec x)
    vec larger "fx_larger"(vec a, vec b)
    void transpose_block "fx_transpose"(vec *rows)

# BLAS's dgemm
ctypedef void (*Gemm)(
    char *, char *, int *, int *, int *, double *, double *, int *, double *, int *, double *,
    double *, int *,
) noexcept nogil

cdef enum Structure:
    IDENTITY
    SPARSE  # diagonal, companion and seasonal matrices among them
    DENSE

cdef struct Transition:
    Py_ssize_t m, mp
    Structure structure
    Gemm gemm  # for dense products, or NULL for the loops here
    double *matrix
    double *transposed
    Py_ssize_t *ends  # where each row's entries end in `columns`
    Py_ssize_t *columns  # of the entries that are not zero
    double *product


cdef inline double transition_size(Py_ssize_t m) noexcept nogil:
    return (4.0 * padded(m) + 1) * padded(m)


cdef inline void lay_out_transition(Transition *T, Py_ssize_t m, double **space) noexcept nogil:
    cdef Py_ssize_t mp = padded(m)
    T.m, T.mp, T.gemm = m, mp, NULL
    fill(space[0], 3 * mp * mp, 0)
    T.matrix, T.transposed = take(space, mp * mp), take(space, mp * mp)
    T.product = take(space, mp * mp)
    T.columns, T.ends = <Py_ssize_t *>take(space, mp * mp), <Py_ssize_t *>take(space, mp)


cdef inline void load_transition(Transition *T, const double *values, bint flipped) noexcept nogil:
    """Take the m by m `values`, or if `flipped` their transpose."""
    cdef Py_ssize_t i, j, count = 0, ones = 0, m = T.m
    cdef double entry
    for i in range(m):
        for j in range(m):
            entry = values[j * m + i] if flipped else values[i * m + j]
            T.matrix[i * T.mp + j] = T.transposed[j * T.mp + i] = entry
            T.columns[count] = j
            count += entry != 0
        T.ends[i] = count
        ones += values[i * m + i] == 1
    if count == m and ones == m:
        T.structure = IDENTITY
    elif m > 4 and 4 * count <= m * m + 4 * m:
        T.structure = SPARSE
    else:
        T.structure = DENSE


cdef inline double inner(const double *a, const double *b, Py_ssize_t width) noexcept nogil:
    """Return the inner product of two padded rows."""
    cdef Py_ssize_t c
    cdef vec total = load(a) * load(b)
    for c in range(1, width // LANES):
        total += load(a + c * LANES) * load(b + c * LANES)
    return lane(lane_total(total), 0)


cdef enum Reflection:
    SWAP  # transpose the matrix
    MIRROR  # take the blocks above the diagonal from those below
    AVERAGE  # replace it by its symmetric part


cdef inline inlined reflect(double *P, Py_ssize_t mp, Reflection how) noexcept nogil:
    cdef Py_ssize_t row, column, i
    cdef double *below
    cdef double *above
    cdef vec[4] block
    cdef vec[4] other
    for row in range(mp // LANES):
        for column in range(row + 1):
            below, above = P + (row * mp + column) * LANES, P + (column * mp + row) * LANES
            for i in range(LANES):
                block[i] = load(below + i * mp)
            transpose_block(block)
            if how == AVERAGE or (how == MIRROR and row == column):
                for i in range(LANES):
                    block[i] = splat(0.5) * (block[i] + load(above + i * mp))
            if how != MIRROR and row != column:
                for i in range(LANES):
                    other[i] = block[i] if how == AVERAGE else load(above + i * mp)
                transpose_block(other)
                for i in range(LANES):
                    store(below + i * mp, other[i])
            for i in range(LANES):
                store(above + i * mp, block[i])


cdef inline void _blas_product(
    const Transition *T, double *target, double *left, double *right, Py_ssize_t rows,
    Py_ssize_t columns,
) noexcept nogil:
    # BLAS is column-major, so it sees each matrix transposed and takes them in the other order.
    cdef char plain = b"N"
    cdef int height = columns, width = rows, m = T.m, mp = T.mp
    cdef double one = 1, zero = 0
    T.gemm(&plain, &plain, &height, &width, &m, &one, right, &mp, left, &mp, &zero, target, &mp)


cdef inline void premultiply(const Transition *T, double *target, double *P) noexcept nogil:
    """Set `target` to T P."""
    cdef Py_ssize_t i, e, c, j, first = 0, mp = T.mp
    cdef vec weight
    if T.structure == DENSE and T.gemm != NULL:
        _blas_product(T, target, T.matrix, P, T.m, T.m)
    elif T.structure == DENSE:
        multiply(Rows(target, mp), T.m, mp, Weights(T.matrix, mp, 1, False), Rows(P, mp), T.m)
    else:
        for i in range(T.m):
            j = T.columns[first] if first < T.ends[i] else 0
            weight = splat(T.matrix[i * mp + j])
            for c in range(mp // LANES):
                store(target + i * mp + c * LANES, weight * load(P + j * mp + c * LANES))
            for e in range(first + 1, T.ends[i]):
                j = T.columns[e]
                add_multiple(target + i * mp, mp, T.matrix[i * mp + j], P + j * mp)
            first = T.ends[i]


cdef inline void _sandwich(const Transition *T, double *P) noexcept nogil:
    cdef Py_ssize_t top = 0, rows, m = T.m, mp = T.mp
    premultiply(T, T.product, P)
    if T.structure == SPARSE:
        reflect(T.product, mp, SWAP)
        premultiply(T, P, T.product)
        reflect(P, mp, AVERAGE)
        return
    while top < m:  # the blocks on and below the diagonal
        if T.gemm != NULL:
            rows = min(m - top, max(padded(m // 4), 16))
            _blas_product(T, P + top * mp, T.product + top * mp, T.transposed, rows, top + rows)
        else:
            rows = min(m - top, <Py_ssize_t>LANES)
            multiply(
                Rows(P + top * mp, mp), rows, top + LANES,
                Weights(T.product + top * mp, mp, 1, False), Rows(T.transposed, mp), m,
            )
        top += rows
    reflect(P, mp, MIRROR)


cdef inline void _sandwich_small(const Transition *T, double *P) noexcept nogil:
    cdef Py_ssize_t _, i, k
    cdef vec[4] rows, moved
    for i in range(LANES):
        rows[i] = load(P + i * LANES)
    for _ in range(2):
        for i in range(LANES):
            moved[i] = T.matrix[i * LANES] * rows[0]
            for k in range(1, LANES):
                moved[i] += T.matrix[i * LANES + k] * rows[k]
        for i in range(LANES):
            rows[i] = moved[i]
        transpose_block(rows)
    for i in range(LANES):
        store(P + i * LANES, splat(0.5) * (rows[i] + moved[i]))


cdef inline inlined sandwich(const Transition *T, double *P, Py_ssize_t mp) noexcept nogil:
    """Replace P by T P T'. Any asymmetry would grow with an explosive T, so none is left."""
    if T.structure == IDENTITY:
        return
    if T.m == 1:
        store(P, load(P) * T.matrix[0] * T.matrix[0])
    elif mp == LANES:
        _sandwich_small(T, P)
    else:
        _sandwich(T, P)


cdef inline inlined move_state(
    const Transition *T, double *target, const double *a, Py_ssize_t mp
) noexcept nogil:
    """Set `target`, which is not `a`, to T a."""
    cdef Py_ssize_t i, e = 0
    cdef double total
    if T.structure == DENSE or mp == LANES:
        combine(target, mp, a, 1, T.transposed, mp, T.m)
    elif T.structure == IDENTITY:
        copy(target, a, mp)
    else:
        store(target + mp - LANES, splat(0.0))
        for i in range(T.m):
            total = 0
            while e < T.ends[i]:
                total += T.matrix[i * mp + T.columns[e]] * a[T.columns[e]]
                e += 1
            target[i] = total
