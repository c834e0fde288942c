# Small-matrix algebra on rows padded with zeros to whole vectors. At these sizes a call to BLAS
# or LAPACK costs more than the arithmetic.

from libc.math cimport copysign, fabs, sqrt

from fxfast._ext.kalman.common cimport SETTLED
from fxfast._ext.support.memory cimport copy
from fxfast._ext.vectors.simd cimport (
    LANES, if_greater, inlined, lane, load, splat, store, vec, vsum,
)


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
    cdef Py_ssize_t v, c = 0
    cdef vec totals[4]
    for v in range(4):
        totals[v] = splat(0.0)
    while c + 4 * LANES <= width:
        for v in range(4):
            totals[v] += load(row + c + v * LANES) * load(row + c + v * LANES)
        c += 4 * LANES
    if c:
        totals[0] += totals[1] + totals[2] + totals[3]
    while c < width:
        totals[0] += load(row + c) * load(row + c)
        c += LANES
    return vsum(totals[0])


cdef inline double column_norm(
    const double *top, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += top[i * stride] * top[i * stride]
    return sqrt(total)


cdef inline inlined _multiply_tile(
    double *first, double *second, Py_ssize_t vectors, const double *upper, const double *lower,
    Py_ssize_t weight_step, const double *rows, Py_ssize_t stride, Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t i, v
    cdef vec a[4]
    cdef vec b[4]
    cdef vec entry
    for v in range(vectors):
        a[v] = b[v] = splat(0.0)
    for i in range(count):
        for v in range(vectors):
            entry = load(rows + i * stride + v * LANES)
            a[v] += splat(upper[i * weight_step]) * entry
            b[v] += splat(lower[i * weight_step]) * entry
    for v in range(vectors):
        store(first + v * LANES, a[v])
        store(second + v * LANES, b[v])


cdef struct Rows:
    double *start
    Py_ssize_t stride


cdef struct Weights:
    const double *start
    Py_ssize_t row_step, column_step
    bint triangular  # zero below the diagonal


cdef inline inlined multiply_inline(
    Rows target, Py_ssize_t height, Py_ssize_t width, Weights weights, Rows rows, Py_ssize_t count
) noexcept nogil:
    """Set `target` to `weights` (`height` by `count`) times `rows`, two rows at a time."""
    cdef Py_ssize_t pair, i, j, c, skip, n, left, step = weights.column_step
    cdef const double *upper
    cdef const double *lower
    cdef const double *source
    cdef double *first
    cdef double *second
    for pair in range((height + 1) // 2):
        i = 2 * pair
        j = min(i + 1, height - 1)
        skip = i if weights.triangular else 0
        n = count - skip
        upper = weights.start + i * weights.row_step + skip * step
        lower = weights.start + j * weights.row_step + skip * step
        c = 0
        while c < width:
            left = (width - c) // LANES
            first = target.start + i * target.stride + c
            second = target.start + j * target.stride + c
            source = rows.start + skip * rows.stride + c
            if left == 1:
                _multiply_tile(first, second, 1, upper, lower, step, source, rows.stride, n)
                c += LANES
            elif left == 2:
                _multiply_tile(first, second, 2, upper, lower, step, source, rows.stride, n)
                c += 2 * LANES
            elif left == 3 or left == 5:
                _multiply_tile(first, second, 3, upper, lower, step, source, rows.stride, n)
                c += 3 * LANES
            else:
                _multiply_tile(first, second, 4, upper, lower, step, source, rows.stride, n)
                c += 4 * LANES


cdef inline void _multiply_wide(
    Rows target, Py_ssize_t height, Py_ssize_t width, Weights weights, Rows rows, Py_ssize_t count
) noexcept nogil:
    multiply_inline(target, height, width, weights, rows, count)


cdef inline inlined multiply(
    Rows target, Py_ssize_t height, Py_ssize_t width, Weights weights, Rows rows, Py_ssize_t count
) noexcept nogil:
    """Do as `multiply_inline` does, but inline only one vector's width, where a call would tell."""
    if width == LANES:
        multiply_inline(target, height, LANES, weights, rows, count)
    else:
        _multiply_wide(target, height, width, weights, rows, count)


cdef inline inlined gram(
    double *target, Py_ssize_t m, double *rows, Py_ssize_t width, Py_ssize_t count, double *spare
) noexcept nogil:
    """Set the unpadded m by m `target` to rows' rows. `spare` holds m rows."""
    cdef Py_ssize_t i
    cdef double *product = target if m == width else spare
    multiply(
        Rows(product, width), m, width, Weights(rows, 1, width, False), Rows(rows, width), count
    )
    for i in range(0 if m == width else m):
        copy(target + i * m, spare + i * width, m)


cdef struct Reflection:
    double *top
    Py_ssize_t width, count, column, following
    double square, length, scale, inverse, share


cdef inline inlined _reflect_panel(
    Reflection *h, double *products, Py_ssize_t first, Py_ssize_t vectors
) noexcept nogil:
    """Reflect a few vectors of columns, and take their products with the following column."""
    cdef Py_ssize_t _, v
    cdef double *row = h.top
    cdef vec shares[6]
    cdef vec totals[6]
    cdef vec others[2]
    cdef vec entry, weight, following, square = splat(0.0), other = splat(0.0)
    # A narrow panel has little to do but wait. So its rows add to two sums in turn, and the next
    # square root starts from a register.
    cdef bint narrow = vectors <= 2
    others[0] = others[1] = splat(0.0)
    for v in range(vectors):
        entry = load(products + first + v * LANES)
        shares[v] = (entry + h.length * load(row + first + v * LANES)) * h.scale
        store(row + first + v * LANES, entry * h.inverse)
        totals[v] = splat(0.0)
    for _ in range(1, h.count):
        row += h.width
        weight = splat(row[h.column])
        # The same arithmetic as below, so this is that column's new entry to the last bit.
        following = splat(row[h.following]) - weight * splat(h.share)
        for v in range(vectors):
            entry = load(row + first + v * LANES) - weight * shares[v]
            store(row + first + v * LANES, entry)
            totals[v] += following * entry
            if narrow:
                totals[v], others[v] = others[v], totals[v]
        square, other = other, square + following * following
    for v in range(vectors):
        store(products + first + v * LANES, totals[v] + others[v] if narrow else totals[v])
    h.square = lane(square + other, 0) if narrow else products[h.following]


cdef inline inlined triangularise_inline(
    double *rows, Py_ssize_t width, Py_ssize_t pivots, const Py_ssize_t *columns,
    const Py_ssize_t *ends, double *products,
) noexcept nogil:
    """Gather each of the rising `columns` into the next row, as a non-negative number.

    These are Householder reflections, so rows' rows does not change. Column ``columns[j]`` must
    be zero from row ``ends[j]`` on. Only the pivot, and what lies from the next of
    `columns` on, is right in a finished row; what is below a pivot should be read as zero.
    One pass over the rows applies a reflection and prepares the next.
    """
    cdef Py_ssize_t i, j, after, first, last, left
    cdef double square, norm, corner
    cdef bint prepared = False
    cdef Reflection h
    h.width = width
    for j in range(pivots):
        after = min(j + 1, pivots - 1)
        h.top = rows + j * width
        h.column, h.following, h.count = columns[j], columns[after], ends[after] - j
        first = h.column & -LANES
        if not prepared:
            combine(
                products + first, width - first, h.top + h.column, width, h.top + first, width,
                ends[j] - j,
            )
            h.square = products[h.column]
        square, corner = h.square, h.top[h.column]
        prepared = not square < 1e-300
        if not prepared:  # nothing there, or too little to divide by
            for i in range(ends[j] - j):
                h.top[i * width + h.column] = 0
            continue
        norm = sqrt(square)
        h.scale = 1 / (square + fabs(corner) * norm)
        h.length = copysign(norm, corner)
        h.inverse = 1 / norm
        h.share = (products[h.following] + h.length * h.top[h.following]) * h.scale
        # Every panel reads the two columns as they were, so the last must hold the later one.
        # What lies before that is finished with, or belongs to missing values.
        first = max(h.following & -LANES, 0)  # the bound lets a constant width drop the wide cases
        last = width
        while last - first > 6 * LANES:
            last -= 4 * LANES
            _reflect_panel(&h, products, last, 4)
        left = (last - first) // LANES
        if left <= 1:
            _reflect_panel(&h, products, first, 1)
        elif left == 2:
            _reflect_panel(&h, products, first, 2)
        elif left == 3:
            _reflect_panel(&h, products, first, 3)
        elif left == 4:
            _reflect_panel(&h, products, first, 4)
        elif left == 5:
            _reflect_panel(&h, products, first, 5)
        else:
            _reflect_panel(&h, products, first, 6)
        h.top[h.column] = norm


cdef inline void triangularise(
    double *rows, Py_ssize_t width, Py_ssize_t pivots, const Py_ssize_t *columns,
    const Py_ssize_t *ends, double *products,
) noexcept nogil:
    triangularise_inline(rows, width, pivots, columns, ends, products)


cdef inline inlined copy_triangle(
    double *target, Py_ssize_t width, const double *rows, Py_ssize_t stride, Py_ssize_t count
) noexcept nogil:
    """Copy rows, with zeros below the diagonal."""
    cdef Py_ssize_t i, v
    cdef double[4] positions = [1, 2, 3, 4]
    cdef vec place, row, entry, zero = splat(0.0)
    for v in range(width // LANES):
        place = load(positions) + splat(v * LANES)
        row = zero
        for i in range(count):
            entry = load(rows + i * stride + v * LANES)
            store(target + i * width + v * LANES, if_greater(place, row, entry, zero))
            row += splat(1.0)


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
